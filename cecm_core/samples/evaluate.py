"""The user's true integrands: the `evaluate` of `Problem.from_samples`, checked."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..domains.mesh.validation import place
from ..domains.sites import Sites
from ..errors import InputError
from ..support.arrays import Array, frozen, length

Evaluate = Callable[[Sites], ArrayLike]

_MISMATCH = 1e-2  # far above the rounding of samples from a text file, and far below a wrong column or factor


class TrueIntegrands:
    """Calls `evaluate`, but not twice in a row for the same sites."""

    def __init__(self, evaluate: Evaluate) -> None:
        if not callable(evaluate):
            raise InputError(f"`evaluate` must be a function, not {type(evaluate).__name__}.", "evaluate")
        self._evaluate = evaluate
        self._last: tuple[bytes, Array] | None = None

    def values(self, sites: Sites, columns: int) -> Array:
        """(m, `columns`)."""
        key, last = sites.cells.tobytes() + sites.reference.tobytes(), self._last
        if last is None or last[0] != key:
            read_only = Sites(sites.mesh, frozen(sites.points), frozen(sites.cells, int), frozen(sites.reference))
            last = self._last = key, _checked(self._evaluate(read_only), sites, columns)
        return last[1]

    def require_agreement(self, sites: Sites, samples: Array, tolerance: float) -> None:
        """Refuse a function that does not give the `samples` at their own `sites`."""
        differences = self.values(sites, samples.shape[1]) - samples
        if length(differences.ravel()) > max(_MISMATCH, tolerance) * length(samples.ravel()):
            row, column = np.unravel_index(np.abs(differences).argmax(), samples.shape)
            raise InputError(
                f"`evaluate` does not give the samples at their own Gauss points. At {place(sites.points[row])}, "
                f"column {column} (counted from 0) is {samples[row, column]:.6g} in the samples and "
                f"{(samples + differences)[row, column]:.6g} from the function. Check the order of the columns, "
                "that neither holds the weights, and that at.reference runs from -1 to 1 in lines, quads and hexes.",
                "evaluate",
            )


def _checked(result: object, sites: Sites, columns: int) -> Array:
    count = len(sites.cells)
    try:
        values = np.asarray(result)
    except ValueError:
        values = np.array(None)
    if values.dtype.kind not in "biuf":
        advice = " Join column blocks with np.hstack(list(blocks))." if hasattr(result, "__next__") else ""
        raise InputError(f"`evaluate` must return an array of real numbers, not {result!r:.60}.{advice}", "evaluate")
    if values.shape != (count, columns) and (values.shape, columns) != ((count,), 1):
        raise InputError(
            f"`evaluate` must return one row for each point and one column for each integrand, here "
            f"({count}, {columns}), not {values.shape}.",
            "evaluate",
        )
    values = frozen(values.reshape(count, columns))
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(
            f"`evaluate` gives {values[row, column]} in column {column} (counted from 0) "
            f"at {place(sites.points[row])}, inside {sites.mesh.name_cell(int(sites.cells[row]))}.",
            "evaluate",
        )
    return values

"""Basis functions and integrands, tabulated for drawing."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, frozen
from ..basis.build import Basis
from ..basis.sources import row_slices
from ..mesh import Mesh
from .integrands import Integrands

SHOWN_FUNCTIONS = 26
MOST_POINTS = {1: 801, 2: 4000, 3: 9261}


@dataclass(frozen=True, eq=False)
class Fields:
    """Functions tabulated for drawing, on `points` (n, d) joined by `simplices` (t, d + 1).

    Each mapping goes from a label to float32 values: (n,) for the leading `basis` functions and a spread of the
    `integrands`, (n, d) for `displacements` (the unit cell's deformation modes).
    """

    points: Array
    simplices: Array
    basis: Mapping[str, Array]
    integrands: Mapping[str, Array]
    displacements: Mapping[str, Array] = field(default_factory=dict)


def tabulate(
    mesh: Mesh, basis: Basis, integrands: Integrands, displacements: Callable[[Array], Array] | None
) -> Fields:
    points, simplices = mesh.tessellate(MOST_POINTS[mesh.dim])
    with np.errstate(all="ignore"):
        parts = row_slices(len(points), 2000)
        functions = np.vstack([basis.functions.values(points[rows])[:, :SHOWN_FUNCTIONS] for rows in parts])
        moves = () if displacements is None else displacements(points).transpose(1, 0, 2)
        return Fields(
            frozen(points),
            frozen(simplices, np.int32),
            _drawable((f"u{k + 1}", values) for k, values in enumerate(functions.T)),
            _drawable(integrands.tabulate(basis, points).items()),
            _drawable((f"mode {k + 1}", values) for k, values in enumerate(moves)),
        )


def _drawable(fields: Iterable[tuple[str, Array]]) -> dict[str, Array]:
    """A singularity on the boundary is cut off at the largest ordinary value."""
    drawable = {}
    for name, values in fields:
        ordinary = values[np.abs(values) < 1e30]
        low, high = (ordinary.min(), ordinary.max()) if ordinary.size else (0, 0)
        drawable[name] = frozen(np.clip(np.nan_to_num(values), low, high), np.float32)
    return drawable

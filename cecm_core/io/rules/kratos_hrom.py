"""A discrete rule as the four files that the hyper-reduction of Kratos Multiphysics reads."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...errors import InputError
from ..atomic import replacing
from ..text import FilePath


def write_kratos(
    folder: FilePath,
    indices: ArrayLike,
    weights: ArrayLike,
    *,
    element_ids: ArrayLike | None = None,
    condition_ids: ArrayLike | None = None,
) -> None:
    """Write what `select` returned for one row per element, then one per condition, and unit weights.

    `element_ids` and `condition_ids` are Kratos's ids for those rows. Without them, row i is element i + 1.
    """
    rows, factors = checked_selection(indices, weights)
    if element_ids is None and condition_ids is not None:
        raise InputError("condition_ids needs element_ids too, to tell where the elements' rows end.", "element_ids")
    if element_ids is None:
        ids, is_element = rows + 1, np.ones(len(rows), bool)
    else:
        elements = _ids(element_ids, "element_ids")
        known = np.concatenate([elements, _ids([] if condition_ids is None else condition_ids, "condition_ids")])
        if rows.max() >= len(known):
            raise InputError(f"Row {rows.max()} was selected, but there are only {len(known)} ids.", "element_ids")
        ids, is_element = known[rows], rows < len(elements)
    try:
        Path(folder).mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.", "folder") from error
    with ExitStack() as files:  # no file is replaced until all four are written
        for kind, chosen in (("Element", is_element), ("Condition", ~is_element)):
            for name, values in (("Ids", ids[chosen]), ("Weights", factors[chosen, None])):
                np.save(files.enter_context(replacing(Path(folder, f"HROM_{kind}{name}.npy"))), values)


def checked_selection(indices: ArrayLike, weights: ArrayLike) -> tuple[Array, Array]:
    rows, factors = np.asarray(indices), np.asarray(weights)
    if rows.ndim != 1 or not len(rows) or rows.dtype.kind not in "iu" or rows.min() < 0:
        raise InputError("indices must be a list of rows, counted from 0.", "indices")
    if factors.shape != rows.shape or factors.dtype.kind not in "iuf" or not np.isfinite(factors).all():
        raise InputError(f"weights must be {len(rows)} finite numbers, one for each index.", "weights")
    return rows.astype(np.int64), factors.astype(float)


def _ids(given: ArrayLike, option: str) -> Array:
    ids = np.ravel(given)
    if ids.dtype.kind not in "iuf" or not ((ids >= 1) & (ids < 2**63) & (ids == np.floor(ids))).all():
        raise InputError(f"{option} must be whole numbers from 1, as Kratos counts.", option)
    if len(np.unique(ids)) < len(ids):
        raise InputError(f"{option} holds the same id twice.", option)
    return ids.astype(np.int64)

"""A discrete rule as the four files that the hyper-reduction of Kratos Multiphysics reads."""

import warnings
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...support.arrays import Array
from ..atomic import replacing
from ..meshes.kratos import kratos_ids
from ..text import FilePath

_ASSUMED_IDS = (
    "Kratos's ids were assumed: row i is element i + 1, and there are no conditions. Kratos stops on these files if "
    "the model has loads or other numbers. Take the ids from its .mdpa (`model`, or read_kratos_ids)."
)


def read_kratos_ids(path: FilePath) -> tuple[Array, Array]:
    """Read the ids that belong to the rows of Kratos's matrix of projected residuals.

    Parameters
    ----------
    path : str or path
        The full model's .mdpa file.

    Returns
    -------
    element_ids, condition_ids : ndarray of int
        Each ascending, which is the order in which Kratos holds them, whatever the order in the file.

    Raises
    ------
    InputError
        If the file cannot be read, or has no Elements block.
    """
    elements, conditions = kratos_ids(path)
    if not len(elements):
        raise InputError(
            f"{Path(path).name} has no Elements block. If a modeler makes the elements from its Geometries, "
            "give the element and condition ids of the model part itself.",
            "model",
        )
    return np.unique(elements), np.unique(conditions)


def write_kratos(
    folder: FilePath,
    indices: ArrayLike,
    weights: ArrayLike,
    *,
    element_ids: ArrayLike | None = None,
    condition_ids: ArrayLike | None = None,
) -> None:
    """Write a discrete rule as the four HROM_*.npy files of Kratos's RomApplication.

    Parameters
    ----------
    folder : str or path
        Usually the model's rom_data. It is made if it does not exist.
    indices, weights : array (m,)
        What `select` returned, with unit weights, for a matrix that has one row for each element and then one for
        each condition.
    element_ids, condition_ids : array of int, optional
        Kratos's ids for those rows, as `read_kratos_ids` gives them. Without them, row i is taken to be element
        i + 1, with a warning: that is wrong for any model with conditions, such as loads.

    Raises
    ------
    InputError
        If a row has no id, an id occurs twice, or the folder cannot be written.
    """
    rows, factors = checked_selection(indices, weights)
    if element_ids is None and condition_ids is not None:
        raise InputError("`condition_ids` needs `element_ids` too, to tell where those rows end.", "element_ids")
    if element_ids is None:
        warnings.warn(_ASSUMED_IDS, stacklevel=2)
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
        raise InputError("`indices` must be a list of rows, counted from 0.", "indices")
    if factors.shape != rows.shape or factors.dtype.kind not in "iuf" or not np.isfinite(factors).all():
        raise InputError(f"`weights` must be {len(rows)} finite numbers, one for each index.", "weights")
    return rows.astype(np.int64), factors.astype(float)


def _ids(given: ArrayLike, option: str) -> Array:
    ids = np.ravel(given)
    if ids.dtype.kind not in "iuf" or not ((ids >= 1) & (ids < 2**63) & (ids == np.floor(ids))).all():
        raise InputError(f"`{option}` must be whole numbers from 1, as Kratos counts.", option)
    if len(np.unique(ids)) < len(ids):
        raise InputError(f"`{option}` holds the same id twice.", option)
    return ids.astype(np.int64)

"""The cell of each row of samples, from the element and point numbers in their file."""

from typing import NamedTuple

import numpy as np

from ...domains.mesh import Mesh
from ...errors import InputError
from ...reading import plural
from ...support.arrays import Array
from ...support.labels import rows_of
from .samples import Origin

# CalculiX expands a plane element to a solid. By shape and its count of points: the layers.
_CALCULIX_LAYERS = {("quad", 8): 2, ("quad", 27): 3, ("triangle", 2): 2, ("triangle", 9): 3}


class LabelledRows(NamedTuple):
    kept: Array  # (rows given,) bool: the rows that lie in the mesh. The others count only those.
    cells: Array
    by_cell: Array  # the rows in the order of the cells, and of the points in each


def labelled_rows(mesh: Mesh, origin: Origin, notes: list[str]) -> LabelledRows | None:
    """None if the rows carry no element numbers."""
    if (cells := _cells_of_rows(mesh, origin, notes)) is None:
        return None
    numbers = np.arange(len(cells)) if origin.point_numbers is None else origin.point_numbers
    kept = _in_plane(mesh, cells, numbers, notes) if origin.code == "CalculiX" else cells >= 0
    return LabelledRows(kept, cells[kept], np.lexsort((numbers[kept], cells[kept])))


def _cells_of_rows(mesh: Mesh, origin: Origin, notes: list[str]) -> Array | None:
    """The cell of each row by its element's label: -1 if the mesh has none such. None if there are no labels."""
    ids, known = origin.ids, mesh.cell_ids
    if ids is None:
        return None
    distinct, ranks = np.unique(ids, return_inverse=True)
    if known is not None and len(np.unique(known)) < len(known):  # instances repeat their part's labels
        runs = np.cumsum(np.diff(ids, prepend=ids[0]) != 0)
        if runs[-1] + 1 == mesh.cell_count:
            return runs
    elif len(distinct) == len(ids) > 1.5 * mesh.cell_count and not origin.code and len(ids) % mesh.cell_count == 0:
        return None  # they only count the rows
    elif known is not None and np.isin(known, distinct).all():
        if surplus := len(distinct) - mesh.cell_count:
            notes.append(f"Dropped the samples of {plural(surplus, 'element')}, which the domain does not have.")
        return rows_of(ids, known)
    elif len(distinct) == mesh.cell_count:
        if known is not None:
            notes.append(
                "The samples' element numbers are not the mesh's. In rising order, they were taken as its cells."
            )
        return ranks
    lacking = "" if known is None or np.isin(known, ids).all() else f" Element {np.setdiff1d(known, ids)[0]} has none."
    raise InputError(
        f"The samples name {plural(len(distinct), 'element')}, but the mesh has {plural(mesh.cell_count, 'cell')}."
        f"{lacking} The samples must cover the mesh.",
        "values",
    )


def _in_plane(mesh: Mesh, cells: Array, numbers: Array, notes: list[str]) -> Array:
    """(rows,) bool: of the layers of a plane element, only the first. All rows of a solid."""
    kept = cells >= 0
    counts = np.bincount(cells[kept], minlength=mesh.cell_count)
    for block in mesh.blocks:
        count = int(counts[block.numbers[0]])
        if layers := _CALCULIX_LAYERS.get((block.element.shape.name, count)):
            kept &= ~np.isin(cells, block.numbers) | (numbers <= count // layers)
            notes.append(
                f"CalculiX gives {layers} layers of points in each {block.element.name}; the first was taken. They "
                "are equal in plane stress and strain, but not in a shell that bends."
            )
    return kept

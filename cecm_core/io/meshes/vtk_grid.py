"""From pyvista's datasets to a draft. This runs in the child process."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...domains.mesh.elements import ELEMENTS
from ...domains.mesh.validation import check_cell_count
from ...errors import InputError
from ...reading import plural
from ...support.arrays import Array
from .draft import NO_FIELDS, OFF_THE_MESH, Draft, MeshField

GHOST_ARRAYS = ("vtkGhostType", "vtkGhostLevels", "avtGhostZones")
_GIVEN = "cecm: the rows that have "  # starts the name of a mask
_DUPLICATE, _HIDDEN_POINT, _HIDDEN_CELL = 1, 2, 8 | 32  # bits of vtkGhostType; 8 marks a refined cell
_TYPES = {
    3: ("line",), 4: ("line",), 5: ("triangle",), 6: ("triangle",), 7: ("triangle", "quad"), 8: ("quad",),
    9: ("quad",), 10: ("tetra",), 11: ("hexahedron",), 12: ("hexahedron",), 13: ("wedge",), 14: ("pyramid",),
    21: ("line3",), 22: ("triangle6",), 23: ("quad8",), 24: ("tetra10",), 25: ("hexahedron20",),
    26: ("wedge15",), 27: ("pyramid13",), 28: ("quad9",), 29: ("hexahedron27",), 32: ("wedge18",),
    68: ("line", "line3"), 69: ("triangle", "triangle6"), 70: ("quad", "quad9"), 71: ("tetra", "tetra10"),
    72: ("hexahedron", "hexahedron27"), 73: ("wedge", "wedge18"),
}  # fmt: skip
_ORDER = {8: (0, 1, 3, 2), 11: (0, 1, 3, 2, 4, 5, 7, 6)}  # pixels and voxels
_CURVES = (3, 4, 21, 35, 68, 75)
_SURFACES = (5, 6, 7, 8, 9, 22, 23, 28, 30, 34, 36, 69, 70, 76, 77)


@contextmanager
def refusing_vtk_errors() -> Iterator[None]:
    """VTK only logs what it cannot read, and carries on with less."""
    import pyvista

    with pyvista.VtkErrorCatcher(raise_errors=False, send_to_logging=False) as catcher:
        yield
    if catcher.events:
        # VTK's messages start with the address of the object that speaks.
        said = re.sub(r"^.*?\(0x\w+\): ", "", " ".join(str(catcher.events[0].alert).split()))
        raise InputError(f"The file is cut short or damaged. VTK says: {said[:300]}")


def joined(datasets: list[Any]) -> Any:
    """One unstructured grid of all the pieces."""
    import pyvista

    pieces = [piece for piece in pyvista.MultiBlock(datasets).recursive_iterator(skip_none=True) if piece.n_cells]
    check_cell_count(sum(piece.n_cells for piece in pieces))
    if not pieces:
        raise InputError("The file holds no cells. It may be cut short or damaged.")
    if len(pieces) > 1:
        _match_arrays([piece.point_data for piece in pieces], [piece.n_points for piece in pieces])
        _match_arrays([piece.cell_data for piece in pieces], [piece.n_cells for piece in pieces])
    grid = pieces[0] if len(pieces) == 1 else pyvista.MultiBlock(pieces).combine()
    return grid if isinstance(grid, pyvista.UnstructuredGrid) else grid.cast_to_unstructured_grid()


def declared_arrays(datasets: list[Any]) -> dict[str, str]:
    """For `Draft.declared`. A single number of the whole dataset, such as its time, is not a field."""
    import pyvista

    declared: dict[str, str] = {}
    for piece in pyvista.MultiBlock(datasets).recursive_iterator(skip_none=True):
        declared |= {name: OFF_THE_MESH for name, array in piece.field_data.items() if np.size(array) > 1}
        names = (name for name in (*piece.point_data, *piece.cell_data) if name not in GHOST_ARRAYS)
        declared |= dict.fromkeys(names, "the pieces of the file do not agree on its type or its components")
    return declared


def _match_arrays(tables: list[Any], sizes: list[int]) -> None:
    """VTK keeps only the arrays that every piece has, with one type. So the others get zeros, and a mask."""
    for name in dict.fromkeys(name for table in tables for name in table):
        arrays = [np.asarray(table[name]) for table in tables if name in table]
        if all(array.dtype.kind in "biuf" for array in arrays):
            kind = np.result_type(*(array.dtype for array in arrays))
            for table, size in zip(tables, sizes, strict=True):
                table[_GIVEN + name] = np.full(size, name in table, np.uint8)
                own = table[name] if name in table else np.zeros((size, *arrays[0].shape[1:]))
                table[name] = np.array(own, dtype=kind)


def draft_of(grid: Any, wanted: Array | None = None) -> Draft:
    """The nodes, and the cells that are neither hidden nor ghosts. `wanted` (cells,) can exclude more."""
    import pyvista

    draft = Draft(labelled=False)
    draft.add_nodes(np.arange(grid.n_points), grid.points)
    types, connectivity = np.asarray(grid.celltypes, dtype=np.int64), np.asarray(grid.cell_connectivity)
    offsets = np.asarray(pyvista.convert_array(grid.GetCells().GetOffsetsArray()), dtype=np.int64)
    sizes = np.diff(offsets)
    if len(sizes) != len(types) or (sizes < 0).any() or offsets[0] != 0 or offsets[-1] != len(connectivity):
        raise InputError("The file is cut short or damaged: its cells, their sizes and their types do not agree.")
    kept = np.ones(len(types), dtype=bool) if wanted is None else wanted.copy()
    hidden = kept & (_hidden(grid, offsets, connectivity) | (types == 0))
    draft.drop(int(hidden.sum()), "cell: hidden (blanked) or empty in the file")
    kept &= ~hidden
    kept &= ~_ghosts(draft, grid, kept)
    kinds = sizes * 256 + types
    for kind in np.unique(kinds[kept]).tolist():
        size, code = divmod(kind, 256)
        cells = np.flatnonzero(kept & (kinds == kind))
        names = ["vertex"] if code in (1, 2) and size == 1 else []
        names += [name for name in _TYPES.get(code, ()) if ELEMENTS[name].size == size]
        if names:
            draft.add_cells(names[0], cells, connectivity[offsets[cells, None] + np.arange(size)], _ORDER.get(code))
        else:
            dim = 0 if code == 2 else 1 if code in _CURVES else 2 if code in _SURFACES else 3
            reason = f"Cell {cells[0]} has VTK type {code} and {size} nodes, which is not supported or cut short."
            draft.add_unreadable(dim, len(cells), f"{reason} ParaView's Tetrahedralize filter makes simplices.")
    return draft


def _flags(table: Any, name: str, size: int) -> Array:
    return np.asarray(table[name]).astype(np.int64) if name in table else np.zeros(size, dtype=np.int64)


def _hidden(grid: Any, offsets: Array, connectivity: Array) -> Array:
    """(cells,) bool: blanked, itself or through one of its points."""
    blanked = _flags(grid.point_data, "vtkGhostType", grid.n_points) & _HIDDEN_POINT > 0
    so_far = np.concatenate([[0], np.cumsum(blanked.take(connectivity, mode="clip"))])
    return (_flags(grid.cell_data, "vtkGhostType", grid.n_cells) & _HIDDEN_CELL > 0) | (np.diff(so_far[offsets]) > 0)


def _ghosts(draft: Draft, grid: Any, kept: Array) -> Array:
    """(cells,) bool: copies of cells that another piece owns. In a piece that is read alone they copy nothing."""
    from scipy.spatial import KDTree

    marks, *older = (_flags(grid.cell_data, name, grid.n_cells) for name in GHOST_ARRAYS)
    ghosts = kept & ((marks & _DUPLICATE > 0) | np.any(older, axis=0))
    if not ghosts.any():
        return ghosts
    centres = np.zeros((grid.n_cells, 3))
    centres[np.asarray(grid.celltypes) != 0] = grid.cell_centers().points
    distances = KDTree(centres[kept & ~ghosts]).query(centres[ghosts])[0]
    if distances.min() <= 1e-6 * grid.length:
        draft.drop(int(ghosts.sum()), "ghost cell: another piece owns them")
        return ghosts
    draft.notes.append(
        f"Kept {plural(int(ghosts.sum()), 'ghost cell')}, since no piece here owns them: this is one piece of "
        "a parallel mesh. The .pvtu file gives the whole."
    )
    return np.zeros_like(ghosts)


def add_step(draft: Draft, grid: Any, wanted: str | None) -> None:
    """The grid's point and cell arrays, as one time step. There are none if `NO_FIELDS` are wanted."""
    for on_nodes, table in ((True, grid.point_data), (False, grid.cell_data)) if wanted != NO_FIELDS else ():
        for name, array in table.items():
            values = np.asarray(array)
            if values.dtype.kind not in "biuf":
                draft.left_out[name] = "it holds no real numbers"
            elif name not in GHOST_ARRAYS and not name.startswith(_GIVEN):
                given = np.asarray(table[_GIVEN + name]) > 0 if _GIVEN + name in table else None
                draft.fields.append(MeshField(name, on_nodes, values.reshape(len(values), -1), given))

"""Turn the arrays that a user hands to `Mesh` into blocks, and say what was left out."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...reading import count_by_type, listing, plural
from ...support.arrays import Array, frozen
from .block import Block
from .elements import ELEMENTS
from .validation import check_cell_count, check_nodes, numbers

# A coordinate is constant if it varies by less than this share of the mesh's size: above the rounding that turning
# a mesh into a plane leaves, and below any curvature that is meant.
_FLATNESS = 1e-9
_DIMENSIONS = {"vertex": 0, "line": 1, "triangle": 2, "quad": 2, "polygon": 2}


class DomainCells(NamedTuple):
    blocks: list[Block]  # those of the highest dimension
    kept: Array  # the places that their cells had among all the cells
    axes: tuple[int, ...]  # the columns of the given nodes that the blocks use
    notes: list[str]


def take_in(nodes: ArrayLike, cells: Mapping[str, ArrayLike], order: ArrayLike | None) -> DomainCells:
    """The arguments are those of `Mesh`."""
    coordinates = _coordinates(nodes)
    given = _tables(cells)
    places = _places(given, order)
    dim = max(map(cell_dimension, given))
    tables = {name: table for name, table in given.items() if cell_dimension(name) == dim}
    used = np.zeros(len(coordinates), dtype=bool)
    for name, table in tables.items():
        _check_table(name, table, len(coordinates))
        used[table.astype(np.intp, copy=False)] = True
    kept = np.sort(np.concatenate([places[name] for name in tables]))
    check_cell_count(len(kept))
    axes = _spanned_axes(coordinates, used, dim, listing(list(tables)))
    coordinates = frozen(coordinates[:, axes], float)
    blocks = []
    for name, table in tables.items():
        rows = np.argsort(places[name], kind="stable")
        numbering = kept.searchsorted(places[name][rows])
        blocks.append(Block(ELEMENTS[name], coordinates, frozen(table[rows], np.intp), numbering))
    lower = {name: table for name, table in given.items() if name not in tables}
    return DomainCells(blocks, kept, axes, _plane_notes(axes) + _dropped_notes(lower, used, dim))


def cell_dimension(name: str) -> int:
    """Of a cell type in meshio's naming, supported or not. Unknown types count as solids."""
    return _DIMENSIONS.get(re.sub(r"\d+$", "", str(name)), 3)


def _coordinates(nodes: ArrayLike) -> Array:
    array = numbers(nodes, "The nodes", "nodes").astype(float)
    if array.size == 0:
        raise InputError("The mesh has no nodes.", "nodes")
    array = array[:, None] if array.ndim == 1 else array
    if array.ndim != 2 or array.shape[1] > 3:
        raise InputError(f"The nodes must have one row each and 1 to 3 columns, not the shape {array.shape}.", "nodes")
    check_nodes(array)
    return array


def _tables(cells: Mapping[str, ArrayLike]) -> dict[str, Array]:
    if not isinstance(cells, Mapping):
        example = '{"triangle": [[0, 1, 2]]}'
        raise InputError(f"The cells must map type names to node indices, as in {example}.", "cells")
    tables = {name: numbers(table, f"The {name} cells", "cells") for name, table in cells.items()}
    tables = {name: np.atleast_1d(table) for name, table in tables.items() if table.size}
    if not tables.keys() - {"vertex"}:
        raise InputError("The mesh has no cells.", "cells")
    return tables


def _check_table(name: str, table: Array, node_count: int) -> None:
    if name not in ELEMENTS:
        raise InputError(f"Cells of type {name!r} are not supported. Use {', '.join(ELEMENTS)}.", "cells")
    size = ELEMENTS[name].size
    if table.ndim != 2 or table.shape[1] != size:
        raise InputError(f"The {name} cells must have the shape (cells, {size}), not {table.shape}.", "cells")
    valid = (table >= 0) & (table < node_count) & (table == np.floor(table))
    if not valid.all():
        row, column = np.argwhere(~valid)[0]
        raise InputError(
            f"Row {row} of the {name} cells names node {table[row, column]}, "
            f"but the nodes are numbered from 0 to {node_count - 1}.",
            "cells",
        )


def _places(tables: Mapping[str, Array], order: ArrayLike | None) -> dict[str, Array]:
    ends = np.cumsum([len(table) for table in tables.values()])
    places = np.arange(ends[-1])
    if order is not None:
        given = numbers(order, "cell_order", "cell_order")
        if given.shape != places.shape or not np.array_equal(np.sort(given), places):
            raise InputError(f"cell_order must hold each number from 0 to {ends[-1] - 1} once.", "cell_order")
        places = given.astype(np.intp)
    return dict(zip(tables, np.split(places, ends[:-1]), strict=True))


def _spanned_axes(nodes: Array, used: Array, dim: int, names: str) -> tuple[int, ...]:
    """The `dim` coordinates that vary. The others must be constant, such as z = 0."""
    if nodes.shape[1] < dim:
        raise InputError(f"{names} cells need {dim} coordinates a node, and there are {nodes.shape[1]}.", "nodes")
    spans = np.ptp(nodes[used], axis=0)
    varies = spans > _FLATNESS * spans.max()
    if varies.sum() <= dim:
        return tuple(sorted(np.argsort(~varies, kind="stable")[:dim].tolist()))
    axis = np.flatnonzero(varies)[-1]
    x = nodes[used, axis]
    low, high = np.flatnonzero(used)[[x.argmin(), x.argmax()]]
    kind, whole, flat = ("surface", "volume", "a coordinate plane") if dim == 2 else ("curve", "area", "an axis")
    raise InputError(
        f"The {names} cells form a {kind} in {nodes.shape[1]}D: {'xyz'[axis]} runs from {x.min():g} at "
        f"node {low} to {x.max():g} at node {high} (counting from 0). Points cannot move on it. Mesh the "
        f"{whole}, or turn it into {flat}; or use `select`, which picks among your own Gauss points "
        "and needs no mesh.",
        "nodes",
    )


def _plane_notes(axes: tuple[int, ...]) -> list[str]:
    if axes == tuple(range(len(axes))):
        return []
    theirs, ours = (listing(["xyz"[axis] for axis in group]) for group in (axes, range(len(axes))))
    return [f"The mesh extends along {theirs} only. In formulas and in the rule, read {ours} for {theirs}."]


def _dropped_notes(lower: Mapping[str, Array], used: Array, dim: int) -> list[str]:
    """Cells of lower dimension: those on the mesh's own nodes are its boundary, and the others a real loss."""
    attached = {name: np.isin(table, np.flatnonzero(used)).reshape(len(table), -1) for name, table in lower.items()}
    notes = []
    for on_mesh, kind in (
        (True, "lie on its nodes, as boundary cells do"),
        (False, "reach beyond it, as shells and beams do"),
    ):
        counts = {name: int((nodes.all(axis=1) == on_mesh).sum()) for name, nodes in attached.items()}
        if counts := {name: count for name, count in counts.items() if count}:
            notes.append(
                f"Dropped {count_by_type(counts)}: cells of lower dimension than the {dim}D domain, which {kind}."
            )
    if not used.all():
        notes.append(f"Ignored {plural(int((~used).sum()), 'node')} that no cell of the domain uses.")
    return notes

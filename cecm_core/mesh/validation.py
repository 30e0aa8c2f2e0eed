"""Turn the arrays that a user hands to `Mesh` into blocks, or say what is wrong with them."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, frozen
from ..errors import InputError
from ..limits import MAX_CELLS
from .block import Block
from .elements import ELEMENTS

_LARGEST, _SMALLEST = 1e60, 1e-60  # volumes and their squares must not overflow


def numbers(values: ArrayLike, what: str, option: str) -> Array:
    """`values` as an array of real numbers."""
    try:
        array = np.asarray(values)
    except (ValueError, TypeError):
        array = np.asarray(None)
    if array.dtype.kind not in "iuf":
        raise InputError(f"{what} must be a rectangular array of real numbers.", option)
    return array


def make_blocks(nodes: ArrayLike, cells: Mapping[str, ArrayLike], order: ArrayLike | None) -> tuple[list[Block], Array]:
    """The blocks of the highest dimension, and the places that their cells had among all the cells."""
    coordinates = _coordinates(nodes)
    tables = _tables(cells, len(coordinates))
    places = _places(tables, order)
    dim = max(ELEMENTS[name].shape.dim for name in tables if name != "vertex")
    tables = {name: table for name, table in tables.items() if name != "vertex" and ELEMENTS[name].shape.dim == dim}
    kept = np.sort(np.concatenate([places[name] for name in tables]))
    check_cell_count(len(kept))
    coordinates = frozen(_flattened(coordinates, tables, dim))
    blocks = []
    for name, table in tables.items():
        rows = np.argsort(places[name], kind="stable")
        numbering = kept.searchsorted(places[name][rows])
        blocks.append(Block(ELEMENTS[name], coordinates, frozen(table[rows], np.intp), numbering))
    return blocks, kept


def check_cell_count(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"The mesh has {count:,} cells; the limit is {MAX_CELLS:,}.", "cells")


def _coordinates(nodes: ArrayLike) -> Array:
    array = numbers(nodes, "The nodes", "nodes").astype(float)
    if array.size == 0:
        raise InputError("The mesh has no nodes.", "nodes")
    array = array[:, None] if array.ndim == 1 else array
    if array.ndim != 2 or array.shape[1] > 3:
        raise InputError(f"The nodes must have one row each and 1 to 3 columns, not the shape {array.shape}.", "nodes")
    check_nodes(array)
    return array


def check_nodes(nodes: Array) -> None:
    if len(bad := np.flatnonzero(~(np.abs(nodes) < _LARGEST).all(axis=1))):
        fault = "a NaN" if np.isnan(nodes[bad[0]]).any() else "an infinite or huge"
        raise InputError(f"Node {bad[0]} (counting from 0) has {fault} coordinate: {place(nodes[bad[0]])}.", "nodes")
    if 0 < (span := np.ptp(nodes, axis=0).max()) < _SMALLEST:
        raise InputError(f"The mesh is only {span:g} across. Scale its nodes.", "nodes")


def _tables(cells: Mapping[str, ArrayLike], node_count: int) -> dict[str, Array]:
    if not isinstance(cells, Mapping):
        raise InputError('The cells must map type names to node indices, as in {"triangle": [[0, 1, 2]]}.', "cells")
    tables = {name: numbers(table, f"The {name} cells", "cells") for name, table in cells.items()}
    tables = {name: table for name, table in tables.items() if table.size}
    if not tables.keys() - {"vertex"}:
        raise InputError("The mesh has no cells.", "cells")
    for name, table in tables.items():
        if name not in ELEMENTS and name != "vertex":
            raise InputError(f"Cells of type {name!r} are not supported. Use {', '.join(ELEMENTS)}.", "cells")
        size = ELEMENTS[name].size if name in ELEMENTS else 1
        if table.ndim != 2 or table.shape[1] != size:
            raise InputError(f"The {name} cells must have the shape (cells, {size}), not {table.shape}.", "cells")
        if len(bad := np.argwhere(~((table >= 0) & (table < node_count) & (table == np.floor(table))))):
            row, column = bad[0]
            raise InputError(
                f"Row {row} of the {name} cells names node {table[row, column]}, "
                f"but the nodes are numbered from 0 to {node_count - 1}.",
                "cells",
            )
    return tables


def _places(tables: Mapping[str, Array], order: ArrayLike | None) -> dict[str, Array]:
    ends = np.cumsum([len(table) for table in tables.values()])
    places = np.arange(ends[-1])
    if order is not None:
        given = numbers(order, "cell_order", "cell_order")
        if given.shape != places.shape or not np.array_equal(np.sort(given), places):
            raise InputError(f"cell_order must hold each number from 0 to {ends[-1] - 1} once.", "cell_order")
        places = given.astype(np.intp)
    return dict(zip(tables, np.split(places, ends[:-1]), strict=True))


def _flattened(nodes: Array, tables: Mapping[str, Array], dim: int) -> Array:
    """Drop the trailing coordinates that do not vary, such as z = 0."""
    names = " and ".join(tables)
    if nodes.shape[1] < dim:
        raise InputError(f"{names} cells need {dim} coordinates a node, and there are {nodes.shape[1]}.", "nodes")
    used = np.zeros(len(nodes), dtype=bool)
    for table in tables.values():
        used[table.astype(np.intp, copy=False)] = True
    spans = np.ptp(nodes[used], axis=0)
    for axis in range(dim, nodes.shape[1]):
        if spans[axis] > 1e-9 * spans.max():
            x = nodes[used, axis]
            low, high = np.flatnonzero(used)[[x.argmin(), x.argmax()]]
            advice = (
                "Mesh the volume, or turn it into the x-y plane" if dim == 2 else "Mesh the area, or lay it along x"
            )
            raise InputError(
                f"The {names} cells form a {'surface' if dim == 2 else 'curve'} in {nodes.shape[1]}D: {'xyz'[axis]} "
                f"runs from {x.min():g} at node {low} to {x.max():g} at node {high} (counting from 0). {advice}.",
                "nodes",
            )
    return nodes[:, :dim]


def place(point: Array) -> str:
    """A position, for a message."""
    return "(" + ", ".join(f"{x:.9g}" for x in point) + ")"

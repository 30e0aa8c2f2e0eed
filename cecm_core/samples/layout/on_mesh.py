"""Put the rows that `read_samples` gave in the order of a mesh's nodes and cells."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...basis.sources import require_finite
from ...domains.mesh import Mesh
from ...domains.mesh.validation import numbers, place
from ...errors import InputError
from ...support.arrays import Array
from ...support.labels import rows_of
from ...support.limits import require_memory
from .labelled import labelled_rows
from .samples import Origin, origin_of


def in_mesh_order(mesh: Mesh, values: Any) -> tuple[bool, Array]:
    """Whether `values` are fields at nodes or in cells, and their blocks side by side.

    Such fields come as in `field_table`. Samples at Gauss points lose the rows that a problem on `mesh` drops.
    """
    parts = parts_of(values)
    places = {origin_of(part).location for part in parts}
    if places != {"points"}:
        return True, field_table(mesh, parts, "cells" in places, [])
    table = np.hstack([as_columns(part) for part in parts])
    origin = next((origin_of(part) for part in parts if origin_of(part).ids is not None), Origin())
    labelled = labelled_rows(mesh, origin, [])
    return False, table if labelled is None else table[labelled.kept]


def parts_of(values: Any) -> list[Any]:
    return [] if values is None else list(values) if isinstance(values, list | tuple) else [values]


def as_columns(part: Any) -> Array:
    values = numbers(part[...] if hasattr(part, "shape") else part, "The samples", "values")
    return values.reshape(len(values), -1)


def field_table(mesh: Mesh, parts: Sequence[Any], with_cells: bool, notes: list[str]) -> Array:
    """The blocks side by side, with a row for each node and then, `with_cells`, a row for each cell."""
    nodes, rows = len(mesh.nodes), len(mesh.nodes) + with_cells * mesh.cell_count
    widths = [int(np.prod(np.shape(part)[1:])) for part in parts]
    require_memory(24.0 * rows * sum(widths), "These fields", "Take fewer, as in FILE:NAME.")
    table, start = np.zeros((rows, sum(widths))), 0
    for part, width in zip(parts, widths, strict=True):
        origin, values = origin_of(part), as_columns(part)
        require_finite(values, start)
        if origin.location == "cells":
            table[nodes:, start : start + width] = values[_cell_rows(mesh, origin)]
        else:
            used = np.unique(np.concatenate([cells.ravel() for cells in mesh.cells.values()]))
            table[used, start : start + width] = values[_node_rows(mesh, origin, used, len(values), notes)]
        start += width
    return table


def _has_same_cells(mesh: Mesh, origin: Origin) -> bool:
    cells = origin.cells or {}
    return cells.keys() == mesh.cells.keys() and all(np.array_equal(cells[name], mesh.cells[name]) for name in cells)


def _node_rows(mesh: Mesh, origin: Origin, used: Array, count: int, notes: list[str]) -> Array:
    """The row of the samples for each of the `used` nodes."""
    if origin.positions is not None:
        if not _has_same_cells(mesh, origin):
            return _rows_at(mesh, mesh.nodes[used], origin.positions, "node")
        if not np.array_equal(origin.positions[used][:, mesh.axes], mesh.nodes[used]):
            notes.append("The fields' file has the same cells with other coordinates. Those of the mesh were used.")
        return used
    if origin.ids is not None and mesh.node_ids is not None:
        rows = rows_of(mesh.node_ids[used], origin.ids)
        if (rows < 0).any():
            raise InputError(f"The samples have no value at node {mesh.node_ids[used][rows.argmin()]}.", "values")
        return rows
    if count != len(mesh.nodes):
        raise InputError(f"The samples have {count:,} rows, but the mesh has {len(mesh.nodes):,} nodes.", "values")
    if origin.ids is None:
        return used
    notes.append("The mesh has no node numbers. In rising order, those of the samples were taken as its nodes.")
    return np.argsort(origin.ids, kind="stable")[used]


def _cell_rows(mesh: Mesh, origin: Origin) -> Array:
    assert origin.positions is not None
    centres = np.empty((mesh.cell_count, mesh.dim))
    for block in mesh.blocks:
        centres[block.numbers] = mesh.nodes[block.connectivity].mean(axis=1)
    if _has_same_cells(mesh, origin) and len(mesh.blocks) == 1:
        return np.arange(mesh.cell_count)
    return _rows_at(mesh, centres, origin.positions, "cell")


def _rows_at(mesh: Mesh, targets: Array, positions: Array, what: str) -> Array:
    """The one row of `positions` at each of the `targets`, for a mesh that is numbered in another way."""
    from scipy.spatial import KDTree

    distances, rows = KDTree(positions[:, mesh.axes]).query(targets, k=2)
    tolerance = 1e-6 * np.abs(mesh.bounds).max()
    if len(bad := np.flatnonzero((distances[:, 0] > tolerance) | (distances[:, 1] <= 2 * distances[:, 0]))):
        raise InputError(
            f"The fields belong to another mesh: their file has no single {what} at {place(targets[bad[0]])}. "
            "Give that file as the mesh too.",
            "values",
        )
    return rows[:, 0]

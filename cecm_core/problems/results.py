"""From samples to integrands, by where their rows lie: at Gauss points, at nodes or in cells."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..basis.build import Basis
from ..basis.sources import Source, StoredSource, require_finite, source_of
from ..domains.mesh import Mesh
from ..domains.mesh.validation import numbers, place
from ..errors import InputError
from ..events import Finished
from ..reading import Reading, plural
from ..rule import Rule
from ..samples.layout.arrange import arrange, rows_kept
from ..samples.layout.samples import Origin, SampleColumn, origin_of
from ..support.arrays import Array
from ..support.labels import rows_of
from ..support.limits import require_memory
from .integrands import Integrands
from .nodal import Nodal
from .sampled import Sampled, checked_names


class _Warned(Sampled):
    """Samples whose runs end with `warnings` about their layout."""

    warnings: tuple[str, ...] = ()

    def appraise(self, basis: Basis, rule: Rule, ending: Finished) -> Finished:
        return super().appraise(basis, rule, replace(ending, notes=self.warnings + ending.notes))


def sampled_integrands(
    values: Any, mesh: Mesh, points: ArrayLike | None, weights: ArrayLike | None, **options: Any
) -> tuple[Integrands, Reading]:
    """The arguments are those of `Problem.from_samples`; `options` go to `Sampled`."""
    parts = _listed(values)
    if any(origin_of(part).location != "points" for part in parts) or _are_the_nodes(points, mesh):
        if weights is not None or options.get("evaluate") is not None:
            option = "evaluate" if weights is None else "weights"
            raise InputError(f"Fields at nodes or in cells need no `{option}`: the mesh gives their values.", option)
        return _nodal(parts if origin_of(parts[0]).location != "points" else source_of(values), mesh, points, options)
    source, origins = source_of(values), [origin_of(part) for part in parts]
    unseen = [origin_of(part) for part in _listed(options.get("unseen"))]
    _shared_origin(origins + unseen)
    layout = arrange(mesh, source, _shared_origin(origins), points, weights)
    if any(origin.ids is not None for origin in unseen):
        options["unseen"] = rows_kept(source_of(options["unseen"]), layout.kept)
    columns = [column for origin in origins for column in origin.columns]
    if options.get("names") is None and len(columns) == source.columns:
        options["names"] = [column.name for column in columns]
    integrands = _Warned(layout.source, mesh, layout.gauss, **options)
    integrands.warnings = tuple(layout.warnings)
    count = "integrands" if source.columns is None else plural(source.columns, "integrand")
    samples = f"{count} at {plural(layout.source.rows, 'Gauss point')}"
    return integrands, _reading(mesh, origins, layout.notes, samples, layout.description)


def _shared_origin(origins: Sequence[Origin]) -> Origin:
    """Blocks stand side by side, so those that label their rows must label them alike."""
    first, *others = [origin for origin in origins if origin.ids is not None] or [Origin()]
    if not all(map(first.labels_rows_like, others)):
        raise InputError("The files list their elements in different orders, so their rows do not match.", "values")
    return first


def _reading(mesh: Mesh, origins: Sequence[Origin], notes: list[str], samples: str, gauss_rule: str) -> Reading:
    steps: Counter[str] = Counter()
    for origin in origins:
        steps.update(field for field, _ in dict.fromkeys((column.field, column.step) for column in origin.columns))
    return replace(
        mesh.reading,
        notes=tuple(dict.fromkeys([*mesh.notes, *(note for origin in origins for note in origin.notes), *notes])),
        fields=tuple(field + f" ({count:,} steps)" * (count > 1) for field, count in steps.items() if field),
        labels=tuple(dict.fromkeys(label for origin in origins for label in origin.labels)),
        samples=samples,
        gauss_rule=gauss_rule,
    )


def _are_the_nodes(points: ArrayLike | None, mesh: Mesh) -> bool:
    return points is not None and np.shape(points) == mesh.nodes.shape and np.array_equal(points, mesh.nodes)


def _nodal(
    values: list[Any] | Source, mesh: Mesh, points: ArrayLike | None, options: dict[str, Any]
) -> tuple[Integrands, Reading]:
    if points is not None and not _are_the_nodes(points, mesh):
        raise InputError("These fields are given at nodes or in cells, so they need no `points`.", "points")
    parts = values if isinstance(values, list) else values.parts if isinstance(values, StoredSource) else None
    parts = [block.copy() for block in values.blocks()] if parts is None and isinstance(values, Source) else parts
    assert parts is not None
    notes: list[str] = []
    with_cells = any(origin_of(part).location == "cells" for part in (*parts, *_listed(options.get("unseen"))))
    table = _table(mesh, parts, with_cells, notes)
    columns = _columns(parts, options.get("names"))
    unseen = None
    if options.get("unseen") is not None:
        try:
            unseen = _table(mesh, _listed(options["unseen"]), with_cells, notes)
        except InputError as error:
            raise InputError(f"In the unseen snapshots: {error}", "unseen") from None
    integrands = Nodal(mesh, table, columns, unseen)
    in_cells = sum(_matrix(part).shape[1] for part in parts if origin_of(part).location == "cells")
    places = ((len(columns) - in_cells, "at the nodes"), (in_cells, "constant in each cell"))
    samples = " and ".join(f"{plural(count, 'integrand')} {where}" for count, where in places if count)
    rule = f"{plural(integrands.shape[0], 'point')} of our own, exact for the cells' shape functions"
    return integrands, _reading(mesh, [origin_of(part) for part in parts], notes, samples, rule)


def _listed(values: Any) -> list[Any]:
    return [] if values is None else list(values) if isinstance(values, list | tuple) else [values]


def _matrix(part: Any) -> Array:
    values = numbers(part[...] if hasattr(part, "shape") else part, "The samples", "values")
    return values.reshape(len(values), -1)


def _table(mesh: Mesh, parts: Sequence[Any], with_cells: bool, notes: list[str]) -> Array:
    """The blocks side by side, with a row for each node and then, `with_cells`, a row for each cell."""
    nodes, rows = len(mesh.nodes), len(mesh.nodes) + with_cells * mesh.cell_count
    widths = [int(np.prod(np.shape(part)[1:])) for part in parts]
    require_memory(24.0 * rows * sum(widths), "These fields", "Take fewer, as in FILE:NAME.")
    table, start = np.zeros((rows, sum(widths))), 0
    for part, width in zip(parts, widths, strict=True):
        origin, values = origin_of(part), _matrix(part)
        require_finite(values, start)
        if origin.location == "cells":
            table[nodes:, start : start + width] = values[_cell_rows(mesh, origin)]
        else:
            used = np.unique(np.concatenate([cells.ravel() for cells in mesh.cells.values()]))
            table[used, start : start + width] = values[_node_rows(mesh, origin, used, len(values), notes)]
        start += width
    return table


def _columns(parts: Sequence[Any], names: Sequence[str] | None) -> list[SampleColumn]:
    """A field that goes on in another file goes on in its steps."""
    columns: list[SampleColumn] = []
    steps: Counter[str] = Counter()
    for part in parts:
        own = origin_of(part).columns
        if len(own) != (width := _matrix(part).shape[1]):
            own = tuple(SampleColumn(f"integrand {len(columns) + index + 1}") for index in range(width))
        ranks = {step: rank for rank, step in enumerate(sorted({column.step for column in own}))}
        columns += [column._replace(step=steps[column.field] + ranks[column.step]) for column in own]
        steps.update(dict.fromkeys((column.field for column in own if column.field), len(ranks)))
    unique = checked_names([column.name for column in columns] if names is None else names, len(columns)) or ()
    return [column._replace(name=name) for column, name in zip(columns, unique, strict=True)]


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

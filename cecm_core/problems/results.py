"""From samples to integrands, by where their rows lie: at Gauss points, at nodes or in cells."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..basis.sources import Source, StoredSource, source_of
from ..domains.mesh import Mesh
from ..errors import InputError
from ..reading import AXISYMMETRIC, OWN_RULE, REVOLVED, Reading, plural
from ..samples.layout.arrange import arrange, rows_kept
from ..samples.layout.on_mesh import as_columns, field_table, parts_of
from ..samples.layout.samples import Origin, SampleColumn, origin_of
from .integrands import Integrands
from .nodal import Nodal
from .sampled import Sampled, checked_names


def sampled_integrands(
    values: Any, mesh: Mesh, points: ArrayLike | None, weights: ArrayLike | None, **options: Any
) -> tuple[Integrands, Reading]:
    """The arguments are those of `Problem.from_samples`; `options` go to `Sampled`."""
    parts = parts_of(values)
    if any(origin_of(part).location != "points" for part in parts) or _are_the_nodes(points, mesh):
        if weights is not None or options.get("evaluate") is not None:
            option = "evaluate" if weights is None else "weights"
            raise InputError(f"Fields at nodes or in cells need no `{option}`: the mesh gives their values.", option)
        return _nodal(parts if origin_of(parts[0]).location != "points" else source_of(values), mesh, points, options)
    source, origins = source_of(values), [origin_of(part) for part in parts]
    unseen = [origin_of(part) for part in parts_of(options.get("unseen"))]
    _shared_origin(origins + unseen)
    layout = arrange(mesh, source, _shared_origin(origins), points, weights)
    if any(origin.ids is not None for origin in unseen):
        options["unseen"] = rows_kept(source_of(options["unseen"]), layout.kept)
    columns = [column for origin in origins for column in origin.columns]
    if options.get("names") is None and len(columns) == source.columns:
        options["names"] = [column.name for column in columns]
    integrands = Sampled(layout.source, mesh, layout.gauss, warnings=layout.warnings, **options)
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
        steps.update(field for field, _ in dict.fromkeys((column.variable, column.step) for column in origin.columns))
    own = [note for note in mesh.notes if note != AXISYMMETRIC or REVOLVED not in notes]
    return replace(
        mesh.reading,
        notes=tuple(dict.fromkeys([*own, *(note for origin in origins for note in origin.notes), *notes])),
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
    with_cells = any(origin_of(part).location == "cells" for part in (*parts, *parts_of(options.get("unseen"))))
    table = field_table(mesh, parts, with_cells, notes)
    columns = _columns(parts, options.get("names"))
    unseen = None
    if options.get("unseen") is not None:
        try:
            unseen = field_table(mesh, parts_of(options["unseen"]), with_cells, notes)
        except InputError as error:
            raise InputError(f"In the unseen snapshots: {error}", "unseen") from None
    integrands = Nodal(mesh, table, columns, unseen)
    in_cells = sum(as_columns(part).shape[1] for part in parts if origin_of(part).location == "cells")
    places = ((len(columns) - in_cells, "at the nodes"), (in_cells, "constant in each cell"))
    samples = " and ".join(f"{plural(count, 'integrand')} {where}" for count, where in places if count)
    rule = f"{plural(integrands.shape[0], 'point')} {OWN_RULE}"
    return integrands, _reading(mesh, [origin_of(part) for part in parts], notes, samples, rule)


def _columns(parts: Sequence[Any], names: Sequence[str] | None) -> list[SampleColumn]:
    """A field that goes on in another file goes on in its steps."""
    columns: list[SampleColumn] = []
    steps: Counter[str] = Counter()
    for part in parts:
        own = origin_of(part).columns
        if len(own) != (width := as_columns(part).shape[1]):
            own = tuple(SampleColumn(f"integrand {len(columns) + index + 1}") for index in range(width))
        ranks = {step: rank for rank, step in enumerate(sorted({column.step for column in own}))}
        columns += [column._replace(step=steps[column.field] + ranks[column.step]) for column in own]
        steps.update(dict.fromkeys((column.field for column in own if column.field), len(ranks)))
    unique = checked_names([column.name for column in columns] if names is None else names, len(columns)) or ()
    return [column._replace(name=name) for column, name in zip(columns, unique, strict=True)]

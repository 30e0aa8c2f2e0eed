"""The fields of a solver's result file as columns: every component at every time step."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...reading import few_of
from ...samples.layout.samples import Origin, SampleColumn, Samples, origin_of
from ...support.arrays import Array
from ...support.labels import rows_of
from ...support.limits import require_memory
from ..meshes.assembly import assemble
from ..meshes.draft import Draft


class Series(NamedTuple):
    """One field: an array (rows, components) for each time step."""

    steps: list[Array]
    components: Sequence[str] = ()
    vector: str = ""  # as in `MeshField`


class ResultRows(NamedTuple):
    """A block of a text file: the values of one field at one step, for some elements or nodes."""

    field: str
    step: str
    ids: Array
    point_numbers: Array
    values: Array
    components: Sequence[str]


def from_draft(path: Path, draft: Draft, name: str | None) -> Samples | list[Samples]:
    """The point fields, the cell fields, or a list of both. Whole-number fields count only if named."""
    found = assemble(draft)
    used = np.zeros(len(found.nodes), dtype=bool)
    for cells in found.domain.values():
        used[cells] = True
    labels = np.concatenate(list(found.domain_labels.values()))
    centres = np.vstack([found.nodes[cells].mean(axis=1) for cells in found.domain.values()])[np.argsort(labels)]
    labels.sort()  # the order of the file, and so of its mesh
    series: dict[bool, dict[str, Series]] = {True: {}, False: {}}
    returned = {field.name for field in draft.fields}
    left_out = {field: reason for field, reason in draft.declared.items() if field not in returned} | draft.left_out
    partial: dict[str, None] = {}
    for field in draft.fields:
        given = np.ones(1, dtype=bool) if field.given is None else field.given[used if field.on_nodes else labels]
        if not given.any():
            left_out.setdefault(field.name, "it lies only on cells that are not domain")
        elif not given.all():
            partial[field.name] = None
        values = np.where(used[:, None], field.values, 0) if field.on_nodes else field.values[labels]
        series[field.on_nodes].setdefault(field.name, Series([], (), field.vector)).steps.append(values)
    chosen, notes = _choose(path, list(series.values()), name, left_out, draft.aliases.get(name or ""))
    if zeroed := [field for field in partial if any(field in fields for fields in chosen)]:
        notes += (f"The file gives {few_of(zeroed)} on only part of the mesh. The rest was taken as zero.",)
    origins = (Origin("nodes", positions=found.nodes), Origin("cells", positions=centres))
    blocks = [
        _side_by_side(fields, replace(origin, cells=found.domain, notes=(*draft.notes, *notes)))
        for fields, origin in zip(chosen, origins, strict=True)
        if fields
    ]
    return blocks[0] if len(blocks) == 1 else blocks


def from_rows(
    path: Path, blocks: Sequence[ResultRows], name: str | None, origin: Origin, left_out: dict[str, str]
) -> Samples:
    """Blocks of one field and step are joined. The rows are those of the fullest, in the file's order."""
    joined: dict[tuple[str, str], list[ResultRows]] = {}
    for block in blocks:
        joined.setdefault((block.field, block.step), []).append(block)
    keys = {key: np.concatenate([_keys(block) for block in group]) for key, group in joined.items()}
    wanted = [own for key, own in keys.items() if name in (None, key[0])] or [np.empty(0, np.int64)]
    fullest = max(wanted, key=lambda own: len(np.unique(own)))
    fullest = fullest[np.sort(np.unique(fullest, return_index=True)[1])]  # sets of elements may overlap
    series: dict[str, Series] = {}
    for (field, step), group in joined.items():
        rows, widths = rows_of(fullest, keys[field, step]), {block.values.shape[1] for block in group}
        if (rows < 0).any() or len(widths) > 1:
            left_out.setdefault(field, f"at step {step[:40]} it lacks some values that the others have")
        else:
            values = np.vstack([block.values for block in group])[rows]
            series.setdefault(field, Series([], group[0].components)).steps.append(values)
    (chosen,), notes = _choose(path, [series], name, left_out)
    ids, numbers = np.divmod(fullest, 2**16)
    return _side_by_side(chosen, replace(origin, ids=ids, point_numbers=numbers, notes=notes))


def _keys(block: ResultRows) -> Array:
    if block.ids.max(initial=0) >= 2**46 or block.point_numbers.max(initial=0) >= 2**16:
        raise InputError(f"The result {block.field[:80]} has an element or point number that is far too large.")
    return block.ids.astype(np.int64) * 2**16 + block.point_numbers.astype(np.int64)


def _choose(
    path: Path,
    groups: Sequence[Mapping[str, Series]],
    name: str | None,
    left_out: Mapping[str, str],
    meant: Sequence[str] | None = None,
) -> tuple[list[dict[str, Series]], tuple[str, ...]]:
    """From each group, the field `name` (or those `meant` by it) or all that can be integrands; notes on the others."""

    def is_wanted(field: str) -> bool:
        return name is None or field in (meant or [name])

    reasons, chosen = dict(left_out), []
    for group in groups:
        faults = {field: left_out.get(field) or _fault(series, name is not None) for field, series in group.items()}
        reasons |= {field: fault for field, fault in faults.items() if fault}
        chosen.append({field: group[field] for field in group if is_wanted(field) and not faults[field]})
    by_reason: dict[str, list[str]] = {}
    for field, reason in reasons.items():
        by_reason.setdefault(reason, []).extend([field] * is_wanted(field))
    notes = tuple(f"Left out {few_of(fields)}: {reason}." for reason, fields in by_reason.items() if fields)
    if any(chosen):
        return chosen, notes
    if name is None or notes:
        raise InputError(" ".join([f"{path.name} holds no field to integrate.", *notes]), "name" if notes else None)
    offered = few_of([field for group in groups for field in group] + list(left_out)) or "none"
    raise InputError(f"{path.name} has no field {name!r}. It holds {offered}.", "name")


def _fault(series: Series, named: bool) -> str:
    if len({step.shape for step in series.steps}) > 1:
        return "the number of components changes from step to step"
    if not all(np.isfinite(step).all() for step in series.steps):
        return "some values are missing, NaN or infinite"
    if not named and all(step.dtype.kind != "f" for step in series.steps):
        return "whole numbers are taken as labels, unless the field is named"
    return ""


def _side_by_side(fields: Mapping[str, Series], origin: Origin) -> Samples:
    arrays = [step for series in fields.values() for step in series.steps]
    require_memory(8.0 * sum(array.size for array in arrays), "These fields", "Name one, as in FILE:NAME.")
    columns = []
    for field, (steps, names, vector) in fields.items():
        width, group = steps[0].shape[1], f"{vector} (all components)" if vector else field
        if len(names) != width:
            names = [""] if width == 1 else "xyz"[:width] if width <= 3 else [str(n + 1) for n in range(width)]
        for step in range(len(steps)):
            when = f", step {step + 1}" if len(steps) > 1 else ""
            columns += [SampleColumn(f"{field} {component}".strip() + when, group, step, field) for component in names]
    return Samples(np.hstack(arrays, dtype=float), replace(origin, columns=tuple(columns)))


def with_positions(path: Path, samples: Samples, places: list[ResultRows]) -> Samples:
    """With the positions of the first step, if they are given for the same points as the samples."""
    origin = origin_of(samples)
    if not places:
        return samples
    try:
        first = [block for block in places if block.step == places[0].step]
        positions = from_rows(path, first, None, Origin(), {})
    except InputError:
        return samples
    if not origin.labels_rows_like(origin_of(positions)):
        return samples
    return Samples(samples, replace(origin, positions=np.asarray(positions)))

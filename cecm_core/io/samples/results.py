"""The fields of a solver's result file as columns: every component at every time step."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...reading import listing
from ...samples.layout.samples import Origin, SampleColumn, Samples
from ...support.arrays import Array
from ...support.labels import rows_of
from ...support.limits import require_memory
from ..meshes.assembly import assemble
from ..meshes.draft import Draft

_MAX_LISTED = 12  # names of fields in one message


class Series(NamedTuple):
    """One field: an array (rows, components) for each time step."""

    steps: list[Array]
    components: Sequence[str] = ()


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
    for field in draft.fields:
        values = np.where(used[:, None], field.values, 0) if field.on_nodes else field.values[labels]
        series[field.on_nodes].setdefault(field.name, Series([])).steps.append(values)
    chosen, notes = _choose(path, list(series.values()), name, draft.left_out)
    origins = (Origin("nodes", positions=found.nodes), Origin("cells", positions=centres))
    blocks = [
        _side_by_side(fields, replace(origin, cells=found.domain, notes=notes))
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
    usable = {field: own for field, own in series.items() if field not in left_out}
    (chosen,), notes = _choose(path, [usable], name, left_out)
    ids, numbers = np.divmod(fullest, 2**16)
    return _side_by_side(chosen, replace(origin, ids=ids, point_numbers=numbers, notes=notes))


def _keys(block: ResultRows) -> Array:
    if block.ids.max(initial=0) >= 2**46 or block.point_numbers.max(initial=0) >= 2**16:
        raise InputError(f"The result {block.field[:80]} has an element or point number that is far too large.")
    return block.ids.astype(np.int64) * 2**16 + block.point_numbers.astype(np.int64)


def _choose(
    path: Path, groups: Sequence[Mapping[str, Series]], name: str | None, left_out: Mapping[str, str]
) -> tuple[list[dict[str, Series]], tuple[str, ...]]:
    """From each group, the field `name` or all that can be integrands; and notes on the others."""
    reasons, chosen = dict(left_out), []
    for group in groups:
        faults = {field: _fault(series, named=name is not None) for field, series in group.items()}
        reasons |= {field: fault for field, fault in faults.items() if fault}
        chosen.append({field: group[field] for field in group if name in (None, field) and not faults[field]})
    by_reason: dict[str, list[str]] = {}
    for field, reason in reasons.items():
        by_reason.setdefault(reason, []).extend([field] if name in (None, field) else [])
    notes = tuple(f"Left out {_listed(fields)}: {reason}." for reason, fields in by_reason.items() if fields)
    if any(chosen):
        return chosen, notes
    if name is None or name in reasons:
        raise InputError(" ".join([f"{path.name} holds no field to integrate.", *notes]), "name" if notes else None)
    offered = _listed([field for group in groups for field in group] + list(left_out)) or "none"
    raise InputError(f"{path.name} has no field {name!r}. It holds {offered}.", "name")


def _fault(series: Series, named: bool) -> str:
    if len({step.shape for step in series.steps}) > 1:
        return "the number of components changes from step to step"
    if not all(np.isfinite(step).all() for step in series.steps):
        return "some values are missing, NaN or infinite"
    if not named and all(step.dtype.kind != "f" for step in series.steps):
        return "whole numbers are taken as labels, unless the field is named"
    return ""


def _listed(names: Iterable[str]) -> str:
    shown = [name[:80] for name in dict.fromkeys(names)]
    return listing(shown if len(shown) <= _MAX_LISTED else [*shown[:_MAX_LISTED], "others"])


def _side_by_side(fields: Mapping[str, Series], origin: Origin) -> Samples:
    arrays = [step for series in fields.values() for step in series.steps]
    require_memory(8.0 * sum(array.size for array in arrays), "These fields", "Name one, as in FILE:NAME.")
    columns = []
    for field, (steps, names) in fields.items():
        width = steps[0].shape[1]
        if len(names) != width:
            names = [""] if width == 1 else "xyz"[:width] if width <= 3 else [str(n + 1) for n in range(width)]
        for step in range(len(steps)):
            when = f", step {step + 1}" if len(steps) > 1 else ""
            columns += [SampleColumn(f"{field} {component}".strip() + when, field, step) for component in names]
    return Samples(np.hstack(arrays, dtype=float), replace(origin, columns=tuple(columns)))

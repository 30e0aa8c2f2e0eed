"""A stream of events as a few tables: one for each kind of event, one column for each of its fields."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from typing import Any

import numpy as np

from ...events import BasisBuilt, Event, Fault, Finished, Iterate, Pick, Rejected, Rejection, Step, StopReason
from ...rule import Rule
from ...support.limits import require_memory
from .store import Store, checked_text, ragged, require


class Column(Enum):
    COUNT = auto()
    REAL = auto()
    OPTIONAL_REAL = auto()  # NaN stands for None
    REALS = auto()
    OPTIONAL_POINTS = auto()  # (n, d), stored flat; empty stands for None
    INDICES = auto()
    IDS = auto()  # a tuple
    RULE = auto()
    TEXT = auto()
    TEXTS = auto()


# This is the file format: a table's place here is its code in "events", so new ones go at the end.
TABLES: dict[type, tuple[str, dict[str, Column]]] = {
    BasisBuilt: (
        "basis",
        {"singular_values": Column.REALS}
        | dict.fromkeys(["functions", "rank", "integrands", "gauss_points"], Column.COUNT),
    ),
    Pick: ("pick", {"rule": Column.RULE, "indices": Column.INDICES, "added": Column.COUNT, "residual": Column.REAL}),
    Iterate: (
        "iterate",
        {"rule": Column.RULE, "ids": Column.INDICES, "targets": Column.IDS, "frozen": Column.IDS}
        | {"residual": Column.REAL, "trial": Column.COUNT, "iteration": Column.COUNT}
        | {"proposed": Column.OPTIONAL_POINTS},
    ),
    Rejected: (
        "rejected",
        {"targets": Column.IDS, "reason": Column.TEXT, "residual": Column.REAL}
        | {"trial": Column.COUNT, "iterations": Column.COUNT},
    ),
    Step: (
        "step",
        {"rule": Column.RULE, "ids": Column.INDICES, "removed": Column.IDS, "stage": Column.TEXT}
        | {"trials": Column.COUNT, "iterations": Column.COUNT, "residual": Column.REAL, "error": Column.REAL}
        | {"faults": Column.TEXTS},
    ),
    Finished: (
        "finished",
        {"reason": Column.TEXT, "message": Column.TEXT, "notes": Column.TEXTS}
        | {"unseen_error": Column.OPTIONAL_REAL, "fit_error": Column.OPTIONAL_REAL}
        | dict.fromkeys(["reference_error", "measured_error", "member_error"], Column.OPTIONAL_REAL)
        | dict.fromkeys(["worst_member", "cause", "cure"], Column.TEXT),
    ),
}
# The format that added each "table/field". In an older file it keeps its default.
_SINCE = {"iterate/proposed": 2, "step/faults": 3} | {
    f"finished/{field}": 2
    for field in ("reference_error", "measured_error", "member_error", "worst_member", "cause", "cure")
}
_OLD_FLAG = re.compile(r"\(--([a-z-]+)\)")  # up to format 2, a cure named the terminal's flag
_REASONS = {Rejected: Rejection, Finished: StopReason}
_BYTES_PER_EVENT = 1000


def pack_events(events: Sequence[Event], dim: int) -> dict[str, Any]:
    codes = {kind: code for code, kind in enumerate(TABLES)}
    entries: dict[str, Any] = {"events": np.array([codes[type(event)] for event in events], np.int8)}
    for kind, (table, columns) in TABLES.items():
        rows = [event for event in events if type(event) is kind]
        for field, column in columns.items():
            entries |= _pack(table, field, column, [getattr(row, field) for row in rows], dim)
    return entries


def _pack(table: str, field: str, column: Column, values: list[Any], dim: int) -> dict[str, Any]:
    key = f"{table}/{field}"
    match column:
        case Column.COUNT:
            return {key: np.array(values, np.int64)}
        case Column.REAL | Column.OPTIONAL_REAL:
            return {key: np.array(values, float)}
        case Column.REALS:
            return ragged(key, values, float)
        case Column.OPTIONAL_POINTS:
            return ragged(key, [() if points is None else points.ravel() for points in values], float)
        case Column.INDICES | Column.IDS:
            return ragged(key, values, np.int64)
        case Column.RULE:
            points = np.concatenate([np.empty((0, dim)), *(rule.points for rule in values)])
            return {f"{table}/points": points, **ragged(f"{table}/weights", [rule.weights for rule in values], float)}
        case Column.TEXT | Column.TEXTS:
            return {key: values}


def unpack_events(store: Store, dim: int, gauss_points: int) -> tuple[Event, ...]:
    codes = store.indices("events", (None,), len(TABLES))
    require_memory(_BYTES_PER_EVENT * len(codes), f"A run of {len(codes):,} events", "Close other programs.")
    tables = [iter(_unpack_table(store, kind, int((codes == code).sum()), dim)) for code, kind in enumerate(TABLES)]
    events = tuple(next(tables[code]) for code in codes.tolist())
    _check_stream(events, gauss_points)
    return events


def _unpack_table(store: Store, kind: type, count: int, dim: int) -> list[Event]:
    table, columns = TABLES[kind]
    columns = {field: each for field, each in columns.items() if store.format >= _SINCE.get(f"{table}/{field}", 1)}
    fields = {field: _unpack(store, table, field, column, count, dim) for field, column in columns.items()}
    require(all(len(values) == count for values in fields.values()), f"the table {table} has the wrong length")
    if kind in _REASONS:
        fields["reason"] = list(map(_REASONS[kind], fields["reason"]))
    if "faults" in fields:
        fields["faults"] = [tuple(map(Fault, faults)) for faults in fields["faults"]]
    if "cure" in fields:
        fields["cure"] = [
            _OLD_FLAG.sub(lambda flag: f"(`{flag[1].replace('-', '_')}`)", cure) for cure in fields["cure"]
        ]
    return [kind(**{field: values[row] for field, values in fields.items()}) for row in range(count)]


def _unpack(store: Store, table: str, field: str, column: Column, count: int, dim: int) -> list[Any]:
    key = f"{table}/{field}"
    match column:
        case Column.COUNT:
            return store.indices(key, (count,), 2**53).tolist()
        case Column.REAL:
            return store.array(key, float, (count,), finite=False).tolist()
        case Column.OPTIONAL_REAL:
            return [None if np.isnan(x) else x for x in store.array(key, float, (count,), finite=False).tolist()]
        case Column.REALS:
            return store.ragged(key, float, count)
        case Column.OPTIONAL_POINTS:
            parts = store.ragged(key, float, count, False)
            require(all(len(part) % dim == 0 for part in parts), f"{key} does not hold whole points")
            return [part.reshape(-1, dim) if len(part) else None for part in parts]
        case Column.INDICES:
            return store.ragged(key, int, count)
        case Column.IDS:
            return [tuple(ids.tolist()) for ids in store.ragged(key, int, count)]
        case Column.RULE:
            finite = table != "iterate"  # Newton's method may diverge
            weights = store.ragged(f"{table}/weights", float, count, finite)
            ends = np.cumsum([0, *map(len, weights)])
            points = store.array(f"{table}/points", float, (ends[-1], dim), finite)
            return [Rule(points[start:end], w) for start, end, w in zip(ends, ends[1:], weights, strict=False)]
        case Column.TEXT:
            return store.texts(key)
        case Column.TEXTS:
            require(all(isinstance(texts, list) for texts in store.value(key, list)), f"{key} is not a list of lists")
            return [tuple(checked_text(text, key) for text in texts) for texts in store.value(key, list)]


def _check_stream(events: Sequence[Event], gauss_points: int) -> None:
    """What `RunData` and the views rely on."""
    steps = [event for event in events if isinstance(event, Step)]
    picks = [event for event in events if isinstance(event, Pick)]
    require(steps and all(step.faults for step in steps) | any(step.valid for step in steps), "it holds no rule")
    require(isinstance(events[0], BasisBuilt) and isinstance(events[-1], Finished), "its events are out of order")
    is_picked = picks and len(picks[-1].rule) == len(steps[0].rule)
    require(is_picked or not (picks or steps[0].stage == "decm"), "its first step is not its last pick")
    for pick in picks:
        inside = ((pick.indices >= 0) & (pick.indices < gauss_points)).all() and pick.added < gauss_points
        require(inside and len(pick.indices) == len(pick.rule), "a pick does not fit the Gauss points")
    rules = [event for event in events if isinstance(event, Step | Iterate)]
    known = {point for event in rules for point in event.ids.tolist()}
    require(
        min(known, default=0) >= 0 and max(known, default=0) < 2 * (gauss_points + len(known)),
        "the ids are out of range",
    )
    for event in events:
        if isinstance(event, Step | Iterate):
            ids = set(event.ids.tolist())
            require(0 < len(ids) == len(event.ids) == len(event.rule), "the ids do not fit the points")
        if isinstance(event, Iterate) and event.proposed is not None:
            require(len(event.proposed) == len(event.frozen), "the proposed positions do not fit the frozen points")
        named = (point for field in ("targets", "frozen", "removed") for point in getattr(event, field, ()))
        require(known.issuperset(named), "an event names a point that never was")

"""A run's events, grouped into the frames that the browser plays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import cecm_core as cecm

from ..stage.frame import frame_of

# Past these sizes, evenly spaced frames stand for the rest. Steps and residuals are never thinned.
PICK_BYTES = 1_000_000
ITERATE_BYTES = 2_000_000


@dataclass
class AttemptEvents:
    """One try at removing points: its Newton iterates, and the rejection if it failed."""

    iterates: list[cecm.Iterate] = field(default_factory=list)
    rejected: cecm.Rejected | None = None


def frames(run: cecm.Run, first: int, stride: int | None = None) -> dict[str, Any]:
    """The steps from `first` on, each with the attempts that led to it.

    The "closing" attempts led nowhere. An attempt lists the iterates that `iterates` will send on
    request: every `stride`-th or, by default, as many as fit in the budget of one elimination.
    """
    attempts = [_outlines(group, stride) for group in eliminations(run)[first:]]
    known = run.known.rule if run.known else None
    steps = [_step(step, known) | {"attempts": led} for step, led in zip(run.steps[first:], attempts, strict=False)]
    return {"first": first, "steps": steps, "closing": attempts[-1], "picks": None if first else _picks(run)}


def iterates(attempts: Sequence[AttemptEvents], run: cecm.Run, stride: int | None = None) -> list[list[dict[str, Any]]]:
    """The frames of each attempt of one elimination. `stride` must be the one given to `frames`."""
    stride = stride or _iterate_stride(attempts)
    centre = frame_of(run).centre
    return [
        [_iterate(attempt.iterates[index], centre) for index in _spaced(len(attempt.iterates), stride)]
        for attempt in attempts
    ]


def incidents(run: cecm.Run) -> dict[str, list[tuple[int, int]]]:
    """Where each "rejection", "freeze" and "negative weight" begins: a step, and a frame of its Newton iterates.

    Frame 0 is the step itself.
    """
    found: dict[str, list[tuple[int, int]]] = {"rejection": [], "freeze": [], "negative weight": []}
    for step, attempts in enumerate(eliminations(run)[1:]):
        frame, stride = 0, _iterate_stride(attempts)
        if run.steps[step].rule.weights.min() < 0:
            found["negative weight"].append((step, 0))
        for attempt in attempts:
            frozen, negative = set[int](), False
            for iterate in (attempt.iterates[index] for index in _spaced(len(attempt.iterates), stride)):
                frame += 1
                was_negative, negative = negative, iterate.rule.weights.min() < 0
                if not frozen.issuperset(iterate.frozen):
                    found["freeze"].append((step, frame))
                if negative and not was_negative:
                    found["negative weight"].append((step, frame))
                frozen = set(iterate.frozen)
            frame += not attempt.iterates  # it is shown at its start
            if attempt.rejected:
                found["rejection"].append((step, frame))
    return found


def overall_stride(run: cecm.Run) -> int:
    """The stride at which the iterates of the whole run fit in the budget of one elimination."""
    return _iterate_stride([attempt for group in eliminations(run) for attempt in group])


def eliminations(run: cecm.Run) -> list[list[AttemptEvents]]:
    """The attempts before each step, then those after the last."""
    groups: list[list[AttemptEvents]] = [[]]
    for event in run.events:
        if isinstance(event, cecm.Step):
            groups.append([])
        elif isinstance(event, cecm.Iterate | cecm.Rejected):
            group = groups[-1]
            if not group or group[-1].rejected:
                group.append(AttemptEvents())
            if isinstance(event, cecm.Iterate):
                group[-1].iterates.append(event)
            else:
                group[-1].rejected = event
    return groups


def _iterate_stride(attempts: Sequence[AttemptEvents]) -> int:
    return _stride([each for attempt in attempts for each in attempt.iterates], ITERATE_BYTES)


def _stride(events: Sequence[cecm.Pick | cecm.Iterate], budget: int) -> int:
    """A frame takes four bytes for each coordinate, weight and id, and about 150 of JSON."""
    size = sum(4 * (event.rule.points.size + 2 * len(event.rule)) + 150 for event in events)
    return max(1, math.ceil(size / budget))


def _spaced(count: int, stride: int) -> range:
    """Every `stride`-th index, ending on the last."""
    return range((count - 1) % stride, count, stride)


def _rows(rule: cecm.Rule, labels: np.ndarray, centre: np.ndarray) -> dict[str, np.ndarray]:
    """Single precision is enough to draw with, once the offset of the mesh is taken out."""
    return {"ids": labels.astype(np.int32), "rows": np.column_stack([rule.points - centre, rule.weights]).astype("f4")}


def _step(step: cecm.Step, known: cecm.Rule | None) -> dict[str, Any]:
    return {
        "ids": step.ids.astype(np.int32),
        "rows": np.column_stack([step.rule.points, step.rule.weights]),
        "removed": step.removed,
        "trials": step.trials,
        "iterations": step.iterations,
        "residual": step.residual,
        "error": step.error,
        "stage": step.stage,
        "valid": step.valid,
        "faults": [str(fault) for fault in step.faults],
        "deviation": None if known is None else step.rule.deviation(known),
    }


def _outlines(attempts: Sequence[AttemptEvents], stride: int | None) -> list[dict[str, Any]]:
    stride = stride or _iterate_stride(attempts)
    return [_outline(attempt, stride) for attempt in attempts]


def _outline(attempt: AttemptEvents, stride: int) -> dict[str, Any]:
    """An attempt without its points. "kept" holds the rows of "history" that have a frame."""
    tried, rejected = attempt.iterates, attempt.rejected
    last = rejected or tried[-1]
    return {
        "targets": last.targets,
        "trial": last.trial,
        "reason": rejected.reason.value if rejected else None,
        "residual": last.residual,
        "iterations": rejected.iterations if rejected else tried[-1].iteration,
        "history": np.array([(each.iteration, each.residual) for each in tried], dtype=np.float32),
        "kept": np.array(_spaced(len(tried), stride), dtype=np.int32),
    }


def _iterate(iterate: cecm.Iterate, centre: np.ndarray) -> dict[str, Any]:
    details = {name: getattr(iterate, name) for name in ("targets", "frozen", "residual", "iteration")}
    if iterate.proposed is not None:
        details["proposed"] = (iterate.proposed - centre).astype("f4")
    return _rows(iterate.rule, iterate.ids, centre) | details


def _picks(run: cecm.Run) -> list[dict[str, Any]]:
    """A picked point has the id it will have in the run, or a negative one if the DECM drops it again."""
    centre = frame_of(run).centre
    picks = [event for event in run.events if isinstance(event, cecm.Pick)]
    id_of_row = dict(zip(picks[-1].indices.tolist(), run.steps[0].ids.tolist(), strict=False)) if picks else {}

    def frame(index: int) -> dict[str, Any]:
        pick = picks[index]
        labels = [id_of_row.get(row, -1 - row) for row in [*pick.indices.tolist(), int(pick.added)]]
        details = {"added": labels.pop(), "residual": pick.residual, "number": index + 1}
        return _rows(pick.rule, np.array(labels), centre) | details

    return [frame(index) for index in _spaced(len(picks), _stride(picks, PICK_BYTES))]

"""A run's events, grouped into the frames that the browser plays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import cecm_core as cecm

# Past these, evenly spaced frames stand for the rest. Every step, and every iterate's residual, is always sent.
PICK_BYTES = 1_000_000
ITERATE_BYTES = 2_000_000


@dataclass
class Attempt:
    iterates: list[cecm.Iterate] = field(default_factory=list)
    rejected: cecm.Rejected | None = None


def frames(run: cecm.Run, first: int) -> dict[str, Any]:
    """The steps from `first` on, each with the attempts that led to it; the `closing` attempts led nowhere."""
    centre = np.mean(run.mesh.bounds, axis=0)
    groups = _eliminations(run.events)
    stride = _stride([each for group in groups for attempt in group for each in attempt.iterates], ITERATE_BYTES)
    attempts = [[_attempt(attempt, centre, stride) for attempt in group] for group in groups[first:]]
    known = run.known.rule if run.known else None
    steps = [_step(step, known) | {"attempts": led} for step, led in zip(run.steps[first:], attempts, strict=False)]
    return {"first": first, "steps": steps, "closing": attempts[-1], "picks": None if first else _picks(run, centre)}


def _eliminations(events: Sequence[object]) -> list[list[Attempt]]:
    """The attempts before each step, then those after the last."""
    groups: list[list[Attempt]] = [[]]
    for event in events:
        if isinstance(event, cecm.Step):
            groups.append([])
        elif isinstance(event, cecm.Iterate | cecm.Rejected):
            group = groups[-1]
            if not group or group[-1].rejected:
                group.append(Attempt())
            if isinstance(event, cecm.Iterate):
                group[-1].iterates.append(event)
            else:
                group[-1].rejected = event
    return groups


def _stride(events: Sequence[cecm.Pick | cecm.Iterate], budget: int) -> int:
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
        "deviation": None if known is None else step.rule.deviation(known),
    }


def _attempt(attempt: Attempt, centre: np.ndarray, stride: int) -> dict[str, Any]:
    iterates, rejected = attempt.iterates, attempt.rejected
    last = rejected or iterates[-1]
    return {
        "targets": last.targets,
        "trial": last.trial,
        "reason": rejected.reason.value if rejected else None,
        "residual": last.residual,
        "iterations": rejected.iterations if rejected else iterates[-1].iteration,
        "history": np.array([(each.iteration, each.residual) for each in iterates], dtype=np.float32),
        "frames": [_iterate(iterates[index], centre) for index in _spaced(len(iterates), stride)],
    }


def _iterate(iterate: cecm.Iterate, centre: np.ndarray) -> dict[str, Any]:
    details = {name: getattr(iterate, name) for name in ("targets", "frozen", "residual", "iteration")}
    return _rows(iterate.rule, iterate.ids, centre) | details


def _picks(run: cecm.Run, centre: np.ndarray) -> list[dict[str, Any]]:
    """A picked point has the id it will have in the run, or a negative one if the DECM drops it again."""
    picks = [event for event in run.events if isinstance(event, cecm.Pick)]
    id_of_row = dict(zip(picks[-1].indices.tolist(), run.steps[0].ids.tolist(), strict=False)) if picks else {}

    def frame(index: int) -> dict[str, Any]:
        pick = picks[index]
        labels = [id_of_row.get(row, -1 - row) for row in [*pick.indices.tolist(), int(pick.added)]]
        details = {"added": labels.pop(), "residual": pick.residual, "number": index + 1}
        return _rows(pick.rule, np.array(labels), centre) | details

    return [frame(index) for index in _spaced(len(picks), _stride(picks, PICK_BYTES))]

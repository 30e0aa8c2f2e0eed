"""Trying to remove each point of one step."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

import cecm_core as cecm

from ..form.settings import Settings
from ..jobs import work
from ..jobs.pool import Job
from ..runs import Entry

PUBLISH_SECONDS = 0.1  # the browser draws the whole stage for each
CAN_GO = "can go"
# The colour of each outcome, by its name in palette.py.
ROLES = {
    CAN_GO: "known",
    cecm.Rejection.STALLED: "leaving",
    cecm.Rejection.LEFT_DOMAIN: "curve",
    cecm.Rejection.NEGATIVE_WEIGHTS: "negative",
    cecm.Rejection.ITERATION_LIMIT: "high",
    cecm.Rejection.OVER_BUDGET: "muted",
}


@dataclass(frozen=True)
class Fate:
    """How the attempt on a point ended, and the least `residual` that the other points reached without it."""

    reason: str
    residual: float

    def __str__(self) -> str:
        return f"{self.reason}, least residual {self.residual:.1e}"


@dataclass(eq=False)
class WhatIf:
    """The `fates` of the points of a step of `entry`, by id, under the method of `settings`. They fill in `solve`."""

    entry: Entry
    step: int
    settings: Settings
    fates: dict[int, Fate] = field(default_factory=dict)

    @property
    def points(self) -> list[int]:
        """The ids of those that are not fixed. The lightest come first, since they are the likeliest to go quickly."""
        run = self.entry.run
        start = run.steps[self.step]
        return [point for point in start.ids[start.rule.weights.argsort()].tolist() if point not in run.fixed_ids]

    def solve(self, job: Job) -> None:
        run, method = self.entry.run, self.settings.method()
        problem, published = work.problem_of(run), -math.inf
        for point in self.points:
            events = []
            for event in work.attempting(problem, run.steps[self.step], method, point):
                if not job.proceed():
                    return
                events.append(event)
            # A new dictionary, as the page reads it meanwhile.
            self.fates = self.fates | {point: fate(problem, point, events)}
            if job.worked - published > PUBLISH_SECONDS:
                published = job.worked
                job.publish(self.fates)


def fate(problem: cecm.Problem, point: int, events: Sequence[object]) -> Fate:
    """Of the attempt that these events tell."""
    last = events[-1] if events else None
    if isinstance(last, cecm.Step) and point not in last.ids:
        return Fate(CAN_GO, last.residual)
    iterates = [event for event in events if isinstance(event, cecm.Iterate) and point in event.targets]
    residuals = [each.residual for each in iterates if point not in each.ids]
    # Paper lowers the weight in decrements, and meets the conditions after each. So its residuals, which count the
    # point, say nothing of how near the others came.
    if holding := [each for each in iterates if point in each.ids]:
        conditions, count = problem.conditions, len(holding[0].ids)
        weights = np.array([each.rule.weights * (each.ids != point) for each in holding])
        with np.errstate(all="ignore"):
            values = conditions.values(np.vstack([each.rule.points for each in holding]))
            misses = np.einsum("km,kmp->kp", weights, values.reshape(len(holding), count, -1)) - conditions.integrals
        residuals += (np.linalg.norm(misses, axis=1) / np.linalg.norm(conditions.integrals)).tolist()
    reason = last.reason if isinstance(last, cecm.Rejected) else cecm.Rejection.STALLED
    return Fate(reason, min(filter(np.isfinite, residuals), default=1.0))

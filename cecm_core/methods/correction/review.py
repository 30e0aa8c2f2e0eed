"""The steps of a run on sampled integrands, judged by their honest error.

The elimination works on the fit, and finds whatever the fit gets wrong in its favour. So each of its rules is only a
proposal: it is corrected, and an error budget ends when the honest error passes the target. A discrete rule, which
needs no fit, then competes with the result.
"""

from collections.abc import Generator, Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...events import Event, Iterate, Progress, Rejected, Rejection, Step
from ...rule import Rule
from ...support.arrays import Array, frozen
from ..discrete import budget
from ..system import System
from ..table import Damped, Method
from .assessor import Assessor
from .correction import QUICK, THOROUGH, Effort, corrected
from .thinning import Thinning

_LARGEST_PASSING_RULE = 150  # points; a larger rule is corrected only if the run would end on it
_RIVAL_GAIN = 6  # the most that swaps and a correction together take off the error of a discrete rule
_STALLED = 1.2  # unknowns for each condition, from which an exact rule has points to spare
_WORTHWHILE = 0.95  # a last correction makes a step of its own if it leaves less than this share of the error


class Review:
    """One run, from the step `start`. `discrete_rows` are those of the DECM's rule.

    The points move unless `movable` is false. Without true integrands, a rule that is exact on the fit is left so,
    unless `guarded` is true. With them, `Damped` goes on while the true error is within `svd_tol`.
    """

    def __init__(
        self,
        assessor: Assessor,
        system: System,
        method: Method,
        start: Step,
        discrete_rows: Array,
        *,
        movable: bool,
        guarded: bool,
        svd_tol: float,
    ) -> None:
        self.assessor, self.system, self.last, self.discrete_rows = assessor, system, start, discrete_rows
        damped = isinstance(method, Damped)
        self.target = method.target_error if isinstance(method, Damped) else None
        self.max_points = method.max_points if isinstance(method, Damped) else None
        self.movable, self.guarded = movable, guarded or assessor.truth is not None
        self.svd_tol = svd_tol
        self.corrects_all = damped and assessor.truth is not None  # the paper's steps are shown as they are

    def events(self, proposals: Iterable[Event]) -> Iterator[Event]:
        for event in proposals:
            if not isinstance(event, Step):
                yield event
            elif (step := (yield from self._accepted(event))) is not None:
                self.last = step
                yield step
            else:
                yield Rejected(event.removed, Rejection.STALLED, event.residual, event.trials, event.iterations)
                break
        if self.system.lacks_fixed_points(self.last.ids) and self.movable:
            return
        if self.movable and self.corrects_all and self.target is None and self.max_points is None:
            yield from self._past_a_stall()
        if self.movable and (self.guarded or self.last.stage == "budget"):
            rule, steps = yield from self._corrected(self.last.rule, self.last.ids, THOROUGH)
            if self._total(rule) < _WORTHWHILE * self._total(self.last.rule):
                yield from self._arrive(rule, "budget" if self.last.stage == "budget" else "corrected", steps)
        if not len(self.system.fixed_points) or not self.movable:
            yield from self._discrete_rival()

    def _accepted(self, step: Step) -> Generator[Progress, None, Step | None]:
        """The proposed step, corrected where that is due; None if it is over the error budget."""
        rule, steps = step.rule, 0
        if (self.corrects_all or step.stage == "budget") and len(rule) <= _LARGEST_PASSING_RULE:
            rule, steps = yield from self._corrected(rule, step.ids, QUICK)
        optional = len(self.last.rule) <= (self.max_points or np.inf) and len(rule) < len(self.last.rule)
        if self.target is not None and optional and step.stage != "fixed":
            too_few = step.stage == "budget" and len(rule) < self.assessor.scale.fewest_points
            if not too_few and self._total(rule) > self.target:
                rule, steps = yield from self._corrected(rule, step.ids, THOROUGH)
            if too_few or self._total(rule) > self.target:
                return None
        if steps or self.assessor.truth is not None:
            step = replace(step, rule=rule, error=self.assessor.assess(rule).error)
        return step

    def _past_a_stall(self) -> Iterator[Event]:
        """While the rule has points to spare, remove them on the true integrands, within the SVD tolerance."""
        if len(self.last.rule) > _LARGEST_PASSING_RULE or len(self.system.fixed_points):
            return
        thinning, functions = Thinning(self.assessor), self.assessor.basis.summary.functions
        while len(rule := self.last.rule) > 1 and rule.points.size + len(rule) > _STALLED * functions:
            if (fewer := (yield from thinning.one_fewer(rule, self.svd_tol))) is None:
                return
            yield from self._arrive(fewer, "corrected", thinning.iterations)

    def _discrete_rival(self) -> Iterator[Event]:
        """Take a rule that starts from Gauss points, if it is more accurate at the same count, or smaller."""
        count, fewest = len(self.last.rule), self.assessor.scale.fewest_points
        capped = self.max_points is not None and count >= self.max_points
        if not capped and self.target is None:
            return
        descent = self.assessor.discrete_descent(self.discrete_rows)

        def settled() -> Generator[Progress, None, tuple[Rule, int]]:
            rows, weights = descent.rule
            rule = Rule(self.assessor.gauss.points[rows], weights)
            self.assessor.assess(rule, rows)
            return (yield from self._corrected(rule, None, THOROUGH)) if self.movable else (rule, 0)

        if self.max_points is not None and capped:
            hopeless = _RIVAL_GAIN * self._total(self.last.rule) if count == self.max_points else np.inf
            yield from descent.down_to(self.max_points, hopeless=hopeless)
            rule, steps = yield from settled()
            if count > self.max_points or self._total(rule) < _WORTHWHILE * self._total(self.last.rule):
                yield from self._arrive(rule, "budget", steps)
        if self.target is None:
            return
        yield from descent.within(self.target, fewest, self.assessor.error_on_fit)
        count = min(len(descent), len(self.last.rule) - 1)
        while count >= fewest:
            yield from descent.down_to(count, budget.QUICK)
            rule, steps = yield from settled()
            if self._total(rule) > self.target:
                return
            yield from self._arrive(rule, "budget", steps)
            count = len(rule) - 1 - len(rule) // 50

    def _corrected(self, rule: Rule, ids: Array | None, effort: Effort) -> Generator[Progress, None, tuple[Rule, int]]:
        assessor, before = self.assessor, self._total(rule)
        free = np.ones(len(rule), bool) if ids is None else ~self.system.is_fixed(ids)
        better, steps = yield from corrected(
            rule, assessor.place(rule), assessor.objective, assessor.volume, free, effort
        )
        return (better, steps) if self._total(better) < before else (rule, 0)

    def _total(self, rule: Rule) -> float:
        return self.assessor.assess(rule).total

    def _arrive(self, rule: Rule, stage: str, iterations: int) -> Iterator[Iterate | Step]:
        """The events of a step to `rule`, whose points take the ids of near ones."""
        ids, order = self.system.nearest_ids(self.last, rule.points)
        rule = Rule(rule.points[order], rule.weights[order])
        error = self.assessor.assess(rule).error
        removed = tuple(np.setdiff1d(self.last.ids, ids).tolist())
        yield Iterate(rule, frozen(ids, int), removed, error, 1, 0)
        self.last = Step(rule, frozen(ids, int), removed, 1, iterations, error, error, stage)
        yield self.last

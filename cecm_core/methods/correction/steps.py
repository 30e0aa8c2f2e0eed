"""The steps of a run on sampled integrands, as a predictor and a corrector.

The elimination works on the fit, and finds whatever the fit gets wrong in its favour. So each of its rules is only a
prediction: it is corrected, and an error budget ends when the total error passes the target. A discrete rule, which
needs no fit, then competes with the result.
"""

from collections.abc import Generator, Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...events import Event, Iterate, Progress, Rejected, Rejection, Step
from ...rule import Rule
from ...support.arrays import frozen
from ..discrete import budget
from ..method import Method
from ..system import System
from .correction import WORTHWHILE, Corrector, Work
from .errors import SampledErrors
from .thinning import Thinning

_QUICK, _THOROUGH = (30, 1), (120, 6)  # iterations and rounds: for a rule on the way, and for one that may be the last
_LARGEST_PASSING_RULE = 150  # points; the work goes with their cube, so a larger rule is corrected only if it is last
_DISCRETE_GAIN = 6  # the most that swaps and a correction together take off the error of a discrete rule
_SPARE_UNKNOWNS = 1.2  # for each condition. An elimination that has not stalled ends near 1
# With true integrands, no step may err by more than this times `svd_tol`. Cutting the basis costs about `svd_tol`
# itself, so at 1 most runs would end on their first step.
_DRIFT = 2


class PredictorCorrector:
    """One run, from the step `last`. With true integrands, points are removed while the error is within `svd_tol`."""

    def __init__(self, errors: SampledErrors, system: System, method: Method, last: Step, svd_tol: float) -> None:
        self.errors, self.system, self.last, self.svd_tol = errors, system, last, svd_tol
        self.budget, self.corrects_all = method.budget, method.corrected and errors.true is not None
        self.corrector = Corrector(errors, system.fixed_points)
        self._unshown: Rule | None = None  # the correction of the last step, if its method shows steps as they are
        self.limit = self.budget.target_error
        if self.limit is None and errors.true is not None:
            # Where the integrals nearly cancel, or rounding is reached, the first rule misses `svd_tol` already.
            tolerance, start = max(svd_tol, method.newton_tol), errors.total(last.rule)
            tolerance = start if start > (_DRIFT + 1) * tolerance else tolerance
            self.limit = max(_DRIFT * tolerance, start)

    def events(self, predicted: Iterable[Event], *, corrects_last: bool) -> Iterator[Event]:
        """Unless `corrects_last`, a last rule that is exact on the fit is left so."""
        for event in predicted:
            if not isinstance(event, Step):
                yield event
            elif (step := (yield from self._accepted(event))) is not None:
                self.last, self.corrector.iterations = step, 0
                yield step
            else:
                yield Rejected(event.removed, Rejection.OVER_BUDGET, event.residual, event.trials, event.iterations)
                break
        if self.system.lacks_fixed_points(self.last.ids):
            return
        if self.corrects_all and not self.budget:
            yield from self._past_a_stall()
        if corrects_last or self.last.stage == "budget":
            rule = yield from self._corrected(self._unshown or self.last.rule, _THOROUGH)
            if self._beats_last(rule):
                yield from self._step_to(rule, "budget" if self.last.stage == "budget" else "corrected")
        if not len(self.system.fixed_points):  # a discrete rule could not hold them
            yield from self.from_discrete_rules(movable=True)

    def from_discrete_rules(self, *, movable: bool) -> Iterator[Event]:
        """Spend the budget on Gauss points. Take such a rule if it is more accurate at the same count, or smaller."""
        errors, count, fewest = self.errors, len(self.last.rule), self.errors.scale.fewest_points
        target, most = self.budget.target_error, self.budget.max_points or np.inf
        if count < most and target is None:
            return
        descent = errors.discrete_descent()

        def settled() -> Work:
            rows, weights = descent.rule
            errors.parts(rule := Rule(errors.gauss.points[rows], weights), rows)
            return (yield from self._corrected(rule, _THOROUGH)) if movable else rule

        if count >= most:
            hopeless = _DISCRETE_GAIN * errors.total(self.last.rule) if count == most else np.inf
            yield from descent.down_to(int(most), hopeless=hopeless)
            rule = yield from settled()
            if count > most or self._beats_last(rule):
                yield from self._step_to(rule, "budget")
        if target is None:
            return
        yield from descent.within(target, fewest, errors.on_fit)
        count = min(len(descent), len(self.last.rule) - 1)
        while count >= fewest:
            yield from descent.down_to(count, budget.QUICK)
            if errors.total(rule := (yield from settled())) > target:
                return
            yield from self._step_to(rule, "budget")
            count = len(rule) - 1 - len(rule) // 50  # a large rule goes in strides of 2 %

    def _accepted(self, step: Step) -> Generator[Progress, None, Step | None]:
        """The predicted step, corrected where that is due; None if its error is over the `limit`."""
        rule, errors = step.rule, self.errors
        shows_correction = self.corrects_all or step.stage == "budget"
        optional = len(rule) < len(self.last.rule) and self.budget.allows(len(self.last.rule))
        limit = self.limit if self.limit is not None and optional and step.stage != "fixed" else np.inf
        if limit < np.inf and step.stage == "budget" and len(rule) < errors.scale.fewest_points:
            return None
        if shows_correction and len(rule) <= _LARGEST_PASSING_RULE:
            rule = yield from self._corrected(rule, _QUICK)
        if limit < np.inf and errors.total(rule) > limit:
            rule = yield from self._corrected(rule, _THOROUGH)
            if errors.total(rule) > limit:
                return None
        if not shows_correction and self.budget.target_error is None:
            rule, self._unshown = step.rule, rule
        if rule is step.rule and errors.true is None:
            return step
        return replace(step, rule=rule, error=errors.parts(rule).error)

    def _past_a_stall(self) -> Iterator[Event]:
        """While the rule has unknowns to spare, remove points on the true integrands."""
        thinning, system = Thinning(self.corrector), self.system
        while system.fewest_points < len(rule := self.last.rule) <= _LARGEST_PASSING_RULE:
            unknowns = len(rule) + rule.points.size - system.fixed_points.size
            if unknowns <= _SPARE_UNKNOWNS * self.errors.basis.summary.functions:
                return
            if (fewer := (yield from thinning.one_fewer(rule, self.svd_tol))) is None or self._idles_fixed(fewer):
                return
            yield from self._step_to(fewer, "corrected")

    def _corrected(self, rule: Rule, effort: tuple[int, int]) -> Work:
        before = self.errors.total(rule)
        better = yield from self.corrector.corrected(rule, *effort)
        return better if self.errors.total(better) < before and not self._idles_fixed(better) else rule

    def _idles_fixed(self, rule: Rule) -> bool:
        """Whether a fixed point has lost its weight, which the corrector does not prevent."""
        if not len(self.system.fixed_points):
            return False
        ids = np.where(self.corrector.is_free(rule), -1, self.system.fixed_ids[0])
        return self.system.loses_fixed_point(self.system.at(rule.points, rule.weights, ids))

    def _beats_last(self, rule: Rule) -> bool:
        return self.errors.total(rule) < WORTHWHILE * self.errors.total(self.last.rule)

    def _step_to(self, rule: Rule, stage: str) -> Iterator[Iterate | Step]:
        """The events of a step to `rule`, whose points take the ids of near ones."""
        ids, order = self.system.nearest_ids(self.last, rule.points)
        rule = Rule(rule.points[order], rule.weights[order])
        error, removed = self.errors.parts(rule).error, tuple(np.setdiff1d(self.last.ids, ids).tolist())
        yield Iterate(rule, frozen(ids, int), removed, error, 1, 0)
        self.last = Step(rule, frozen(ids, int), removed, 1, self.corrector.iterations, error, error, stage)
        self.corrector.iterations = 0
        yield self.last

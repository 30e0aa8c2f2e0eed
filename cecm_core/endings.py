"""Why a run ended, in words."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from .events import Finished, Rejected, Rejection, Step, StopReason
from .methods.table import Damped, Method, Paper
from .problems.polynomial_space import symmetry_of
from .problems.problem import Problem

_NO_POSITIVE_WEIGHT = (
    "No exact rule was found that gives every fixed point a positive weight, so this rule is without them. "
    "Try other fixed points."
)


def ending_of(problem: Problem, method: Method, last: Step, rejections: Sequence[Rejected]) -> Finished:
    """The ending of a run whose `last` step was followed by these `rejections`. It has no errors yet."""
    discrete = problem.discrete_stage()
    has_budget = isinstance(method, Damped) and (method.target_error or last.stage == "budget")
    budget = method if isinstance(method, Damped) and has_budget else None
    if discrete.obstacle:
        ending = Finished(StopReason.DISCRETE_ONLY, "This is the discrete rule.")
        if budget:
            ending = _budget_ending(budget, last, last.error)
        notes = ("The fixed points are not in this rule.",) if len(problem.fixed) else ()
        return replace(ending, message=f"{discrete.obstacle} {ending.message}", notes=ending.notes + notes)

    system = discrete.exact_system()
    if system.lacks_fixed_points(last.ids):
        return Finished(StopReason.NO_POSITIVE_WEIGHT, _NO_POSITIVE_WEIGHT)
    if budget:
        ending = _budget_ending(budget, last, problem.integrands.expected_error(discrete.basis, last))
        if system.loses_fixed_point(system.at_step(last)):
            note = "The weight of a fixed point is almost zero; allow more points."
            return replace(ending, notes=(*ending.notes, note))
        return ending
    if len(last.rule) == len(problem.fixed):
        return Finished(StopReason.ONLY_FIXED_POINTS, "The fixed points are enough: no other point is left.")

    ending = _exact_ending(problem, method, last, rejections)
    if symmetry := symmetry_of(problem.polynomial_space, method):
        return replace(ending, message=f"{symmetry.describe(last.rule)} {ending.message}".strip())
    return ending


def _exact_ending(problem: Problem, method: Method, last: Step, rejections: Sequence[Rejected]) -> Finished:
    if len(last.rule) == 1:
        return Finished(StopReason.ONE_POINT, "One point is left, and no rule has fewer.")
    reasons = Counter(rejection.reason for rejection in rejections)
    tally = ", ".join(f"{reason}: {count}" for reason, count in reasons.most_common())
    sentences = [f"No further point could go ({tally})." if reasons else "No further point could go."]
    if isinstance(method, Damped) and Rejection.NEGATIVE_WEIGHTS in reasons:
        sentences.append("With fewer points, a fixed point got no positive weight.")
    return Finished(StopReason.NO_REMOVABLE_POINT, " ".join([*sentences, _outlook(problem, method, last)]))


def _outlook(problem: Problem, method: Method, last: Step) -> str:
    if problem.known and len(last.rule) <= problem.known.count:
        return f"There is no smaller {'symmetric rule' if problem.symmetric else 'rule'} that we know of."
    if problem.symmetric:
        return "Other seeds or a search may find fewer."
    if isinstance(method, Paper):
        return "A larger N_steps or the damped method may find fewer."
    return "Other seeds or an error budget may find fewer."


def _budget_ending(method: Damped, last: Step, error: float) -> Finished:
    target, count = method.target_error, len(last.rule)
    if target is not None and error <= target:
        reason = StopReason.ONE_POINT if count == 1 else StopReason.TARGET_ERROR
        return Finished(reason, f"No rule with fewer than {count} points was found within the error {target:g}.")
    capped = count == method.max_points
    cure = "allow more points" if capped else "lower the SVD tolerance"
    notes = () if target is None else (f"The target error {target:g} was not reached; {cure}.",)
    reason = StopReason.MAX_POINTS if capped else StopReason.TARGET_ERROR
    return Finished(reason, f"The rule is down to {count} points, with the least error that was found.", notes=notes)

"""Why a run ended. The sentences are those of Python and the terminal; the page words the same facts itself."""

from collections import Counter
from dataclasses import replace

from ..events import Finished, Rejection, Step, StopReason
from ..methods.method import Budget, Method
from .constraints import Constraints
from .problem import Problem
from .requirements import comparable, proof_of

_NO_POSITIVE_WEIGHT = (
    "No exact rule was found that gives every fixed point a positive weight, so this rule is without them. "
    "Try other fixed points."
)


def ending_of(
    problem: Problem, method: Method, constraints: Constraints, last: Step, failures: Counter[Rejection]
) -> Finished:
    """The ending of a run whose `last` step was followed by these `failures`. It has no errors yet."""
    discrete, budget = problem.discrete_stage(), constraints.budget
    spent = budget.target_error is not None or last.stage == "budget"
    if discrete.obstacle:
        ending = Finished(StopReason.DISCRETE_ONLY, "This is the discrete rule.")
        if spent:
            ending = _budget_ending(budget, last, last.error)
        notes = ("The fixed points are not in this rule.",) if len(constraints.fixed) else ()
        return replace(ending, message=f"{discrete.obstacle} {ending.message}", notes=ending.notes + notes)

    system = discrete.exact_system(constraints.fixed)
    if system.lacks_fixed_points(last.ids):
        return Finished(StopReason.NO_POSITIVE_WEIGHT, _NO_POSITIVE_WEIGHT)
    if spent:
        ending = _budget_ending(budget, last, problem.integrands.expected_error(discrete.basis, last))
        if system.loses_fixed_point(system.at_step(last)):
            return _noted(ending, "The weight of a fixed point is almost zero; allow more points.")
    elif len(last.rule) == len(constraints.fixed):
        ending = Finished(StopReason.ONLY_FIXED_POINTS, "The fixed points are enough: no other point is left.")
    elif len(last.rule) == 1:
        ending = Finished(StopReason.ONE_POINT, "One point is left, and no rule has fewer.")
    else:
        tally = ", ".join(f"{reason}: {count}" for reason, count in failures.most_common())
        stuck = f"No further point could go ({tally})." if failures else "No further point could go."
        ending = Finished(StopReason.NO_REMOVABLE_POINT, f"{stuck} {_outlook(problem, method, last)}".strip())

    if constraints.symmetry is None:
        return ending
    if symmetries := constraints.symmetry.describe(last.rule):
        return replace(ending, message=f"{symmetries} {ending.message}")
    return _noted(ending, "This rule lacks the symmetries of `subgroup`: no rule that has them was found as small.")


def _noted(ending: Finished, note: str) -> Finished:
    return replace(ending, notes=(*ending.notes, note))


def _outlook(problem: Problem, method: Method, last: Step) -> str:
    """How the count stands: against the theorems first, and then against other people's rules."""
    count, proof = len(last.rule), proof_of(problem)
    known = comparable(problem.known, problem.polynomial_space, problem.discrete_stage().basis.summary)
    if proof and count <= proof.count:
        return f"Proven minimal: by {proof.theorem}, no rule has fewer than {proof.count} points."
    gap = f"A rule needs at least {proof.count} points. " if proof else ""
    known = known if known and known.is_record else None
    if known and count <= known.count:
        return f"{gap}There is no smaller {'symmetric rule' if problem.symmetric else 'rule'} that we know of."
    best = f"The best that we know of has {known.count}. " if known else ""
    damped = "" if method.keeps_symmetry else " with the damped method"
    return f"{gap}{best}A `search`{damped} tries other seeds, and may find fewer."


def _budget_ending(budget: Budget, last: Step, error: float) -> Finished:
    target, count = budget.target_error, len(last.rule)
    if target is not None and error <= target:
        reason = StopReason.ONE_POINT if count == 1 else StopReason.TARGET_ERROR
        return Finished(reason, f"No rule with fewer than {count} points was found within the error {target:g}.")
    capped = target is None or count == budget.max_points
    cure = "raise `max_points`" if capped else "lower `svd_tol`"
    notes = () if target is None else (f"The target error {target:g} was not reached; {cure}.",)
    reason = StopReason.MAX_POINTS if capped else StopReason.TARGET_ERROR
    return Finished(reason, f"The rule is down to {count} points, with the least error that was found.", notes=notes)

"""What the paper does not have, after step 7: the error of each step, a budget, and the ending."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from math import isfinite, isnan
from typing import TypeVar

import numpy as np

from ..events import Event, Fault, Finished, Rejected, Step, last_failures
from ..methods.budget.spend import spend_budget
from ..methods.coordinates import SolverCoordinates
from ..methods.method import Budget, Method
from ..methods.orbits.stream import spend_on_orbits
from ..quadrature.total_error import ROUNDING
from ..rule import Rule
from ..support.blas import with_threads_for
from .constraints import Constraints
from .discrete_stage import DiscreteStage
from .endings import ending_of
from .problem import Problem
from .requirements import constraints_of

Made = TypeVar("Made", bound=Event)

REJECTIONS_BEFORE_BUDGET = 2  # in a row: the exact elimination is slowest at its end, which a budget passes anyway
RELOCATION_SITES = 1000  # Gauss points to which a budget may move a point in one jump; each jump looks at them all


def conclude(problem: Problem, method: Method, start: Step, exact: Iterable[Event]) -> Iterator[Event]:
    """Measure the `exact` steps, spend any budget, let the integrands review it all, and say why the run ends."""
    discrete, constraints = problem.discrete_stage(), constraints_of(problem, method)
    proposals: Iterable[Event] = (
        () if discrete.obstacle else measured(problem, _then_budget(problem, method, constraints, start, exact))
    )
    system, last, outcomes = discrete.lossy_system(constraints.fixed), start, list[Event]()
    if not method.is_own or discrete.obstacle:  # a user's rules are shown as they are
        proposals = problem.integrands.review(discrete.basis, system, method, start, proposals)
    ending = None
    for event in with_threads_for(system.size**3, iter(proposals)):
        if isinstance(event, Finished):  # the method says itself why it ended
            ending = event
            break
        if isinstance(event, Step | Rejected):
            outcomes.append(event)
            last = event if isinstance(event, Step) and event.valid else last
        yield vouched(problem, event)
    ending = ending or ending_of(problem, method, constraints, last, last_failures(outcomes))
    yield appraised(problem, last, ending)


def vouched(problem: Problem, event: Made) -> Made:
    """Mark `event` as our own, which a `Recorder` takes without measuring it again."""
    problem.discrete_stage().measured.add(event)
    return event


def measured(problem: Problem, events: Iterable[Event]) -> Iterator[Event]:
    """`events`, with the error of each step that has none yet."""
    for event in events:
        if isinstance(event, Step) and isnan(event.error):
            event = replace(event, error=error_of(problem, event.rule))
        yield vouched(problem, event)


def error_of(problem: Problem, rule: Rule) -> float:
    return problem.integrands.error(problem.discrete_stage().basis, rule)


def appraised(problem: Problem, step: Step, ending: Finished) -> Finished:
    """`ending`, with the errors of the rule of `step` that only the problem can measure."""
    if isfinite(step.error):  # or else the integrands cannot be evaluated at its points
        with np.errstate(all="ignore"):
            ending = problem.integrands.appraise(problem.discrete_stage().basis, step.rule, ending)
    if Fault.INEXACT in step.faults:
        ending = replace(ending, cause="The rule that was given is not exact.", cure="")
    elif step.stage == "given" and step.residual > max(step.error / 100, ROUNDING):
        ending = replace(ending, cause="The given rule is exact only to a tolerance, or to its digits.", cure="")
    return vouched(problem, ending)


def without_warnings(events: Iterator[Event]) -> Iterator[Event]:
    """A trial step may overflow or land on a singularity. It is then rejected, which needs no warning."""
    while True:
        with np.errstate(all="ignore"):
            event = next(events, None)
        if event is None:
            return
        yield event


def _then_budget(
    problem: Problem, method: Method, constraints: Constraints, last: Step, exact: Iterable[Event]
) -> Iterator[Event]:
    discrete, budget, rejections = problem.discrete_stage(), constraints.budget, 0
    for event in measured(problem, exact):
        if isinstance(event, Step):
            last, rejections = event, 0
        yield event
        rejections += isinstance(event, Rejected)
        if rejections == REJECTIONS_BEFORE_BUDGET and _goes_further(budget, discrete, last):
            break
    system = discrete.lossy_system(constraints.fixed)
    if system.lacks_fixed_points(last.ids) or (budget.target_error is None and budget.allows(len(last.rule))):
        return
    error = partial(error_of, problem)
    if constraints.symmetry is not None:
        yield from without_warnings(spend_on_orbits(constraints.symmetry, last, budget, method.seed, error))
        return
    inner, gauss = SolverCoordinates(system, last), problem.gauss.points
    sample = np.random.default_rng(0).choice(gauss, min(len(gauss), RELOCATION_SITES), replace=False)
    sites = inner.sites(np.vstack([discrete.step.rule.points, sample]))
    spent = spend_budget(inner.system, inner.start, sites, budget, method.seed, lambda rule: error(inner.rule(rule)))
    yield from without_warnings(inner.outward(spent))


def _goes_further(budget: Budget, discrete: DiscreteStage, last: Step) -> bool:
    """Whether the budget will pass the counts just below `last` anyway, so that exact rules there gain nothing.

    That takes a truncated basis: its weakest modes cost points, and add little to the error.
    """
    if not discrete.basis.summary.truncated:
        return False
    # An exact rule needs as many unknowns as conditions.
    out_of_reach = max(0.7 * len(last.rule), discrete.basis.modes.rank / (1 + last.rule.points.shape[1]))
    return (budget.target_error or 0.0) > 3 * last.error > 0 or (budget.max_points or np.inf) < out_of_reach

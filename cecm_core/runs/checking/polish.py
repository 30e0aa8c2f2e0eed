"""From a rule that is exact to its printed digits to one that is exact to rounding."""

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...events import Step, drain
from ...methods.coordinates import SolverCoordinates
from ...methods.levenberg import StoppingRule, minimise, polish
from ...methods.system import EliminationLog
from ...problems.problem import Problem
from ...rule import Rule
from ...support.arrays import Array
from .examination import Examination
from .moments import Misfit
from .report import bad_points, bad_weights, shortfall

_COARSEST = 1e-6  # the relative rounding that any table may have, whatever digits it shows
_EXACT = 1e-11  # the largest residual that is accepted, where the way down to rounding stalls
_STOPPING = StoppingRule(window=10, reduction=0.9, max_iterations=200)  # patient, since a solution is near


@np.errstate(all="ignore")
def polished(problem: Problem, rule: object, convention: str | None = None) -> tuple[Rule, tuple[str, ...]]:
    """The exact rule next to this one, and notes on how it was read and changed. Of a list, the last is taken.

    The problem's fixed points are its last rows.
    """
    examination = Examination(problem, rule[-1:] if isinstance(rule, list | tuple) else rule, convention)
    _refuse_faults(examination)
    start = examination.rules[0]
    fixed = [int((start.points == point).all(axis=1).argmax()) for point in problem.fixed]
    order = [*np.setdiff1d(np.arange(len(start)), fixed), *fixed]
    start = Rule(start.points[order], start.weights[order])
    if problem.symmetric:
        # Newton's steps break the symmetries by as much as they move the rule. The second round hardly moves it.
        images = examination.images(0)
        result = _symmetrised(problem, _corrected(problem, _symmetrised(problem, start, images)), images)
        result = _symmetrised(problem, _corrected(problem, result), images)
    else:
        result = _corrected(problem, start)
    change = max(np.abs(result.points - start.points).max(), np.abs(result.weights - start.weights).max(), 1e-16)
    note = f"The start of {len(result)} points was polished, which changed no number by more than {change:.1e}."
    read = examination.convention
    return result, (note,) if read.is_plain else (note, f"In its table, {read.sentence}.")


def _refuse_faults(examination: Examination) -> None:
    faults = [*examination.unmet(0), bad_weights(examination, 0), bad_points(examination, 0)]
    if not examination.exact[0] and not _is_rounding(examination):
        faults.insert(0, shortfall(examination, 0))
    if said := " ".join(filter(None, [*faults, examination.problem.discrete_stage().obstacle])):
        raise InputError(f"This rule cannot be the `start`. {said}", "start")


def _is_rounding(examination: Examination) -> bool:
    """A rule that was rounded first and mapped later shows more digits than it has."""
    verdict, level = examination.verdict(0)
    entries = verdict.entries
    units = np.maximum(entries.units, _COARSEST * np.abs(entries.numbers).max(axis=0))
    return examination.suspect(0) is None and Misfit(verdict.moments, replace(entries, units=units)).degree >= level


def _corrected(problem: Problem, rule: Rule) -> Rule:
    system = problem.discrete_stage().exact_system(problem.fixed)
    ids = np.r_[-1 - np.arange(len(rule) - len(problem.fixed)), system.fixed_ids].astype(int)
    space = SolverCoordinates(system, Step(rule, ids, (), 0, 0, np.nan, np.nan, "given"))
    system, state = space.system, space.system.at_step(space.start)
    goal = system.tolerance(0.0, state)
    state = drain(minimise(system, EliminationLog(state, "given"), state, goal, _STOPPING, barrier_weight=0.0))
    if not state.violation <= max(goal, _EXACT):
        raise InputError(
            "This rule cannot be the `start`. No exact rule with positive weights and its points inside was found near "
            f"it: the residual stays at {state.violation:.1e}.",
            "start",
        )
    state = polish(system, state)
    return space.rule(Rule(state.points, state.weights))


def _symmetrised(problem: Problem, rule: Rule, images: Array | None) -> Rule:
    """The mean of the rule's images under the symmetries, which take its points to the rows `images`."""
    assert problem.polynomial_space is not None and images is not None
    symmetry = problem.polynomial_space.symmetry()
    assert symmetry is not None
    points = symmetry.image.unit(rule.points)[images] @ symmetry.group.matrices.transpose(0, 2, 1)
    return Rule(symmetry.image.physical(points.mean(axis=0)), rule.weights[images].mean(axis=0))

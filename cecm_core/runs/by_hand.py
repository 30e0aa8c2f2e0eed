"""Rules changed by hand: the correction that follows a point, and the check of the result."""

import copy
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..domains.mesh.validation import numbers, place
from ..errors import InputError
from ..events import Step, drain
from ..methods.coordinates import SolverCoordinates
from ..methods.levenberg import StoppingRule, minimise, polish
from ..methods.steering import with_point_at
from ..methods.system import EliminationLog, State, System
from ..problems.problem import Problem
from ..rule import Rule
from ..support.arrays import Array, frozen

EXACT = 1e-8  # the largest residual of a rule that is accepted, and then polished
SHARES = (1, 1 / 2, 1 / 4, 1 / 16)  # of the way to the goal, tried in turn
STOPPING = StoppingRule(window=6, reduction=0.8, max_iterations=60)  # impatient: the pointer is waiting


def checked_step(problem: Problem, start: Step, by_hand: tuple[ArrayLike, Rule]) -> Step:
    """The step after `start` with this rule, polished. A rule that is not exact is refused."""
    if not isinstance(by_hand, tuple | list) or len(by_hand) != 2:
        raise InputError("`by_hand` must be a pair: the points' ids, and a Rule.", "by_hand")
    system = _system(problem)
    state = _checked_state(problem, system, *by_hand)
    if len(strangers := np.setdiff1d(state.ids, start.ids)):
        raise InputError(f"The step that the rule was made from has no point with id {strangers[0]}.", "by_hand")
    if not np.array_equal(state.points[system.is_fixed(state.ids)], start.rule.points[system.is_fixed(start.ids)]):
        raise InputError("A fixed point has been moved or removed.", "by_hand")
    if not state.violation <= (allowed := system.tolerance(EXACT, state)):
        raise InputError(
            f"The rule is not exact: its residual is {state.violation:.1e}, over {allowed:.0e}.", "by_hand"
        )
    with np.errstate(all="ignore"):
        state = polish(system, state)
    rule, removed = Rule(state.points, state.weights), tuple(np.setdiff1d(start.ids, state.ids).tolist())
    error = problem.integrands.error(problem.discrete_stage().basis, rule)
    return Step(rule, frozen(state.ids, int), removed, 0, 0, state.violation, error, "hand")


def _checked_state(problem: Problem, system: System, ids: ArrayLike, rule: Rule) -> State:
    labels = numbers(ids, "The ids", "by_hand")
    if not isinstance(rule, Rule) or not len(rule) or rule.points.shape[1] != problem.mesh.dim:
        raise InputError(f"Give a Rule with at least one point in {problem.mesh.dim}D.", "by_hand")
    if labels.shape != (len(rule),) or labels.dtype.kind == "f" or len(np.unique(labels)) < len(rule):
        raise InputError(f"The rule needs {len(rule)} different whole numbers as ids.", "by_hand")
    if len(bad := np.flatnonzero(~(np.isfinite(rule.weights) & (rule.weights > 0)))):
        raise InputError(
            f"Point {labels[bad[0]]} has the weight {rule.weights[bad[0]]:g}, not a positive one.", "by_hand"
        )
    if not np.isfinite(rule.points).all():
        raise InputError("A point of the rule is not finite.", "by_hand")
    if len(bad := np.flatnonzero(~problem.mesh.contains(rule.points))):
        raise InputError(f"Point {labels[bad[0]]} is outside the domain, at {place(rule.points[bad[0]])}.", "by_hand")
    return system.at(rule.points, rule.weights, labels)


def follow(
    problem: Problem, ids: ArrayLike, rule: Rule, point_id: int, position: Array | None, weight: float | None
) -> tuple[float, Array, Rule, Rule | None]:
    """Take one point as far towards a new position or weight as the others can make up for.

    Returns the share of the way that was covered, the ids and the exact rule there, and, if the
    share is 0, the least-squares rule at the goal (None if the goal is outside the domain).
    """
    system = _system(problem)
    state = _checked_state(problem, system, ids, rule)
    if point_id not in state.ids:
        raise InputError(f"The rule has no point with id {point_id!r}.", "by_hand")
    if point_id in system.fixed_ids:
        raise InputError(f"Point {point_id} is fixed.", "by_hand")
    # On an infinite range the methods work in other coordinates and weights.
    start = Step(rule, state.ids, (), 0, 0, state.violation, np.nan, "hand")
    space = SolverCoordinates(system, start, targets=None if position is None else position[None])
    system, state = space.system, space.system.at_step(space.start)
    index, tolerance = state.index_of(point_id), system.tolerance(1e-11, state)
    forced = None
    for share in SHARES:
        with np.errstate(all="ignore"):
            if weight is not None:
                factor = 1 - share + share * weight / rule.weights[index]
                moved = _reweighted(system, state, index, factor * state.weights[index], tolerance)
            else:
                waypoint = space.inward((rule.points[index] + share * (position - rule.points[index]))[None])
                if not system.region.contains(waypoint := system.region.onto(waypoint))[0]:
                    continue
                moved = _corrected(system, with_point_at(system, state, index, waypoint[0]), tolerance, pinned=index)
        if moved is None:
            continue
        reached = space.rule(Rule(moved.points, moved.weights))
        if moved.violation <= tolerance:
            return share, moved.ids, reached, None
        forced = reached if share == 1 else forced
    return 0.0, state.ids, rule, forced


def _system(problem: Problem) -> System:
    discrete = problem.discrete_stage()
    if discrete.obstacle:
        raise InputError(discrete.obstacle)
    return discrete.exact_system(problem.fixed)


def _reweighted(system: System, state: State, index: int, weight: float, tolerance: float) -> State | None:
    """The others integrate what this point leaves to them. With no weight, it is gone."""
    if len(state) == 1:
        return None
    rest = copy.copy(system)
    rest.conditions = replace(system.conditions, integrals=system.conditions.integrals - weight * state.jet[index, 0])
    others = _corrected(rest, rest.subset(state, np.delete(np.arange(len(state)), index)), tolerance)
    if weight == 0:
        return others
    points = np.insert(others.points, index, state.points[index], axis=0)
    return system.at(points, np.insert(others.weights, index, weight), state.ids)


def _corrected(system: System, state: State, tolerance: float, pinned: int | None = None) -> State:
    state = drain(minimise(system, EliminationLog(state, "hand"), state, tolerance, STOPPING, pinned=pinned))
    return polish(system, state, pinned) if state.violation <= tolerance else state

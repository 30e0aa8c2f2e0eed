"""Algorithms 1 to 5 of the paper."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from ..domains.region import displacements
from ..events import Event, Rejection
from ..support.arrays import Array
from .basic_solution import basic_solution
from .system import EliminationLog, State, System, as_progress

# The paper has no test for a stall. Its authors' code gives up after this many iterations that gain less than 1e-6.
STALL_GAIN = 1e-6
STALLS = {"first": 5, "second": 11}
ROUNDING_LEVEL = 1e-15  # a relative residual that no further step can lower


@dataclass(frozen=True)
class _Stage:
    system: System
    k_max: int
    n_neg: int
    name: str
    decrements: int
    tolerance: float


def sparsify_in_two_stages(
    system: System, state: State, first: int | None, n_steps: int, k_max: int, newton_tol: float, n_neg: int
) -> Iterator[Event]:
    """Algorithm 1 (SPARSIFglo): zero each weight at once while that works, then in N_steps decrements.

    The point with id `first` is tried before any other, in decrements.
    """
    tolerance = system.tolerance(newton_tol, state)
    at_once = _Stage(system, k_max, n_neg, "first", 1, tolerance)
    gradual = _Stage(system, k_max, n_neg, "second", n_steps, tolerance)
    if first is not None:
        log = EliminationLog(state, gradual.name)
        if zeroed := (yield from _zero_one_weight(gradual, log, [state.index_of(first)])):
            if (zeroed.weights > 0).all():
                state = zeroed
                yield log.step(state)
            else:
                yield log.rejected(Rejection.NEGATIVE_WEIGHTS, zeroed.violation)
    state = yield from _sparsify(at_once, state)
    yield from _sparsify(gradual, state)


def _sparsify(stage: _Stage, state: State) -> Generator[Event, None, State]:
    """Algorithm 2 (SPARSIF): remove points until none can go, and return the last rule with positive weights.

    Steps with negative weights are held back until a positive one follows, so the stream never ends
    on one.
    """
    while len(state) > stage.system.fewest_points:
        log = EliminationLog(state, stage.name)
        zeroed = yield from _zero_one_weight(stage, log)
        if zeroed is None:
            break
        if not (zeroed.weights > 0).all():
            detour = yield from _through_negative_weights(stage, zeroed)
            if detour is None:
                yield log.rejected(Rejection.NEGATIVE_WEIGHTS, zeroed.violation)
                break
            yield log.step(zeroed)
            state, events = detour
            yield from events
        else:
            state = zeroed
            yield log.step(state)
    return state


def _through_negative_weights(stage: _Stage, state: State) -> Generator[Event, None, tuple[State, list[Event]] | None]:
    events: list[Event] = []
    while not (state.weights > 0).all():
        log = EliminationLog(state, stage.name)
        zeroed = yield from as_progress(_zero_one_weight(stage, log), "Passing through negative weights", events)
        if zeroed is None:
            return None
        state = zeroed
        events.append(log.step(state))
    return state, events


def _zero_one_weight(
    stage: _Stage, log: EliminationLog, indices: list[int] | None = None
) -> Generator[Event, None, State | None]:
    """Algorithm 3 (MAKE1ZERO): try the points in order of their contribution, the smallest first."""
    if len(log.start) == stage.system.fewest_points:
        return None
    for index in indices or stage.system.free_in_order(log.start, log.start.contributions()):
        log.start_attempt(int(log.start.ids[index]))
        state, reason = yield from _drive_to_zero(stage, log, int(index))
        if reason is None:
            state = _polish(stage.system, stage.system.subset(state, np.arange(len(state)) != index))
            if not stage.system.loses_fixed_point(state):
                return state
            reason = Rejection.NEGATIVE_WEIGHTS
        yield log.rejected(reason, state.violation)
    return None


def _drive_to_zero(
    stage: _Stage, log: EliminationLog, index: int
) -> Generator[Event, None, tuple[State, Rejection | None]]:
    """Algorithm 4 (SOLVERES): lower one weight in equal decrements, restoring the conditions after each."""
    state, reason = log.start, None
    for decrement in range(1, stage.decrements + 1):
        weights = state.weights.copy()
        weights[index] = log.start.weights[index] * (1 - decrement / stage.decrements)
        state = stage.system.at(state.points, weights, state.ids, state.jet)
        yield log.iterate(state, moved=False)
        state, reason = yield from _newton(stage, log, state, index)
        if reason is not None:
            break
    return state, reason


def _newton(
    stage: _Stage, log: EliminationLog, state: State, index: int
) -> Generator[Event, None, tuple[State, Rejection | None]]:
    """Algorithm 5 (NEWTONRmod): a point that tries to leave the domain is frozen, and the iteration repeated."""
    system, stalls = stage.system, 0
    unknown, frozen_mask = system.unknowns(state.ids), np.zeros(len(state), dtype=bool)
    proposed = state.points
    unknown[index] = False
    for _ in range(stage.k_max):
        if state.violation <= stage.tolerance:
            break
        points, weights = _sparse_step(system, state, unknown)
        if (weights < 0).sum() >= stage.n_neg:
            yield log.iterate(
                system.at(state.points, weights, state.ids, state.jet), frozen_mask=frozen_mask, proposed=proposed
            )
            return state, Rejection.NEGATIVE_WEIGHTS
        outside = ~system.region.contains(points) & unknown[:, 1]
        if outside.any():
            frozen_mask, unknown[outside, 1:] = frozen_mask | outside, False
            proposed = np.where(outside[:, None], points, proposed)
            yield log.iterate(state, frozen_mask=frozen_mask, proposed=proposed)
            continue
        moved = system.at(points, weights, state.ids, system.conditions.jet(points))
        if not np.isfinite(moved.violation):
            return state, Rejection.LEFT_DOMAIN
        stalls += moved.cost > (1 - STALL_GAIN) * state.cost
        state = moved
        yield log.iterate(state, frozen_mask=frozen_mask, proposed=proposed)
        if stalls >= STALLS[stage.name]:
            return state, Rejection.LEFT_DOMAIN if frozen_mask.any() else Rejection.STALLED
    return state, None if state.violation <= stage.tolerance else Rejection.ITERATION_LIMIT


def _sparse_step(system: System, state: State, unknown: Array) -> tuple[Array, Array]:
    """Section 5.2: the points and weights after a Newton step that changes as few unknowns as it can."""
    change = np.zeros(unknown.shape)
    change[unknown] = basic_solution(system.jacobian(state)[unknown], -state.residual)
    points = system.region.onto(state.points + displacements(change[:, 1:], system.region.directions(state.points)))
    return np.where(unknown[:, 1:2], points, state.points), state.weights + change[:, 0] * system.weight_unit


def _polish(system: System, state: State) -> State:
    """More Newton steps while they pay: the Newton tolerance alone leaves a rule 1e-8 from Gauss's."""
    unknown = system.unknowns(state.ids)
    while state.violation > ROUNDING_LEVEL:
        points, weights = _sparse_step(system, state, unknown)
        if not system.region.contains(points)[unknown[:, 1]].all() or (weights * state.weights <= 0).any():
            break
        moved = system.at(points, weights, state.ids)
        if not moved.violation < state.violation / 2:
            break
        state = moved
    return state

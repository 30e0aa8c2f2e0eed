"""Spending the error budget: below the exact rule, remove points while minimising the error itself."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..events import Event, Rejection, Step
from ..rule import Rule
from .levenberg import Patience, settle
from .methods import Damped
from .system import Elimination, State, System

GLANCE = Patience(4, 0.9, 12)
THOROUGH = Patience(12, 0.985, 400)
CANDIDATES = 6
GRACE = 2  # counts tried past the target, because the error does not grow monotonically


def spend_budget(system: System, start: Step, method: Damped, error_of: Callable[[Rule], float]) -> Iterator[Event]:
    """`system` weighs each mode by its singular value, so its residual is close to the error that `error_of` measures."""
    state = system.at_step(start)
    target, most = method.target_error or -1.0, method.max_points or len(state)
    log = Elimination(state, "budget")
    log.attempt()
    if 0 < target < start.error:
        state = yield from settle(system, log, state, 0, THOROUGH)
        if (step := _measured(log, state, error_of)).error < start.error:
            yield step
            log = Elimination(state, "budget")
            log.attempt()
    misses = 0
    while len(state) > 1 and misses <= GRACE and (target > 0 or len(state) > most):
        state = _cheapest_removal(system, state, log)
        yield log.iterate(state, moved=False)
        state = yield from settle(system, log, state, 0, THOROUGH)
        step = _measured(log, state, error_of)
        if step.error <= target or len(state) >= most:
            yield step
            log, misses = Elimination(state, "budget"), 0
            log.attempt()
        else:
            misses += 1
    if log.iteration:
        yield log.rejected(Rejection.STALLED, state.gap)


def _measured(log: Elimination, state: State, error_of: Callable[[Rule], float]) -> Step:
    step = log.step(state)
    return replace(step, error=error_of(step.rule))


def _cheapest_removal(system: System, state: State, log: Elimination) -> State:
    """Glance at several removals, and take the one whose error comes down furthest."""
    outcomes = []
    for place in np.argsort(state.contributions())[:CANDIDATES]:
        glance = settle(system, None, system.keep(state, np.arange(len(state)) != place), 0, GLANCE)
        try:
            next(glance)
        except StopIteration as end:
            outcomes.append((end.value, place))
    best, place = min(outcomes, key=lambda outcome: outcome[0].gap)
    log.also_remove(state.ids[[place]])
    return best

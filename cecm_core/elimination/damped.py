"""The damped method: remove points in batches, and go on through counts at which the residual does not vanish."""

from collections.abc import Iterator

import numpy as np

from ..events import Event, Rejection
from .levenberg import Patience, polish, settle
from .methods import Damped
from .system import Elimination, State, System

PATIENCE = Patience(6, 0.95)


def sparsify_damped(system: System, state: State, method: Damped, first: int | None = None) -> Iterator[Event]:
    tolerance = system.tolerance(method.newton_tol, state)
    log = Elimination(state, "damped")
    log.attempt()
    while len(state) > 1 and state.gap < 0.1:
        places = np.argsort(state.contributions())[: max(1, len(state) // 12)]
        log.also_remove(state.ids[places])
        state = system.keep(state, np.delete(np.arange(len(state)), places))
        yield log.iterate(state, moved=False)
        state = yield from settle(system, log, state, tolerance, PATIENCE)
        if state.gap <= tolerance:
            state = polish(system, state)
            yield log.step(state)
            log = Elimination(state, "damped")
            log.attempt()
    if log.targets:
        yield log.rejected(Rejection.STALLED, state.gap)

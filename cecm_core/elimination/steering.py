"""Dragging a point: it follows the straight way to its new place while the others restore the conditions."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..events import Event, Rejection
from .levenberg import Patience, polish, settle
from .system import Elimination, State, System

STAGES = 8
PATIENCE = Patience(8, 0.95, 100)


def drag(system: System, state: State, point_id: int, position: Array, newton_tol: float) -> Iterator[Event]:
    log, place = Elimination(state, "move"), state.place_of(point_id)
    tolerance, held = system.tolerance(newton_tol, state), np.array([place])
    log.attempt()
    way = np.linspace(state.points[place], position, STAGES + 1)[1:]
    inside = system.region.contains(way)
    if not inside[-1]:
        yield log.iterate(state, moved=False, held=held)
        yield log.rejected(Rejection.LEFT_DOMAIN, state.gap)
        return
    for waypoint in way[inside]:  # the point jumps over a hole
        points = state.points.copy()
        points[place] = waypoint
        state = system.at(points, state.weights, state.ids)
        yield log.iterate(state, moved=False)
        state = yield from settle(system, log, state, tolerance, PATIENCE, pinned=place)
    if state.gap <= tolerance:
        yield log.step(polish(system, state, place))
    else:
        yield log.rejected(Rejection.STALLED, state.gap)

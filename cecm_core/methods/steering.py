"""Dragging a point: it moves along a straight line while the others restore the conditions."""

from collections.abc import Iterator

import numpy as np

from ..events import Event, Rejection
from ..support.arrays import Array
from .levenberg import StoppingRule, minimise, polish
from .system import EliminationLog, State, System

WAYPOINTS = 8
STOPPING = StoppingRule(window=8, reduction=0.95, max_iterations=100)


def drag(system: System, state: State, point_id: int, position: Array, newton_tol: float) -> Iterator[Event]:
    log, index = EliminationLog(state, "move"), state.index_of(point_id)
    tolerance = system.tolerance(newton_tol, state)
    log.start_attempt()
    way = np.linspace(state.points[index], position, WAYPOINTS + 1)[1:]
    inside = system.region.contains(way)
    if not inside[-1]:
        proposed = np.broadcast_to(position, state.points.shape)
        yield log.iterate(state, moved=False, frozen_mask=state.ids == point_id, proposed=proposed)
        yield log.rejected(Rejection.LEFT_DOMAIN, state.violation)
        return
    for waypoint in way[inside]:  # the point jumps over a hole
        points = state.points.copy()
        points[index] = waypoint
        state = system.at(points, state.weights, state.ids)
        yield log.iterate(state, moved=False)
        state = yield from minimise(system, log, state, tolerance, STOPPING, pinned=index)
    if not state.violation <= tolerance:
        yield log.rejected(Rejection.STALLED, state.violation)
    elif system.loses_fixed_point(state := polish(system, state, index)):
        yield log.rejected(Rejection.NEGATIVE_WEIGHTS, state.violation)
    else:
        yield log.step(state)

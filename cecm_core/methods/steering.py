"""Dragging a point: it moves straight, or slides on a surface, while the others restore the conditions."""

from collections.abc import Iterator

import numpy as np

from ..events import Event, Rejection, Step
from ..support.arrays import Array
from .coordinates import SolverCoordinates
from .levenberg import StoppingRule, minimise, polish
from .system import EliminationLog, State, System

WAYPOINTS = 8  # short moves keep the others on the same branch of exact rules
STOPPING = StoppingRule(window=8, reduction=0.95, max_iterations=100)


def drag(system: System, start: Step, point_id: int, position: Array, newton_tol: float) -> Iterator[Event]:
    """The attempt to take a point of `start` to `position`."""
    coordinates = SolverCoordinates(system, start, targets=position[None])
    state = coordinates.system.at_step(coordinates.start)
    return coordinates.outward(_drag(coordinates.system, state, point_id, coordinates.inward(position), newton_tol))


def _drag(system: System, state: State, point_id: int, position: Array, newton_tol: float) -> Iterator[Event]:
    log, index = EliminationLog(state, "move"), state.index_of(point_id)
    tolerance = system.tolerance(newton_tol, state)
    log.start_attempt()
    way = system.region.onto(np.linspace(state.points[index], position, WAYPOINTS + 1)[1:])
    inside = system.region.contains(way)
    if not inside[-1]:
        proposed = np.broadcast_to(position, state.points.shape)
        yield log.iterate(state, moved=False, frozen_mask=state.ids == point_id, proposed=proposed)
        yield log.rejected(Rejection.LEFT_DOMAIN, state.violation)
        return
    for waypoint in way[inside]:  # the point jumps over a hole
        state = with_point_at(system, state, index, waypoint)
        yield log.iterate(state, moved=False)
        state = yield from minimise(system, log, state, tolerance, STOPPING, pinned=index)
    if not state.violation <= tolerance:
        yield log.rejected(Rejection.STALLED, state.violation)
    elif system.loses_fixed_point(state := polish(system, state, index)):
        yield log.rejected(Rejection.NEGATIVE_WEIGHTS, state.violation)
    else:
        yield log.step(state)


def with_point_at(system: System, state: State, index: int, position: Array) -> State:
    points = state.points.copy()
    points[index] = position
    return system.at(points, state.weights, state.ids)

"""Points that meet become one."""

import numpy as np
from scipy.spatial import KDTree

from ...support.arrays import Array
from ..system import State, System


def merge(system: System, state: State, coordinates: Array, radius: float) -> State:
    """Join points whose `coordinates` are within `radius`, at their centre of weight. The heavier keeps its id.

    A fixed point absorbs a free one without moving.
    """
    pairs = KDTree(coordinates).query_pairs(radius, output_type="ndarray")
    if not len(pairs):
        return state
    distances = ((coordinates[pairs[:, 0]] - coordinates[pairs[:, 1]]) ** 2).sum(axis=1)
    points, weights = state.points.copy(), state.weights.copy()
    fixed = system.is_fixed(state.ids)
    for first, second in pairs[np.argsort(distances, kind="stable")].tolist():
        heavy, light = (
            (first, second) if (fixed[first], weights[first]) >= (fixed[second], weights[second]) else (second, first)
        )
        if weights[light] > 0 and not fixed[light]:
            weights[heavy] += weights[light]
            points[heavy] += (points[light] - points[heavy]) * (weights[light] / weights[heavy])
            weights[light] = 0
    alive = weights > 0
    free_inside = system.region.contains(points) & ~fixed  # a hole may lie between two points
    points = np.where(free_inside[:, None], points, state.points)
    return system.at(points[alive], weights[alive], state.ids[alive])

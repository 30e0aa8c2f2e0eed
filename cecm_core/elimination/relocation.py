"""Escaping a local minimum: one point jumps to where it lowers the residual most."""

import numpy as np

from ..arrays import Array
from .system import State, System

SHORTLIST = 6


def relocate(system: System, state: State, candidates: State, random: np.random.Generator) -> State:
    """Move a point of low leverage to a candidate that is well aligned with -r, as in the DECM."""
    values = candidates.values
    candidate = _one_of_the_first(
        np.argsort(values @ state.residual / np.linalg.norm(values, axis=1), kind="stable"), random
    )
    index = _one_of_the_first(system.free_in_order(state, state.leverages()), random)
    points, weights = state.points.copy(), state.weights.copy()
    points[index], weights[index] = (
        candidates.points[candidate],
        np.median(state.leverages()) / (values[candidate] @ values[candidate]) / 2,
    )
    return system.at(points, weights, state.ids)


def _one_of_the_first(order: Array, random: np.random.Generator) -> int:
    return int(random.choice(order[:SHORTLIST]))

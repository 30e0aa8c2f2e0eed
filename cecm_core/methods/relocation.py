"""Escaping a local minimum: one point jumps to where it lowers the residual most."""

import numpy as np

from ..support.arrays import Array
from .system import State, System

SHORTLIST = 6  # the choice is among this many of the best, so that restarts differ


def relocate(system: System, state: State, candidates: State, random: np.random.Generator) -> State:
    """Move a point of low leverage to a candidate that is well aligned with -r, as in the DECM."""
    values = candidates.values
    lengths = np.linalg.norm(values, axis=1)
    by_alignment = np.argsort(values @ state.residual / lengths, kind="stable")
    candidate = _one_of_the_first(by_alignment, random)
    index = _one_of_the_first(system.free_in_order(state, state.leverages()), random)
    points, weights = state.points.copy(), state.weights.copy()
    points[index] = candidates.points[candidate]
    weights[index] = np.median(state.leverages()) / lengths[candidate] ** 2 / 2
    return system.at(points, weights, state.ids)


def _one_of_the_first(order: Array, random: np.random.Generator) -> int:
    return int(random.choice(order[:SHORTLIST]))

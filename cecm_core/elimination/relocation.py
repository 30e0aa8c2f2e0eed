"""A jump that Newton's method cannot make: a point goes to where the residual wants one."""

import numpy as np

from ..arrays import Array
from .system import State, System

SHORTLIST = 6


def relocate(system: System, state: State, sites: State, random: np.random.Generator) -> State:
    """Move one of the cheaper points to one of the `sites` that best oppose the residual, as the DECM would."""
    values = sites.jet[:, 0]
    site = _one_of_the_first(values @ state.residual / np.linalg.norm(values, axis=1), random)
    place = _one_of_the_first(state.shares(), random)
    points, weights = state.points.copy(), state.weights.copy()
    points[place], weights[place] = sites.points[site], np.median(state.shares()) / (values[site] @ values[site]) / 2
    return system.at(points, weights, state.ids)


def _one_of_the_first(scores: Array, random: np.random.Generator) -> int:
    return int(random.choice(np.argsort(scores, kind="stable")[:SHORTLIST]))

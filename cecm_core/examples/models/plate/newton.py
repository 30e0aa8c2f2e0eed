"""Newton's method for a static equilibrium. The full and the reduced model share it, so their times compare."""

from collections.abc import Callable

import numpy as np

from ....support.arrays import Array, norm

TOLERANCE = 1e-10
MOST_ITERATIONS = 60


def equilibrium(
    residual: Callable[[Array], Array], solve_tangent: Callable[[Array, Array], Array], start: Array
) -> Array | None:
    """The state at which `residual`, the gradient of an energy, vanishes; None if the iteration fails.

    `solve_tangent(state, forces)` solves with the tangent stiffness at `state`.
    """
    state, forces = start, residual(start)
    for _ in range(MOST_ITERATIONS):
        if norm(forces) < TOLERANCE:
            return state
        try:
            step = -solve_tangent(state, forces)
        except (np.linalg.LinAlgError, RuntimeError):  # a singular tangent, dense or sparse
            return None
        slope = abs(forces @ step)
        # Halve a step that inverts a cell, which gives NaN, or that climbs the far side of the energy's valley.
        for _ in range(12):
            forces = residual(state + step)
            if forces @ step < 0.8 * slope:
                break
            step, slope = step / 2, slope / 2
        else:
            return None
        state = state + step
    return None

"""The other ways to pick among given points that Figure 1 compares with the DECM.

Each takes `rows` (M, p) of unit length and a unit `target` (p,), and returns weights (M,) that are not negative,
with rows^T weights as close to the target as the method gets.
"""

import numpy as np
import scipy.optimize

from ...support.arrays import Array, norm

# Limits on the work only: restarts, refits of the weights in each, and steps between refits.
_NIHT_STARTS, _NIHT_ROUNDS, _NIHT_STEPS = 20, 40, 25


def nonnegative_least_squares(rows: Array, target: Array) -> Array:
    """Lawson and Hanson's NNLS."""
    return scipy.optimize.nnls(rows.T, target, maxiter=100 * len(target) + 3 * len(rows))[0]


def linear_programme(rows: Array, target: Array) -> Array:
    """The least l1 norm, by the simplex method: its answer is a vertex, and so has at most p points."""
    tight = {"primal_feasibility_tolerance": 1e-10}
    found = scipy.optimize.linprog(np.ones(len(rows)), A_eq=rows.T, b_eq=target, method="highs-ds", options=tight)
    return _refit(rows, target, found.x) if found.success else np.zeros(len(rows))


def hard_thresholding(rows: Array, target: Array) -> Array:
    """Normalised iterative hard thresholding onto p positive weights. It can stall, so it has seeded restarts."""
    rng, size = np.random.default_rng(0), min(rows.shape)
    for _ in range(_NIHT_STARTS):
        weights = np.zeros(len(rows))
        weights[rng.choice(len(rows), size, replace=False)] = 1 / size
        for _ in range(_NIHT_ROUNDS):
            for _ in range(_NIHT_STEPS):
                weights = _threshold_step(rows, target, weights, size)
            weights = _refit(rows, target, weights)
            if norm(weights @ rows - target) < 1e-12:
                return weights
    return weights


def _threshold_step(rows: Array, target: Array, weights: Array, size: int) -> Array:
    """A gradient step of the length that is best on the support, halved until the thresholded step descends."""
    support = np.flatnonzero(weights)
    residual = target - weights[support] @ rows[support]
    gradient = rows @ residual
    image = norm(gradient[support] @ rows[support])
    length = (norm(gradient[support]) / image) ** 2 if image > 1e-12 else 1.0
    for _ in range(30):
        moved = weights + length * gradient
        kept = np.argpartition(-moved, size - 1)[:size]
        stepped = np.zeros(len(rows))
        stepped[kept] = moved[kept].clip(min=0)
        if norm(target - stepped[kept] @ rows[kept]) <= norm(residual):
            return stepped
        length /= 2
    return weights


def _refit(rows: Array, target: Array, weights: Array) -> Array:
    """The best weights on the same points, which takes an iterative answer to full precision."""
    support, refitted = np.flatnonzero(weights > 0), np.zeros(len(rows))
    if len(support):
        refitted[support] = nonnegative_least_squares(rows[support], target)
    return refitted


BASELINES = {"nnls": nonnegative_least_squares, "lp": linear_programme, "niht": hard_thresholding}

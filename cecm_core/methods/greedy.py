"""The two greedy moves on a rule whose residual r = sum of w_i u(x_i) - b need not vanish."""

import numpy as np
from scipy.linalg import blas, lapack

from ..support.arrays import Array
from .linearisation import MIN_WEIGHT_FRACTION


def best_addition(
    values: Array, weights: Array, residual: Array, candidates: Array, heaviest: float, bias: Array | float = 1.0
) -> tuple[int, Array] | None:
    """The row of `candidates` (n, p) that lowers |r| most once the other weights adjust, and all m + 1 weights.

    With v a candidate's part outside the span of the rule's `values` (m, p), it removes -(v . r) / |v| from r, at
    the weight -(v . r) / |v|^2. These gains are ranked times `bias` (n,). None if no candidate gains.
    """
    span = np.linalg.qr(values.T)[0]
    fresh = candidates - (candidates @ span) @ span.T
    rounding = 1e-24 * np.einsum("ij,ij->i", candidates, candidates)  # of a candidate that lies in the span
    lengths = np.sqrt(np.einsum("ij,ij->i", fresh, fresh) + rounding) + 1e-300
    gains = -(fresh @ residual) / lengths
    chosen = int((gains * bias).argmax())
    if not gains[chosen] > 0:
        return None
    weight = min(gains[chosen] / lengths[chosen], heaviest)
    adjusted = weights - weight * np.linalg.lstsq(values.T, candidates[chosen], rcond=None)[0]
    return chosen, np.append(np.maximum(adjusted, MIN_WEIGHT_FRACTION * weights), weight)


def removal_costs(jacobian: Array, weights: Array, cost: float) -> Array:
    """To second order, the rise in |r|^2 when weight i goes to zero and all else adjusts: w_i^2 / (H^-1)_ii.

    `jacobian` (p, m (1 + d)) has each point's weight first, in the units of `weights`. H is J^T J, damped by `cost`^2.
    """
    hessian = blas.dsyrk(1.0, jacobian, trans=1, lower=1)
    hessian[np.diag_indices_from(hessian)] += cost**2 + 1e-14 * np.trace(hessian)
    inverse_factor = lapack.dtrtri(lapack.dpotrf(hessian, lower=1)[0], lower=1)[0]
    return weights**2 / (inverse_factor[:, :: len(hessian) // len(weights)] ** 2).sum(axis=0)

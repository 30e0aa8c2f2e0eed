"""In 1D, the piece next to a singularity like distance^power, integrated without going near it.

Halving cannot reach such a singularity away from x = 0: at power -0.9, the last 1e-16 before x = 1 still holds 2.5 %
of the integral. So the power is measured, and the piece gets the Gauss-Jacobi rule for it, as in QUADPACK's QAWS.
"""

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array
from .integrand import Integrand
from .refinement import Totals

_HALVINGS = 36  # the shortest piece that is tried is 3e-11 of its panel


@dataclass(frozen=True)
class EndPiece:
    """A rule, `points` (n,) and `weights` (n,), from the singularity `start` to `end`."""

    start: float
    end: float
    points: Array
    weights: Array
    totals: Totals


@np.errstate(all="ignore")
def end_piece(
    integrand: Integrand, singularity: float, other_end: float, order: int, scales: Array, tolerance: float
) -> EndPiece | None:
    """The longest piece from `singularity` towards `other_end` on which one power law serves every column, if any."""
    lengths = (other_end - singularity) * 0.5 ** np.arange(1, _HALVINGS)
    lengths = lengths[np.abs(lengths) > 1e4 * np.spacing(abs(singularity))]  # so that distances keep four digits
    best, least = None, np.inf
    for power in _powers(integrand, singularity, other_end, scales) if len(lengths) > 1 else ():
        ends = singularity + lengths
        points, weights = _jacobi_rules(singularity, ends, order, power)
        values = integrand.values(points[..., None])
        integrals, sizes = (weights[:, None] @ values)[:, 0], (weights[:, None] @ np.abs(values))[:, 0]
        # Each piece against the next, half as long, and a plain rule on the rest. The error falls by 2^-(1 + power).
        outer_points, outer_weights = _jacobi_rules(ends[1:], ends[:-1], order, 0.0)
        outer = (outer_weights[:, None] @ integrand.values(outer_points[..., None]))[:, 0]
        errors = np.abs(integrals[:-1] - integrals[1:] - outer) / min(1 - 0.5 ** (1 + power), 0.5)
        scores = np.nan_to_num((errors / np.maximum(scales, sizes[:-1])).max(axis=1), nan=np.inf, posinf=np.inf)
        # A layer may lie beyond the first nodes of a long piece, so the shorter ones must not disagree.
        rounding = 100 * np.spacing(abs(singularity)) / np.abs(lengths[:-1]) / (1 + power)
        telling = np.where((scores > rounding) & (scores < np.inf), scores, 0)
        scores = np.maximum(scores, np.maximum.accumulate(telling[::-1])[::-1])
        level = int(np.argmax(scores <= max(tolerance / 10, 3 * scores.min())))  # the longest that is good, or as good
        if scores[level] < least:
            zeros, least = np.zeros(integrand.size), scores[level]
            totals = Totals(integrals[level], sizes[level], zeros, errors[level], zeros)
            best = EndPiece(singularity, ends[level], points[level], weights[level], totals), power, abs(lengths[level])
    if best is None:
        return None
    piece, power, length = best
    left_by_halving = (np.spacing(abs(singularity)) / length) ** (1 + power)  # the share that it could never reach
    return piece if least <= max(tolerance, 1e-12, 1e-2 * left_by_halving) else None


def _powers(integrand: Integrand, singularity: float, other_end: float, scales: Array) -> list[float]:
    """Estimates of the power from three distances: near is best unless the formula itself loses digits there."""
    powers = []
    for nearest in 2.0**-40, 2.0**-28, 2.0**-18:
        unit = max(2.0 ** np.ceil(np.log2(abs(other_end - singularity))) * nearest, 4 * np.spacing(abs(singularity)))
        points = singularity + np.copysign(unit, other_end - singularity) * 2.0 ** np.arange(5)
        heights = (np.abs(integrand.values(points[:, None])) / scales).sum(axis=1)
        slopes = np.log2(heights[1:] / heights[:-1])
        for term in 2, 4, 8:  # Richardson's extrapolation to zero distance
            slopes = (term * slopes[:-1] - slopes[1:]) / (term - 1)
        if -1 + 1e-7 < slopes[0] < 8 and abs(slopes[0] - max(round(slopes[0]), 0)) > 1e-4:  # integrable, not smooth
            powers.append(float(slopes[0]))
    return powers


def _jacobi_rules(start: float | Array, ends: Array, order: int, power: float) -> tuple[Array, Array]:
    """Points and weights (pieces, order) that are exact for |x - start|^power times polynomials."""
    from scipy.special import roots_jacobi

    nodes, weights = roots_jacobi(order, 0.0, power)
    start, lengths = np.reshape(start, (-1, 1)), (ends - start)[:, None]
    points = start + lengths * (nodes + 1) / 2
    # The distance of the rounded point, which is the one that the integrand sees.
    return points, np.abs(lengths) / 2 * weights / (2 * (points - start) / lengths) ** power

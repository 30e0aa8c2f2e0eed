"""A rule on curved panels that integrates polynomials, with no more points in each panel than it needs."""

import numpy as np

from ...support.arrays import Array
from ..mesh.panels import Panels, gauss_line

TOLERANCE = 1e-13  # relative to the measure, as for the finest adaptive rule
MOST_ORDERS = 16  # that are tried in a panel; a smooth one needs about four
# Of no special kind, so that no symmetry of a panel hides an error in all of them.
_DIRECTIONS = np.array([[1.0, 0.31, -0.43, 0.7], [0.23, -1.0, 0.37, 0.6], [-0.41, 0.29, 1.0, 0.5]])


def polynomial_rule(
    panels: Panels, degree: int, column_degree: int, least: int, noise: float
) -> tuple[Array, Array, float]:
    """Points (M, d), weights (M,), and the relative error on polynomials of total `degree`.

    Along a straight column they have `column_degree`, and Gauss's rule is exact. Along the curved axes the order rises
    from `least` until two more points change nothing above the tolerance, or above the relative `noise` of the panels.
    """
    directions = _DIRECTIONS[: panels.space] / np.ptp(panels.positions, axis=(0, 1)).clip(1e-300)[:, None]
    reach = panels.positions.reshape(-1, panels.space) @ directions
    middle, half = (reach.max(axis=0) + reach.min(axis=0)) / 2, np.ptp(reach, axis=0) / 2
    straight = gauss_line(max(column_degree // 2 + 1, least))

    def tried(rows: Array, order: int) -> tuple[Array, Array, Array]:
        points, weights = panels[rows].rule(
            *(gauss_line(order) if q > 2 else straight for q in panels.grids.shape[1:-1])
        )
        return points, weights, _moments((points @ directions - middle) / half, weights, degree)

    rows, first = np.arange(len(panels)), max(degree // 2 + 2, least)
    points, weights, moments = tried(rows, first)
    measure, kept, error = weights.sum(), [], 0.0
    allowed = max(TOLERANCE, noise) * (weights.sum(axis=1) + measure / len(panels)) / 2
    for count in range(1, MOST_ORDERS + 1):
        finer = tried(rows, first + 2 * count)
        errors = np.abs(finer[2] - moments).max(axis=1)
        is_done = (errors <= allowed[rows]) | (count == MOST_ORDERS)
        kept.append((points[is_done].reshape(-1, panels.space), weights[is_done].ravel()))
        error += errors[is_done].sum()
        rows, points, weights, moments = (array[~is_done] for array in (rows, *finer))
        if not len(rows):
            break
    points, weights = map(np.concatenate, zip(*kept, strict=True))
    return points, weights, float(error / measure)


def _moments(coordinates: Array, weights: Array, degree: int) -> Array:
    """(n, k): in each panel, the integrals of 1 and of the two highest Chebyshev polynomials of each coordinate."""
    before, last, twice = np.ones(coordinates.shape), coordinates, 2 * coordinates
    for _ in range(degree - 1):
        before, last = last, twice * last - before
    return np.column_stack([weights.sum(axis=1), *((weights[:, None] @ values)[:, 0] for values in (before, last))])

"""Powers about the middle of a weight function. They show how far out its tails matter to polynomials."""

import numpy as np

from ..support.arrays import Array, spread
from .family import Family


class CentredPowers(Family):
    """Products of ((x - centre) / scale)^k over the axes, up to `degree`. `points` and `weights` set the two."""

    @np.errstate(all="ignore")
    def __init__(self, points: Array, weights: Array, degree: int, tensor: bool) -> None:
        dim, order = points.shape[1], np.argsort(points, axis=0)
        medians = np.argmax(weights[order].cumsum(axis=0) >= weights.sum() / 2, axis=0)
        self.centre = points[order[medians, range(dim)], range(dim)]
        distances = np.abs(points - self.centre)
        # Where the highest power has most of its integral, so that it does not overflow.
        furthest = np.nanargmax(max(degree, 1) * np.log(distances) + np.log(weights)[:, None], axis=0)
        self.scale = np.where(distances[furthest, range(dim)] > 0, distances[furthest, range(dim)], 1.0)
        # A few will do, since each lies between its neighbours: along each axis, and along the diagonal.
        directions = np.vstack([np.eye(dim), np.ones(dim) / (1 if tensor else dim)])
        powers = spread(degree + 1, 8 // dim)[:, None, None] * directions
        self.powers = np.unique(powers.astype(int).reshape(-1, dim), axis=0)
        self.size = len(self.powers)

    def values(self, points: Array) -> Array:
        return (((points - self.centre) / self.scale)[:, None] ** self.powers).prod(axis=2)

    def jet(self, points: Array) -> Array:
        raise NotImplementedError("Probes are only integrated.")

    def name(self, column: int) -> str:
        return " ".join(f"{axis}^{power}" for axis, power in zip("xyz", self.powers[column], strict=False))

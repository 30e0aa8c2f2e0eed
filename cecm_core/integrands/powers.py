"""Powers about the middle of a weight function. They show how far out its tails matter to polynomials."""

import numpy as np

from ..support.arrays import Array, spread
from .family import Family


class CentredPowers(Family):
    """((x - centre) / scale)^k for some k up to `degree`, in 1D. The rule (`points`, `weights`) sets the two."""

    @np.errstate(all="ignore")
    def __init__(self, points: Array, weights: Array, degree: int) -> None:
        positions = points[:, 0]
        order = np.argsort(positions)
        self.centre = positions[order][np.searchsorted(weights[order].cumsum(), weights.sum() / 2)]
        distances = np.abs(positions - self.centre)
        # Where the highest power has most of its integral, so that it does not overflow.
        self.scale = distances[np.nanargmax(max(degree, 1) * np.log(distances) + np.log(weights))] or 1.0
        self.powers = spread(degree + 1, 8)  # a few will do, since each power lies between its neighbours
        self.size = len(self.powers)

    def values(self, points: Array) -> Array:
        return ((points - self.centre) / self.scale) ** self.powers

    def jet(self, points: Array) -> Array:
        slopes = self.powers / self.scale * ((points - self.centre) / self.scale) ** np.maximum(self.powers - 1, 0)
        return np.stack([self.values(points), slopes], axis=1)

    def name(self, column: int) -> str:
        return f"x^{self.powers[column]}"

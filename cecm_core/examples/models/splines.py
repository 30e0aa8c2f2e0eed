"""Cubic splines."""

import numpy as np

from ...integrands.family import Family
from ...support.arrays import Array


class CubicSplines(Family):
    """The twice differentiable cubic B-splines on equal `intervals` of [0, 1]."""

    def __init__(self, intervals: int) -> None:
        from scipy.interpolate import BSpline

        self.size = intervals + 3
        self.knots = np.clip(np.arange(-3, intervals + 4) / intervals, 0, 1)
        self.splines = BSpline(self.knots, np.eye(self.size), 3)

    def values(self, points: Array) -> Array:
        return self.splines(points[:, 0])

    def jet(self, points: Array) -> Array:
        return np.stack([self.values(points), self.splines(points[:, 0], 1)], axis=1)

    def name(self, column: int) -> str:
        return f"B-spline {column + 1}"

"""Cubic splines."""

import numpy as np

from ...integrands.family import Family
from ...problems.known import Known
from ...rule import Rule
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

    def known(self) -> Known:
        """Where the dimension is even the rule is unique; MINPACK finds it from the B-splines' centres, two by two."""
        from scipy.optimize import root

        count, source, knots = -(-self.size // 2), "Gauss rule for splines", self.knots
        if self.size % 2:
            return Known(count, source)
        integrals, centres = (knots[4:] - knots[:-4]) / 4, np.convolve(knots, np.ones(5) / 5, "valid")
        guess = np.r_[centres.reshape(-1, 2).mean(axis=1), integrals.reshape(-1, 2).sum(axis=1)]
        fit = root(lambda q: q[count:] @ self.values(q[:count, None]) - integrals, guess, method="lm", tol=1e-15)
        return Known(count, source, Rule(fit.x[:count, None], fit.x[count:]) if abs(fit.fun).max() < 1e-14 else None)

"""Powers of x, with and without a logarithm."""

from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np

from ...integrands.family import Family
from ...support.arrays import Array


class LogPowers(Family):
    """x^k and x^k log x on [0, 1], for k below `count`."""

    def __init__(self, count: int) -> None:
        self.count, self.size = count, 2 * count

    def values(self, points: Array) -> Array:
        return self.jet(points)[:, 0]

    def jet(self, points: Array) -> Array:
        return _jet(points, np.log(points), np.arange(self.count))

    def name(self, column: int) -> str:
        return f"x^{column % self.count}" + (" log x" if column >= self.count else "")

    def stable_span(self) -> Family:
        return _OrthonormalLogPowers(self.count)


class _OrthonormalLogPowers(Family):
    """Gram-Schmidt on `LogPowers`. The terms cancel to 1.5 digits per power, so they are summed in `Decimal`."""

    DIGITS = 36

    def __init__(self, count: int) -> None:
        self.count, self.size = count, 2 * count
        terms = [(power, logs) for logs in (0, 1) for power in range(count)]
        gram = np.array([[Fraction((1, -1, 2)[i + j], (a + b + 1) ** (i + j + 1)) for a, i in terms] for b, j in terms])
        rows = np.eye(self.size, dtype=int).astype(object)
        for k in range(self.size):
            overlap = gram @ rows[k]
            rows[k + 1 :] -= np.outer(rows[k + 1 :] @ overlap / (rows[k] @ overlap), rows[k])
        self.norms = np.sqrt([float(row @ gram @ row) for row in rows])
        with localcontext(prec=self.DIGITS):
            self.mix = np.array([[Decimal(c.numerator) / c.denominator for c in row] for row in rows]).T

    def values(self, points: Array) -> Array:
        return self.jet(points)[:, 0]

    def jet(self, points: Array) -> Array:
        with localcontext(prec=self.DIGITS):
            x = np.array([[Decimal(max(value, 1e-300))] for value in points[:, 0].tolist()])
            jet = _jet(x, np.array([[value.ln()] for value in x[:, 0]]), np.arange(self.count).astype(object))
            return (jet @ self.mix).astype(float) / self.norms


def _jet(x: Array, log: Array, powers: Array) -> Array:
    plain = x**powers
    values = np.hstack([plain, plain * log])
    return np.stack([values, np.hstack([plain * powers, plain * (powers * log + 1)]) / x], axis=1)

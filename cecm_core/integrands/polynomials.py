"""Polynomials on a box, as products of one factor per axis."""

from math import comb

import numpy as np
from numpy.polynomial import chebyshev

from ..domains.mesh.orthonormal import chebyshev_table, exponents_up_to, product_jet, product_values
from ..support.arrays import Array
from .family import Family

SPACES = ("total", "tensor")


def polynomial_count(dim: int, degree: int, space: str) -> int:
    """The dimension of the space."""
    return (degree + 1) ** dim if space == "tensor" else comb(degree + dim, dim)


class _Products(Family):
    """Member j is the product over the axes a of the 1D factor number `orders[a, j]`."""

    letter: str
    first_number: int

    def __init__(self, lower: Array, upper: Array, degree: int, space: str) -> None:
        self.lower, self.upper, self.degree = lower, upper, degree
        self.centre, self.half = (lower + upper) / 2, (upper - lower) / 2
        dim = len(lower)
        # The tensor space goes with its last axis fastest, as a Kronecker product does.
        self.orders = (
            exponents_up_to(dim, degree).T if space == "total" else np.indices((degree + 1,) * dim).reshape(dim, -1)
        )
        self.size = self.orders.shape[1]

    def name(self, column: int) -> str:
        numbers = self.orders[:, column] + self.first_number
        return " ".join(f"{self.letter}{number}({axis})" for number, axis in zip(numbers, "xyz", strict=False))


class Legendre(_Products):
    """Products of Legendre polynomials, orthonormal on the box.

    They are evaluated as `orthonormal.Orthonormal` is. A box needs no collapsed coordinates, which saves time in the
    solver's innermost loop, and its Chebyshev series have a closed form.
    """

    letter, first_number = "P", 0

    def __init__(self, lower: Array, upper: Array, degree: int, space: str) -> None:
        super().__init__(lower, upper, degree, space)
        series = _legendre_as_chebyshev(degree) * np.sqrt(np.arange(degree + 1) + 0.5)
        slopes = np.zeros_like(series)
        slopes[: max(degree, 1)] = chebyshev.chebder(series)
        axes = list(zip(self.orders, self.half, strict=True))
        self._series = np.array([series[:, orders] / half**0.5 for orders, half in axes])
        self._slopes = np.array([slopes[:, orders] / half**1.5 for orders, half in axes])

    def values(self, points: Array) -> Array:
        return product_values(chebyshev_table((points - self.centre) / self.half, self.degree), self._series)

    def jet(self, points: Array) -> Array:
        tables = chebyshev_table((points - self.centre) / self.half, self.degree)
        return product_jet(tables @ self._series, tables @ self._slopes).transpose(1, 0, 2)

    def stable_span(self) -> Family:
        return self


def _legendre_as_chebyshev(degree: int) -> Array:
    """Column n holds P_n(cos t) = sum_k a_k a_(n - k) cos((n - 2k) t), where a_k = C(2k, k) / 4^k."""
    a = np.array([comb(2 * k, k) / 4**k for k in range(degree + 1)])
    series = np.zeros((degree + 1, degree + 1))
    for n in range(degree + 1):
        np.add.at(series[:, n], np.abs(n - 2 * np.arange(n + 1)), a[: n + 1] * a[n::-1])
    return series


class Lagrange(_Products):
    """Products of Lagrange polynomials on equally spaced nodes (Sections 6.1 and 6.2)."""

    letter, first_number = "L", 1

    def __init__(self, lower: Array, upper: Array, degree: int) -> None:
        super().__init__(lower, upper, degree, "tensor")
        self.nodes = np.linspace(-1, 1, degree + 1)
        self.denominators = (self.nodes[:, None] - self.nodes + np.eye(degree + 1)).prod(axis=1)

    def values(self, points: Array) -> Array:
        tables = self._cardinals(((points - self.centre) / self.half).T)
        values = tables[-1]
        for table in tables[-2::-1]:
            values = (table[:, :, None] * values[:, None]).reshape(len(points), table.shape[1] * values.shape[1])
        return values

    def jet(self, points: Array) -> Array:
        # A complex step gives the derivative of a polynomial to rounding.
        steps = 1e-30 * self.half
        slopes = [self.values(points + 1j * shift).imag / shift.sum() for shift in np.diag(steps)]
        return np.stack([self.values(points), *slopes], axis=1)

    def _cardinals(self, t: Array) -> Array:
        """(d, n) in [-1, 1] -> (d, n, degree + 1)."""
        gaps = t[..., None] - self.nodes
        products = np.ones_like(gaps)
        products[..., 1:] = gaps[..., :-1].cumprod(axis=-1)
        products[..., :-1] *= gaps[..., :0:-1].cumprod(axis=-1)[..., ::-1]
        return products / self.denominators

    def stable_span(self) -> Family:
        return Legendre(self.lower, self.upper, self.degree, "tensor")

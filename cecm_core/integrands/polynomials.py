"""Polynomials on a box, as products of one factor per axis."""

from abc import abstractmethod
from math import comb

import numpy as np
from scipy.special import legendre_p_all

from ..arrays import Array
from .family import Family

SPACES = ("total", "tensor")


def polynomial_count(dim: int, degree: int, space: str) -> int:
    return (degree + 1) ** dim if space == "tensor" else comb(degree + dim, dim)


class _Products(Family):
    def __init__(self, lower: Array, upper: Array, degree: int, space: str) -> None:
        self.lower, self.upper, self.degree = lower, upper, degree
        self.centre, self.half = (lower + upper) / 2, (upper - lower) / 2
        dim = len(lower)
        orders = np.indices((degree + 1,) * dim).reshape(dim, -1)
        self.is_tensor = space == "tensor" or dim == 1
        if not self.is_tensor:
            orders = orders[:, orders.sum(axis=0) <= degree]
            orders = orders[:, np.argsort(orders.sum(axis=0), kind="stable")]
        self.orders, self.size = orders, orders.shape[1]
        self.differentiated = np.eye(dim, dim + 1, k=1, dtype=np.intp)

    @abstractmethod
    def factors(self, t: Array, derivatives: int) -> Array:
        """(d, n) in [-1, 1] -> (d, n, 1 + derivatives, degree + 1), with derivatives taken in x."""

    def values(self, points: Array) -> Array:
        return self._multiply(list(self.factors(((points - self.centre) / self.half).T, 0)))[:, 0]

    def jet(self, points: Array) -> Array:
        tables = self.factors(((points - self.centre) / self.half).T, 1)
        return self._multiply(
            [table.take(rows, axis=1) for table, rows in zip(tables, self.differentiated, strict=True)]
        )

    def _multiply(self, tables: list[Array]) -> Array:
        if self.is_tensor:
            product = tables[-1]
            for table in tables[-2::-1]:
                product = np.einsum("nki,nkj->nkij", table, product).reshape(*table.shape[:2], -1)
            return product
        product = tables[0].take(self.orders[0], axis=2)
        for table, orders in zip(tables[1:], self.orders[1:], strict=True):
            product *= table.take(orders, axis=2)
        return product


class Legendre(_Products):
    """Products of Legendre polynomials, orthonormal on the box."""

    def __init__(self, lower: Array, upper: Array, degree: int, space: str) -> None:
        super().__init__(lower, upper, degree, space)
        norms = np.sqrt((np.arange(degree + 1) + 0.5) / self.half[:, None])
        self.scales = np.stack([norms, norms / self.half[:, None]], axis=1)[:, None]

    def factors(self, t: Array, derivatives: int) -> Array:
        tables = legendre_p_all(self.degree, t, diff_n=derivatives).transpose(2, 3, 0, 1)
        return np.multiply(tables, self.scales[:, :, : derivatives + 1], order="C")

    def name(self, column: int) -> str:
        return " ".join(f"P{order}({axis})" for order, axis in zip(self.orders[:, column], "xyz", strict=False))

    def stable_span(self) -> Family:
        return self


class Lagrange(_Products):
    """Products of Lagrange polynomials on equally spaced nodes (Sections 6.1 and 6.2)."""

    def __init__(self, lower: Array, upper: Array, degree: int) -> None:
        super().__init__(lower, upper, degree, "tensor")
        self.nodes = np.linspace(-1, 1, degree + 1)
        self.denominators = (self.nodes[:, None] - self.nodes + np.eye(degree + 1)).prod(axis=1)

    def factors(self, t: Array, derivatives: int) -> Array:
        if not derivatives:
            return self._cardinals(t)[:, :, None]
        # A complex step gives the derivative of a polynomial to rounding.
        stepped = self._cardinals(t + 1e-30j)
        return np.stack([stepped.real, stepped.imag * 1e30 / self.half[:, None, None]], axis=2)

    def _cardinals(self, t: Array) -> Array:
        gaps = t[..., None] - self.nodes
        products = np.ones_like(gaps)
        products[..., 1:] = gaps[..., :-1].cumprod(axis=-1)
        products[..., :-1] *= gaps[..., :0:-1].cumprod(axis=-1)[..., ::-1]
        return products / self.denominators

    def name(self, column: int) -> str:
        return " ".join(f"L{order + 1}({axis})" for order, axis in zip(self.orders[:, column], "xyz", strict=False))

    def stable_span(self) -> Family:
        return Legendre(self.lower, self.upper, self.degree, "tensor")

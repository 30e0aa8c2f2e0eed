"""Smooth functions as series in products of Legendre polynomials, on the box [-1, 1]^d."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg
from numpy.polynomial import chebyshev, legendre

from ...support.arrays import Array

Functions = Callable[[Array], Array]  # (n, d) -> (n, k)

# The Chebyshev nodes along each axis that are tried in turn, by dimension.
INTERPOLATION_NODES = {1: (16, 32, 64, 128, 256, 512), 2: (12, 20, 32, 48, 72), 3: (8, 14, 20, 28)}
FITTED_DEGREES = {1: (20, 40, 80, 160), 2: (12, 22, 32), 3: (8, 12)}


@dataclass(frozen=True)
class LegendreProducts:
    """A product of Legendre polynomials, of mean square 1, for each row of `orders` (size, d)."""

    orders: Array

    @classmethod
    def graded(cls, dim: int, degree: int, tensor: bool) -> "LegendreProducts":
        """All up to a total `degree`, or that degree in each variable; the lowest first."""
        orders = np.indices((degree + 1,) * dim).reshape(dim, -1).T
        degrees = orders.max(axis=1) if tensor else orders.sum(axis=1)
        return cls(orders[np.argsort(degrees, kind="stable")[: np.count_nonzero(degrees <= degree)]])

    def values(self, points: Array) -> Array:
        """(n, d) -> (n, size)."""
        product = np.ones((len(points), len(self.orders)))
        for coordinates, orders in zip(points.T, self.orders.T, strict=True):
            product *= _vandermonde(coordinates, orders.max())[:, orders]
        return product

    def export(self) -> dict[str, Any]:
        return {"kind": "legendre", "size": len(self.orders), "orders": self.orders.astype(np.uint16)}


Series = tuple[LegendreProducts, Array]  # the terms, and their coefficients (terms, k)


def interpolants(functions: Functions, dim: int, negligible: float) -> Iterator[Series]:
    """Ever finer interpolants on Chebyshev grids, for as long as `functions` are finite on the box.

    Terms whose coefficients are all below `negligible` are left out.
    """
    for count in INTERPOLATION_NODES[dim]:
        nodes = chebyshev.chebpts1(count)
        orders = np.indices((count,) * dim).reshape(dim, -1).T
        values = functions(nodes[orders])
        if not np.isfinite(values).all():
            return
        inverse = np.linalg.inv(_vandermonde(nodes, count - 1))
        table = values.reshape(*(count,) * dim, -1)
        for axis in range(dim):
            table = np.moveaxis(np.tensordot(inverse, table, axes=(1, axis)), 0, axis)
        coefficients = table.reshape(len(orders), -1)
        kept = np.abs(coefficients).max(axis=1) > negligible
        if kept.any():
            yield LegendreProducts(orders[kept]), coefficients[kept]


def least_squares_fits(points: Array, values: Array) -> Iterator[Series]:
    """Fits of rising degree on the domain alone, for functions that are undefined outside it.

    The terms are nearly dependent on a part of the box. Truncating the rank keeps the coefficients
    small.
    """
    if not np.isfinite(values).all():
        return
    dim = points.shape[1]
    for degree in FITTED_DEGREES[dim]:
        terms = LegendreProducts.graded(dim, degree, tensor=False)
        yield terms, scipy.linalg.lstsq(terms.values(points), values, cond=1e-14, lapack_driver="gelsy")[0]


def _vandermonde(coordinates: Array, degree: int) -> Array:
    return legendre.legvander(coordinates, degree) * np.sqrt(2 * np.arange(degree + 1) + 1)

"""Smooth functions as series in products of Legendre polynomials, on the box [-1, 1]^d."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.linalg
from numpy.polynomial import chebyshev

from ...domains.mesh.orthonormal import Orthonormal, exponents_up_to
from ...domains.mesh.shapes import BOXES
from ...support.arrays import Array

Functions = Callable[[Array], Array]  # (n, d) -> (n, k)
Series = tuple[Array, Array]  # the exponents (terms, d), and the coefficients (terms, k)

# The Chebyshev nodes along each axis, and the degrees of fits, that are tried in turn, by dimension. They grow by
# 40 % or more, so that failed tries cost little beside the last, and end where a series gets too long for a page.
INTERPOLATION_NODES = {1: (16, 32, 64, 128, 256, 512), 2: (12, 20, 32, 48, 72), 3: (8, 14, 20, 28)}
FITTED_DEGREES = {1: (20, 40, 80, 160), 2: (12, 22, 32), 3: (8, 12)}


def legendre(exponents: Array) -> Orthonormal:
    return Orthonormal(BOXES[exponents.shape[1]], exponents)


def exported(exponents: Array) -> dict[str, Any]:
    """`legendre(exponents)`, as the browser's basis.js reads it."""
    return {"kind": "legendre", "size": len(exponents), "orders": exponents.astype(np.uint16)}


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
        inverse = np.linalg.inv(legendre(np.arange(count)[:, None]).values(nodes[:, None]))
        table = values.reshape(*(count,) * dim, -1)
        for axis in range(dim):
            table = np.moveaxis(np.tensordot(inverse, table, axes=(1, axis)), 0, axis)
        coefficients = table.reshape(len(orders), -1)
        kept = np.abs(coefficients).max(axis=1) > negligible
        if kept.any():
            yield orders[kept], coefficients[kept]


def least_squares_fits(points: Array, values: Array) -> Iterator[Series]:
    """Fits of rising degree on the domain alone, for functions that are undefined outside it.

    The terms are nearly dependent on a part of the box. Truncating the rank keeps the coefficients
    small.
    """
    if not np.isfinite(values).all():
        return
    dim = points.shape[1]
    for degree in FITTED_DEGREES[dim]:
        exponents = exponents_up_to(dim, degree)
        table = legendre(exponents).values(points)
        yield exponents, scipy.linalg.lstsq(table, values, cond=1e-14, lapack_driver="gelsy")[0]

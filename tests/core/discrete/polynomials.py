"""Orthonormal Legendre products at the Gauss points of a box, made without the project's own meshes."""

from functools import reduce

import numpy as np
from numpy.polynomial import legendre


def legendre_products(dim, degree, cells, order):
    """Values (M, p) and weights (M,) on [-1, 1]^dim. The integrals are 2^(dim / 2), then zeros."""
    nodes, weights = legendre.leggauss(order)
    x = (-1 + (2 * np.arange(cells)[:, None] + nodes + 1) / cells).ravel()
    values = legendre.legvander(x, degree) * np.sqrt(np.arange(degree + 1) + 0.5)
    values = np.ascontiguousarray(reduce(np.kron, [values] * dim))
    return values, reduce(np.kron, [np.tile(weights / cells, cells)] * dim)

"""Polynomials that are orthonormal on a reference shape: Legendre's on a line, Dubiner's on a simplex."""

import math
from itertools import product

import numpy as np

from ...support.arrays import Array
from .shapes import Shape


def exponents_of_degree(dim: int, degree: int) -> Array:
    """(k, dim): every way to split this total degree among the axes."""
    heads = (head for head in product(range(degree + 1), repeat=dim - 1) if sum(head) <= degree)
    return np.array([(*head, degree - sum(head)) for head in heads])


def exponents_up_to(dim: int, degree: int) -> Array:
    """(k, dim): the exponents of every monomial up to this total degree, lowest first."""
    return np.vstack([exponents_of_degree(dim, total) for total in range(degree + 1)])


class Orthonormal:
    """One polynomial of mean square 1 for each row of `exponents` (k, d).

    Each is a product over the axes of s^n P_n^(alpha, 0)(t), where s is the width that the later axes of its
    simplex leave, and t runs from -1 to 1 across that width.
    """

    def __init__(self, shape: Shape, exponents: Array) -> None:
        self.exponents = exponents
        self._scale = np.ones(len(exponents))
        self._axes = []
        for factor in shape.factors:
            self._scale /= math.sqrt(math.factorial(len(factor)))
            for place, axis in enumerate(factor):
                degrees, alphas = exponents[:, axis], 2 * exponents[:, factor[:place]].sum(axis=1) + place
                self._scale *= np.sqrt(2 * degrees + alphas + 1)
                pairs, columns = np.unique(np.column_stack([degrees, alphas]), axis=0, return_inverse=True)
                later = np.isin(np.arange(shape.dim), factor[place + 1 :]).astype(float)
                self._axes.append((axis, later if len(factor) > 1 else None, pairs[:, 0], pairs[:, 1], columns))

    def jet(self, reference: Array) -> Array:
        """(m, d) inside the shape -> (m, 1 + d, k): the values, then the derivative along each axis."""
        result = np.zeros((len(reference), 1 + reference.shape[1], len(self._scale)))
        result[:, 0] = self._scale
        for axis, later, degrees, alphas, columns in self._axes:
            factor = _axis_jet(reference, axis, later, degrees, alphas).take(columns, axis=2)
            slopes = result[:, :1] * factor[:, 1:]
            result *= factor[:, :1]
            result[:, 1:] += slopes
        return result

    def values(self, reference: Array) -> Array:
        """(m, d) inside the shape -> (m, k)."""
        return self.jet(reference)[:, 0]


def _axis_jet(reference: Array, axis: int, later: Array | None, degrees: Array, alphas: Array) -> Array:
    jet = np.zeros((len(reference), 1 + reference.shape[1], len(degrees)))
    if later is None:
        jet[:, 0], jet[:, 1 + axis] = _jacobi(degrees, alphas, reference[:, axis, None])
        return jet
    width = np.maximum(1 - reference @ later, 1e-30)[:, None]
    t = np.minimum(np.maximum(2 * reference[:, axis, None] / width - 1, -1.0), 1.0)
    value, slope = _jacobi(degrees, alphas, t)
    power = width ** (degrees - 1)
    jet[:, 0] = power * width * value
    jet[:, 1:] = (power * ((t + 1) * slope - degrees * value))[:, None] * later[:, None]
    jet[:, 1 + axis] = 2 * power * slope
    return jet


def _jacobi(degrees: Array, alphas: Array, t: Array) -> tuple[Array, Array]:
    from scipy.special import eval_jacobi

    lowered = eval_jacobi(np.maximum(degrees - 1, 0), alphas + 1.0, 1.0, t)
    return eval_jacobi(degrees, alphas + 0.0, 0.0, t), lowered * ((degrees > 0) * (degrees + alphas + 1) / 2)

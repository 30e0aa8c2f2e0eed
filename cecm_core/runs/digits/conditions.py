"""The integration conditions in orthonormal polynomials: the residual in extended precision, the Jacobian in double."""

from decimal import Decimal
from math import prod

import numpy as np

from ...methods.orbits.invariants import CollapsedProducts, PolygonPolynomials, jacobi_exponents, subdivision_rule
from ...support.arrays import Array
from .decimals import decimals, powers
from .exact_shape import ExactShape, monomials


class Conditions:
    """Points are in the shape's usual coordinates, and weights add up to 1."""

    def __init__(self, exact: ExactShape, exponents: Array) -> None:
        self.shape, self.exponents = exact.shape, exponents
        self.frame: CollapsedProducts | PolygonPolynomials
        if self.shape.is_polygon:
            # No closed form is orthogonal here, so the residual is taken on monomials and then transformed.
            degree = int(exponents.max())
            self.frame, self._means = PolygonPolynomials(self.shape, degree), exact.monomial_means(exponents)
            points, weights = subdivision_rule(self.shape, degree + 1)
            usual = points @ np.linalg.inv(self.shape.to_unit) + self.shape.centre
            self._overlap = (usual[:, None] ** exponents).prod(axis=2).T * weights @ self.frame.family.values(points)
        else:
            self.frame = CollapsedProducts(self.shape, exponents)

    def jet(self, points: Array) -> Array:
        """(m, 1 + d, p) in double precision, with derivatives in the shape's unit coordinates."""
        unit = (points.astype(float) - self.shape.centre) @ self.shape.to_unit
        collapsed, chain = self.frame.collapsed_jet(unit * (1 - 1e-14), np.float64)  # a collapsed vertex is singular
        jet = collapsed.transpose(1, 0, 2).copy()
        jet[:, 1:] = chain @ jet[:, 1:]
        return jet

    def residual(self, points: Array, weights: Array) -> tuple[Array, Decimal]:
        """The residual as doubles (p,) times a scale, since it soon falls below the smallest double."""
        if self.shape.is_polygon:
            residual = weights @ monomials(points, self.exponents) - self._means
        else:
            residual = weights @ prod(self._factors(points, axis) for axis in range(self.shape.dim))
            residual[0] -= 1
        scale = np.abs(residual).max()
        scaled = (residual / (scale or 1)).astype(float)
        if isinstance(self.frame, PolygonPolynomials):
            return np.linalg.solve(self._overlap, scaled), scale
        return scaled * self.frame.norms, scale

    def _factors(self, points: Array, axis: int) -> Array:
        """(m, p): each member's factor along one axis, before it is normalised."""
        numerators, widths = (
            points @ decimals(row[:-1]) + int(row[-1]) for row in (self.shape.numerators[axis], self.shape.widths[axis])
        )
        # Where the width vanishes, so does every member that depends on this axis.
        t = np.array(
            [numerator / width if width else width for numerator, width in zip(numerators, widths, strict=True)]
        )
        degrees, (shrinkage, alphas) = self.exponents[:, axis], jacobi_exponents(self.shape, self.exponents, axis)
        factors = powers((1 - t) / 2, shrinkage.max())[:, shrinkage]
        for alpha in np.unique(alphas).tolist():
            members = alphas == alpha
            factors[:, members] *= _jacobi(t, alpha, degrees[members].max())[:, degrees[members]]
        return factors


def _jacobi(t: Array, alpha: int, highest: int) -> Array:
    """(m, 1 + highest) or wider: the polynomials P_n^(alpha, 0), by their three-term recurrence."""
    values = [t * 0 + 1, ((alpha + 2) * t + alpha) / 2]
    for n in range(2, highest + 1):
        s = 2 * n + alpha
        rising = (s - 1) * (s * (s - 2) * t + alpha**2) * values[-1]
        values.append((rising - 2 * (n + alpha - 1) * (n - 1) * s * values[-2]) / (2 * n * (n + alpha) * (s - 2)))
    return np.column_stack(values)

"""The integration conditions in orthonormal polynomials: the residual in extended precision, the Jacobian in double."""

from collections.abc import Iterator
from decimal import Decimal
from math import prod

import numpy as np

from ...domains.mesh.orthonormal import Orthonormal
from ...methods.orbits.invariants import orthonormal_on
from ...support.arrays import Array
from .decimals import decimals, powers
from .exact_shape import ExactShape, monomials


class ExtendedConditions:
    """Points are in the shape's usual coordinates, and weights add up to 1."""

    def __init__(self, exact: ExactShape, exponents: Array) -> None:
        self.shape, self.exponents = exact.shape, exponents
        self.frame = orthonormal_on(self.shape, exponents)
        if self.shape.cell is None:
            # No closed form is orthogonal on a polygon, so the residual is taken on monomials and then transformed.
            self._means = exact.monomial_means(exponents)
            points, weights = self.shape.gauss(exponents.max() + 1)
            usual = points @ np.linalg.inv(self.shape.to_unit) + self.shape.centre
            self._overlap = (usual[:, None] ** exponents).prod(axis=2).T * weights @ self.frame.values(points)
        else:
            self._collapse = decimals(self.shape.cell.collapse)

    def jet(self, points: Array) -> Array:
        """(m, 1 + d, p) in double precision, with derivatives in the shape's unit coordinates."""
        return self.frame.jet((points.astype(float) - self.shape.centre) @ self.shape.to_unit)

    def residual(self, points: Array, weights: Array) -> tuple[Array, Decimal]:
        """The residual as doubles (p,) times a scale, since it soon falls below the smallest double."""
        if isinstance(self.frame, Orthonormal):
            residual = weights @ prod(self._factors(self.frame, points))
            residual[0] -= 1
        else:
            residual = weights @ monomials(points, self.exponents) - self._means
        scale = np.abs(residual).max()
        scaled = (residual / (scale or 1)).astype(float)
        if isinstance(self.frame, Orthonormal):
            return scaled * self.frame.norms, scale
        return np.linalg.solve(self._overlap, scaled), scale

    def _factors(self, frame: Orthonormal, points: Array) -> Iterator[Array]:
        """(m, p) for each axis: the factors that `frame` tabulates in double precision, before they are normalised."""
        numerators, widths = np.split(points @ self._collapse[:, :-1].T + self._collapse[:, -1], 2, axis=1)
        # Where a width vanishes, so does every member that depends on that axis.
        collapsed = numerators / np.where(widths == 0, 1, widths)
        for t, degrees, shrinkage, alphas in zip(
            collapsed.T, self.exponents.T, frame.powers, frame.alphas, strict=True
        ):
            factors = powers((1 - t) / 2, shrinkage.max())[:, shrinkage]
            for alpha in np.unique(alphas).tolist():
                members = alphas == alpha
                factors[:, members] *= _jacobi(t, alpha, degrees[members].max())[:, degrees[members]]
            yield factors


def _jacobi(t: Array, alpha: int, highest: int) -> Array:
    """(m, 1 + highest) or wider: the polynomials P_n^(alpha, 0), by their three-term recurrence."""
    values = [t * 0 + 1, ((alpha + 2) * t + alpha) / 2]
    for n in range(2, highest + 1):
        s = 2 * n + alpha
        rising = (s - 1) * (s * (s - 2) * t + alpha**2) * values[-1]
        values.append((rising - 2 * (n + alpha - 1) * (n - 1) * s * values[-2]) / (2 * n * (n + alpha) * (s - 2)))
    return np.column_stack(values)

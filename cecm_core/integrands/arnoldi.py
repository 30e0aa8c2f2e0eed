"""Polynomials that are orthonormal on any mesh: Vandermonde with Arnoldi, a block at a time.

Each new polynomial is an old one times a coordinate, made orthogonal to those before. The same recurrence then
evaluates them anywhere, so the ill-conditioned monomials never appear (Brubeck, Nakatsukasa and Trefethen,
"Vandermonde with Arnoldi", SIAM Review 63 (2021) 405).
"""

from dataclasses import dataclass
from functools import cached_property
from math import comb

import numpy as np

from ..errors import InputError
from ..support.affine import AffineMap
from ..support.arrays import Array
from .family import Family
from .polynomials import polynomial_count

SMALL = 300  # functions, up to which a matrix gives the derivatives faster than the recurrence does
# On a surface, the products have size 1. A combination of them either vanishes there or is far from it, unless the
# surface is only close to an algebraic one.
VANISHING, DISTINCT = 1e-11, 1e-3


@dataclass(frozen=True)
class _Recurrence:
    """Functions `new` = [coordinates `axes` times functions `raised`, functions `earlier`] @ `matrix`."""

    axes: slice
    raised: slice
    earlier: slice
    new: slice
    matrix: Array

    @cached_property
    def earlier_first(self) -> Array:
        """`matrix`, with the columns of the functions `earlier` before those of the products."""
        return np.roll(self.matrix, self.earlier.stop - self.earlier.start, axis=1)


class OrthonormalPolynomials(Family):
    """A basis of the total-degree or tensor space, orthonormal under the rule (`points`, `weights`).

    Each block comes from the one before, times the coordinates. Multiplication is symmetric, so the
    product is already orthogonal to all but the last two blocks, and evaluation needs only those.

    `on_surface`, polynomials that vanish at all the points are left out. `ends` counts the functions after each block.
    Unless the basis `has_clear_rank`, it also lacks some that are small there, and spans only a part of the space.
    """

    def __init__(self, points: Array, weights: Array, degree: int, space: str, *, on_surface: bool = False) -> None:
        dim, self._on_surface, self.has_clear_rank, self.ends = points.shape[1], on_surface, True, [1]
        self.size = polynomial_count(dim, degree, space)
        self.constant = weights.sum() ** -0.5
        centre = weights @ points * self.constant**2
        spread = (points - centre) * (np.sqrt(weights) * self.constant)[:, None]
        # Total degree survives any linear map, the tensor space only a scaling of the axes.
        root = np.linalg.qr(spread, mode="r") if space == "total" else np.diag(np.linalg.norm(spread, axis=0))
        if on_surface and np.linalg.cond(root) > 1 / DISTINCT:  # a flat one has no extent across
            root = np.linalg.norm(spread) * np.eye(dim)
        self.coordinates = AffineMap(centre, np.asarray(root))
        self.recurrences: list[_Recurrence] = []

        unit = np.ascontiguousarray(self.coordinates.unit(points).T)
        table = np.empty((self.size, len(points)))
        table[0] = np.sqrt(weights) * self.constant
        self._multiplication = (
            np.zeros((dim, self.size, self.size)) if space == "total" and self.size <= SMALL else None
        )
        if space == "total":
            self._add_blocks(table, unit, slice(0, dim), [comb(k + dim - 1, k) for k in range(1, degree + 1)])
        else:
            for axis in range(dim):
                self._add_blocks(table, unit, slice(axis, axis + 1), [self.ends[-1]] * degree)
        self.size = self.ends[-1]

    def _add_blocks(self, table: Array, unit: Array, axes: slice, counts: list[int]) -> None:
        """Fill further blocks of rows of `table`, of up to `counts` functions. All that it holds is the first block."""
        raised = earlier = slice(0, self.ends[-1])
        for count in counts:
            products = (unit[axes, None] * table[raised]).reshape(-1, table.shape[1])
            overlap = products @ table[earlier].T
            products -= overlap @ table[earlier]
            # The products are redundant; their leading directions magnify rounding least.
            energies, directions = np.linalg.eigh(products @ products.T)
            if self._on_surface:
                sizes = np.linalg.norm(directions.T @ products, axis=1)  # the energies have lost half of their digits
                self.has_clear_rank &= not ((sizes > VANISHING) & (sizes <= DISTINCT)).any()
                if not (count := min(count, int((sizes > DISTINCT).sum()))):
                    return
            new = slice(raised.stop, raised.stop + count)
            if energies[-count] < 1e-14:  # the products have size 1, so this is their rounding error
                raise InputError("The mesh has too few Gauss points for this degree; raise `gauss`.", "gauss")
            mix = (directions[:, -count:] / np.sqrt(energies[-count:])).T
            np.matmul(mix, products, out=table[new])
            leftover = table[new] @ table[earlier].T  # Gram-Schmidt a second time
            table[new] -= leftover @ table[earlier]
            matrix = np.hstack([mix, -mix @ overlap - leftover])
            self.recurrences.append(_Recurrence(axes, raised, earlier, new, matrix))
            if self._multiplication is not None:
                along_new = directions[:, -count:] * np.sqrt(energies[-count:])
                expansions = np.hstack([overlap, along_new]).reshape(len(unit), raised.stop - raised.start, -1)
                self._multiplication[:, raised, earlier.start : new.stop] = expansions
            raised, earlier = new, slice(raised.start, new.stop)
            self.ends.append(new.stop)

    def values(self, points: Array) -> Array:
        return self._evaluate(points, 0)[:, 0].T

    def jet(self, points: Array) -> Array:
        if self._multiplication is not None:
            return self.jet_from_values(points, self.values(points))
        table = self._evaluate(points, points.shape[1])
        table[:, 1:] = self.coordinates.to_unit @ table[:, 1:]
        return table.transpose(2, 1, 0).copy()

    def jet_from_values(self, points: Array, values: Array) -> Array:
        if self._multiplication is None:
            return self.jet(points)
        lower = values[:, : self._differentiation.shape[1]]
        return np.concatenate([values[None], lower @ self._differentiation]).transpose(1, 0, 2)

    @cached_property
    def _differentiation(self) -> Array:
        """(d, k, size): each function's derivatives, as combinations of the k functions below the top degree.

        They obey the same recurrence, with `_multiplication` (d, size, size) acting on their
        coefficients.
        """
        assert self._multiplication is not None
        dim, lower = len(self.coordinates.to_unit), self.recurrences[-1].new.start if self.recurrences else 0
        slopes = np.zeros((dim, self.size, lower))
        for step in self.recurrences:
            raised = np.arange(step.raised.start, step.raised.stop)
            products = slopes[:, None, step.raised] @ self._multiplication[:, :lower, :lower]
            for axis in range(dim):  # the product rule
                products[axis, axis, raised - raised[0], raised] += 1
            terms = np.concatenate([products.reshape(dim, -1, lower), slopes[:, step.earlier]], axis=1)
            slopes[:, step.new] = step.matrix @ terms
        return np.ascontiguousarray(np.tensordot(self.coordinates.to_unit, slopes, axes=1).transpose(0, 2, 1))

    @cached_property
    def _rows_needed(self) -> int:
        return max((step.earlier.start + step.matrix.shape[1] for step in self.recurrences), default=1)

    def _evaluate(self, points: Array, derivatives: int) -> Array:
        """(size, 1 + derivatives, n), with derivatives in the unit coordinates.

        Each step writes its products into the rows after the known functions, so that its terms
        are one slice of the table.
        """
        count = len(points)
        unit = self.coordinates.unit(points).T[:, None]
        unit = np.concatenate([unit] * (1 + derivatives), axis=2)
        table = np.empty((self._rows_needed, (1 + derivatives) * count))
        table[0, :count], table[0, count:] = self.constant, 0
        for step in self.recurrences:
            raised, factors = table[step.raised], unit[step.axes]
            terms = table[step.earlier.start : step.earlier.start + step.matrix.shape[1]]
            products = terms[step.new.start - step.earlier.start :].reshape(len(factors), *raised.shape)
            np.multiply(factors, raised, out=products)
            if derivatives:  # the product rule
                for product, axis in zip(products, range(step.axes.start, step.axes.stop), strict=True):
                    product[:, (1 + axis) * count : (2 + axis) * count] += raised[:, :count]
            table[step.new] = step.earlier_first @ terms
        return table[: self.size].reshape(self.size, 1 + derivatives, count)

    def name(self, column: int) -> str:
        return f"orthonormal polynomial {column + 1}"

    def stable_span(self) -> Family:
        return self

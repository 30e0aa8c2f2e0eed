"""Polynomials that are orthonormal on any mesh: Vandermonde with Arnoldi, a block at a time."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .family import Family
from .polynomials import polynomial_count


@dataclass(frozen=True)
class _Recurrence:
    """Functions `new` = [coordinates `axes` times functions `raised`, functions `earlier`] @ `matrix`."""

    axes: slice
    raised: slice
    earlier: slice
    new: slice
    matrix: Array


class OrthonormalPolynomials(Family):
    """A basis of the total-degree or tensor space, orthonormal under the rule (`points`, `weights`).

    Each block comes from the one before, times the coordinates. Multiplication is symmetric, so the product is
    already orthogonal to all but the last two blocks, and evaluation needs only those.
    """

    def __init__(self, points: Array, weights: Array, degree: int, space: str) -> None:
        dim = points.shape[1]
        self.size = polynomial_count(dim, degree, space)
        self.constant = weights.sum() ** -0.5
        self.centre = weights @ points * self.constant**2
        spread = (points - self.centre) * (np.sqrt(weights) * self.constant)[:, None]
        # Total degree survives any linear map, the tensor space only a scaling of the axes.
        root = np.linalg.qr(spread, mode="r") if space == "total" else np.diag(np.linalg.norm(spread, axis=0))
        self.to_unit = np.linalg.inv(root)
        self.recurrences: list[_Recurrence] = []

        unit = (points - self.centre) @ self.to_unit
        table = np.empty((len(points), self.size), order="F")
        table[:, 0] = np.sqrt(weights) * self.constant
        if space == "total":
            self._climb(table, unit, slice(0, dim), [polynomial_count(dim, k, space) for k in range(degree + 1)])
        else:
            for axis in range(dim):
                ends = [(degree + 1) ** axis * (k + 1) for k in range(degree + 1)]
                self._climb(table, unit, slice(axis, axis + 1), ends)

    def _climb(self, table: Array, unit: Array, axes: slice, ends: list[int]) -> None:
        """Fill the blocks of `table` that end at `ends`; the first is there already."""
        starts = [0, 0, *ends]
        for k in range(1, len(ends)):
            raised, earlier, new = (
                slice(starts[k], ends[k - 1]),
                slice(starts[k - 1], ends[k - 1]),
                slice(*ends[k - 1 : k + 1]),
            )
            products = (unit[:, axes, None] * table[:, None, raised]).reshape(len(table), -1)
            overlap = np.zeros((earlier.stop - earlier.start, products.shape[1]))
            for _ in range(2):
                part = table[:, earlier].T @ products
                products -= table[:, earlier] @ part
                overlap += part
            # The products are redundant; their leading directions magnify rounding least.
            energy, directions = (part[..., new.start - new.stop :] for part in np.linalg.eigh(products.T @ products))
            if energy[0] < 1e-14:
                raise InputError("The mesh has too few Gauss points for this degree; raise `gauss`.", "gauss")
            mix = directions / np.sqrt(energy)
            table[:, new] = products @ mix
            self.recurrences.append(_Recurrence(axes, raised, earlier, new, np.vstack([mix, -overlap @ mix]).T.copy()))

    def values(self, points: Array) -> Array:
        return self._recur(points, 0)[:, 0].T

    def jet(self, points: Array) -> Array:
        jet = self._recur(points, points.shape[1]).transpose(2, 1, 0).copy()
        jet[:, 1:] = self.to_unit @ jet[:, 1:]
        return jet

    def _recur(self, points: Array, derivatives: int) -> Array:
        """(size, 1 + derivatives, n), with derivatives in the unit coordinates."""
        unit = np.ascontiguousarray(((points - self.centre) @ self.to_unit).T)[:, None, None]
        table = np.zeros((self.size, 1 + derivatives, len(points)))
        table[0, 0] = self.constant
        flat = table.reshape(self.size, -1)
        for step in self.recurrences:
            raised = table[step.raised]
            products = unit[step.axes] * raised
            for offset in range(len(products) if derivatives else 0):
                products[offset, :, 1 + step.axes.start + offset] += raised[:, 0]
            terms = np.concatenate([products.reshape(-1, flat.shape[1]), flat[step.earlier]])
            np.matmul(step.matrix, terms, out=flat[step.new])
        return table

    def name(self, column: int) -> str:
        return f"orthonormal polynomial {column + 1}"

    def stable_span(self) -> Family:
        return self

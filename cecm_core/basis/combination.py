"""Functions built from other functions: by a matrix, or by the element-wise fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..integrands.arnoldi import OrthonormalPolynomials
from ..integrands.family import Family
from ..support.arrays import Array

COPIED_ENTRIES = 2**23  # the largest table of samples that is worth a copy, to save a product at every evaluation


@dataclass(frozen=True)
class Combination:
    """u(x) = frame(x) @ coefficients + offset, and its `integrals`. Section 2.3.1 takes V / S as coefficients.

    No coefficients stand for the frame itself.
    """

    frame: Family
    coefficients: Array | None
    offset: Array
    integrals: Array

    @property
    def is_fitted(self) -> bool:
        """A fit jumps between cells, and its values alone cost as much as its jet."""
        return isinstance(self.frame, Fitted)

    def values(self, points: Array) -> Array:
        """(n, d) -> (n, p)."""
        values = self.frame.values(points)
        return values if self.coefficients is None else values @ self.coefficients + self.offset

    def jet(self, points: Array, values: Array | None = None) -> Array:
        """(n, 1 + d, p). A slope that is not finite counts as zero, which only keeps its point still.

        The `values` at these points, if they are known, may save work.
        """
        if values is not None and self.coefficients is None and isinstance(self.frame, OrthonormalPolynomials):
            return self.frame.jet_from_values(points, values)
        if self._refitted is not None:
            jet = self._refitted.jet(points)
            jet[:, 0] += self.offset
            return jet
        jet = self.frame.jet(points)
        if self.coefficients is None:
            return jet
        if not np.isfinite(jet.sum()):
            jet[:, 1:] = np.nan_to_num(jet[:, 1:], posinf=0, neginf=0)
        layers = jet.transpose(1, 0, 2) @ self.coefficients
        layers[0] += self.offset
        return layers.transpose(1, 0, 2)

    @cached_property
    def _refitted(self) -> "Fitted | None":
        """The fit is linear, so the coefficients can be applied once, to the samples."""
        if isinstance(self.frame, Fitted) and self.coefficients is not None and self.frame.table.size <= COPIED_ENTRIES:
            return replace(self.frame, table=self.frame.table @ self.coefficients)
        return None

    def scaled(self, factors: Array) -> "Combination":
        assert self.coefficients is not None
        return Combination(self.frame, self.coefficients * factors, self.offset * factors, self.integrals * factors)

    def with_constant(self, value: float, volume: float) -> "Combination":
        assert self.coefficients is not None
        coefficients = np.column_stack([self.coefficients, np.zeros(self.frame.size)])
        return Combination(self.frame, coefficients, np.r_[self.offset, value], np.r_[self.integrals, value * volume])


@dataclass(eq=False)
class Fitted(Family):
    """Functions known by their `table` (M, size) at the Gauss points, and fitted in between (Section 2.3.2)."""

    jet_of_fit: Callable[[Array, Array], Array]  # of a table, at points
    table: Array

    def __post_init__(self) -> None:
        self.size = self.table.shape[1]

    def values(self, points: Array) -> Array:
        return self.jet(points)[:, 0]

    def rows(self, gauss_points: Array, rows: slice | Array) -> Array:
        return self.table[rows]

    def jet(self, points: Array) -> Array:
        return self.jet_of_fit(self.table, points)

"""Functions built from other functions: by a matrix, or by the element-wise fit."""

import copy
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..integrands.family import Family
from .fit.element_fit import ElementFit


@dataclass(frozen=True)
class Combination:
    """u(x) = frame(x) @ coefficients + offset, and its `integrals`. Section 2.3.1 takes V / S as coefficients.

    No coefficients stand for the frame itself.
    """

    frame: Family
    coefficients: Array | None
    offset: Array
    integrals: Array

    def values(self, points: Array) -> Array:
        values = self.frame.values(points)
        return values if self.coefficients is None else values @ self.coefficients + self.offset

    def jet(self, points: Array) -> Array:
        """(n, 1 + d, p). A slope that is not finite counts as zero, which only keeps its point still."""
        jet = self.frame.jet(points)
        if self.coefficients is None:
            return jet
        if not np.isfinite(jet.sum()):
            jet[:, 1:] = np.nan_to_num(jet[:, 1:], posinf=0, neginf=0)
        jet = (jet.reshape(len(jet) * jet.shape[1], -1) @ self.coefficients).reshape(*jet.shape[:2], -1)
        jet[:, 0] += self.offset
        return jet

    def scaled(self, factors: Array) -> "Combination":
        assert self.coefficients is not None
        return Combination(self.frame, self.coefficients * factors, self.offset * factors, self.integrals * factors)

    def with_constant(self, value: float, volume: float) -> "Combination":
        assert self.coefficients is not None
        coefficients = np.column_stack([self.coefficients, np.zeros(self.frame.size)])
        return Combination(self.frame, coefficients, np.r_[self.offset, value], np.r_[self.integrals, value * volume])

    def fresh(self) -> "Combination":
        """A copy for one run, because a fitted frame remembers where its points were."""
        return Combination(copy.copy(self.frame), self.coefficients, self.offset, self.integrals)


class Fitted(Family):
    """Functions known by their `table` (M, size) at the Gauss points, and fitted in between (Section 2.3.2)."""

    def __init__(self, fit: ElementFit, table: Array) -> None:
        self.fit, self.table, self.size = fit, table, table.shape[1]
        self.last_cells = np.empty(0, dtype=int)

    def values(self, points: Array) -> Array:
        return self.fit.matrix(points) @ self.table

    def rows(self, gauss_points: Array, rows: slice | Array) -> Array:
        return self.table[rows]

    def jet(self, points: Array) -> Array:
        hint = self.last_cells if len(points) == len(self.last_cells) else None
        jet, location = self.fit.jet(self.table, points, hint)
        self.last_cells = location.cells
        return jet

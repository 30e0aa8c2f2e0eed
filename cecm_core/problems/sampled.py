"""Integrands that are known at Gauss points only, and are interpolated within each cell."""

from collections.abc import Generator

import numpy as np

from ..arrays import Array, length, spread
from ..basis.build import Basis
from ..basis.fit.element_fit import ElementFit
from ..basis.modes import Modes, fitted_modes
from ..basis.sources import Source
from ..events import Finished, Progress
from ..mesh import GaussPoints, Mesh
from ..rule import Rule
from .integrands import SHOWN_INTEGRANDS, Integrands

HOPELESS_FIT = 0.1  # of the integrands' size: the estimated error of the fit at which points stay put


class Sampled(Integrands):
    def __init__(self, source: Source, mesh: Mesh, gauss: GaussPoints) -> None:
        self.source, self.mesh, self.fit = source, mesh, ElementFit(mesh, gauss)
        self.gauss = self.quadrature = gauss
        self.shape = source.rows, source.columns

    def modes(self, svd_tol: float) -> Generator[Progress, None, Modes]:
        return fitted_modes(self.source, self.fit, self.gauss.weights, svd_tol)

    def obstacle(self, basis: Basis) -> str | None:
        # The estimate compares a cell with its neighbours, so it says little on a mesh of a few cells.
        if self.fit.obstacle or not basis.modes.rank or self.mesh.cell_count < 3**self.mesh.dim:
            return self.fit.obstacle
        bound = length(basis.modes.singular_values) * self.gauss.weights.sum() ** 0.5
        if self._fit_error(basis, self._between_samples()) > HOPELESS_FIT * bound:
            return "The samples change too abruptly within the cells to be interpolated, so the points cannot move."
        return None

    def error(self, basis: Basis, rule: Rule, rows: Array | None = None) -> float:
        weights = rule.weights
        if rows is None:
            matrix = self.fit.matrix(rule.points)
            rows = np.unique(matrix.indices)
            weights = (matrix.T @ rule.weights)[rows]
        values = self.source.take_rows(rows)
        if values is None:
            values = basis.modes.frame.rows(self.gauss.points, rows) @ basis.modes.amplitudes
        return length(weights @ values - basis.modes.integrals) / basis.error_scale

    def appraise(self, basis: Basis, rule: Rule, ending: Finished) -> Finished:
        fit_error = self._fit_error(basis, rule) / basis.error_scale
        notes = ending.notes
        if fit_error > 1e-2:
            notes += (
                f"The samples vary too fast within the cells: the fit may be off by {fit_error:.0%} at these points. "
                "The discrete rule, the first step, needs no fit.",
            )
        return Finished(ending.reason, ending.message, None, fit_error, notes)

    def tabulate(self, basis: Basis, points: Array) -> dict[str, Array]:
        columns = spread(len(basis.modes.integrals), SHOWN_INTEGRANDS)
        values = basis.modes.frame.values(points) @ basis.modes.amplitudes[:, columns]
        return {f"a{column + 1}": field for column, field in zip(columns, values.T, strict=True)}

    def _fit_error(self, basis: Basis, rule: Rule) -> float:
        table = basis.modes.frame.rows(self.gauss.points, slice(None))
        per_mode = self.fit.uncertainty(table, rule.points, rule.weights) if table.size else np.zeros(0)
        return length(per_mode * basis.modes.singular_values[: len(per_mode)])

    def _between_samples(self) -> Rule:
        """A Monte Carlo rule on the domain: random samples, each shifted by up to half its cell."""
        gauss, random, volume = self.gauss, np.random.default_rng(0), self.gauss.weights.sum()
        rows = random.choice(len(gauss.weights), 64, p=gauss.weights / volume)
        reach = np.array([np.ptp(gauss.points[gauss.cells == gauss.cells[row]], axis=0) for row in rows])
        points = gauss.points[rows] + reach * random.uniform(-0.5, 0.5, reach.shape)
        points = np.where(self.mesh.contains(points)[:, None], points, gauss.points[rows])
        return Rule(points, np.full(len(rows), volume / len(rows)))

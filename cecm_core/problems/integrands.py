"""The user's integrands, analytic or sampled: they give the modes, and they judge a rule."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from functools import cached_property

import numpy as np

from ..arrays import Array, length, spread
from ..basis.build import Basis
from ..basis.fit import ElementFit
from ..basis.modes import Modes, analytic_modes, fitted_modes
from ..basis.sources import Source, row_slices
from ..events import Finished, Progress
from ..integrands.family import Family
from ..mesh import GaussPoints, Mesh
from ..rule import Rule
from .mesh_rule import MeshRule

SHOWN_INTEGRANDS = 25
HOPELESS_FIT = 0.1  # of the integrands' size: the estimated error of the fit at which points stay put
UNSEEN_ENTRIES = 4 * 10**8


class Integrands(ABC):
    """`quadrature` is the mesh rule as a `Record` keeps it."""

    gauss: GaussPoints
    quadrature: int | GaussPoints
    shape: tuple[int, int | None]

    @abstractmethod
    def modes(self, svd_tol: float) -> Generator[Progress, None, Modes]: ...

    @abstractmethod
    def error(self, basis: Basis, rule: Rule, rows: Array | None = None) -> float:
        """The relative error. `rows` says which Gauss points a discrete rule sits on."""

    @abstractmethod
    def appraise(self, basis: Basis, rule: Rule, ending: Finished) -> Finished:
        """Add what `error` cannot see."""

    @abstractmethod
    def tabulate(self, basis: Basis, points: Array) -> dict[str, Array]:
        """A spread of the integrands at `points`, by name."""

    def obstacle(self, basis: Basis) -> str | None:
        """Why the points cannot move, if so."""
        return None


class Analytic(Integrands):
    """`make_family` is put off until the solver needs it: orthogonalising polynomials takes a while."""

    def __init__(self, make_family: Callable[[GaussPoints], Family], size: int, mesh_rule: MeshRule) -> None:
        self._make_family, self._mesh_rule = make_family, mesh_rule
        self.gauss = mesh_rule.gauss
        self.quadrature = self.gauss if mesh_rule.weighted else mesh_rule.order
        self.shape = len(self.gauss.weights), size

    @cached_property
    def family(self) -> Family:
        return self._make_family(self.gauss)

    def modes(self, svd_tol: float) -> Generator[Progress, None, Modes]:
        return analytic_modes(self.family, self.gauss, svd_tol)

    def error(self, basis: Basis, rule: Rule, rows: Array | None = None) -> float:
        return length(rule.weights @ self.family.values(rule.points) - basis.modes.integrals) / basis.error_scale

    def appraise(self, basis: Basis, rule: Rule, ending: Finished) -> Finished:
        notes, unseen_error = ending.notes + self._mesh_rule.notes, None
        if self._unseen is not None:
            family, integrals = self._unseen
            # Where the integrals cancel, the scale of the sampled ones carries over.
            floor = basis.error_scale * (family.size / self.family.size) ** 0.5
            scale = length(integrals) if length(integrals) > 1e-3 * floor else floor
            unseen_error = length(rule.weights @ family.values(rule.points) - integrals) / scale
            if unseen_error > 100 * max(self.error(basis, rule), 1e-12):
                notes += ("The error is far larger between the parameter samples than on them; take more samples.",)
        return Finished(ending.reason, ending.message, unseen_error, None, notes)

    @cached_property
    def _unseen(self) -> tuple[Family, Array] | None:
        family, points = self.family.unseen(), self.gauss.points
        if family is None:
            return None
        family = family.take(spread(family.size, max(16, UNSEEN_ENTRIES // len(points))))
        parts = row_slices(len(points), 2**18 // family.size)
        integrals = sum((self.gauss.weights[rows] @ family.values(points[rows]) for rows in parts), np.zeros(1))
        return (family, integrals) if np.isfinite(integrals).all() else None

    def tabulate(self, basis: Basis, points: Array) -> dict[str, Array]:
        columns = spread(self.family.size, SHOWN_INTEGRANDS)
        return dict(
            zip(map(self.family.name, columns.tolist()), self.family.take(columns).values(points).T, strict=True)
        )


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

"""The errors of a rule on sampled integrands: on the fit, of the fit, and on the true integrands."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from ...basis.build import Basis
from ...basis.scale import ErrorScale
from ...basis.sources import Source
from ...domains.mesh import Location
from ...domains.sites import Sites
from ...rule import Rule
from ...samples.cell_models import CellModels
from ...samples.fit.element_fit import ElementFit
from ...samples.fit.error import FitError, rule_error
from ...samples.placement import Placement, place_rule
from ...samples.truth import Truth
from ...support.arrays import Array, length
from ..discrete.budget import DiscreteDescent
from .correction import Objective


@dataclass(frozen=True)
class Assessment:
    """`misses` (k,) are the errors of the integrals, on the true integrands if there are any, else on the fit.

    `error` is their relative norm. `fit_error` is the relative error that the fit hides: estimated, or 0 if `misses`
    are measured on the truth or the rule is discrete.
    """

    misses: Array
    error: float
    fit_error: float

    @property
    def total(self) -> float:
        return self.error + self.fit_error


class Assessor:
    """For one basis of sampled integrands. `table` (M, r) holds its modes, tail included, at the Gauss points."""

    def __init__(self, source: Source, fit: ElementFit, basis: Basis, truth: Truth | None) -> None:
        self.source, self.fit, self.basis, self.truth = source, fit, basis, truth
        modes, self.gauss = basis.modes, fit.gauss
        self.volume = float(self.gauss.weights.sum())
        self.scale = ErrorScale.of(modes.singular_values, modes.integrals, self.volume)
        self.table = modes.frame.rows(self.gauss.points, slice(None))
        singular_values = modes.singular_values[: self.table.shape[1]]
        self.sizes = singular_values / self.scale.value
        self._right = modes.amplitudes.T / singular_values  # (k, r), orthonormal
        self._fit_errors = FitError(fit, self.table, self.sizes)
        self._assessments: WeakKeyDictionary[Rule, Assessment] = WeakKeyDictionary()

    def __reduce__(self) -> tuple:
        """The caches are left behind when a problem is copied."""
        return Assessor, (self.source, self.fit, self.basis, self.truth)

    def place(self, rule: Rule, rows: Array | None = None) -> Placement:
        return place_rule(self.fit.mesh, self.gauss, rule, rows)

    def row_weights(self, placed: Placement) -> tuple[Array, Array]:
        """The rule on the fit, as rows of the samples and their weights."""
        if placed.indices is not None:
            return placed.indices, placed.weights
        matrix = self.fit.matrix_in(placed)
        rows = np.unique(matrix.indices)
        return rows, (matrix.T @ placed.weights)[rows]

    def misses_on_fit(self, rows: Array, weights: Array) -> Array:
        """(k,). A large stream has gone by, so its modes stand in for it."""
        values = self.source.take_rows(rows)
        if values is None:
            values = self.table[rows] @ self.basis.modes.amplitudes
        return weights @ values - self.basis.modes.integrals

    def error_on_fit(self, rows: Array, weights: Array) -> float:
        return length(self.misses_on_fit(rows, weights)) / self.scale.value

    def assess(self, rule: Rule, rows: Array | None = None) -> Assessment:
        """`rows` are those of a discrete rule, where the caller knows them."""
        if rule not in self._assessments:
            placed, integrals, fit_error = self.place(rule, rows), self.basis.modes.integrals, 0.0
            if self.truth is not None:
                misses = rule.weights @ self.truth.values(placed, len(integrals)) - integrals
            else:
                misses = self.misses_on_fit(*self.row_weights(placed))
                if placed.indices is None:
                    fit_error = rule_error(self._fit_errors.at(placed), rule.weights)
            self._assessments[rule] = Assessment(misses, length(misses) / self.scale.value, fit_error)
        return self._assessments[rule]

    def mode_corrections(self, rule: Rule) -> Array:
        """(r,): what the rule's sum of each true mode exceeds that of the interpolated mode by."""
        hidden = self.assess(rule).misses - self.misses_on_fit(*self.row_weights(self.place(rule)))
        return hidden / self.scale.value @ self._right / self.sizes

    def discrete_descent(self, rows: Array, **options: int) -> DiscreteDescent:
        """From the discrete rule on `rows`."""
        return DiscreteDescent(self.table, self.sizes, self.gauss.weights, rows, None, **options)

    @cached_property
    def objective(self) -> Objective:
        """What a correction minimises: the true error, or else the error on the fit together with the fit's own."""
        function, extra = (self._uncertain_errors, 1) if self.truth is None else (self._true_errors, 2)
        return Objective(function, len(self.sizes), CellModels(self.fit, function, extra))

    def _true_errors(self, sites: Sites) -> Array:
        assert self.truth is not None
        integrals = self.basis.modes.integrals
        return (self.truth.values(sites, len(integrals)) * self.volume - integrals) / self.scale.value @ self._right

    def _uncertain_errors(self, sites: Sites) -> Array:
        modes = self.fit.jet_in(self.table, Location(sites.cells, sites.reference))[:, 0]
        errors = modes * (self.sizes * self.volume) - self.basis.modes.integrals / self.scale.value @ self._right
        return np.hstack([errors, self._fit_errors.at(sites) * self.volume])

"""The errors of a rule on sampled integrands a(x): on their fit, of that fit, and on the true integrands.

With b the integrals over all Gauss points and s their `ErrorScale`, the error is |sum of w_i a(x_i) - b| / s.
"""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...basis.build import Basis
from ...basis.scale import ErrorScale
from ...basis.sources import Source
from ...domains.mesh import Location
from ...domains.sites import Sites
from ...events import Step
from ...rule import Rule
from ...samples.evaluate import TrueIntegrands
from ...samples.fit.element_fit import ElementFit
from ...samples.fit.error import FitError, rule_error
from ...samples.placement import Placement, place_rule
from ...support.arrays import Array, frozen, length
from ..discrete.budget import POOL_SIZE, QUICK, DiscreteDescent

ErrorCurves = Mapping[str, tuple[Array, Array]]

# A curve is only drawn, and is made for every saved run, so it has few points and short searches.
_CURVE_COUNTS, _CURVE_STEPS, _CURVE_POOL = 7, 40, 1500


class ErrorParts(NamedTuple):
    misses: Array  # (k,): the errors of the integrals, on the true integrands if there are any, else on the fit
    error: float  # their relative norm
    fit_error: float  # the estimate of what the fit hides; 0 on the true integrands, and for a discrete rule


class SampledErrors:
    """For one basis, whose DECM rule lies on `discrete_rows`.

    `table` (M, r) holds the modes, tail included, at the Gauss points, and `sizes` (r,) their singular values over s.
    """

    def __init__(
        self, source: Source, fit: ElementFit, basis: Basis, true: TrueIntegrands | None, discrete_rows: Array
    ) -> None:
        self.source, self.fit, self.basis, self.true, self.discrete_rows = source, fit, basis, true, discrete_rows
        modes, self.gauss, self.integrals = basis.modes, fit.gauss, basis.modes.integrals
        self.volume = float(self.gauss.weights.sum())
        self.scale = ErrorScale.of(modes.singular_values, modes.integrals, self.volume)
        self.table = modes.frame.rows(self.gauss.points, slice(None))
        singular_values = modes.singular_values[: self.table.shape[1]]
        self.sizes = singular_values / self.scale.value
        self._right = modes.amplitudes.T / singular_values  # (k, r): the right singular vectors
        self._fit_errors = FitError(fit, self.table, self.sizes)
        self._known: WeakKeyDictionary[Rule, ErrorParts] = WeakKeyDictionary()

    def __reduce__(self) -> tuple:
        """The caches are left behind when a problem is copied."""
        return SampledErrors, (self.source, self.fit, self.basis, self.true, self.discrete_rows)

    def place(self, rule: Rule, rows: Array | None = None) -> Placement:
        return place_rule(self.fit.mesh, self.gauss, rule, rows)

    def row_weights(self, placed: Placement) -> tuple[Array, Array]:
        """The rule on the fit, as rows of the samples and their weights."""
        if placed.indices is not None:
            return placed.indices, placed.weights
        matrix = self.fit.matrix(placed)
        rows = np.unique(matrix.indices)
        return rows, (matrix.T @ placed.weights)[rows]

    def on_fit(self, rows: Array, weights: Array) -> float:
        return length(self._misses_on_fit(rows, weights)) / self.scale.value

    def parts(self, rule: Rule, rows: Array | None = None) -> ErrorParts:
        """`rows` are those of a discrete rule, where the caller knows them."""
        if rule not in self._known:
            placed, fit_error = self.place(rule, rows), 0.0
            if self.true is not None:
                misses = rule.weights @ self.true.values(placed, len(self.integrals)) - self.integrals
            else:
                misses = self._misses_on_fit(*self.row_weights(placed))
                if placed.indices is None:
                    fit_error = rule_error(self._fit_errors.at(placed), rule.weights)
            self._known[rule] = ErrorParts(misses, length(misses) / self.scale.value, fit_error)
        return self._known[rule]

    def total(self, rule: Rule) -> float:
        return self.parts(rule).error + self.parts(rule).fit_error

    def at_random_points(self, rule: Rule) -> float:
        """The error to expect if the rule's points are unrelated to their samples, as in Monte Carlo integration."""
        variance = max(length(self.sizes) ** 2 - (length(self.integrals) / self.scale.value) ** 2 / self.volume, 0.0)
        return length(rule.weights) * (variance / self.volume) ** 0.5

    def pointwise(self, sites: Sites) -> Array:
        """(m, r): g(x) = (volume a(x) - b) / s, the error of a rule with all its weight at x, along the modes.

        Without true integrands a is the fit, and r more columns hold e(x), the estimated error of that g.
        """
        if self.true is not None:
            values = self.true.values(sites, len(self.integrals))
            return (values * self.volume - self.integrals) / self.scale.value @ self._right
        modes = self.fit.jet(self.table, Location(sites.cells, sites.reference))[:, 0]
        errors = modes * (self.sizes * self.volume) - self.integrals / self.scale.value @ self._right
        return np.hstack([errors, self._fit_errors.at(sites) * self.volume])

    def mode_corrections(self, rule: Rule) -> Array:
        """(r,): what the rule's sum of each true mode exceeds that of the interpolated mode by."""
        hidden = self.parts(rule).misses - self._misses_on_fit(*self.row_weights(self.place(rule)))
        return hidden / self.scale.value @ self._right / self.sizes

    def discrete_descent(self, pool_size: int = POOL_SIZE) -> DiscreteDescent:
        return DiscreteDescent(self.table, self.sizes, self.gauss.weights, self.discrete_rows, pool_size=pool_size)

    def curves(self, steps: Sequence[Step]) -> ErrorCurves:
        """See `Run.error_curves`. The first of the `steps` is the DECM's rule."""
        valid = [step for step in steps[1:] if step.valid]
        errors: dict[str, dict[int, float]] = {"discrete": {len(steps[0].rule): steps[0].error}, "continuous": {}}
        descent, smallest = self.discrete_descent(pool_size=_CURVE_POOL), min(len(step.rule) for step in steps)
        counts = np.geomspace(len(descent), smallest if valid else max(1, smallest // 8), _CURVE_COUNTS)
        for count in counts.round().astype(int)[1:].tolist():
            deque(descent.down_to(count, QUICK), maxlen=0)
            errors["discrete"].setdefault(len(descent), self.on_fit(*descent.rule))
        for step in valid[:: -1 - len(valid) // _CURVE_STEPS][::-1]:
            kind = "continuous" if self.place(step.rule).indices is None else "discrete"
            errors[kind][len(step.rule)] = self.total(step.rule)
        return {
            kind: (frozen(sorted(curve), int), frozen([curve[count] for count in sorted(curve)]))
            for kind, curve in errors.items()
            if curve
        }

    def _misses_on_fit(self, rows: Array, weights: Array) -> Array:
        """(k,). A large stream has gone by, so its modes stand in for it."""
        values = self.source.take_rows(rows)
        return weights @ (self.table[rows] @ self.basis.modes.amplitudes if values is None else values) - self.integrals

"""Removing further points on the true integrands, where the elimination on the fit has stalled.

The fit jumps between cells, and its smallest modes jump most, so Newton's method can stall far above the count that it
should reach. Inside the cells the problem is smooth. Here a point leaves its cell only through a face that it presses
against, or by being exchanged for a Gauss point elsewhere.
"""

from collections.abc import Generator

import numpy as np

from ...domains.sites import by_block, sites_in
from ...events import Progress
from ...rule import Rule
from ...support.arrays import Array
from ...support.blas import one_thread
from .assessor import Assessor
from .correction import Effort, corrected

_AFTER_ADDING, _AFTER_REMOVING = Effort(rounds=1, iterations=20), Effort(rounds=1, iterations=40)
_EXCHANGES, _EXCHANGED_POINTS = 6, 3  # for each count
_HOPELESS = 2.5  # times the tolerance: exchanges do not gain this much
_CANDIDATES = 6000
_TOUCHING, _CROSSING = 2e-3, 2e-2  # in reference coordinates

Work = Generator[Progress, None, Rule]


class Thinning:
    """`iterations` counts the Levenberg-Marquardt steps of the last call of `one_fewer`."""

    def __init__(self, assessor: Assessor) -> None:
        self.assessor, self.iterations, self._random = assessor, 0, np.random.default_rng(0)
        weights = assessor.gauss.weights
        self._rows = self._random.choice(len(weights), min(len(weights), _CANDIDATES), replace=False)
        modes = assessor.table[self._rows] * assessor.volume - weights @ assessor.table
        self._candidates = _with_ones(modes * assessor.sizes)

    def one_fewer(self, rule: Rule, tolerance: float) -> Generator[Progress, None, Rule | None]:
        """A rule with one point fewer and a true error within `tolerance`, if one is found."""
        self.iterations = 0
        best = yield from self._without_a_point(rule)
        for _ in range(_EXCHANGES):
            if not tolerance < self._error(best) < _HOPELESS * tolerance:
                break
            trial = best
            for _ in range(_EXCHANGED_POINTS):
                trial = yield from self._with_a_point(trial)
            while len(trial) > len(best):
                trial = yield from self._without_a_point(trial)
            best = min(best, trial, key=self._error)
        return best if self._error(best) <= tolerance else None

    def _error(self, rule: Rule) -> float:
        return self.assessor.assess(rule).error

    def _corrected(self, rule: Rule, effort: Effort) -> Work:
        assessor, free = self.assessor, np.ones(len(rule), bool)
        rule = Rule(rule.points, rule.weights * (assessor.volume / rule.weights.sum()))
        rule, steps = yield from corrected(
            rule, assessor.place(rule), assessor.objective, assessor.volume, free, effort
        )
        self.iterations += steps
        return rule

    def _without_a_point(self, rule: Rule) -> Work:
        """To second order, dropping point i costs 1 / (H^-1)_ii, with H the Hessian in the weights' logarithms."""
        at, objective = self.assessor.place(rule), self.assessor.objective
        size = 1 + rule.points.shape[1]
        jets = np.empty((len(rule), size, objective.columns))
        for group in objective.models.groups(at.cells):
            jets[group.places] = group.jet(at.reference)
        jacobian = (jets * (rule.weights / self.assessor.volume)[:, None, None]).reshape(len(rule) * size, -1)
        with one_thread():
            hessian = jacobian @ jacobian.T
            damping = self._error(rule) ** 2 + 1e-15 * np.trace(hessian)
            cheapest = np.diag(np.linalg.inv(hessian + damping * np.eye(len(hessian))))[::size].argmax()
        kept = np.arange(len(rule)) != cheapest
        fewer = yield from self._corrected(Rule(rule.points[kept], rule.weights[kept]), _AFTER_REMOVING)
        if (crossed := self._across_faces(fewer)) is None:
            return fewer
        return (yield from self._corrected(crossed, _AFTER_REMOVING))

    def _with_a_point(self, rule: Rule) -> Work:
        """At a Gauss point that lowers the error much once the other weights have adjusted; a little at random."""
        volume = self.assessor.volume
        chosen = _with_ones(self.assessor.objective.function(self.assessor.place(rule)))
        residual = np.eye(chosen.shape[1])[-1] - rule.weights / volume @ chosen
        with one_thread():
            span = np.linalg.qr(chosen.T)[0]
            outside = self._candidates - self._candidates @ span @ span.T
            gains, lengths = outside @ residual, np.linalg.norm(outside, axis=1) + 1e-12
            best = (gains / lengths * np.exp(0.3 * self._random.normal(size=len(gains)))).argmax()
            adjustments = np.linalg.lstsq(chosen.T, self._candidates[best], rcond=None)[0]
        weight = volume * np.clip(gains[best] / lengths[best] ** 2, 1e-9, 1)
        weights = np.maximum(rule.weights - weight * adjustments, 0.05 * rule.weights)
        points = np.vstack([rule.points, self.assessor.gauss.points[self._rows[best]]])
        return (yield from self._corrected(Rule(points, np.append(weights, weight)), _AFTER_ADDING))

    def _across_faces(self, rule: Rule) -> Rule | None:
        """The rule with every point that touches a face put just beyond it. None if no point can cross."""
        at = self.assessor.place(rule)
        shifts = np.zeros(at.reference.shape)
        for block, places, _ in by_block(at.mesh, at.cells):
            normals, offsets = block.element.shape.walls
            shifts[places] = _CROSSING * (offsets - at.reference[places] @ normals < _TOUCHING) @ normals.T
        beyond = sites_in(at.mesh, at.cells, at.reference + shifts).points
        crossing = shifts.any(axis=1) & at.mesh.contains(beyond)
        return Rule(np.where(crossing[:, None], beyond, rule.points), rule.weights) if crossing.any() else None


def _with_ones(errors: Array) -> Array:
    """The column of ones holds the weights to their sum, as in `selection/exchange.py`."""
    return np.column_stack([errors, np.ones(len(errors))])

"""Removing further points on the true integrands, where the elimination on the fit has stalled.

The fit jumps between cells, and its smallest modes jump most, so Newton's method can stall far above the count that it
should reach: one solid stopped at 91 points, where 66 are enough. Inside the cells the problem is smooth. Here a point
leaves its cell only through a face that it presses against, or by being exchanged for a Gauss point elsewhere.
"""

from collections.abc import Generator

import numpy as np

from ...domains.sites import by_block, sites_in
from ...events import Progress
from ...rule import Rule
from ...support.arrays import Array
from ...support.blas import one_thread
from ..discrete.budget import POOL_SIZE
from ..greedy import best_addition, removal_costs
from .correction import Corrector, Work
from .surrogates import jet_of

_AFTER_ADDING, _AFTER_REMOVING = 20, 40  # iterations; a removal upsets the rule more
_EXCHANGES, _EXCHANGED_POINTS = 6, 3  # for each count; few, since each point costs about five calls of `evaluate`
_HOPELESS = 2.5  # times the tolerance: exchanges do not gain this much
_NOISE = 0.3  # on the logarithm of a candidate's gain, or every exchange would add the same points
# In reference coordinates: a point this near a face presses against it, and is put well clear of it on the other side.
_TOUCHING, _CROSSING = 2e-3, 2e-2


class Thinning:
    def __init__(self, corrector: Corrector) -> None:
        self.corrector, self.errors, self._random = corrector, corrector.errors, np.random.default_rng(0)
        table, weights = self.errors.table, self.errors.gauss.weights
        self._rows = self._random.choice(len(weights), min(len(weights), POOL_SIZE), replace=False)
        self._candidates = _with_ones((table[self._rows] * self.errors.volume - weights @ table) * self.errors.sizes)

    def one_fewer(self, rule: Rule, tolerance: float) -> Generator[Progress, None, Rule | None]:
        """A rule with one point fewer and a true error within `tolerance`, if one is found."""
        best = yield from self._without_a_point(rule)
        for _ in range(_EXCHANGES):
            if not tolerance < self.errors.total(best) < _HOPELESS * tolerance:
                break
            trial = best
            for _ in range(_EXCHANGED_POINTS):
                trial = yield from self._with_a_point(trial)
            while len(trial) > len(best):
                trial = yield from self._without_a_point(trial)
            best = min(best, trial, key=self.errors.total)
        return best if self.errors.total(best) <= tolerance else None

    def _corrected(self, points: Array, weights: Array, iterations: int) -> Work:
        return self.corrector.corrected(Rule(points, weights * (self.errors.volume / weights.sum())), iterations)

    def _without_a_point(self, rule: Rule) -> Work:
        at, free = self.errors.place(rule), self.corrector.is_free(rule)
        jet = jet_of(self.corrector.surrogates.in_cells(at.cells), at.reference, free)
        jacobian = (jet * (rule.weights / self.errors.volume)[:, None, None]).reshape(-1, jet.shape[2]).T
        with one_thread():  # each weight is its own unit
            costs = removal_costs(jacobian, np.ones(len(rule)), self.errors.total(rule))
        kept = np.arange(len(rule)) != np.where(free, costs, np.inf).argmin()
        fewer = yield from self._corrected(rule.points[kept], rule.weights[kept], _AFTER_REMOVING)
        crossed = self._across_faces(fewer)
        if np.array_equal(crossed, fewer.points):
            return fewer
        beyond = yield from self._corrected(crossed, fewer.weights, _AFTER_REMOVING)
        return min(fewer, beyond, key=self.errors.total)  # another material may lie beyond

    def _with_a_point(self, rule: Rule) -> Work:
        values, shares = _with_ones(self.errors.pointwise(self.errors.place(rule))), rule.weights / self.errors.volume
        residual = shares @ values - np.eye(values.shape[1])[-1]
        bias = np.exp(_NOISE * self._random.normal(size=len(self._rows)))
        with one_thread():
            added = best_addition(values, shares, residual, self._candidates, 1.0, bias)
        if added is None:
            return rule
        points = np.vstack([rule.points, self.errors.gauss.points[self._rows[added[0]]]])
        return (yield from self._corrected(points, added[1], _AFTER_ADDING))

    def _across_faces(self, rule: Rule) -> Array:
        """The points, with every free one that touches an inner face put just beyond it."""
        at = self.errors.place(rule)
        shifts = np.zeros(at.reference.shape)
        for block, places, _ in by_block(at.mesh, at.cells):
            normals, offsets = block.element.shape.walls
            shifts[places] = _CROSSING * (offsets - at.reference[places] @ normals < _TOUCHING) @ normals.T
        beyond = sites_in(at.mesh, at.cells, at.reference + shifts).points
        crossing = shifts.any(axis=1) & at.mesh.contains(beyond) & self.corrector.is_free(rule)
        return np.where(crossing[:, None], beyond, rule.points)


def _with_ones(errors: Array) -> Array:
    """The column of ones holds the weights to their sum, as in `discrete/exchange.py`."""
    return np.column_stack([errors, np.ones(len(errors))])

"""Few rows with positive weights that come close to a target: backward elimination, then swaps.

The rows are those of a table of errors: row i is what a rule with all its weight on point i would get wrong. A rule
whose weights are the shares p of the volume then has the error |p @ table|, so this is the search for a point of least
norm in the convex hull of few rows. As in Wolfe's algorithm, a column of ones turns it into plain least squares: the
solution of [table, 1]^T w = [0, 1], scaled to sum to 1, is the best p.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from ...support.arrays import Array, norm

_REFRESH_INTERVAL = 50  # trials or removals, after which the updated quantities are computed anew, free of drift
_FIRST_TEMPERATURE = 0.06  # a trial may raise the error by about this share at first, and by nothing at the end


@dataclass(frozen=True, eq=False)
class Subset:
    """The least-squares weights on the rows `indices` of `rows`, with what it takes to add or remove one quickly.

    `duals` (m, r) is the pseudo-inverse of the chosen rows. For every row, `gains` is its product with the residual,
    and `free` the squared length of its part outside the span of the chosen rows.
    """

    rows: Array
    indices: Array
    duals: Array
    gains: Array
    free: Array

    @classmethod
    def of(cls, rows: Array, indices: Array) -> "Subset":
        """`rows` ends in the column of ones. Chosen rows that get no positive weight are left out."""
        q, r = np.linalg.qr(rows[indices].T)
        outside = rows - (rows @ q) @ q.T
        duals = scipy.linalg.solve_triangular(r, q.T, check_finite=False)
        return cls(rows, indices, duals, outside[:, -1].copy(), np.einsum("ij,ij->i", outside, outside))._positive()

    def __len__(self) -> int:
        return len(self.indices)

    @property
    def shares(self) -> Array:
        """The weights, which sum to 1."""
        return self.duals[:, -1] / self.duals[:, -1].sum()

    @property
    def error(self) -> float:
        return norm(self.shares @ self.rows[self.indices, :-1])

    def refreshed(self) -> "Subset":
        return Subset.of(self.rows, self.indices)

    def removal_costs(self) -> Array:
        """How much the residual grows, in quadrature, when each row goes and the other weights adjust."""
        return self.duals[:, -1] / np.linalg.norm(self.duals, axis=1)

    def without(self, place: int) -> "Subset":
        return self._without(place)._positive()

    def with_best(self, barred: Array) -> "Subset | None":
        """With the row that lowers the residual most, other than the `barred` ones. None if no row helps."""
        scores = self.gains / np.sqrt(np.maximum(self.free, 1e-15))
        scores[self.indices] = scores[barred] = 0
        best = int(scores.argmax())
        chosen, outside, along = self.rows[self.indices], self.rows[best], np.zeros(len(self))
        for _ in range(2):
            part = self.duals @ outside
            along, outside = along + part, outside - part @ chosen
        length = norm(outside)
        if not (scores[best] > 0 and outside[-1] > 0 and length > 1e-12):
            return None
        direction = outside / length
        duals = np.vstack([self.duals - np.outer(along, direction / length), direction / length])
        products = self.rows @ direction
        gains, free = self.gains - direction[-1] * products, self.free - products**2
        return Subset(self.rows, np.append(self.indices, best), duals, gains, free)._positive()

    def _without(self, place: int) -> "Subset":
        direction = self.duals[place] / norm(self.duals[place])
        kept = np.arange(len(self)) != place
        duals = self.duals[kept] - np.outer(self.duals[kept] @ direction, direction)
        products = self.rows @ direction
        return Subset(
            self.rows, self.indices[kept], duals, self.gains + direction[-1] * products, self.free + products**2
        )

    def _positive(self) -> "Subset":
        subset = self
        while len(subset) > 1 and subset.duals[:, -1].min() <= 0:
            subset = subset._without(int(subset.removal_costs().argmin()))
        return subset


def pruned(subset: Subset) -> Iterator[Subset]:
    """Ever smaller subsets, down to one row: each time the row goes that is missed least."""
    removals = 0
    while len(subset) > 1:
        subset, removals = subset.without(int(subset.removal_costs().argmin())), removals + 1
        if removals % max(_REFRESH_INTERVAL, len(subset) // 4) == 0:
            subset = subset.refreshed()
        yield subset


def swapped(subset: Subset, count: int, trials: int, random: np.random.Generator) -> Iterator[Subset]:
    """Simulated annealing over subsets of at most `count` rows. Yields the best so far, now and then and at the end."""
    if count == 1:
        yield Subset.of(subset.rows, np.linalg.norm(subset.rows[:, :-1], axis=1).argmin(keepdims=True))
        return
    best = current = _filled(subset, count, subset.indices[:0])
    least_error = current_error = best.error
    for trial in range(trials):
        if trial % _REFRESH_INTERVAL == 0:
            current = current.refreshed()
            yield best
        candidate = _trial(current, count, random)
        error, temperature = candidate.error, _FIRST_TEMPERATURE * (1 - trial / trials)
        if error < current_error * (1 + temperature * random.exponential()):
            current, current_error = candidate, error
        if error < least_error:
            best, least_error = candidate, error
    yield best.refreshed()


def _trial(subset: Subset, count: int, random: np.random.Generator) -> Subset:
    """Drop a random row, take in the best others until there are one or two too many, and drop the least useful."""
    place = int(random.integers(len(subset)))
    trial = subset.without(place) if len(subset) > 1 else subset
    trial = _filled(trial, count + int(random.integers(1, 3)), subset.indices[[place]])
    while len(trial) > count:
        trial = trial.without(int(trial.removal_costs().argmin()))
    return trial


def _filled(subset: Subset, count: int, barred: Array) -> Subset:
    for _ in range(2 * (count - len(subset)) + 2):  # a new row may displace others
        if len(subset) >= count or (larger := subset.with_best(barred)) is None:
            break
        subset = larger
    return subset

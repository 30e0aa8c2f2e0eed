"""Finding the row that is most parallel to the residual, without reading every row for every pick."""

from functools import cached_property

import numpy as np

from ...support.arrays import Array

_WHOLE_SCAN_WORK = 3e8  # rows x functions^2 up to which every pick scans every row
_POOL_ROWS_PER_FUNCTION = 12  # enough to point in most directions, so that the pool is seldom drawn again
_SHORTLIST_FROM = 200  # functions, from which even the pool costs more to scan than a pick does to add
_TIE = 1e-9  # far above the rounding of a score


class Scan:
    """The rows `indices` of `values` (all of them by default), scanned whole."""

    def __init__(self, values: Array, indices: Array | None = None) -> None:
        self.indices = np.arange(len(values)) if indices is None else indices
        self._values = values if indices is None else values[indices]

    @cached_property
    def _inverse_norms(self) -> Array:
        norms = np.sqrt(np.einsum("ij,ij->i", self._values, self._values))
        # A row at the rounding level of the others has no meaningful direction.
        return np.divide(1.0, norms, out=np.zeros_like(norms), where=norms > 1e-13 * np.median(norms) + 1e-150)

    def scores(self, residual: Array) -> tuple[Array, Array]:
        """Row numbers, and the component of `residual` along each of those rows."""
        return self.indices, (self._values @ residual) * self._inverse_norms


class Pool:
    """Some promising rows out of `wider`, drawn again when the best score falls below `decay` times its first value."""

    def __init__(self, values: Array, wider: "Scan | Pool", size: int, decay: float, first: Array) -> None:
        self._values, self._wider, self._size, self._decay = values, wider, size, decay
        self._rows = Scan(values, first)
        self._least_score = 0.02 / values.shape[1] ** 0.5  # a random direction scores 1 / sqrt(p)

    def scores(self, residual: Array) -> tuple[Array, Array]:
        length = np.linalg.norm(residual)
        indices, scores = self._rows.scores(residual)
        if scores.max() > self._least_score * length:
            return indices, scores
        indices, scores = self._wider.scores(residual)
        self._least_score = max(self._decay * scores.max() / length, 1e-6)
        self._rows = Scan(self._values, indices[self._promising(scores)])
        return indices, scores

    def _promising(self, scores: Array) -> Array:
        """The best rows are often neighbours, good for one pick only; so spread out over the better part."""
        ranking = np.argsort(-scores)
        span = max(self._size, len(scores) // 4)
        places = np.arange(self._size)
        return np.sort(ranking[places + ((span - self._size) * (places / self._size) ** 2).astype(int)])


def scanner(values: Array, indices: Array | None) -> Scan | Pool:
    """A whole scan of a small input, which gives the paper's picks; nested pools for a large one."""
    rows = Scan(values, indices)
    count, functions = len(rows.indices), values.shape[1]
    found: Scan | Pool = rows
    if count * functions**2 <= _WHOLE_SCAN_WORK:
        return found
    drawn = np.random.default_rng(0).permutation(rows.indices)
    size = max(2000, _POOL_ROWS_PER_FUNCTION * functions)
    if 2 * size <= count:
        found = Pool(values, found, size, 0.1, np.sort(drawn[:size]))
    if functions >= _SHORTLIST_FROM and count >= functions:
        found = Pool(values, found, functions // 4, 0.3, np.sort(drawn[: functions // 4]))
    return found


def best_place(scores: Array) -> int:
    """The highest score. Of those that tie but for rounding, as mirror images do, the last, as in Remark 3.1."""
    best = scores.max()
    return int(np.flatnonzero(scores >= best - _TIE * abs(best))[-1])

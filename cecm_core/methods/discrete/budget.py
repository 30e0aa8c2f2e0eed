"""Discrete rules by count or by error: from an exact rule down, on the modes weighted by their singular values."""

from collections.abc import Callable, Generator, Iterator

import numpy as np

from ...basis.svd.factors import truncation_rank
from ...events import Progress
from ...support.arrays import Array
from ...support.blas import with_threads_for
from .exchange import Subset, pruned, swapped

THOROUGH, QUICK = 800, 150  # swaps that are tried for one count; the long search may do twice as well
POOL_SIZE = 6000  # candidate rows; every swap reads them all
_FULL_EFFORT_ENTRIES = 1e6  # in the table of errors; a larger one gets fewer swaps
_FEWEST_TRIALS = 20  # however large the table

ErrorOf = Callable[[Array, Array], float]


class DiscreteDescent:
    """A rule on rows of `modes` (M, r) that only ever gets smaller. It starts on the rows `start` of an exact rule.

    The modes are orthonormal in the inner product of `weights`. `sizes` (r,) are their singular values, divided by
    the scale of the error. New rows come from `candidates`, by default from all rows of positive weight; beyond
    `pool_size` of them, from a random sample.
    """

    def __init__(
        self,
        modes: Array,
        sizes: Array,
        weights: Array,
        start: Array,
        candidates: Array | None = None,
        *,
        pool_size: int = POOL_SIZE,
    ) -> None:
        self._random, self._volume, self._sizes = np.random.default_rng(0), float(weights.sum()), sizes
        pool = np.flatnonzero(weights > 0)
        pool = pool if candidates is None else np.intersect1d(pool, candidates)
        if len(pool) > pool_size:
            # Half of the pool goes by volume, and half to where the modes are large.
            leverages = np.einsum("ij,ij->i", modes, modes)[pool] * weights[pool]
            chances = weights[pool] / weights[pool].sum() + leverages / (leverages.sum() or 1)
            pool = self._random.choice(pool, pool_size, replace=False, p=chances / chances.sum())
        self._pool = np.union1d(pool, start)
        errors = (modes[self._pool] * self._volume - weights @ modes) * sizes
        self._unit = float(np.median(np.linalg.norm(errors, axis=1))) or 1.0  # balances the column of ones
        self._errors = errors / self._unit
        self._subset = self._on_columns(self._pool.searchsorted(start), len(sizes))

    def __len__(self) -> int:
        return len(self._subset)

    @property
    def rule(self) -> tuple[Array, Array]:
        """The rows, ascending, and their weights."""
        return self._rule_of(self._subset)

    def down_to(self, count: int, trials: int = THOROUGH, hopeless: float = np.inf) -> Iterator[Progress]:
        """Go on to the best rule of at most `count` rows that `trials` swaps find.

        None is tried if removing rows alone leaves an error above `hopeless`. Swaps gain a factor of 2 to 4.
        """
        if len(self) > count:
            for subset in self._reduced(count, trials, hopeless):
                self._subset = subset
                yield Progress(f"Choosing the best {count} Gauss points")

    def within(self, target: float, fewest: int, error_of: ErrorOf) -> Iterator[Progress]:
        """Go on to the fewest rows, but at least `fewest`, whose error by `error_of` is at most `target`."""

        def meets(subset: Subset) -> bool:
            return len(subset) >= fewest and subset.error * self._unit <= target

        # The table leaves out the smallest modes, so its own error only says which rules are worth measuring.
        passed = []
        for subset in pruned(self._subset):
            if not meets(subset):
                break
            passed.append(subset.indices)
            yield Progress("Removing Gauss points")
        for indices in reversed(passed):
            if error_of(*self._rule_of(subset := Subset.of(self._subset.rows, indices))) <= target:
                self._subset = subset
                break
        for _ in range(40):  # swaps gain about a quarter of the count; large rules go there in strides
            if (count := len(self) - 1 - len(self) // 100) < fewest:
                return
            for subset in self._reduced(count, THOROUGH):
                yield Progress(f"Trying for {count} Gauss points")
                if len(subset) <= count and meets(subset) and error_of(*self._rule_of(subset)) <= target:
                    self._subset = subset
                    break
            else:
                return

    def _reduced(self, count: int, trials: int, hopeless: float = np.inf) -> Generator[Subset, None, None]:
        """The subsets on the way down to `count` rows, then the best so far of that size."""

        def work() -> Iterator[Subset]:
            subset = self._subset
            for subset in pruned(self._subset):
                yield subset
                if len(subset) <= count:
                    break
            if subset.error * self._unit > hopeless:
                return
            # Modes that add less than a few per cent to the error only slow the swaps down.
            harmless = 0.1 * subset.error * self._unit * (count / self._volume) ** 0.5
            columns = truncation_rank(self._sizes, harmless / np.linalg.norm(self._sizes))
            subset = self._on_columns(subset.indices, max(columns, count + 10))
            effort = min(1.0, _FULL_EFFORT_ENTRIES / subset.rows.size)
            yield from swapped(subset, count, max(_FEWEST_TRIALS, int(effort * trials)), self._random)

        return with_threads_for(0, work())

    def _on_columns(self, indices: Array, columns: int) -> Subset:
        return Subset.of(np.column_stack([self._errors[:, :columns], np.ones(len(self._errors))]), indices)

    def _rule_of(self, subset: Subset) -> tuple[Array, Array]:
        order = np.argsort(subset.indices)
        return self._pool[subset.indices[order]], subset.shares[order] * self._volume

"""The elimination of orbits: reduce the rule while that works, then exchange orbits until it works again."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..levenberg import StoppingRule
from .consistency import Consistency
from .exchange import Exchange
from .orbits import Orbits, OrbitSystem
from .reduction import REMOVED, Reduction, cheapest_reductions, consistent_batch, reduced

STOPPING = StoppingRule(window=4, reduction=0.94, max_iterations=150)
TRIES = 3  # of reductions, before the exchanges begin
EXCHANGES_PER_INVARIANT, MOST_EXCHANGES = 3, 60
TEMPERATURE = 0.6  # an exchange that multiplies the residual by q > 1 is kept with the probability q^(-1 / this)
UNPROMISING = 3.0  # times the current residual, above which a slow exchange ends early
WIDER, NARROWER = 0.7, 0.3  # orbits more after a fall back, and fewer otherwise: balanced when 3 in 10 fall back
LEAP_POINTS = 3  # within this many points of `Consistency.fewest_points`, a run may skip the counts in between
LEAP_CHANCE = 0.7  # the share of the seeds that do


@dataclass(frozen=True)
class OrbitAttempt:
    """The iterates from a changed rule to where it ended. `other_iterations` went into exchanges that did worse."""

    path: list[Orbits]
    is_exact: bool
    other_iterations: int = 0


Work = Generator[OrbitAttempt | None, None, OrbitAttempt]  # None follows each iteration, as a chance to stop


class Descent:
    """Every attempt has fewer points than `best`, the smallest exact rule so far."""

    def __init__(
        self, system: OrbitSystem, consistency: Consistency, start: Orbits, tolerance: float, seed: int | None
    ) -> None:
        self.system, self.consistency, self.best, self.tolerance = system, consistency, start, tolerance
        self.random = np.random.default_rng(0 if seed is None else seed + 1)
        self.exchange = Exchange(system, consistency, self.random)
        self.largest_batch = len(start)
        # Under a group with mirrors, a rule with the fewest points that have enough unknowns seldom exists.
        has_mirrors = bool(system.invariants.group.mirrors)
        self.may_leap = seed is not None and not has_mirrors and self.random.random() < LEAP_CHANCE

    def attempts(self, first: int | None = None) -> Iterator[OrbitAttempt | None]:
        """Go down as far as possible. The orbit `first` is tried before any other."""
        if first is not None and len(self.best) > 1:
            yield (yield from self._try([(first, REMOVED)]))
        while self.best.count > 1:
            start = self.best
            nearest = yield from self._reduce()
            if self.best is start:
                yield from self._exchange(nearest)
            if self.best is start:
                return

    def _reduce(self) -> Generator[OrbitAttempt | None, None, Orbits]:
        """Try the cheapest reductions until one works, and return the result that came nearest."""
        start, ends = self.best, []
        for batch in self._batches():
            attempt = yield from self._try(batch)
            yield attempt
            ends.append(attempt.path[-1])
            if attempt.is_exact:
                break
            self.largest_batch = max(1, len(batch) // 2)
        return min(ends, key=lambda end: end.cost, default=start)

    def _batches(self) -> Iterator[list[Reduction]]:
        start = self.best
        reductions = cheapest_reductions(self.system, start, self.random)
        spare_orbits = self.consistency.surplus(start.subspaces)[0] // (1 + self.system.shape.dim)
        waiting, tried = iter(reductions), []
        for _ in range(TRIES):
            size = int(np.clip(spare_orbits // 3, 1, self.largest_batch))
            if batch := consistent_batch(self.consistency, start, waiting, size):
                tried.append(batch)
                yield batch
        # Counting unknowns is no proof: a weight may have vanished by itself, or an orbit may lie on a mirror already.
        if reductions and reductions[:1] not in tried:
            yield reductions[:1]

    def _exchange(self, current: Orbits) -> Iterator[OrbitAttempt | None]:
        """A random walk among the local minima of the residual (basin hopping). It counts as one attempt."""
        start, nearest, iterations = self.best, None, 0
        most_points, removed = self._next_count(), 1.0
        for _ in range(min(EXCHANGES_PER_INVARIANT * self.system.invariants.size, MOST_EXCHANGES)):
            proposal = self.exchange.propose(current, most_points, int(removed))
            if proposal is None:
                break
            attempt = yield from self._settle(proposal, replace(STOPPING, unpromising=UNPROMISING * current.cost))
            iterations, end = iterations + len(attempt.path) - 1, attempt.path[-1]
            if nearest is None or end.cost < nearest.path[-1].cost:
                nearest = attempt
            if attempt.is_exact:
                break
            # Falling back into the same minimum calls for a larger jump.
            fell_back = abs(end.cost - current.cost) < 0.03 * current.cost
            removed = removed + WIDER if fell_back else max(1.0, removed - NARROWER)
            has_too_few_unknowns = self.consistency.surplus(current.subspaces).min() < 0
            is_kept = end.cost < current.cost * np.exp(TEMPERATURE * self.random.exponential())
            if is_kept or has_too_few_unknowns or current is start:
                current = end
        if nearest is not None:
            yield OrbitAttempt(nearest.path, nearest.is_exact, iterations - (len(nearest.path) - 1))

    def _next_count(self) -> int:
        """The most points that the next exchanges may have.

        A rule with one point more than the smallest has other types of orbit, so it is a poor step on the way.
        """
        if self.may_leap and 0 < self.best.count - self.consistency.fewest_points <= LEAP_POINTS:
            return self.consistency.fewest_points
        return self.best.count - 1

    def _try(self, batch: list[Reduction]) -> Work:
        return self._settle(reduced(self.system, self.best, batch))

    def _settle(self, orbits: Orbits, stopping: StoppingRule = STOPPING) -> Work:
        path = [orbits]
        for moved in self.system.minimise(orbits, self.tolerance, stopping):
            path.append(moved)
            yield None
        is_exact = path[-1].cost <= self.tolerance
        if is_exact:
            self.best = path[-1] = self.system.polish(path[-1])
        return OrbitAttempt(path, is_exact)

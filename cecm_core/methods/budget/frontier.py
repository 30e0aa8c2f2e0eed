"""The best rule found at each count, when the residual is the error and need not vanish.

A rule that descends from an exact one keeps large terms that cancel each other. Rules grown from
one point are often ten times better at low counts, so the frontier is improved from both sides.
"""

from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from ...events import Event
from ...support.arrays import Array
from ..greedy import best_addition, removal_costs
from ..levenberg import StoppingRule, linearise, minimise
from ..system import EliminationLog, State, System, as_progress

# Most rules here are only passed through, so only those near the count that is asked for get many iterations.
BRIEF = StoppingRule(window=1, reduction=0.9, max_iterations=4)
ROUGH = StoppingRule(window=2, reduction=0.93, max_iterations=12)
ACCURATE = StoppingRule(window=5, reduction=0.98, max_iterations=100)
BARRIER_WEIGHT = 0.003  # the barrier never fades here, so it must be too weak to bias the error
NEGLIGIBLE = 1e-14  # a residual that is rounding
UNPROMISING = 1.5  # times the best error at the same count: above it, a slow iteration will not catch up
MAX_ADDED = 8  # points in one exchange: enough to leave a local minimum, and few enough to keep most of the rule
EXCHANGE_CANDIDATES = 100  # drawn anew for each exchange, or they would all add the same points
EXCHANGE_NOISE = 0.7  # on the logarithm of a removal's cost, or an exchange would drop the points that it added
UNLABELLED = -1  # the id of an added point, until its rule becomes a step


class Frontier:
    """`best` maps a count to its rule, and `iterations` to the iterations that found it.

    New points start at one of the `candidates` (n, d).
    """

    def __init__(self, system: System, candidates: Array, seed: int) -> None:
        self.system, self.random = system, np.random.default_rng(seed)
        self.candidates, self.candidate_values = candidates, system.conditions.values(candidates)
        self.best: dict[int, State] = {}
        self.iterations: dict[int, int] = {}

    def offer(self, state: State, stopping: StoppingRule) -> Generator[Event, None, State]:
        """Minimise from `state`, and keep the result if it is the best of its count."""
        log, rival = EliminationLog(state, "budget"), self.best.get(len(state))
        if rival is not None:
            stopping = replace(stopping, unpromising=UNPROMISING * rival.cost)
        iterates = minimise(self.system, log, state, NEGLIGIBLE, stopping, barrier_weight=BARRIER_WEIGHT)
        state = yield from as_progress(iterates, "Spending the error budget")
        if rival is None or state.cost < rival.cost:
            self.best[len(state)], self.iterations[len(state)] = state, log.iterations
        return state

    def grow(self, most: int, enough: float) -> Generator[Event, None, int]:
        """From one point, or from the fixed ones, up to `most` or until the error is `enough`.

        Returns the count.
        """
        system, count = self.system, len(self.system.fixed_ids)
        if count:
            start = system.at(system.fixed_points, np.full(count, 0.5 * system.volume / count), system.fixed_ids)
            state = yield from self.offer(start, ROUGH)
        else:
            no_jet = np.empty((0, 1 + system.region.dim, system.size))
            state = system.at(self.candidates[:0], np.empty(0), np.empty(0, int), no_jet)
        while not len(state) or (len(state) < most and state.cost > max(enough, NEGLIGIBLE)):
            if (larger := self._with_point_added(state)) is None:
                break
            state = yield from self.offer(larger, ROUGH)
        return len(state)

    def descend(self, count: int, stopping: StoppingRule, *, tries: int = 1) -> Iterator[Event]:
        """Try for a better rule of `count` points, from the one above it."""
        yield from self._remove_point(self.best[count + 1], stopping, tries=tries)

    def exchange(self, count: int) -> Iterator[Event]:
        """Try for a better rule of `count` points by adding a few and removing others."""
        state, drawn = self.best[count], self.random.permutation(len(self.candidates))[:EXCHANGE_CANDIDATES]
        for left in range(self.random.integers(2, MAX_ADDED + 1), 0, -1):
            if (larger := self._with_point_added(state, drawn)) is not None:
                state = yield from self.offer(larger, BRIEF if left > 1 else ROUGH)
        while len(state) > count:
            stopping = ROUGH if len(state) > count + 1 else ACCURATE
            state = yield from self._remove_point(state, stopping, noise=EXCHANGE_NOISE)

    def _with_point_added(self, state: State, among: Array | slice = slice(None)) -> State | None:
        """At the candidate, `among` those rows, that lowers the residual most once the other weights have adjusted."""
        candidates = self.candidate_values[among]
        added = best_addition(state.values, state.weights, state.residual, candidates, self.system.volume)
        if added is None:
            return None
        points = np.vstack([state.points, self.candidates[among][added[0]]])
        return self.system.at(points, added[1], np.append(state.ids, UNLABELLED))

    def _remove_point(
        self, state: State, stopping: StoppingRule, *, tries: int = 1, noise: float = 0.0
    ) -> Generator[Event, None, State]:
        """Remove the best of the `tries` points that promise to cost least, and minimise."""
        linear = linearise(self.system, state)
        costs = removal_costs(linear.jacobian, state.weights / linear.weight_scales, state.cost)
        costs *= np.exp(noise * self.random.normal(size=len(state)))
        outcomes = []
        for index in self.system.free_in_order(state, costs)[:tries]:
            fewer = self.system.subset(state, np.arange(len(state)) != index)
            outcomes.append(fewer if tries == 1 else (yield from self.offer(fewer, BRIEF)))
        return (yield from self.offer(min(outcomes, key=lambda outcome: outcome.cost), stopping))

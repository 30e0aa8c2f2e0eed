"""The best rule found at each count, when the residual is the error and need not vanish.

Removing points from an exact rule keeps its habit of heavy points that cancel each other. Rules grown from one point
are often ten times better at low counts, so the frontier is improved from both sides.
"""

from collections.abc import Generator, Iterator

import numpy as np

from ...arrays import Array
from ...events import Event
from ..levenberg import StoppingRule, linearise, minimise
from ..system import EliminationLog, State, System, as_progress

SCREENING = StoppingRule(window=4, reduction=0.9, max_iterations=15)
ROUGH = StoppingRule(window=5, reduction=0.93, max_iterations=40)
ACCURATE = StoppingRule(window=8, reduction=0.97, max_iterations=150)
BARRIER_WEIGHT = 0.003  # the barrier never fades here, so it must be too weak to bias the error
NEGLIGIBLE = 1e-14
UNLABELLED = -1  # the id of an added point, until its rule becomes a step


class Frontier:
    """`best` and `iterations` hold each count's rule and its cost. New points start at `candidates`."""

    def __init__(self, system: System, candidates: Array, seed: int) -> None:
        self.system, self.random = system, np.random.default_rng(seed)
        self.candidates, self.candidate_values = candidates, system.conditions.values(candidates)
        self.best: dict[int, State] = {}
        self.iterations: dict[int, int] = {}

    def offer(self, state: State, stopping: StoppingRule = ACCURATE) -> Generator[Event, None, State]:
        """Settle `state`, and keep it if it is the best of its count."""
        log = EliminationLog(state, "budget")
        state = yield from as_progress(
            minimise(self.system, log, state, NEGLIGIBLE, stopping, barrier_weight=BARRIER_WEIGHT),
            "Spending the error budget",
        )
        if len(state) not in self.best or state.violation < self.best[len(state)].violation:
            self.best[len(state)], self.iterations[len(state)] = state, log.iterations
        return state

    def grow(self, most: int, enough: float) -> Iterator[Event]:
        """From one point, or from the fixed ones, up to `most`, or until the error is `enough`."""
        state, system = None, self.system
        if count := len(system.fixed_ids):
            weights = np.full(count, 0.5 * system.volume / count)
            state = yield from self.offer(system.at(system.fixed_points, weights, system.fixed_ids), ROUGH)
        while state is None or (len(state) < most and state.violation > max(enough, NEGLIGIBLE)):
            if (larger := self._add_point(state)) is None:
                return
            state = yield from self.offer(larger, ROUGH)

    def descend(self, count: int) -> Iterator[Event]:
        """Try for a better rule of `count` points, from the one above it."""
        yield from self.offer((yield from self._remove_point(self.best[count + 1], 3, 0.0)))

    def exchange(self, count: int) -> Iterator[Event]:
        """Try for a better rule of `count` points by adding a few and removing others."""
        state = self.best[count]
        for _ in range(self.random.integers(2, 7)):
            if (larger := self._add_point(state)) is not None:
                state = yield from self.offer(larger, ROUGH)
        while len(state) > count:
            fewer = yield from self._remove_point(state, 2, 0.7)
            state = yield from self.offer(fewer, ROUGH if len(fewer) > count else ACCURATE)

    def _add_point(self, state: State | None) -> State | None:
        """At the candidate that lowers the residual most, once the other weights have adjusted."""
        if state is None:
            points, weights, residual = self.candidates[:0], np.zeros(0), -self.system.conditions.integrals
            adjustments, fresh = np.zeros((0, len(self.candidates))), self.candidate_values
        else:
            points, weights, residual = state.points, state.weights, state.residual
            adjustments = np.linalg.lstsq(state.values.T, self.candidate_values.T)[0]
            fresh = self.candidate_values - adjustments.T @ state.values
        lengths = np.linalg.norm(fresh, axis=1) + 1e-12 * np.linalg.norm(self.candidate_values, axis=1) + 1e-300
        gains = -(fresh @ residual) / lengths
        candidate = int(gains.argmax())
        if not gains[candidate] > 0:
            return None
        weight = min(gains[candidate] / lengths[candidate], self.system.volume)
        weights = np.r_[np.maximum(weights - weight * adjustments[:, candidate], 0.05 * weights), weight]
        ids = np.r_[[] if state is None else state.ids, UNLABELLED].astype(int)
        return self.system.at(np.vstack([points, self.candidates[candidate]]), weights, ids)

    def _remove_point(self, state: State, tries: int, noise: float) -> Generator[Event, None, State]:
        costs = self._removal_costs(state) * np.exp(noise * self.random.normal(size=len(state)))
        outcomes = []
        for index in self.system.free_in_order(state, costs)[:tries]:
            fewer = self.system.subset(state, np.arange(len(state)) != index)
            outcomes.append((yield from self.offer(fewer, SCREENING)))
        return min(outcomes, key=lambda outcome: outcome.violation)

    def _removal_costs(self, state: State) -> Array:
        """To second order, the rise in the squared error when one weight goes to zero and the others make up for it."""
        linear = linearise(self.system, state)
        curvatures, directions = np.linalg.eigh(linear.jacobian.T @ linear.jacobian)
        damped = np.abs(curvatures) + state.violation**2 + 1e-15 * curvatures[-1]
        return (state.weights / linear.weight_scales) ** 2 / (directions[:: state.jet.shape[1]] ** 2 @ (1 / damped))

"""The best rule found at each count, when the residual is the error and need not vanish.

Removing points from an exact rule keeps its habit of heavy points that cancel each other. Rules grown from one point
are often ten times better at low counts, so the frontier is improved from both sides.
"""

from collections.abc import Generator, Iterator

import numpy as np

from ...arrays import Array
from ...events import Event
from ..levenberg import Patience, linearise, settle
from ..system import Elimination, State, System, heartbeats

GLANCE = Patience(4, 0.9, 15)
QUICK = Patience(5, 0.93, 40)
THOROUGH = Patience(8, 0.97, 150)
PRESSURE = 0.003  # the barrier never fades here, so it must be too weak to bias the error
NEGLIGIBLE = 1e-14


class Frontier:
    """`best` maps a count to its rule, and `effort` to the iterations that settled it. New points start at `sites`."""

    def __init__(self, system: System, sites: Array, seed: int) -> None:
        self.system, self.random = system, np.random.default_rng(seed)
        self.sites, self.site_values = sites, system.conditions.values(sites)
        self.best: dict[int, State] = {}
        self.effort: dict[int, int] = {}

    def offer(self, state: State, patience: Patience = THOROUGH) -> Generator[Event, None, State]:
        """Settle `state`, and keep it if it is the best of its count."""
        log = Elimination(state, "budget")
        state = yield from heartbeats(
            settle(self.system, log, state, NEGLIGIBLE, patience, pressure=PRESSURE), "Spending the error budget"
        )
        if len(state) not in self.best or state.gap < self.best[len(state)].gap:
            self.best[len(state)], self.effort[len(state)] = state, log.iterations
        return state

    def grow(self, most: int, enough: float) -> Iterator[Event]:
        """From one point up to `most`, or until the error is `enough`."""
        state = None
        while state is None or (len(state) < most and state.gap > max(enough, NEGLIGIBLE)):
            if (larger := self._add_point(state)) is None:
                return
            state = yield from self.offer(larger, QUICK)

    def descend(self, count: int) -> Iterator[Event]:
        """Try for a better rule of `count` points, from the one above it."""
        yield from self.offer((yield from self._remove_point(self.best[count + 1], 3, 0.0)))

    def zigzag(self, count: int) -> Iterator[Event]:
        """Try for a better rule of `count` points by adding a few and removing others."""
        state = self.best[count]
        for _ in range(self.random.integers(2, 7)):
            if (larger := self._add_point(state)) is not None:
                state = yield from self.offer(larger, QUICK)
        while len(state) > count:
            fewer = yield from self._remove_point(state, 2, 0.7)
            state = yield from self.offer(fewer, QUICK if len(fewer) > count else THOROUGH)

    def _add_point(self, state: State | None) -> State | None:
        """At the site that lowers the residual most, once the other weights have adjusted."""
        if state is None:
            points, weights, residual = self.sites[:0], np.zeros(0), -self.system.conditions.integrals
            adjustments, fresh = np.zeros((0, len(self.sites))), self.site_values
        else:
            points, weights, residual = state.points, state.weights, state.residual
            adjustments = np.linalg.lstsq(state.jet[:, 0].T, self.site_values.T)[0]
            fresh = self.site_values - adjustments.T @ state.jet[:, 0]
        lengths = np.linalg.norm(fresh, axis=1) + 1e-12 * np.linalg.norm(self.site_values, axis=1) + 1e-300
        gains = -(fresh @ residual) / lengths
        site = int(gains.argmax())
        if not gains[site] > 0:
            return None
        weight = min(gains[site] / lengths[site], self.system.volume)
        weights = np.r_[np.maximum(weights - weight * adjustments[:, site], 0.05 * weights), weight]
        return self.system.at(np.vstack([points, self.sites[site]]), weights, np.arange(len(weights)))

    def _remove_point(self, state: State, candidates: int, noise: float) -> Generator[Event, None, State]:
        costs = self._removal_costs(state) * np.exp(noise * self.random.normal(size=len(state)))
        outcomes = []
        for place in np.argsort(costs, kind="stable")[:candidates]:
            fewer = self.system.keep(state, np.arange(len(state)) != place)
            outcomes.append((yield from self.offer(fewer, GLANCE)))
        return min(outcomes, key=lambda outcome: outcome.gap)

    def _removal_costs(self, state: State) -> Array:
        """To second order, the rise in the squared error when one weight goes to zero and the others make up for it."""
        linear = linearise(self.system, state)
        curvatures, directions = np.linalg.eigh(linear.jacobian.T @ linear.jacobian)
        damped = np.abs(curvatures) + state.gap**2 + 1e-15 * curvatures[-1]
        return (state.weights / linear.weight_moves) ** 2 / (directions[:: state.jet.shape[1]] ** 2 @ (1 / damped))

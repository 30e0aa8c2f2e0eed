"""The damped method: squeeze the rule, dive through ever fewer points, then try the last points alone."""

from collections.abc import Generator, Iterator

import numpy as np

from ..arrays import Array
from ..events import Event, Rejection
from .levenberg import Patience, polish, settle
from .merging import merge
from .methods import Damped
from .region import Box
from .squeeze import Pace, Squeeze
from .system import Elimination, State, System

PACES = (Pace(0.25, 0.4), Pace(0.15, 0.2))  # the second is for when the first lost a point that was needed
IN_PASSING = Patience(2, 0.3, 8)
DIVING = Patience(4, 0.8, 60)
STUBBORN = Patience(8, 0.9, 300)
MERGE_RADIUS = 0.1
LARGE = 600  # functions, above which an iteration is too dear to spend on rules along the way
O = dict(squeeze=1, stop=1.0, b=5, tries=12, hops=0, hope=0.5, kind=1.15)


def sparsify_damped(system: System, state: State, method: Damped, first: int | None = None) -> Iterator[Event]:
    """The point with id `first` is tried before any other."""
    descent = _Descent(system, state, method)
    if first is not None:
        yield from descent.remove_alone(state.place_of(first))
    if O["squeeze"] and isinstance(system.region, Box) and len(descent.best) > 0.7 * system.size:
        for pace in PACES:
            if (yield from descent.squeeze(pace)):
                break
    yield from descent.dive()
    yield from descent.one_by_one()


class _Descent:
    """Each attempt starts from `best`, the exact rule with the fewest points so far."""

    def __init__(self, system: System, state: State, method: Damped) -> None:
        self.system, self.best, self.log = system, state, Elimination(state, "damped")
        self.tolerance = system.tolerance(method.newton_tol, state)
        self.random = None if method.seed is None else np.random.default_rng(method.seed)

    def squeeze(self, pace: Pace) -> Generator[Event, None, bool]:
        if len(self.best) == 1:
            return True
        state, squeeze = self.best, Squeeze(self.system, self.system.size, pace)
        self.log.attempt()
        yield self.log.iterate(state, moved=False)
        while not squeeze.done and len(state) > 1:
            state = yield from squeeze.advance(self.log, state)
            if len(state) < 0.85 * len(self.best) and self.system.size <= LARGE:
                state = yield from self._settle(state, IN_PASSING)
        if len(state) < len(self.best):
            state = yield from self._settle(state, DIVING)
        yield from self._give_up(state)
        return len(state) == len(self.best)

    def dive(self) -> Generator[Event, None, None]:
        """Go on through counts that do not converge: the residual often collapses again lower down."""
        state, region = self.best, self.system.region
        self.log.attempt()
        while len(state) > 1 and (state is self.best or state.gap < O["stop"] * self._one_point(state)):
            count = len(state)
            state = merge(self.system, state, region.unit(state.points), MERGE_RADIUS * region.spacing(count))
            if len(state) == count:
                surplus = int(count - self.system.size / (region.dim + 1))
                state = self.system.keep(state, np.sort(self._cheapest_first(state)[max(1, surplus // O["b"]) :]))
            yield from self._begin(state)
            state = yield from self._settle(state, DIVING)
        yield from self._give_up(state)

    def one_by_one(self) -> Generator[Event, None, None]:
        while len(self.best) > 1:
            best, closest = self.best, np.inf
            for tried, place in enumerate(self._cheapest_first(best)[: O["tries"]], 1):
                closest = min(
                    closest, (yield from self.remove_alone(place)) / best.contributions()[place] * self.system.scale
                )
                if self.best is not best or (tried >= 3 and closest > O["hope"]):
                    break
            if self.best is best:
                return

    def remove_alone(self, place: int) -> Generator[Event, None, float]:
        """Returns the residual that was reached."""
        if len(self.best) == 1:
            return 0.0
        self.log.attempt()
        state = self.system.keep(self.best, np.arange(len(self.best)) != place)
        yield from self._begin(state)
        state = yield from self._settle(state, STUBBORN)
        yield from self._give_up(state)
        return state.gap

    def _begin(self, state: State) -> Iterator[Event]:
        self.log.note_survivors(state)
        yield self.log.iterate(state, moved=False)

    def _settle(self, state: State, patience: Patience) -> Generator[Event, None, State]:
        """If the residual vanishes, that is a step, and the attempt goes on as the first of the next elimination."""
        state = yield from settle(self.system, self.log, state, self.tolerance, patience)
        if state.gap <= self.tolerance:
            self.best = state = polish(self.system, state)
            yield self.log.step(state)
            self.log = Elimination(state, "damped")
            self.log.attempt()
        return state

    def _give_up(self, state: State) -> Iterator[Event]:
        if self.log.iteration:
            yield self.log.rejected(Rejection.STALLED, state.gap)
        else:
            self.log.trials -= 1

    def _one_point(self, state: State) -> float:
        """The residual that the loss of a typical point would leave."""
        return float(np.median(state.contributions())) / self.system.scale

    def _cheapest_first(self, state: State) -> Array:
        cost = state.shares() * (state.shares() / state.weights) ** (O["kind"] - 1)
        if self.random is not None:
            cost = cost * np.exp(0.3 * self.random.normal(size=len(state)))
        return np.argsort(cost, kind="stable")

"""The damped method: squeeze the rule, dive through ever fewer points, then try the last points alone."""

from collections.abc import Generator, Iterator

import numpy as np

from ...arrays import Array
from ...events import Event, Rejection
from ..levenberg import Patience, polish, settle
from ..methods import Damped
from ..region import Box
from ..relocation import relocate
from ..system import Elimination, State, System
from .barrier import Pace, Squeeze
from .merging import merge

PACES = (Pace(0.25, 0.4), Pace(0.15, 0.2))  # the second is for when the first lost a point that was needed
IN_PASSING = Patience(2, 0.3, 8)
DIVING = Patience(4, 0.8, 60)
STUBBORN = Patience(8, 0.9, 300)
MERGE_RADIUS = 0.1
LARGE = 600  # functions, above which an iteration is too dear to spend on rules along the way
FEWEST_TRIES, MOST_TRIES, RELOCATIONS = 3, 16, 12
HOPELESS = 0.5  # of the residual that a typical point's loss leaves: the others made up for too little of it


def sparsify_damped(system: System, state: State, method: Damped, first: int | None = None) -> Iterator[Event]:
    """The point with id `first` is tried before any other."""
    descent = _Descent(system, state, method)
    if first is not None and len(state) > 1:
        yield from descent.remove_alone(state.place_of(first))
    # A squeeze needs points to spare, so that every well gets one.
    if isinstance(system.region, Box) and len(descent.best) > max(1, 0.7 * system.size):
        for pace in PACES:
            if (yield from descent.squeeze(pace)):
                break
    yield from descent.dive()
    while len(descent.best) > 1 and (yield from descent.one_more()):
        pass


class _Descent:
    """Each attempt starts from `best`, the exact rule with the fewest points so far."""

    def __init__(self, system: System, state: State, method: Damped) -> None:
        self.system, self.first, self.best, self.log = system, state, state, Elimination(state, "damped")
        self.tolerance = system.tolerance(method.newton_tol, state)
        self.random, self.noise = np.random.default_rng(method.seed or 0), 0.0 if method.seed is None else 0.3

    def squeeze(self, pace: Pace) -> Generator[Event, None, bool]:
        """True unless it ended on a rule that is not exact."""
        state, squeeze = self.best, Squeeze(self.system, pace)
        while not squeeze.done and len(state) > 1:
            moved = squeeze.advance(state)
            yield self._arrive(moved, from_best=state is self.best, moved=True)
            state = moved
            if len(state) < 0.85 * len(self.best) and self.system.size <= LARGE:
                state = yield from self._settle(state, IN_PASSING)
        if len(state) < len(self.best):
            state = yield from self._settle(state, DIVING)
        yield from self._give_up(state)
        return len(state) == len(self.best)

    def dive(self) -> Generator[Event, None, None]:
        """Go on through counts that do not converge: the residual often collapses again lower down."""
        state, region = self.best, self.system.region
        while len(state) > 1 and (state is self.best or self._shortfall(state) < 1):
            fewer = merge(self.system, state, region.unit(state.points), MERGE_RADIUS * region.spacing(len(state)))
            if len(fewer) == len(state):
                surplus = int(len(state) - self.system.size / (region.dim + 1))
                batch = max(1, surplus // 5)
                fewer = self.system.keep(state, np.sort(self._cheapest_first(state)[batch:]))
            yield self._arrive(fewer, from_best=state is self.best)
            state = yield from self._settle(fewer, DIVING)
        yield from self._give_up(state)

    def one_more(self) -> Generator[Event, None, bool]:
        """Try the cheapest points one at a time; then mend the nearest miss by moving other points far."""
        start, nearest = self.best, None
        for tries, place in enumerate(self._cheapest_first(start)[:MOST_TRIES], 1):
            state = yield from self.remove_alone(place)
            if self.best is not start:
                return True
            nearest = state if nearest is None or state.cost < nearest.cost else nearest
            if tries >= FEWEST_TRIES and self._shortfall(nearest) > HOPELESS:
                return False
        assert nearest is not None
        for _ in range(RELOCATIONS if len(nearest) > 1 else 0):
            state = relocate(self.system, nearest, self.first, self.random)
            yield self._arrive(state, from_best=True)
            state = yield from self._settle(state, STUBBORN)
            if self.best is not start:
                return True
            yield from self._give_up(state)
            nearest = state if state.cost < nearest.cost else nearest
        return False

    def remove_alone(self, place: int) -> Generator[Event, None, State]:
        state = self.system.keep(self.best, np.arange(len(self.best)) != place)
        yield self._arrive(state, from_best=True)
        state = yield from self._settle(state, STUBBORN)
        yield from self._give_up(state)
        return state

    def _arrive(self, state: State, *, from_best: bool, moved: bool = False) -> Event:
        if from_best:
            self.log.attempt()
        self.log.note_survivors(state)
        return self.log.iterate(state, moved=moved)

    def _settle(self, state: State, patience: Patience) -> Generator[Event, None, State]:
        state = yield from settle(self.system, self.log, state, self.tolerance, patience)
        if state.gap <= self.tolerance:
            self.best = state = polish(self.system, state)
            yield self.log.step(state)
            self.log = Elimination(state, "damped")
        return state

    def _give_up(self, state: State) -> Iterator[Event]:
        if state is not self.best:
            against_wall = self.system.region.walls(state.points)[0].min() < 1e-3 * self.system.region.spacing(
                len(state)
            )
            yield self.log.rejected(Rejection.LEFT_DOMAIN if against_wall else Rejection.STALLED, state.gap)

    def _shortfall(self, state: State) -> float:
        """The residual, counted in what the loss of a typical point would leave."""
        return state.cost * self.system.scale / float(np.median(state.contributions()))

    def _cheapest_first(self, state: State) -> Array:
        return np.argsort(state.shares() * np.exp(self.noise * self.random.normal(size=len(state))), kind="stable")

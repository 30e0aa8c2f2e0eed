"""The damped method: a barrier phase, then removal in batches, then one point at a time."""

from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from ...domains.region import Parallelepiped
from ...events import Event, Rejected, Rejection, Step
from ...support.arrays import Array
from ..levenberg import StoppingRule, minimise, polish
from ..relocation import relocate
from ..system import EliminationLog, State, System, count_unknowns
from .barrier import BarrierDescent, BarrierSettings
from .merging import merge

# The second settings are for when the first lost a point that was needed.
BARRIER_SETTINGS = (
    BarrierSettings(step_length=0.25, merge_radius=0.4),
    BarrierSettings(step_length=0.15, merge_radius=0.2),
)
BRIEF = StoppingRule(window=2, reduction=0.3, max_iterations=8)  # in passing, only a fast convergence is worth it
AFTER_BATCH = StoppingRule(window=4, reduction=0.8, max_iterations=60)  # a lower count follows anyway
AFTER_SINGLE = StoppingRule(window=4, reduction=0.96, max_iterations=300)  # under 4 % in four steps is a local minimum
MERGE_RADIUS = 0.1  # in point spacings; two points this close do the work of one
BATCHES = 5  # a batch is a fifth of the spare points, so batches shrink as the end nears
LARGE = 600  # functions, above which the rules along the barrier phase cost too much to stop for
SEED_NOISE = 0.3  # added to the logarithm of each leverage: it reorders like points, and leaves heavy ones last
MIN_TRIES, MAX_TRIES, RELOCATIONS = 3, 16, 12  # the last attempts of a run all fail, so they are kept few
OVERDETERMINED_TRIES = 4  # with fewer unknowns than conditions, only a hidden symmetry gives a rule
UNPROMISING = 2.0  # times the least residual of a failure at this count; few slow attempts recover from there
HOPELESS = 0.5  # of what dropping a typical point leaves: the other points then cannot make up for one


def sparsify_damped(
    system: System, state: State, first: int | None, newton_tol: float, seed: int | None
) -> Iterator[Event]:
    """The point with id `first` is tried before any other."""
    removal = _Removal(system, state, newton_tol, seed)
    if first is not None and len(state) > system.fewest_points:
        yield from removal.try_removing(state.index_of(first))
    # The barrier phase needs spare points, so that every minimum of its objective gets one.
    has_spare_points = len(removal.best) > max(system.fewest_points, 0.7 * system.size)
    if has_spare_points and isinstance(system.region, Parallelepiped):
        for settings in BARRIER_SETTINGS:
            if (yield from removal.barrier_phase(settings)):
                break
    yield from removal.remove_batches()
    while len(removal.best) > system.fewest_points and (
        (yield from removal.remove_one()) or (yield from removal.respace())
    ):
        pass


def down_to_the_bound(events: Iterator[Event], system: System, last: Step, first: int | None) -> Iterator[Event]:
    """`events` until the rule is proven minimal. The attempt on the point `first` is made all the same."""
    asked = first is not None
    while asked or len(last.rule) > system.lower_bound or system.lacks_fixed_points(last.ids):
        if (event := next(events, None)) is None:
            return
        last = event if isinstance(event, Step) else last
        if isinstance(event, Step | Rejected) and not system.lacks_fixed_points(last.ids):
            asked = asked and isinstance(event, Step) and event.stage == "fixed"
        yield event


class _Removal:
    """Each attempt starts from `best`, the exact rule with the fewest points so far."""

    def __init__(self, system: System, state: State, newton_tol: float, seed: int | None) -> None:
        self.system, self.first, self.best = system, state, state
        self.log = EliminationLog(state, "damped")
        self.tolerance = system.tolerance(newton_tol, state)
        self.random = np.random.default_rng(seed or 0)
        self.noise = 0.0 if seed is None else SEED_NOISE

    def barrier_phase(self, settings: BarrierSettings) -> Generator[Event, None, bool]:
        """True unless it ended on a rule that is not exact."""
        state, descent = self.best, BarrierDescent(self.system, settings)
        while not descent.done and len(state) > self.system.fewest_points:
            moved = descent.advance(state)
            yield self._announce(moved, from_best=state is self.best, moved=True)
            state = moved
            if len(state) < 0.85 * len(self.best) and self.system.size <= LARGE:
                state = yield from self._minimise(state, BRIEF)
        if len(state) < len(self.best):
            state = yield from self._minimise(state, AFTER_BATCH)
        yield from self._reject(state)
        return len(state) == len(self.best)

    def remove_batches(self) -> Generator[Event, None, None]:
        """Go on through counts that do not converge, since a lower count often does."""
        state = self.best
        while len(state) > self.system.fewest_points:
            if state is not self.best and not self._scaled_residual(state) < 1:
                break
            fewer = self._without_a_batch(state)
            yield self._announce(fewer, from_best=state is self.best)
            state = yield from self._minimise(fewer, AFTER_BATCH)
        yield from self._reject(state)

    def _without_a_batch(self, state: State) -> State:
        """Merge the points that have met or, if none have, drop those of least leverage."""
        region = self.system.region
        radius = MERGE_RADIUS * region.spacing(len(state))
        merged = merge(self.system, state, region.unit(state.points), radius)
        if len(merged) < len(state):
            return merged
        batch = self._removal_order(state)[: max(1, self._spare_points(state) // BATCHES)]
        return self.system.subset(state, np.delete(np.arange(len(state)), batch))

    def remove_one(self) -> Generator[Event, None, bool]:
        """Try the points of least leverage, one at a time. True if one could go."""
        start, overdetermined = self.best, self._spare_points(self.best) < 1
        order = self._removal_order(start)[: OVERDETERMINED_TRIES if overdetermined else MAX_TRIES]
        nearest: State | None = None
        for tries, index in enumerate(order, 1):
            state = yield from self.try_removing(index, self._to_beat(nearest))
            if self.best is not start:
                return True
            nearest = state if nearest is None or state.cost < nearest.cost else nearest
            if tries >= MIN_TRIES and self._scaled_residual(nearest) > HOPELESS:
                return False
        if overdetermined or nearest is None or len(nearest) <= self.system.fewest_points:
            return False
        return (yield from self._relocate_points(nearest))

    def respace(self) -> Generator[Event, None, bool]:
        """On a line, spread one point fewer as the present ones are spread. True on success.

        Points cannot pass each other there, so a gap that a removal leaves closes only if all of them shift.
        """
        start, system = self.best, self.system
        if system.region.dim > 1 or len(system.fixed_points) or self._spare_points(start) < 1:
            return False
        order, count = np.argsort(start.points[:, 0]), len(start)
        old, new = (np.arange(count) + 0.5) / count, (np.arange(count - 1) + 0.5) / (count - 1)
        points, weights = (np.interp(new, old, values[order]) for values in (start.points[:, 0], start.weights))
        state = system.at(points[:, None], weights * count / (count - 1), np.delete(start.ids[order], count // 2))
        yield self._announce(state, from_best=True)
        yield from self._reject((yield from self._minimise(state, AFTER_SINGLE)))
        return self.best is not start

    def _relocate_points(self, nearest: State) -> Generator[Event, None, bool]:
        """Restart the attempt that came `nearest`, with one point moved far. True on success."""
        start = self.best
        for _ in range(RELOCATIONS):
            state = relocate(self.system, nearest, self.first, self.random)
            yield self._announce(state, from_best=True)
            state = yield from self._minimise(state, self._to_beat(nearest))
            if self.best is not start:
                return True
            yield from self._reject(state)
            nearest = state if state.cost < nearest.cost else nearest
        return False

    def _to_beat(self, nearest: State | None) -> StoppingRule:
        """An attempt that is slow, and far behind the `nearest` miss so far, ends early.

        Not so while several points are spare: a rule then probably exists, and slow attempts often reach it.
        """
        if nearest is None or self._spare_points(self.best) > 1:
            return AFTER_SINGLE
        return replace(AFTER_SINGLE, unpromising=UNPROMISING * nearest.cost)

    def try_removing(self, index: int, stopping: StoppingRule = AFTER_SINGLE) -> Generator[Event, None, State]:
        state = self.system.subset(self.best, np.arange(len(self.best)) != index)
        yield self._announce(state, from_best=True)
        state = yield from self._minimise(state, stopping)
        yield from self._reject(state)
        return state

    def _announce(self, state: State, *, from_best: bool, moved: bool = False) -> Event:
        if from_best:
            self.log.start_attempt()
        self.log.mark_removed(state)
        return self.log.iterate(state, moved=moved)

    def _minimise(self, state: State, stopping: StoppingRule) -> Generator[Event, None, State]:
        """If the result is exact, it becomes a step and the new `best`."""
        state = yield from minimise(self.system, self.log, state, self.tolerance, stopping)
        if not state.violation <= self.tolerance:
            return state
        state = polish(self.system, state)
        if not self.system.loses_fixed_point(state):
            self.best = state
            yield self.log.step(state)
            self.log = EliminationLog(state, "damped")
        return state

    def _reject(self, state: State) -> Iterator[Event]:
        if state is self.best:
            return
        region, free = self.system.region, ~self.system.is_fixed(state.ids)
        distances = region.face_distances(state.points)[0][free]
        if self.system.loses_fixed_point(state):
            reason = Rejection.NEGATIVE_WEIGHTS
        elif (distances < 1e-3 * region.spacing(len(state))).any():
            reason = Rejection.LEFT_DOMAIN
        else:
            reason = Rejection.STALLED
        yield self.log.rejected(reason, state.violation)

    def _spare_points(self, state: State) -> int:
        """How many points can go before there are fewer unknowns than conditions."""
        dim = self.system.region.own_dim
        return (count_unknowns(len(state), len(self.system.fixed_points), dim) - self.system.size) // (dim + 1)

    def _scaled_residual(self, state: State) -> float:
        """|r| / median(w_i |u(x_i)|): 1 is what dropping a typical point leaves."""
        return state.cost * self.system.scale / float(np.median(state.contributions()))

    def _removal_order(self, state: State) -> Array:
        noise = np.exp(self.noise * self.random.normal(size=len(state)))
        return self.system.free_in_order(state, state.leverages() * noise)

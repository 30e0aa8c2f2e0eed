"""Below the exact rule: the fewest points for an error, or the least error for a count."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...events import Event, Step
from ...rule import Rule
from ...support.arrays import Array
from ..method import Budget
from ..system import EliminationLog, State, System
from .frontier import ACCURATE, BRIEF, ROUGH, Frontier

HEADROOM = 1.5  # rules are grown to this multiple of the count that is needed, and then cut down
EXCHANGES = 8  # each adds a few points and removes others, to leave a local minimum
TRIES = 2  # points that are tried for each removal near the count that is needed
# (error / target, exchanges): a near miss is worth more tries.
EXCHANGES_BY_MISS = ((1.25, 48), (1.7, 24), (3.0, EXCHANGES))


def spend_budget(
    system: System, start: Step, candidates: Array, budget: Budget, seed: int | None, error_of: Callable[[Rule], float]
) -> Iterator[Event]:
    """The steps after `start`, the exact rule, down to the `budget`.

    `system` weighs each mode by its singular value, so its residual is close to what `error_of`
    measures. New points start at one of the `candidates` (n, d).
    """
    search = _BudgetSearch(Frontier(system, candidates, seed or 0), start, error_of)
    count = min(len(start.rule), budget.max_points or len(start.rule))
    yield from search.survey(count, budget.target_error or 0.0)
    if count < len(start.rule):
        yield from search.emit_down_to(count + 1)
        yield from search.frontier.offer(search.frontier.best[count], ACCURATE)
        for _ in range(EXCHANGES):
            yield from search.frontier.exchange(count)
        if budget.target_error is not None:
            yield from search.refine(count, budget.target_error)
        yield from search.emit_down_to(count)
    if budget.target_error is not None:
        yield from search.meet(budget.target_error)


def _exchanges_worth(miss: float) -> int:
    """For a rule whose error is `miss` times the target."""
    return max((count for limit, count in EXCHANGES_BY_MISS if 1 < miss < limit), default=0)


class _BudgetSearch:
    """Improves the `frontier`, and turns its rules into steps. `last` is the latest step."""

    def __init__(self, frontier: Frontier, start: Step, error_of: Callable[[Rule], float]) -> None:
        self.frontier, self.last, self.error_of = frontier, start, error_of

    def survey(self, count: int, target: float) -> Iterator[Event]:
        """Find a rule of every count, with most care near `count` or the `target` error."""
        frontier, exact = self.frontier, len(self.last.rule)
        yield from frontier.offer(frontier.system.at_step(self.last), ROUGH)
        grown = yield from frontier.grow(int(HEADROOM * count) + 2, target / 2)
        for fewer in range(exact - 1, grown, -1):
            yield from frontier.descend(fewer, BRIEF)
        for fewer in range(min(grown, max(frontier.best) - 1), frontier.system.fewest_points - 1, -1):
            too_few = fewer < count and frontier.best[fewer + 1].cost > 2 * target
            if not too_few:
                yield from frontier.descend(fewer, ROUGH, tries=TRIES)

    def meet(self, target: float) -> Iterator[Event]:
        """Go down to the fewest points within `target`, then work on the count below."""
        count, fewest = len(self.last.rule), self.frontier.system.fewest_points
        if self.last.error > target:
            yield from self.refine(count, target)
        while True:
            count = next((fewer for fewer in range(fewest, count) if self._error(fewer) <= target), count)
            yield from self.emit_down_to(count)
            if self.last.error > target and self._error(count) < self.last.error:
                yield from self._emit(count)
            if count == fewest:
                return
            yield from self.frontier.descend(count - 1, ACCURATE, tries=TRIES)
            yield from self.refine(count - 1, target)
            if self._error(count - 1) > target:
                return

    def refine(self, count: int, target: float) -> Iterator[Event]:
        """Exchange points until the rule of `count` meets `target`, or is not worth more tries."""
        exchanges = 0
        while exchanges < _exchanges_worth(self._error(count) / target):
            yield from self.frontier.exchange(count)
            exchanges += 1

    def emit_down_to(self, count: int) -> Iterator[Event]:
        for fewer in range(len(self.last.rule) - 1, count - 1, -1):
            yield from self._emit(fewer)

    def _emit(self, count: int) -> Iterator[Event]:
        state = self._relabelled(self.frontier.best[count])
        log = EliminationLog(self.frontier.system.at_step(self.last), "budget")
        log.start_attempt()
        log.mark_removed(state)
        yield log.iterate(state)
        self.last = replace(log.step(state), iterations=self.frontier.iterations[count], error=self._error(count))
        yield self.last

    def _relabelled(self, state: State) -> State:
        """The rule need not descend from the last step, so its points take the ids of near ones."""
        system = self.frontier.system
        ids, order = system.nearest_ids(self.last, state.points)
        return replace(system.subset(state, order), ids=ids)

    def _error(self, count: int) -> float:
        state = self.frontier.best[count]
        return float(np.nan_to_num(self.error_of(Rule(state.points, state.weights)), nan=np.inf))

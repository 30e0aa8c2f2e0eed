"""How a search shares its time between plain restarts and restarts that keep a subgroup's symmetries.

Each strategy has a penalty, and gets time in inverse proportion to it. Counting unknowns tells how few points a
strategy could reach at best, and its restarts tell how few it does reach.
"""

from dataclasses import dataclass
from functools import cached_property

from ..methods.orbits.symmetry import Symmetry

RESULT_PENALTY = 3.0  # for each point by which a subgroup's best rule is larger than the best of all
COUNTING_PENALTY = 2.0  # for each point by which counting allows it less than it allows another subgroup
MIRROR_PENALTY = 15.0  # for each mirror, until it is tried: groups with mirrors seldom reach what counting allows
COUNTED_OUT_PENALTY = 16.0  # for plain restarts, where a smaller rule would have fewer unknowns than conditions
MOST_POINTS_BEHIND = 4  # a lag counts no further, so that every strategy keeps some time
LARGE_RULE = 75  # above this many points, a lag counts in proportion


@dataclass(eq=False)
class Strategy:
    """`restarts` under one `symmetry`, or none. They have taken `seconds`, and their best rule has `count` points."""

    symmetry: Symmetry | None
    restarts: int = 0
    seconds: float = 0.0
    count: int | None = None

    def record(self, restarts: int, seconds: float, count: int | None) -> None:
        self.restarts, self.seconds = self.restarts + restarts, self.seconds + seconds
        if count is not None:
            self.count = min(count, self.count or count)


class Portfolio:
    """`own` is the method that the user gave, and `subgroups` are tried beside it.

    `fewest_plain` is the number of points at which a rule without symmetry has as many unknowns as conditions.
    """

    def __init__(self, own: Strategy, subgroups: list[Symmetry], fewest_plain: int) -> None:
        self.own, self.subgroups, self.fewest_plain = own, subgroups, fewest_plain
        # Among equals the larger group comes first, since its restarts are cheaper.
        self.strategies = [own, *map(Strategy, reversed(subgroups))]

    @property
    def restarts(self) -> int:
        return sum(strategy.restarts for strategy in self.strategies)

    def choose(self, best: int, busy: list[Strategy]) -> Strategy:
        """The one that has had the least time for its promise to go below `best` points. `busy` ones are at work."""
        if len(self.strategies) == 1:
            return self.own
        restart_seconds = (1 + sum(strategy.seconds for strategy in self.strategies)) / (1 + self.restarts)

        def charge(strategy: Strategy) -> float:
            return (strategy.seconds + (1 + busy.count(strategy)) * restart_seconds) * self._penalty(strategy, best)

        # Counting takes a while, so a group with mirrors is counted only when its turn comes.
        in_turn = sorted(self.strategies, key=charge)
        return next(each for each in in_turn if each.symmetry is None or _fewest(each.symmetry) < best)

    def _penalty(self, strategy: Strategy, best: int) -> float:
        if strategy.symmetry is None:
            return COUNTED_OUT_PENALTY if best <= self.fewest_plain else 1.0
        behind = 0 if strategy.count is None else _lag(strategy.count, best)
        if mirrors := len(strategy.symmetry.group.mirrors):
            return MIRROR_PENALTY * mirrors if strategy.count is None else RESULT_PENALTY ** (1 + behind)
        return RESULT_PENALTY**behind * COUNTING_PENALTY ** _lag(_fewest(strategy.symmetry), self._fewest_of_all)

    @cached_property
    def _fewest_of_all(self) -> int:
        return min(_fewest(symmetry) for symmetry in self.subgroups if not symmetry.group.mirrors)


def _fewest(symmetry: Symmetry) -> int:
    return symmetry.consistency.fewest_points


def _lag(count: int, least: int) -> float:
    return min((count - least) / max(1.0, least / LARGE_RULE), MOST_POINTS_BEHIND)

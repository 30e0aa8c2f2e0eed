"""How a search shares its time between plain restarts and restarts that keep a subgroup's symmetries."""

import math
from dataclasses import dataclass

from ..symmetry.symmetry import Symmetry

PENALTY = 3.0  # a strategy that ends one point behind the best gets this much less time
MOST_POINTS_BEHIND = 4
LARGE_RULE = 60  # above this many points, a lag is counted in proportion
MIRROR_PENALTY = 9.0  # counting flatters groups with mirrors: they seldom reach what it allows
COUNTED_OUT_PENALTY = 8.0  # for plain restarts where a smaller rule would have fewer unknowns than conditions


@dataclass(eq=False)
class Strategy:
    """Restarts under one `symmetry`, or none. They have taken `seconds`, and their best rule has `count` points."""

    symmetry: Symmetry | None
    seconds: float = 0.0
    count: int | None = None

    def record(self, seconds: float, count: int | None) -> None:
        self.seconds += seconds
        if count is not None:
            self.count = min(count, self.count or count)


class Portfolio:
    """`own` is the method that the user gave, and `subgroups` are tried beside it.

    `fewest_plain` is the number of points at which a rule without symmetry has as many unknowns as conditions.
    """

    def __init__(self, own: Strategy, subgroups: list[Symmetry], fewest_plain: int) -> None:
        self.own, self.fewest_plain = own, fewest_plain
        # Among equals the larger group comes first, since its restarts are cheaper.
        self.strategies = [own, *map(Strategy, reversed(subgroups))]

    def choose(self, best: int) -> Strategy:
        """The strategy that has had the least time for its promise, among those that could go below `best` points."""
        while True:
            chosen = min(self.strategies, key=lambda strategy: (strategy.seconds + 1) * self._penalty(strategy, best))
            if chosen is self.own or chosen.symmetry is None or chosen.symmetry.consistency.fewest_points < best:
                return chosen
            self.strategies.remove(chosen)

    def _penalty(self, strategy: Strategy, best: int) -> float:
        if strategy.symmetry is None:
            return COUNTED_OUT_PENALTY if best <= self.fewest_plain else 1.0
        if strategy.count is None:
            return max(1.0, MIRROR_PENALTY * len(strategy.symmetry.group.mirrors))
        behind = (strategy.count - best) / max(1.0, best / LARGE_RULE)
        return math.pow(PENALTY, min(behind, MOST_POINTS_BEHIND))

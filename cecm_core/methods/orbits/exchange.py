"""A jump that Newton's method cannot make: some orbits go, and others come where the residual wants them."""

import numpy as np

from ...support.arrays import Array
from .consistency import Consistency
from .orbits import Orbits, OrbitSystem

CANDIDATES = (1, 40, 200, 400)  # places for a new orbit on a subspace of each dimension
SHORTLIST = 0.05  # the share of them, on average, that oppose the residual better than the one taken
NOISE = 1.0  # on the logarithm of an orbit's leverage
NEW_LEVERAGE = 0.3  # of the median
MOST_DRAWS = 200


class Exchange:
    def __init__(self, system: OrbitSystem, consistency: Consistency, random: np.random.Generator) -> None:
        self.system, self.consistency, self.random = system, consistency, random
        self.candidates: dict[int, tuple[Array, Array, Array]] = {}
        for subspace in consistency.types.tolist():
            points = system.invariants.scatter(CANDIDATES[system.subspaces.dims[subspace]], random)
            points = points @ system.subspaces.projectors[subspace]
            values = system.invariants.jet(points, np.float32)[:, 0]
            lengths = np.linalg.norm(values, axis=1)
            self.candidates[subspace] = points, values / lengths[:, None], lengths

    def propose(self, orbits: Orbits, most_points: int, least_removed: int) -> Orbits | None:
        """A rule with enough unknowns and at most `most_points`, in which `least_removed` orbits or more are new."""
        leverages = orbits.leverages()
        for draw in range(MOST_DRAWS):
            removed = least_removed + self.random.geometric(0.6) - 1 + draw // 20
            order = np.argsort(leverages * np.exp(NOISE * self.random.normal(size=len(orbits))))
            kept = np.sort(order[removed:])
            added = self._complete(orbits.subspaces[kept], most_points)
            if added is not None:
                break
        else:
            return None
        points, weights = list(orbits.points[kept]), list(orbits.weights[kept])
        for subspace in added:
            places, directions, lengths = self.candidates[subspace]
            rank = min(int(self.random.exponential(SHORTLIST * len(places))), len(places) - 1)
            chosen = np.argsort(directions @ orbits.residual)[rank]
            points.append(places[chosen])
            weights.append(NEW_LEVERAGE * np.median(leverages) / lengths[chosen] ** 2)
        return self.system.at(np.array(points), np.array(weights), np.r_[orbits.subspaces[kept], added].astype(int))

    def _complete(self, subspaces: Array, most_points: int) -> list[int] | None:
        """Random types of orbit to add until there are enough unknowns; None if that takes too many points."""
        types, sizes = self.consistency.types, self.system.subspaces.sizes
        unknowns, is_centre = self.consistency.unknowns[:, types], self.system.subspaces.dims[types] == 0
        surplus, room = self.consistency.surplus(subspaces), most_points - sizes[subspaces].sum()
        is_allowed = ~(is_centre & (types[-1] in subspaces))
        added = []
        while surplus.min() < 0:
            useful = np.flatnonzero(is_allowed & (sizes[types] <= room) & unknowns[surplus < 0].any(axis=0))
            if not len(useful):
                return None
            chosen = useful[self.random.integers(len(useful))]
            is_allowed[chosen] = not is_centre[chosen]
            surplus, room = surplus + unknowns[:, chosen], room - sizes[types[chosen]]
            added.append(int(types[chosen]))
        return added if room >= 0 else None

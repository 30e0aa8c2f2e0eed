"""The two ways to lose points: an orbit goes, or it shrinks onto a mirror, an axis or the centre."""

from collections.abc import Iterator

import numpy as np

from ...support.arrays import Array
from .consistency import Consistency
from .orbits import Orbits, OrbitSystem

REMOVED = -1  # in place of a subspace
NOISE = 0.5  # on the logarithm of a reduction's cost

Reduction = tuple[int, int]  # an orbit, and the subspace that it shrinks onto or `REMOVED`


def cheapest_reductions(system: OrbitSystem, orbits: Orbits, random: np.random.Generator) -> list[Reduction]:
    """Every reduction, by the residual that it leaves for each point that it saves, with some noise."""
    sizes = system.subspaces.sizes
    shrunk, targets = np.nonzero(system.subspaces.is_within[orbits.subspaces])
    costs = orbits.leverages() / sizes[orbits.subspaces]
    if len(shrunk):
        changes = system.invariants.jet(system.project(orbits.points[shrunk], targets))[:, 0] - orbits.jet[shrunk, 0]
        saved = sizes[orbits.subspaces[shrunk]] - sizes[targets]
        costs = np.r_[costs, orbits.weights[shrunk] * (changes**2).sum(axis=1) / saved]
    reductions = [(orbit, REMOVED) for orbit in range(len(orbits))]
    reductions += zip(shrunk.tolist(), targets.tolist(), strict=True)
    order = np.argsort(costs * np.exp(NOISE * random.normal(size=len(costs))), kind="stable")
    return [reductions[k] for k in order if len(orbits) > 1 or reductions[k][1] != REMOVED]


def consistent_batch(
    consistency: Consistency, orbits: Orbits, reductions: Iterator[Reduction], size: int
) -> list[Reduction]:
    """The next `size` of `reductions` that leave enough unknowns, each of another orbit; fewer if they run out."""
    batch: dict[int, int] = {}
    surplus = consistency.surplus(orbits.subspaces)
    for orbit, target in reductions:
        left = surplus - consistency.unknowns[:, orbits.subspaces[orbit]]
        if target != REMOVED:
            left += consistency.unknowns[:, target]
        if orbit not in batch and left.min() >= 0:
            batch[orbit], surplus = target, left
            if len(batch) == size:
                break
    return list(batch.items())


def reduced(system: OrbitSystem, orbits: Orbits, batch: list[Reduction]) -> Orbits:
    subspaces, weights = orbits.subspaces.copy(), orbits.weights.copy()
    for orbit, target in batch:
        subspaces[orbit] = target
    at_centre: Array = np.flatnonzero((subspaces != REMOVED) & (system.subspaces.dims[subspaces] == 0))
    if len(at_centre) > 1:  # they are one point
        weights[at_centre[0]] = weights[at_centre].sum()
        subspaces[at_centre[1:]] = REMOVED
    kept = subspaces != REMOVED
    return system.at(system.project(orbits.points[kept], subspaces[kept]), weights[kept], subspaces[kept])

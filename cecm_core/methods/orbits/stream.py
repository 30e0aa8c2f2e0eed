"""The elimination of orbits, told in the same events as the elimination of points."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ...events import Event, Progress, Rejection, Step
from ...rule import Rule, pair_points
from ...support.arrays import Array
from ..method import Budget
from ..steering import STOPPING, WAYPOINTS
from ..system import EliminationLog
from .descent import Descent, OrbitAttempt
from .orbits import Orbits
from .reduction import cheapest_reductions, reduced
from .symmetry import Symmetry

HEARTBEAT = 0.05  # seconds between signs of life, so that a reader can stop at once
AT_A_FACE = 1e-3  # an attempt that fails with a point this near a face counts as having left the domain
LEAST_TOLERANCE = 1e-13  # rounding allows this at every degree
BUDGET_TRIES = 6  # of the cheapest reductions, for each step of a budget


def eliminate_orbits(
    symmetry: Symmetry, start: Step, first: int | None, newton_tol: float, seed: int | None
) -> Iterator[Event]:
    """The exact steps after `start`. The orbit of the point with id `first` is tried before any other.

    If `start` lacks the symmetries, the work begins from a discrete rule that has them, and is told from the moment
    when it has fewer points than `start`.
    """
    found = symmetry.orbits_of(start.rule)
    orbits = symmetry.discrete_orbits() if found is None else found[0]
    first_orbit = None if found is None or first is None else int(found[1][start.ids == first][0])
    tolerance = max(newton_tol, LEAST_TOLERANCE)
    descent = Descent(symmetry.system(), symmetry.consistency, orbits, tolerance, seed)
    yield from _Narrator(symmetry, start).tell(descent.attempts(first_orbit))


def spend_on_orbits(
    symmetry: Symmetry, start: Step, budget: Budget, seed: int | None, error_of: Callable[[Rule], float]
) -> Iterator[Event]:
    """The steps of a budget that keep the symmetries: each takes the reduction that leaves the least residual."""
    system, random, found = symmetry.system(), np.random.default_rng(seed or 0), symmetry.orbits_of(start.rule)

    def attempts(orbits: Orbits) -> Iterator[OrbitAttempt]:
        while reductions := cheapest_reductions(system, orbits, random)[:BUDGET_TRIES]:
            starts = [reduced(system, orbits, [reduction]) for reduction in reductions]
            path = min(([each, *system.minimise(each, 0, STOPPING)] for each in starts), key=lambda path: path[-1].cost)
            error = error_of(symmetry.expand(path[-1].points, path[-1].weights, path[-1].subspaces))
            if budget.allows(orbits.count) and not error <= (budget.target_error or 0.0):
                return
            yield OrbitAttempt(path, True)
            orbits = path[-1]

    return _Narrator(symmetry, start, "budget").tell(attempts(found[0] if found else symmetry.discrete_orbits()))


def drag_orbit(symmetry: Symmetry, start: Step, point_id: int, position: Array, newton_tol: float) -> Iterator[Event]:
    """Move a point with its whole orbit. A point on a mirror or an axis stays on it, as near `position` as it can."""
    found = symmetry.orbits_of(start.rule)
    assert found is not None
    (orbits, labels), system, row = found, symmetry.system(), start.ids.tolist().index(point_id)
    orbit, tolerance = labels[row], max(newton_tol, LEAST_TOLERANCE)
    # The representative is another point of the orbit, so it goes to the matching image of the position.
    matrices = symmetry.group.matrices
    turn = matrices[cdist(symmetry.image.unit(start.rule.points[row]) @ matrices, orbits.points[[orbit]]).argmin()]
    wanted = symmetry.image.unit(position) @ turn
    path, is_inside = [orbits], system.shape.clearances(wanted).min() >= 0
    target = wanted @ system.subspaces.projectors[orbits.subspaces[orbit]]
    for waypoint in np.linspace(orbits.points[orbit], target, WAYPOINTS + 1)[1:] if is_inside else ():
        points = path[-1].points.copy()
        points[orbit] = waypoint
        path.append(system.at(points, path[-1].weights, orbits.subspaces))
        path += system.minimise(path[-1], tolerance, STOPPING, orbit)
    is_exact = is_inside and path[-1].cost <= tolerance
    if is_exact:
        path[-1] = system.polish(path[-1], orbit)
    reason = None if is_inside else Rejection.LEFT_DOMAIN
    yield from _Narrator(symmetry, start, "move").tell_attempt(OrbitAttempt(path, is_exact), reason)


class _Narrator:
    """An attempt's points take the ids of the nearest points of the last step, so ids only ever go."""

    def __init__(self, symmetry: Symmetry, start: Step, stage: str = "damped") -> None:
        self.symmetry = symmetry
        self.log = EliminationLog(_Expanded(start.rule.points, start.rule.weights, start.ids, start.residual), stage)

    def tell(self, attempts: Iterable[OrbitAttempt | None]) -> Iterator[Event]:
        last_sign = time.monotonic()
        for attempt in attempts:
            if attempt is not None and attempt.path[0].count < len(self.log.start.ids):
                yield from self.tell_attempt(attempt)
            elif time.monotonic() - last_sign > HEARTBEAT:
                yield Progress("Removing orbits")
                last_sign = time.monotonic()

    def tell_attempt(self, attempt: OrbitAttempt, reason: Rejection | None = None) -> Iterator[Event]:
        rules = [self.symmetry.expand(orbits.points, orbits.weights, orbits.subspaces) for orbits in attempt.path]
        unit = self.symmetry.image.unit
        kept, rows = pair_points(unit(self.log.start.points), unit(rules[0].points))
        states = [
            _Expanded(rule.points[rows], rule.weights[rows], self.log.start.ids[kept], orbits.cost)
            for rule, orbits in zip(rules, attempt.path, strict=True)
        ]
        self.log.start_attempt()
        self.log.mark_removed(states[0])
        self.log.iterations += attempt.other_iterations
        for state in states:
            yield self.log.iterate(state, moved=state is not states[0])
        if attempt.is_exact:
            yield self.log.step(states[-1])
            self.log = EliminationLog(states[-1], self.log.stage)
        else:
            yield self.log.rejected(reason or self._reason(attempt.path[-1]), states[-1].violation)

    def _reason(self, orbits: Orbits) -> Rejection:
        is_at_face = self.symmetry.image.shape.clearances(orbits.points).min() < AT_A_FACE
        return Rejection.LEFT_DOMAIN if is_at_face else Rejection.STALLED


@dataclass
class _Expanded:
    """Orbits as an ordinary rule."""

    points: Array
    weights: Array
    ids: Array
    violation: float

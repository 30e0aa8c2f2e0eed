"""The elimination of orbits, told in the same events as the elimination of points."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy.spatial.distance import cdist

from ...errors import InputError
from ...events import Event, Progress, Rejection, Step
from ...rule import Rule
from ...support.arrays import Array
from ..levenberg import StoppingRule
from ..system import EliminationLog, State
from ..table import Damped
from .descent import Attempt, Descent
from .orbits import Orbits
from .symmetry import Symmetry

HEARTBEAT = 0.05  # seconds
AT_A_FACE = 1e-3  # an attempt that fails with a point this near a face counts as having left the domain
LEAST_TOLERANCE = 1e-13  # rounding allows this at every degree
WAYPOINTS = 8
DRAG_STOPPING = StoppingRule(window=8, reduction=0.95, max_iterations=100)


def eliminate_orbits(symmetry: Symmetry, start: Step, method: Damped, first: int | None = None) -> Iterator[Event]:
    """The exact steps after `start`. The orbit of the point with id `first` is tried before any other.

    If `start` lacks the symmetries, the work begins from a discrete rule that has them, and is told from the moment
    when it has fewer points than `start`.
    """
    found = symmetry.orbits_of(start.rule)
    if found is None and first is not None:
        raise InputError("This step lacks the subgroup's symmetries. Remove the point without `subgroup`.", "subgroup")
    orbits = symmetry.discrete_orbits() if found is None else found[0]
    first_orbit = None if found is None or first is None else int(found[1][start.ids == first][0])
    tolerance = max(method.newton_tol, LEAST_TOLERANCE)
    descent = Descent(symmetry.system(), symmetry.consistency, orbits, tolerance, method.seed)
    yield from _Narrator(symmetry, start).tell(descent.attempts(first_orbit))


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
        path += system.minimise(path[-1], tolerance, DRAG_STOPPING, orbit)
    is_exact = is_inside and path[-1].cost <= tolerance
    if is_exact:
        path[-1] = system.polish(path[-1], orbit)
    reason = None if is_inside else Rejection.LEFT_DOMAIN
    yield from _Narrator(symmetry, start, "move").tell_attempt(Attempt(path, is_exact), reason)


class _Narrator:
    """An attempt's points take the ids of the nearest points of the last step, so ids only ever go."""

    def __init__(self, symmetry: Symmetry, start: Step, stage: str = "damped") -> None:
        self.symmetry = symmetry
        self.log = EliminationLog(_state(start.rule, start.ids, start.residual), stage)

    def tell(self, attempts: Iterable[Attempt | None]) -> Iterator[Event]:
        last_sign = time.monotonic()
        for attempt in attempts:
            if attempt is not None and attempt.path[0].count < len(self.log.start.ids):
                yield from self.tell_attempt(attempt)
            elif time.monotonic() - last_sign > HEARTBEAT:
                yield Progress("Removing orbits")
                last_sign = time.monotonic()

    def tell_attempt(self, attempt: Attempt, reason: Rejection | None = None) -> Iterator[Event]:
        rules = [self.symmetry.expand(orbits.points, orbits.weights, orbits.subspaces) for orbits in attempt.path]
        ids, rows = self._nearest_ids(rules[0].points)
        states = [
            _state(Rule(rule.points[rows], rule.weights[rows]), ids, orbits.cost)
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

    def _nearest_ids(self, points: Array) -> tuple[Array, Array]:
        """The ids that stay, in their old order, and the row of `points` that gets each."""
        from scipy.optimize import linear_sum_assignment

        unit = self.symmetry.image.unit
        # A concave cost of distance ensures that a point that has not moved keeps its id.
        old, new = linear_sum_assignment(cdist(unit(self.log.start.points), unit(points)) ** 0.9)
        return self.log.start.ids[old], new

    def _reason(self, orbits: Orbits) -> Rejection:
        is_at_face = self.symmetry.image.shape.clearances(orbits.points).min() < AT_A_FACE
        return Rejection.LEFT_DOMAIN if is_at_face else Rejection.STALLED


@dataclass(frozen=True)
class _Shown:
    """As much of a `State` as the log reads."""

    points: Array
    weights: Array
    ids: Array
    violation: float


def _state(rule: Rule, ids: Array, residual: float) -> State:
    return cast(State, _Shown(rule.points, rule.weights, ids, residual))

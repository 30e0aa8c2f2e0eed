"""The elimination in a chart: steps go in, and events come out, in the user's coordinates and weights."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..basis.combination import Combination
from ..domains.chart import Chart
from ..domains.mesh import GaussPoints, Mesh
from ..domains.region import Box
from ..events import Event, Iterate, Step
from ..integrands.family import Family
from ..rule import Rule
from ..support.arrays import Array, frozen
from .discrete.decm import Selection, picks
from .system import System


def picks_with_density(
    table: Array, gauss: GaussPoints, density: Array | None, chart: Chart | None
) -> tuple[Chart | None, Iterator[Selection]]:
    """The chart narrowed to where the basis lives, and the DECM's picks from `table` (M, p)."""
    if density is None:
        return chart, picks(table, gauss.weights)
    table, weights, candidates = table * density[:, None], gauss.weights / density, None
    if chart is not None:
        positions = gauss.points[:, 0]
        chart = chart.narrowed(positions, weights * np.einsum("ij,ij->i", table, table))
        candidates = np.flatnonzero((positions >= chart.span[0]) & (positions <= chart.span[1]))
    scaled = picks(table, weights, candidates)
    return chart, (replace(pick, weights=frozen(pick.weights * density[pick.indices])) for pick in scaled)


class SolverCoordinates:
    """The `system` and the `start` that a method works on, and the way back. Without a chart, nothing changes.

    A point may be moved to any of the `targets` (n, 1) that lie in the domain.
    """

    def __init__(self, system: System, start: Step, targets: Array | None = None) -> None:
        self.system, self.start, self._outer = system, start, system
        self._chart = chart = system.chart
        if chart is None:
            return
        held = np.vstack([start.rule.points, system.fixed_points, *([] if targets is None else [targets])])
        self._chart = wider = chart.spanning(held)  # its bounds also hold a point beyond the cut of an infinite range
        low, high = chart.to_t(np.array([min(wider.span[0], chart.span[0]), max(wider.span[1], chart.span[1])]))
        points = chart.to_t(start.rule.points)
        self.start = replace(start, rule=Rule(points, start.rule.weights / chart.density(points[:, 0])))
        self.system = System(
            _in_chart(system.conditions, chart),
            Box(Mesh.box([low], [high], 1)),
            float(np.abs(self.start.rule.weights).sum()),
            scale=system.scale,
            condition_weights=system.condition_weights,
            fixed_points=chart.to_t(system.fixed_points),
            first_fixed_id=int(system.fixed_ids[0]) if len(system.fixed_ids) else 0,
        )

    def inward(self, points: Array) -> Array:
        """The user's positions as the method sees them."""
        return points if self._chart is None else self._chart.to_t(points)

    def sites(self, points: Array) -> Array:
        """Those of the user's `points` (n, d) that the method may use, as it sees them."""
        inner = self.inward(points)
        return inner if self._chart is None else inner[self.system.region.contains(inner)]

    def rule(self, inner: Rule) -> Rule:
        """The method's rule as the user sees it."""
        if self._chart is None:
            return inner
        points = np.clip(self._chart.to_x(inner.points), *self._chart.bounds)
        for inner_point, point in zip(self.system.fixed_points, self._outer.fixed_points, strict=True):
            points[inner.points == inner_point] = point  # exactly as given
        return Rule(points, inner.weights * self._chart.density(inner.points[:, 0]))

    def outward(self, events: Iterable[Event]) -> Iterator[Event]:
        """The method's events as the user sees them."""
        for event in events:
            if self._chart is not None and isinstance(event, Iterate | Step):
                event = replace(event, rule=self.rule(event.rule))
                if isinstance(event, Iterate) and event.proposed is not None:
                    event = replace(event, proposed=frozen(self._chart.to_x(event.proposed)))
            yield event


def _in_chart(conditions: Combination, chart: Chart) -> Combination:
    coefficients = np.eye(conditions.frame.size) if conditions.coefficients is None else conditions.coefficients
    frame, zeros = _Charted(conditions.frame, chart), np.zeros(len(conditions.integrals))
    return Combination(frame, np.vstack([coefficients, conditions.offset]), zeros, conditions.integrals)


class _Charted(Family):
    """The members of a family, and then 1, each times the density, as functions of t."""

    def __init__(self, family: Family, chart: Chart) -> None:
        self.family, self.chart, self.size = family, chart, family.size + 1

    def values(self, points: Array) -> Array:
        values = self.family.values(self.chart.to_x(points))
        return np.column_stack([values, np.ones(len(points))]) * self.chart.density(points)

    def jet(self, points: Array) -> Array:
        jet = np.zeros((len(points), 2, self.size))
        jet[..., :-1], jet[:, 0, -1] = self.family.jet(self.chart.to_x(points)), 1
        jet[:, 1] = jet[:, 1] * self.chart.stretch(points) + jet[:, 0] * self.chart.density_slope(points)
        return jet * self.chart.density(points)[..., None]

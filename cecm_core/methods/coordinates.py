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

EXTREME_VOLUME = 1e30  # beyond it, the weights are scaled to add up to 1: the methods multiply them with each other


def picks_with_density(
    table: Array, gauss: GaussPoints, density: Array | None, chart: Chart | None
) -> tuple[Chart | None, Iterator[Selection]]:
    """The chart narrowed to where the basis lives, and the DECM's picks from `table` (M, p)."""
    if density is None:
        return chart, picks(table, gauss.weights)
    table, weights, candidates = table * density[:, None], gauss.weights / density, None
    if chart is not None:
        chart = chart.narrowed(gauss.points, weights * np.einsum("ij,ij->i", table, table))
        candidates = np.flatnonzero(chart.spans(gauss.points))
    scaled = picks(table, weights, candidates)
    return chart, (replace(pick, weights=frozen(pick.weights * density[pick.indices])) for pick in scaled)


class SolverCoordinates:
    """The `system` and the `start` that a method works on, and the way back. Mostly, nothing changes.

    A point may be moved to any of the `targets` (n, d) that lie in the domain.
    """

    def __init__(self, system: System, start: Step, targets: Array | None = None) -> None:
        self.system, self.start, self._outer = system, start, system
        self._chart = chart = system.chart
        conditions, region, fixed, rule = system.conditions, system.region, system.fixed_points, start.rule
        if chart is not None:
            held = np.vstack([rule.points, fixed, *([] if targets is None else [targets])])
            self._chart = chart.spanning(held)  # its bounds also hold a point beyond the cut of an infinite range
            corners = chart.to_t(np.vstack([self._chart.span, chart.span]))
            conditions, region = _in_chart(conditions, chart), Box(Mesh.box(corners.min(0), corners.max(0), 1))
            fixed, points = chart.to_t(fixed), chart.to_t(rule.points)
            rule = Rule(points, rule.weights / chart.density(points))
        volume, scale = system.volume if chart is None else float(np.abs(rule.weights).sum()), system.scale
        self._unit = 1.0 if 1 / EXTREME_VOLUME < volume < EXTREME_VOLUME else volume
        if self._unit != 1:
            conditions, scale = _in_units(conditions, self._unit, scale), 1.0
        elif chart is None:
            return
        self.start = replace(start, rule=Rule(rule.points, rule.weights / self._unit))
        first_id = int(system.fixed_ids[0]) if len(system.fixed_ids) else 0
        self.system = System(conditions, region, volume / self._unit, scale, system.condition_weights, fixed, first_id)

    def inward(self, points: Array) -> Array:
        """The user's positions as the method sees them."""
        return points if self._chart is None else self._chart.to_t(points)

    def sites(self, points: Array) -> Array:
        """Those of the user's `points` (n, d) that the method may use, as it sees them."""
        inner = self.inward(points)
        return inner[self.system.region.contains(inner)]

    def rule(self, inner: Rule) -> Rule:
        """The method's rule as the user sees it."""
        if self._chart is None:
            return inner if self._unit == 1 else Rule(inner.points, inner.weights * self._unit)
        points = np.clip(self._chart.to_x(inner.points), *self._chart.bounds)
        for inner_point, point in zip(self.system.fixed_points, self._outer.fixed_points, strict=True):
            points = np.where(inner.points == inner_point, point, points)  # exactly as given
        return Rule(points, inner.weights * self._unit * self._chart.density(inner.points))

    def outward(self, events: Iterable[Event]) -> Iterator[Event]:
        """The method's events as the user sees them."""
        for event in events:
            if self.system is not self._outer and isinstance(event, Iterate | Step):
                event = replace(event, rule=self.rule(event.rule))
                if self._chart is not None and isinstance(event, Iterate) and event.proposed is not None:
                    event = replace(event, proposed=frozen(self._chart.to_x(event.proposed)))
            yield event


def _in_units(conditions: Combination, unit: float, scale: float) -> Combination:
    """For weights that are divided by `unit`, and residuals by `scale`."""
    coefficients = np.eye(conditions.frame.size) if conditions.coefficients is None else conditions.coefficients
    factor = unit / scale
    return Combination(
        conditions.frame, coefficients * factor, conditions.offset * factor, conditions.integrals / scale
    )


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
        return np.column_stack([values, np.ones(len(points))]) * self.chart.density(points)[:, None]

    def jet(self, points: Array) -> Array:
        jet = np.zeros((len(points), 1 + points.shape[1], self.size))
        jet[..., :-1], jet[:, 0, -1] = self.family.jet(self.chart.to_x(points)), 1
        jet[:, 1:] *= self.chart.stretch(points)[..., None]
        jet[:, 1:] += jet[:, :1] * self.chart.density_slope(points)[..., None]
        return jet * self.chart.density(points)[:, None, None]

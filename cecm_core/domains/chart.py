"""Coordinates and a scale of the weights in which a rule is evenly spread; on a line, or on each axis of a box.

The weights of Laguerre's rule span 27 powers of ten, and a rule for x^a with a near -1 has points at 1e-50. Newton's
method cannot work with either. So it sees the coordinate t, with x = anchor + width sinh(t) where there are many
scales, and the functions f(x) g(x), whose weights are w / g. The `density` g is dx/dt times a smooth likeness of the
weight function. It need not be accurate: a rule that is exact for f g is exact for f, whatever g is.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..support.arrays import Array
from .integrable import Integrable, WeightFunction

WIDE_WEIGHT = 1e6  # a weight function that falls by this factor goes into the density
MANY_SCALES = 1e3  # a range this many times its finest scale gets the logarithmic coordinate
LOG_RANGE = 660.0  # floating-point numbers reach from exp(-708) to exp(709)


@dataclass(frozen=True)
class ChartAxis:
    """`bounds` are the ends of the cells, and `span` is the part of it where points belong; both in x.

    Without a `width`, t is x. `log_weight` is a SciPy interpolant in t, or None.
    """

    bounds: tuple[float, float]
    span: tuple[float, float]
    anchor: float = 0.0
    width: float | None = None
    log_weight: Any = None

    def to_t(self, x: Array) -> Array:
        return x if self.width is None else np.arcsinh((x - self.anchor) / self.width)

    def to_x(self, t: Array) -> Array:
        return t if self.width is None else self.anchor + self.width * np.sinh(t)

    def stretch(self, t: Array) -> Array:
        """dx/dt."""
        return np.ones(t.shape) if self.width is None else self.width * np.cosh(t)

    def density(self, t: Array) -> Array:
        if self.log_weight is None:
            return self.stretch(t)
        return self.stretch(t) * np.exp(self.log_weight(np.clip(t, *self.log_weight.x[[0, -1]])))

    def density_slope(self, t: Array) -> Array:
        """The derivative of the density's logarithm."""
        slope = np.zeros(t.shape) if self.width is None else np.tanh(t)
        if self.log_weight is None:
            return slope
        inside = np.clip(t, *self.log_weight.x[[0, -1]])
        return slope + np.where(inside == t, self.log_weight(inside, 1), 0.0)

    def even_steps(self, count: int) -> Array:
        """`count` values of t, from one end of the span to the other."""
        low, high = self.to_t(np.array(self.span))
        return np.linspace(low, high, count)

    def narrowed(self, positions: Array, leverages: Array) -> "ChartAxis":
        """The axis whose span holds all but a trace of the basis functions' squared norms, the `leverages`."""
        order = np.argsort(positions)
        from_left, from_right = leverages[order].cumsum(), leverages[order][::-1].cumsum()[::-1]
        return self.spanning(positions[order][np.minimum(from_left, from_right) > 1e-7])

    def spanning(self, positions: Array) -> "ChartAxis":
        """The axis whose span holds these positions, with 3 % to spare. On an infinite range they may pass the cut."""
        ends = self.to_t(np.array([positions.min(), positions.max()]))
        bounds = min(self.bounds[0], positions.min()), max(self.bounds[1], positions.max())
        low, high = np.clip(self.to_x(ends + 0.03 * np.ptp(ends) * np.array([-1, 1])), *bounds)
        return replace(self, bounds=bounds, span=(low, high) if low < high else bounds)


@dataclass(frozen=True)
class Chart:
    """One of the `axes` for each coordinate. Points are (n, d), and the density is the product of the axes' own."""

    axes: tuple[ChartAxis, ...]

    @property
    def bounds(self) -> Array:
        """(2, d): the lower and the upper corner."""
        return np.transpose([axis.bounds for axis in self.axes])

    @property
    def span(self) -> Array:
        return np.transpose([axis.span for axis in self.axes])

    def spans(self, x: Array) -> Array:
        return np.all((x >= self.span[0]) & (x <= self.span[1]), axis=1)

    def to_t(self, x: Array) -> Array:
        return self._each(ChartAxis.to_t, x)

    def to_x(self, t: Array) -> Array:
        return self._each(ChartAxis.to_x, t)

    def stretch(self, t: Array) -> Array:
        return self._each(ChartAxis.stretch, t)

    def density(self, t: Array) -> Array:
        return self._each(ChartAxis.density, t).prod(axis=1)

    def density_slope(self, t: Array) -> Array:
        return self._each(ChartAxis.density_slope, t)

    def narrowed(self, x: Array, leverages: Array) -> "Chart":
        return Chart(tuple(axis.narrowed(column, leverages) for axis, column in zip(self.axes, x.T, strict=True)))

    def spanning(self, x: Array) -> "Chart":
        return Chart(tuple(axis.spanning(column) for axis, column in zip(self.axes, x.T, strict=True)))

    def _each(self, function: Callable[[ChartAxis, Array], Array], points: Array) -> Array:
        return np.column_stack([function(axis, column) for axis, column in zip(self.axes, points.T, strict=True)])


def chart_of_line(
    bounds: tuple[float, float], length: float, x: Array, weights: Array, integrand: Integrable, least_share: float
) -> Chart | None:
    """The chart that the integrand needs, if any, from a rule (`x`, `weights`) without the weight function.

    Its span is the integrand's support. A scale counts if it holds `least_share` of an integral.
    """
    order = np.argsort(x)
    positions, lengths = x[order], weights[order]
    masses = np.abs(integrand.values(positions[:, None])) * lengths[:, None]
    if not masses.any():
        return None
    shares = masses[:, masses.any(axis=0)] / masses.sum(axis=0)[masses.any(axis=0)]
    outside = np.minimum(shares.cumsum(axis=0), shares[::-1].cumsum(axis=0)[::-1])
    low, high = positions[outside.max(axis=1) > integrand.negligible][[0, -1]]
    if not low < high:
        return None

    measure = lengths if integrand.weight is None else lengths * integrand.weight(positions[:, None])
    chart = ChartAxis(bounds, (low, high))
    for anchor in {*bounds, float(np.clip(0.0, *bounds))}:
        distances = np.abs(positions - anchor)
        width = _finest_scale(distances, shares, measure, least_share)
        if np.isinf(length):  # a slowly falling tail reaches far beyond the median, which is then a scale too
            nearest = np.argsort(distances)
            width = min(width, distances[nearest][np.argmax(shares[nearest].cumsum(axis=0).max(axis=1) > 0.5)])
        if width * MANY_SCALES <= high - low and width < (chart.width or np.inf):
            chart = replace(chart, anchor=anchor, width=float(width))
    if integrand.weight is not None:
        chart = replace(chart, log_weight=_log_weight(chart, integrand.weight, positions, measure))
    # x itself serves if the support fills a fair part of the domain.
    return None if chart.width is None and chart.log_weight is None and high - low > 0.2 * length else Chart((chart,))


def _finest_scale(distances: Array, shares: Array, measure: Array, least_share: float) -> float:
    """The least r = 10^-j at which an integrand's mean within r of a place still grows, and still matters."""
    order = np.argsort(distances)
    distances, shares, measure = distances[order], shares[order].cumsum(axis=0), measure[order].cumsum()
    radii = distances[-1] * 10.0 ** -np.arange(110)
    rows = np.searchsorted(distances, radii, side="right") - 1
    rows = rows[rows >= 0]
    rows = rows[measure[rows] > 0]
    means = shares[rows] / measure[rows, None]
    growing = ((means[1:] > 1.2 * means[:-1]) & (shares[rows[1:]] > least_share)).any(axis=1)  # as r^-0.08 does
    return float(radii[1 : len(rows)][growing].min(initial=np.inf))


def _log_weight(chart: ChartAxis, weight: WeightFunction, positions: Array, measure: Array) -> Any:
    """A smooth curve through the logarithm of the weight function, if that falls far.

    Valleys are filled, since a rule may need a point between two peaks. The `measure` tells of narrow peaks.
    """
    edges = chart.even_steps(129)
    knots = (edges[1:] + edges[:-1]) / 2
    means = np.bincount(np.searchsorted(edges[1:-1], chart.to_t(positions)), measure, 128) / np.diff(chart.to_x(edges))
    with np.errstate(all="ignore"):
        heights = np.nan_to_num(weight(chart.to_x(knots)[:, None]), posinf=0)
        heights = np.where(means > 1e3 * heights, means, heights)
        logs = np.log(np.minimum(np.maximum.accumulate(heights), np.maximum.accumulate(heights[::-1])[::-1]))
    usable = np.isfinite(logs)
    if usable.sum() < 2 or np.ptp(logs[usable]) < np.log(WIDE_WEIGHT):
        return None
    from scipy.interpolate import PchipInterpolator

    top = logs[usable].max()
    logs = np.maximum(logs[usable] - top, -LOG_RANGE)
    # The inner product holds the weight function times the density, which is raised so that this does not underflow.
    return PchipInterpolator(knots[usable], logs + np.clip(-2 * logs.min() - LOG_RANGE - top, 0, LOG_RANGE))

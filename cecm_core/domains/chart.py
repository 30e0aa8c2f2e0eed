"""In 1D, a coordinate and a scale of the weights in which a rule is evenly spread.

The weights of Laguerre's rule span 27 powers of ten, and a rule for x^a with a near -1 has points at 1e-50. Newton's
method cannot work with either. So it sees the coordinate t, with x = anchor + width sinh(t) where there are many
scales, and the functions f(x) g(x), whose weights are w / g. The `density` g is dx/dt times a smooth likeness of the
weight function. It need not be accurate: a rule that is exact for f g is exact for f, whatever g is.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..support.arrays import Array
from .integrable import Integrable, WeightFunction

NEGLIGIBLE = 1e-32  # the share of every integrand that may lie outside the support: rounding, squared
WIDE_WEIGHT = 1e6  # a weight function that falls by this factor goes into the density
MANY_SCALES = 1e3  # a range this many times its finest scale gets the logarithmic coordinate


@dataclass(frozen=True)
class Chart:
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

    def narrowed(self, positions: Array, leverages: Array) -> "Chart":
        """The chart whose span holds all but a trace of the basis functions' squared norms, the `leverages`."""
        order = np.argsort(positions)
        from_left, from_right = leverages[order].cumsum(), leverages[order][::-1].cumsum()[::-1]
        return self.spanning(positions[order][np.minimum(from_left, from_right) > 1e-7])

    def spanning(self, positions: Array) -> "Chart":
        """The chart whose span holds these positions, with 3 % to spare. On an infinite range they may pass the cut."""
        ends = self.to_t(np.array([positions.min(), positions.max()]))
        bounds = min(self.bounds[0], positions.min()), max(self.bounds[1], positions.max())
        low, high = np.clip(self.to_x(ends + 0.03 * np.ptp(ends) * np.array([-1, 1])), *bounds)
        return replace(self, bounds=bounds, span=(low, high) if low < high else bounds)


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
    low, high = positions[outside.max(axis=1) > NEGLIGIBLE][[0, -1]]
    if not low < high:
        return None

    measure = lengths if integrand.weight is None else lengths * integrand.weight(positions[:, None])
    chart = Chart(bounds, (low, high))
    for anchor in {*bounds, float(np.clip(0.0, *bounds))}:
        distances = np.abs(positions - anchor)
        width = _finest_scale(distances, shares, measure, least_share)
        if np.isinf(length):  # a slowly falling tail reaches far beyond the median, which is then a scale too
            nearest = np.argsort(distances)
            width = min(width, distances[nearest][np.argmax(shares[nearest].cumsum(axis=0).max(axis=1) > 0.5)])
        if width * MANY_SCALES <= high - low and width < (chart.width or np.inf):
            chart = replace(chart, anchor=anchor, width=float(width))
    if integrand.weight is not None:
        chart = replace(chart, log_weight=_log_weight(chart, integrand.weight))
    # x itself serves if the support fills a fair part of the domain.
    return None if chart.width is None and chart.log_weight is None and high - low > 0.2 * length else chart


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


def _log_weight(chart: Chart, weight: WeightFunction) -> Any:
    """A smooth curve through the logarithm of the weight function, if that falls far; zeros are bridged."""
    edges = chart.even_steps(129)
    knots = (edges[1:] + edges[:-1]) / 2
    with np.errstate(all="ignore"):
        logs = np.log(weight(chart.to_x(knots)[:, None]))
    usable = np.isfinite(logs)
    if usable.sum() < 2 or np.ptp(logs[usable]) < np.log(WIDE_WEIGHT):
        return None
    from scipy.interpolate import PchipInterpolator

    logs = logs[usable] - logs[usable].max()
    return PchipInterpolator(knots[usable], np.maximum(logs, -330.0))  # its square must not underflow

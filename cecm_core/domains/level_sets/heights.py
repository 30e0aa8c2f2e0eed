"""Height functions, and the conditions that they pass down to the base of a box.

Each object holds n functions, one for each row of the points (n, d) or boxes that it is given. A function on a base
still takes all d coordinates, and ignores those of the axes that have been eliminated.
"""

from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from ...support.arrays import Array
from ..mesh.block import ROUNDING
from .enclosures import Enclosure, mean_value_reach, times

SETTLED = 1e-9  # of the column's height. Newton's method squares it, so the point after such a step is exact
MOST_STEPS = 60  # enough for bisection alone


class RowFunctions(Protocol):
    def values(self, points: Array) -> Array: ...
    def jet(self, points: Array) -> tuple[Array, Array]: ...
    def enclose(self, lower: Array, upper: Array) -> Enclosure: ...
    def take(self, rows: Array) -> Self: ...


def with_coordinate(points: Array, axis: Array, values: Array | float) -> Array:
    """A copy of `points` (n, d), in which each row has a new value along its own `axis` (n,)."""
    points = points.copy()
    points[np.arange(len(points)), axis] = values
    return points


def along(vectors: Array, axis: Array) -> Array:
    return vectors[np.arange(len(vectors)), axis]


@dataclass(frozen=True)
class OnFace:
    """`sign` times `function`, on the face where coordinate `axis` (n,) is `position` (n,)."""

    function: RowFunctions
    axis: Array
    position: Array
    sign: int

    def take(self, rows: Array) -> "OnFace":
        return OnFace(self.function.take(rows), self.axis[rows], self.position[rows], self.sign)

    def values(self, points: Array) -> Array:
        return self.sign * self.function.values(with_coordinate(points, self.axis, self.position))

    def jet(self, points: Array) -> tuple[Array, Array]:
        values, gradients = self.function.jet(with_coordinate(points, self.axis, self.position))
        return self.sign * values, with_coordinate(self.sign * gradients, self.axis, 0.0)

    def enclose(self, lower: Array, upper: Array) -> Enclosure:
        low, high, *slopes, noise = self.function.enclose(
            *(with_coordinate(corner, self.axis, self.position) for corner in (lower, upper))
        )
        least, most = (with_coordinate(slope, self.axis, 0.0) for slope in slopes)
        return (
            Enclosure(low, high, least, most, noise) if self.sign > 0 else Enclosure(-high, -low, -most, -least, noise)
        )


@dataclass(frozen=True)
class Height:
    """The coordinate `axis`, between `bottom` and `top`, at which `function` vanishes. All arrays are (n,).

    At its zeros the function's slope along the axis lies between `least` and `most`, which have one sign, so a column
    holds one zero at most. Where it holds none, the function is continued beyond the face with the constant `slope`.
    That keeps the height continuous, and on the right side of every other.
    """

    function: RowFunctions
    axis: Array
    bottom: Array
    top: Array
    least: Array
    most: Array
    slope: Array

    def take(self, rows: Array) -> "Height":
        arrays = self.axis, self.bottom, self.top, self.least, self.most, self.slope
        return Height(self.function.take(rows), *(array[rows] for array in arrays))

    def near(self, points: Array) -> "Height":
        """Continued with the slope that it has above `points`, so that there is little kink at the face."""
        slopes = along(self.function.jet(with_coordinate(points, self.axis, self.within(points)))[1], self.axis)
        return replace(self, slope=np.where(np.isfinite(slopes), slopes.clip(self.least, self.most), self.slope))

    def within(self, points: Array) -> Array:
        return self.values(points).clip(self.bottom, self.top)

    def values(self, points: Array) -> Array:
        sign = np.sign(self.slope)
        below, above = (self._at(points, end) * sign for end in (self.bottom, self.top))
        heights = np.where(below >= 0, self.bottom - below / np.abs(self.slope), self.top - above / np.abs(self.slope))
        if len(rows := np.flatnonzero((below < 0) & (above > 0))):
            heights[rows] = self.take(rows)._zero(points[rows], below[rows] / (below[rows] - above[rows]))
        return heights

    def _at(self, points: Array, heights: Array) -> Array:
        """The function there. Rounding may take a face just out of a square root's domain, which counts as outside."""
        return np.fmin(self.function.values(with_coordinate(points, self.axis, heights)), 1e300).clip(-1e300)

    def _zero(self, points: Array, shares: Array) -> Array:
        """Newton's method from these shares of the way up, with bisection where it would leave the bracket."""
        rows: Array
        is_rising: Array
        function, axis, is_rising, low, high = self.function, self.axis, self.slope > 0, self.bottom, self.top
        settled = np.maximum(SETTLED * (high - low), ROUNDING / 4 * np.maximum(np.abs(low), np.abs(high)))
        rows, here = np.arange(len(points)), low + shares * (high - low)
        zeros = here.copy()
        for _ in range(MOST_STEPS):
            points[np.arange(len(rows)), axis] = here
            values, gradients = function.jet(points)
            is_below = (values < 0) == is_rising
            low, high = np.where(is_below, here, low), np.where(is_below, high, here)
            step = values / along(gradients, axis)
            is_done, here = np.abs(step) <= settled, here - step
            here = np.where(is_done | ((low < here) & (here < high)), here, (low + high) / 2)
            zeros[rows] = here
            going = np.flatnonzero(~is_done & (low < here) & (here < high))
            if not len(going):
                break
            if 2 * len(going) < len(rows):  # to drop rows costs about as much as a step
                function, arrays = function.take(going), (rows, points, axis, is_rising, low, high, here, settled)
                rows, points, axis, is_rising, low, high, here, settled = (array[going] for array in arrays)
        return zeros

    def jet(self, points: Array) -> tuple[Array, Array]:
        heights = self.values(points)
        within = heights.clip(self.bottom, self.top)
        gradients = self.function.jet(with_coordinate(points, self.axis, within))[1]
        slopes = np.where(heights == within, along(gradients, self.axis), self.slope)
        return heights, with_coordinate(-gradients / slopes[:, None], self.axis, 0.0)

    def enclose(self, lower: Array, upper: Array) -> Enclosure:
        """By implicit differentiation: first over the whole column, then over the part that this leaves."""
        middle, low, high = self.values((lower + upper) / 2), self.bottom - 1e300, self.top + 1e300
        for _ in range(2):
            ends = ((lower, low), (upper, high))
            bounds = self.function.enclose(
                *(with_coordinate(corner, self.axis, end.clip(self.bottom, self.top)) for corner, end in ends)
            )
            least, most = (along(s, self.axis).clip(self.least, self.most) for s in bounds[2:4])
            leaves = (low < self.bottom) | (high > self.top)
            least = np.where(leaves, np.minimum(least, self.slope), least)
            most = np.where(leaves, np.maximum(most, self.slope), most)
            products = times((bounds.slope_low, bounds.slope_high), (-1 / least[:, None], -1 / most[:, None]))
            slope_low, slope_high = (with_coordinate(slope, self.axis, 0.0) for slope in products)
            reach = mean_value_reach(slope_low, slope_high, upper - lower)
            low, high = middle - reach, middle + reach
        noise = bounds.noise / np.abs(self.slope) + ROUNDING / 2 * np.abs(middle)
        return Enclosure(low, high, slope_low, slope_high, noise)


@dataclass(frozen=True)
class Gap:
    """Negative where the height `first` comes before `second`, on the way that `way` (n,) gives as 1 or -1."""

    first: Height
    second: Height
    way: Array

    def take(self, rows: Array) -> "Gap":
        return Gap(self.first.take(rows), self.second.take(rows), self.way[rows])

    def near(self, points: Array) -> "Gap":
        return Gap(self.first.near(points), self.second.near(points), self.way)

    def values(self, points: Array) -> Array:
        return self.way * (self.first.values(points) - self.second.values(points))

    def jet(self, points: Array) -> tuple[Array, Array]:
        first, second = self.first.jet(points), self.second.jet(points)
        return self.way * (first[0] - second[0]), self.way[:, None] * (first[1] - second[1])

    def enclose(self, lower: Array, upper: Array) -> Enclosure:
        first, second = self.first.enclose(lower, upper), self.second.enclose(lower, upper)
        values = self.way * (first.low - second.high), self.way * (first.high - second.low)
        way = self.way[:, None]
        slopes = way * (first.slope_low - second.slope_high), way * (first.slope_high - second.slope_low)
        ends = np.minimum(*values), np.maximum(*values), np.minimum(*slopes), np.maximum(*slopes)
        return Enclosure(*ends, first.noise + second.noise)

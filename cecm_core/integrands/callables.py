"""A Python function as a family."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..support.arrays import Array, norm
from .family import Family

Function = Callable[[Array], ArrayLike]


def real_values(function: Function, points: Array, option: str) -> Array:
    """`function(points)` as floats with one row per point."""
    with np.errstate(all="ignore"):
        answer = function(points.copy())
    try:
        values = np.asarray(answer)
    except ValueError as error:
        raise InputError(f"`{option}` must return one array with a row per point: {error}", option) from error
    if values.dtype.kind not in "biuf":
        hint = " Pass the real and imaginary parts as two columns." if values.dtype.kind == "c" else ""
        raise InputError(f"`{option}` must return real numbers, not {values.dtype}.{hint}", option)
    if values.ndim == 0:
        values = np.full(len(points), values)
    if len(values) != len(points) or not values.size:
        raise InputError(
            f"`{option}` must return one row per point: it was given shape {points.shape} and returned {values.shape}.",
            option,
        )
    return values.astype(float, copy=False)


class Callables(Family):
    """`function`: (n, d) -> (n, k). `gradient` returns (n, d, k) or (n, k, d); without it, differences serve.

    `probe` holds points inside the domain, whose bounding box is (`lower`, `upper`).
    On an infinite range, `breaks` are the ends of its cells, which give the differences their scale.
    """

    def __init__(
        self,
        function: Function,
        gradient: Function | None,
        probe: Array,
        lower: Array,
        upper: Array,
        breaks: Array | None = None,
    ) -> None:
        self.breaks = breaks
        self.function, self.gradient, self.lower, self.upper = function, gradient, lower, upper
        self.size = self.values(probe).shape[1]
        self.values(probe[:-1])  # a transposed result passes with one count of points, but not with two
        self.axis_comes_last = gradient is not None and self._check_gradient(gradient, probe)

    def values(self, points: Array) -> Array:
        return real_values(self.function, points, "f").reshape(len(points), -1)

    def jet(self, points: Array) -> Array:
        if self.gradient is None:
            slopes = self._differences(points)
        else:
            slopes = self._arrange(real_values(self.gradient, points, "gradient"), self.axis_comes_last)
        return np.concatenate([self.values(points)[:, None], slopes], axis=1)

    def _arrange(self, slopes: Array, axis_comes_last: bool) -> Array:
        if axis_comes_last:
            return slopes.reshape(len(slopes), self.size, -1).transpose(0, 2, 1)
        return slopes.reshape(len(slopes), -1, self.size)

    def _differences(self, points: Array) -> Array:
        """Central differences, whose step shrinks near the bounding box: singularities tend to sit there.

        A step of 3e-6 of the extent, about the cube root of the rounding error, balances rounding against truncation.
        Near a side it is at most 1e-3 of the distance, which gives a power of that distance about six digits.
        """
        count, dim = points.shape
        extent, room = self.upper - self.lower, np.minimum(points - self.lower, self.upper - points)
        if self.breaks is not None:
            extent = 100 * np.interp(points, self.breaks, np.gradient(self.breaks))
        step = np.minimum(np.where(room > 0, 1e-3 * room, 1e-12 * extent), 3e-6 * extent)
        step = np.maximum(step, 8 * np.spacing(np.abs(points)))
        shifts = np.eye(dim) * step[:, None]
        ends = np.clip(points[:, None] + np.stack([shifts, -shifts]), self.lower, self.upper)
        ahead, behind = self.values(ends.reshape(-1, dim)).reshape(2, count, dim, -1)
        return (ahead - behind) / np.diagonal(ends[0] - ends[1], axis1=1, axis2=2)[..., None]

    def _check_gradient(self, gradient: Function, probe: Array) -> bool:
        """Find the order of the gradient's axes by comparing it with differences: shapes cannot tell when k = d."""
        given, expected = real_values(gradient, probe, "gradient"), self._differences(probe)
        if given.size != expected.size:
            raise InputError(f"`gradient` must return shape {expected.shape}, not {given.shape}.", "gradient")
        scale = norm(expected) + 1e-6 * norm(self.values(probe)) / (self.upper - self.lower).min()
        gaps = [np.median([norm(row) for row in self._arrange(given, last) - expected]) for last in (False, True)]
        if min(gaps) > 1e-3 * scale:
            raise InputError("`gradient` is not the derivative of `f`; mend it, or leave it out.", "gradient")
        return bool(gaps[1] < gaps[0])

"""The box around a set, by discarding boxes that interval arithmetic proves empty."""

from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...support.arrays import Array
from ..mesh.panels import cube_grid
from ..mesh.validation import place
from .inequalities import LevelFunction

FAR = 2.0**40  # a set that reaches 1e12 counts as unbounded
MOST_BOXES = 2000  # that are halved again; it leaves a ball's box within a few per cent
MOST_UNCONFIRMED = 60_000  # while no point of the set is found near their hull, as far along a turned y^2 < x^3
MOST_HALVINGS = 64
MOST_PASSES = 6  # each starts from the box of the last, so that a needle gets boxes of its own shape
EMPTY = "No point meets all the conditions, or only a part with no length, area or volume does: the shape is empty."


def enclosing_box(conditions: Sequence[LevelFunction], lower: Array, upper: Array) -> tuple[Array, Array]:
    """A box with round sides that holds the set. It lies within `lower` and `upper` (d,), which may be infinite."""
    low, high = np.maximum(lower, -FAR), np.minimum(upper, FAR)
    if not (low < high).all():
        raise InputError(EMPTY, "domain")
    for _ in range(MOST_PASSES):
        before, (low, high) = high - low, _hull_of_possible(conditions, low, high)
        if (high - low > 0.7 * before).all():
            break
    _refuse_undefined(conditions, low, high)
    for axis in np.flatnonzero(np.maximum(-low, high) >= FAR):
        box = ",".join(["-2:2"] * len(low))
        raise InputError(
            f"The shape is unbounded along {'xyz'[axis]}, as far as its conditions show. "
            f'Add a condition, or a box: "... in {box}".',
            "domain",
        )
    if conditions and conditions[0].is_equation:  # a flat surface needs some room across
        room = np.where(high - low < 1e-2 * (high - low).max(), 0.05 * (high - low).max(), 0)
        low, high = low - room, high + room
    scale = 10.0 ** -np.floor(np.log10((high - low) / 10))
    return np.maximum(np.floor(low * scale) / scale, lower), np.minimum(np.ceil(high * scale) / scale, upper)


def halves(lower: Array, upper: Array, cut: Array) -> tuple[Array, Array, Array]:
    """Boxes (n, d) halved along the axes that `cut` (n, d) marks: their corners, and the row of each one's parent."""
    sides = cube_grid([np.array([False, True])] * lower.shape[1])
    parents, pieces = np.nonzero(~(sides & ~cut[:, None]).any(axis=2))
    lower, upper, is_upper = lower[parents], upper[parents], sides[pieces]
    middle = (lower + upper) / 2
    return np.where(is_upper, middle, lower), np.where(cut[parents] & ~is_upper, middle, upper), parents


@np.errstate(all="ignore")
def _hull_of_possible(conditions: Sequence[LevelFunction], low: Array, high: Array) -> tuple[Array, Array]:
    lower, upper = low[None], high[None]
    for _ in range(MOST_HALVINGS):
        cut = upper - lower > 1e-12 * np.maximum(np.abs(lower), np.abs(upper))
        if (
            not cut.any()
            or len(lower) > MOST_UNCONFIRMED
            or (len(lower) > MOST_BOXES and _is_close(conditions, lower, upper))
        ):
            break
        lower, upper, _ = halves(lower, upper, cut)
        for condition in conditions:
            least, most, *_ = condition.enclose(lower, upper).narrowed(
                condition.values((lower + upper) / 2), upper - lower
            )
            empty = (least > 0) | (most < 0) if condition.is_equation else least >= 0
            lower, upper = lower[~empty], upper[~empty]
        if not len(lower):
            _refuse_undefined(conditions, low, high)
            raise InputError(EMPTY, "domain")
    return lower.min(axis=0), upper.max(axis=0)


def _is_close(conditions: Sequence[LevelFunction], lower: Array, upper: Array) -> bool:
    """Whether boxes that are seen to meet the set span half of the hull of all."""
    meets = np.ones(len(lower), bool)
    for condition in conditions:
        middle = condition.values((lower + upper) / 2)
        meets &= (middle < 0) != (condition.values(lower) < 0) if condition.is_equation else ~(middle >= 0)
    widths = upper.max(axis=0) - lower.min(axis=0)
    return bool(meets.any() and (upper[meets].max(axis=0) - lower[meets].min(axis=0) > widths / 2).all())


def _refuse_undefined(conditions: Sequence[LevelFunction], low: Array, high: Array) -> None:
    """A condition must have a value wherever no other rules the point out."""
    shares = np.random.default_rng(0).random((4000, len(low)))
    near = low.clip(-4, high - 8).clip(low), high.clip(low + 8, 4).clip(None, high)  # for a message that one can read
    points = np.vstack([start + shares * (end - start) for start, end in (near, (low, high))])
    values = np.array([condition.values(points) for condition in conditions]).reshape(-1, len(points))
    is_out = (values > 0)[[not condition.is_equation for condition in conditions]].any(axis=0)
    for row, which in np.argwhere((np.isnan(values) & ~is_out).T)[:1]:
        raise InputError(
            f'The condition "{conditions[which].text}" cannot be evaluated at {place(points[row].round(4))}. '
            "Write it so that it has a value everywhere, or keep that part out with a box.",
            "domain",
        )

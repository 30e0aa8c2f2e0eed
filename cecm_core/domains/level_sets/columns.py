"""Saye's algorithm, on many boxes at once: cut the set into pieces that lie between smooth graphs.

A box is halved until each boundary in it is a graph along one axis. Every column along that axis then meets the set in
one interval, and each end of it is a face or a height function. Each choice of the two ends holds on a part of the
base, which is again given by conditions, in one dimension less. So the same step repeats, down to an interval.

Where two boundaries cross, the difference of their heights is a condition on the base, so corners and edges keep the
high order. What is left around a singular point, or when the work runs out, is dropped, and its size is reported.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ..mesh.block import ROUNDING
from ..mesh.panels import cube_grid
from .enclosures import Enclosure
from .extent import halves
from .heights import Gap, Height, OnFace, RowFunctions, along, with_coordinate
from .inequalities import LevelFunction

PARTS = {1: 16, 2: 8, 3: 5}  # along each free axis; bounds over the parts of a box are far closer than over the whole
EVEN_SLOPE = 0.3  # the least ratio of a graph's slopes in one box, which keeps it away from a vertical tangent
NEGLIGIBLE = 1e-15  # of the box that was given: a smaller one is not halved again
MOST_BOXES = {1: 20_000, 2: 20_000, 3: 5000}  # to look at in one search, and 16 for each box given: a few seconds
UNUSED, RISING, FALLING, LEVEL = range(4)  # how a condition behaves along the axis of a box's columns

Limit = Array | Height


class Bound(NamedTuple):
    """The condition `function` < 0. Where the function vanishes throughout, it holds only if it is not `strict`."""

    function: RowFunctions
    strict: bool = True


class Layer(NamedTuple):
    """Along `axis` (n,), a piece runs from `start` to `end`. A surface has no `end`."""

    axis: Array
    start: Limit
    end: Limit | None


@dataclass(frozen=True)
class Columns:
    """n boxes that lie in the given boxes `owners`, with `layers` along the axes that are no longer `free` (n, d).

    The first layer is the innermost. With no free axis left, each row is a piece: a smooth image of a cube.
    """

    owners: Array
    lower: Array
    upper: Array
    free: Array
    layers: tuple[Layer, ...] = ()
    bounds: tuple[Bound, ...] = ()

    def __len__(self) -> int:
        return len(self.owners)

    def take(self, rows: Array) -> "Columns":
        layers = tuple(
            Layer(axis[rows], _take(start, rows), end if end is None else _take(end, rows))
            for axis, start, end in self.layers
        )
        bounds = tuple(Bound(function.take(rows), strict) for function, strict in self.bounds)
        return Columns(self.owners[rows], self.lower[rows], self.upper[rows], self.free[rows], layers, bounds)

    @np.errstate(all="ignore")
    def positions(self, shares: Sequence[Array]) -> Array:
        """(n, m_1, ..., d): the pieces on a grid. `shares` holds (n, m) for each layer with an end, outermost first."""
        points, rows = (self.lower + self.upper) / 2, np.arange(len(self))
        for depth, (axis, start, end) in enumerate(reversed(self.layers)):
            coordinates = _position(start, points, rows)
            if end is not None:
                share = shares[depth][rows]
                coordinates = (
                    coordinates[:, None] * (1 - share) + _position(end, points, rows)[:, None] * share
                ).ravel()
                points, rows = points.repeat(share.shape[1], axis=0), rows.repeat(share.shape[1])
            points = with_coordinate(points, axis[rows], coordinates)
        return points.reshape(len(self), *(share.shape[1] for share in shares), -1)


def _take(limit: Limit, rows: Array) -> Limit:
    return limit.take(rows) if isinstance(limit, Height) else limit[rows]


def _position(limit: Limit, points: Array, rows: Array) -> Array:
    return limit.take(rows).within(points) if isinstance(limit, Height) else limit[rows]


class Survey(NamedTuple):
    """Of one condition on n boxes. The slopes (n, d) are bounded where it may vanish; `level` ones are 0 everywhere."""

    holds: Array
    least: Array
    most: Array
    level: Array


class Dissection:
    """The `pieces` of the set in the boxes from `lower` to `upper` (n, d), and the measure (n,) that is `lost`."""

    def __init__(self, conditions: Sequence[LevelFunction], lower: Array, upper: Array) -> None:
        self.is_surface = bool(conditions) and conditions[0].is_equation
        self.lost, self.most_boxes = np.zeros(len(lower)), MOST_BOXES[lower.shape[1]] + 16 * len(lower)
        self.negligible = NEGLIGIBLE * self._measures(upper - lower)
        bounds = tuple(Bound(condition) for condition in conditions)
        with np.errstate(all="ignore"):
            boxes = Columns(np.arange(len(lower)), lower, upper, np.ones(lower.shape, bool), (), bounds)
            self.pieces = list(self._pieces(boxes))

    def _measures(self, widths: Array) -> Array:
        """The most that a box can hold: its volume, or for a surface the area of a face across each axis."""
        return widths.prod(axis=1) * ((1 / widths).sum(axis=1) if self.is_surface else 1)

    def _pieces(self, boxes: Columns) -> Iterator[Columns]:
        has_equation = self.is_surface and not boxes.layers
        boxes, axis, surveys = self._with_graphs(boxes, has_equation)
        if not len(boxes):
            return
        bottom, top = along(boxes.lower, axis), along(boxes.upper, axis)
        heights, kinds = [], np.zeros((len(boxes), len(surveys)), int)
        for index, (bound, survey) in enumerate(zip(boxes.bounds, surveys, strict=True)):
            least, most = along(survey.least, axis), along(survey.most, axis)
            slope = np.where(least > 0, np.minimum(2 * least, most), np.maximum(2 * most, least))
            heights.append(Height(bound.function, axis, bottom, top, least, most, slope))
            kinds[:, index] = np.select(
                [survey.holds, along(survey.level, axis), least > 0], [UNUSED, LEVEL, RISING], FALLING
            )
        boxes = replace(boxes, free=with_coordinate(boxes.free, axis, False))
        if not boxes.free.any():
            yield from _intervals(boxes, axis, heights, kinds)
            return
        # Columns run the way in which their first boundary rises, so that mirror images share the work.
        way = np.ones(len(boxes))
        for kind in kinds.T[::-1]:
            way = np.select([kind == RISING, kind == FALLING], [1, -1], way)
        kinds = np.where(way[:, None] > 0, kinds, np.array([UNUSED, FALLING, RISING, LEVEL])[kinds])
        codes = np.unique(kinds, axis=0, return_inverse=True)[1].ravel()
        for rows in (np.flatnonzero(codes == code) for code in range(codes.max() + 1)):
            alike = [height.take(rows) for height in heights]
            for base in _bases(boxes.take(rows), axis[rows], way[rows], alike, kinds[rows[0]], has_equation):
                yield from self._pieces(base)

    def _with_graphs(self, boxes: Columns, has_equation: bool) -> tuple[Columns, Array, list[Survey]]:
        """The boxes, halved until an axis serves every condition in each; that axis; and the conditions' surveys."""
        origins, lower, upper, looked_at = np.arange(len(boxes)), boxes.lower, boxes.upper, 0
        done = []
        while len(origins):
            part = _localised(replace(boxes.take(origins), lower=lower, upper=upper))
            is_empty, surveys = _survey(part, has_equation)
            scores = _scores(part, surveys, has_equation)
            is_done = ~is_empty & (scores.max(axis=1) > 0)
            columns = origins, lower, upper, scores.argmax(axis=1), *(array for survey in surveys for array in survey)
            done.append([column[is_done] for column in columns])
            measures, looked_at = self._measures(upper - lower), looked_at + len(origins)
            cut = part.free & (upper - lower > 16 * ROUNDING * np.maximum(np.abs(lower), np.abs(upper)))
            going = ~is_empty & ~is_done & cut.any(axis=1) & (measures > self.negligible[part.owners])
            going &= looked_at + going.sum() * 2 ** part.free[0].sum() <= self.most_boxes
            np.add.at(self.lost, part.owners, measures * (~is_empty & ~is_done & ~going))
            lower, upper, parents = halves(lower[going], upper[going], cut[going])
            origins = origins[going][parents]
        origins, lower, upper, axis, *found = map(np.concatenate, zip(*done, strict=True))
        surveys = [Survey(*found[first : first + 4]) for first in range(0, len(found), 4)]
        return _localised(replace(boxes.take(origins), lower=lower, upper=upper)), axis, surveys


def _localised(boxes: Columns) -> Columns:
    centres = (boxes.lower + boxes.upper) / 2
    bounds = (Bound(f.near(centres) if isinstance(f, Gap) else f, strict) for f, strict in boxes.bounds)
    return replace(boxes, bounds=tuple(bounds))


def _survey(boxes: Columns, has_equation: bool) -> tuple[Array, list[Survey]]:
    """Which boxes are empty, and how each condition behaves in the others."""
    (count, dim), free = boxes.free.shape, int(boxes.free[0].sum())
    steps = cube_grid([np.arange(PARTS[free])] * free)[:, (boxes.free.cumsum(axis=1) - 1).clip(0)].swapaxes(0, 1)
    lower, upper = (
        boxes.lower[:, None] * (1 - share) + boxes.upper[:, None] * share
        for share in (steps / PARTS[free], (steps + 1) / PARTS[free])
    )
    is_empty, shape = np.zeros(steps.shape[:2], bool), (count, dim)
    surveys = [
        Survey(np.ones(count, bool), np.zeros(shape), np.zeros(shape), np.ones(shape, bool)) for _ in boxes.bounds
    ]
    # Gaps cost most, so they come last, when many boxes are known to be empty.
    for index in np.argsort([isinstance(bound.function, Gap) for bound in boxes.bounds], kind="stable"):
        if not len(rows := np.flatnonzero(~is_empty.all(axis=1))):
            break
        (function, strict), survey = boxes.bounds[index], surveys[index]
        middle, (low, high, least, most, noise) = _on_parts(
            function.take(rows.repeat(steps.shape[1])), lower[rows], upper[rows]
        )
        may_vanish = ~((low > noise) | (high < -noise))
        if has_equation and index == 0:
            survey.holds[rows], is_empty[rows] = False, ~may_vanish
        else:  # two boundaries may coincide, which no bound on their gap can show
            is_zero = np.all((np.abs(middle) <= noise) & (high - low < np.inf), axis=1) & bool(boxes.layers)
            survey.holds[rows] = np.where(is_zero, not strict, (high <= noise).all(axis=1))
            is_empty[rows] |= np.where(is_zero[:, None], strict, (low >= -noise) & ((high > noise) | strict))
        survey.level[rows] = ~((least != 0) | (most != 0)).any(axis=1)
        survey.least[rows] = np.where(may_vanish[..., None], least, np.inf).min(axis=1)
        survey.most[rows] = np.where(may_vanish[..., None], most, -np.inf).max(axis=1)
    return np.all(is_empty, axis=1), surveys


def _on_parts(function: RowFunctions, lower: Array, upper: Array) -> tuple[Array, Enclosure]:
    """The values in the middle of the parts (n, m, d), and bounds that the mean value theorem has narrowed."""
    shape, lower, upper = lower.shape[:2], *(corner.reshape(-1, corner.shape[2]) for corner in (lower, upper))
    bounds, middle = function.enclose(lower, upper), function.values((lower + upper) / 2)
    narrowed = bounds.narrowed(middle, upper - lower)
    return middle.reshape(shape), Enclosure(*(array.reshape(*shape, *array.shape[1:]) for array in narrowed))


def _scores(boxes: Columns, surveys: list[Survey], has_equation: bool) -> Array:
    """(n, d): 0 for an axis along which some boundary is not a good graph, and more for steeper gradients."""
    scores, widths, is_last = boxes.free.astype(float), boxes.upper - boxes.lower, boxes.free[0].sum() == 1
    for index, (holds, least, most, level) in enumerate(surveys):
        smallest, largest = np.maximum(least, -most), np.maximum(most, -least)
        is_graph = (least <= most) & (smallest > 0) & (is_last | (smallest >= EVEN_SLOPE * largest))
        steepness = np.fmax(smallest * widths / (largest * widths).max(axis=1, keepdims=True), 1e-300)
        is_free = holds[:, None] | (level & (not is_last) & (index > 0 or not has_equation))
        scores = np.minimum(scores, np.where(is_free, 1.0, np.where(is_graph, steepness, 0.0)))
    return scores


def _intervals(boxes: Columns, axis: Array, heights: list[Height], kinds: Array) -> Iterator[Columns]:
    """Along the last axis the ends are numbers."""
    start, end = along(boxes.lower, axis), along(boxes.upper, axis)
    shortest = ROUNDING / 4 * np.maximum(np.abs(start), np.abs(end))
    for height, kind in zip(heights, kinds.T, strict=True):
        if len(rows := np.flatnonzero(kind != UNUSED)):
            zeros = height.take(rows).within(boxes.lower[rows])
            start[rows] = np.where(kind[rows] == FALLING, np.maximum(start[rows], zeros), start[rows])
            end[rows] = np.where(kind[rows] == RISING, np.minimum(end[rows], zeros), end[rows])
    if len(rows := np.flatnonzero(end - start > shortest)):
        yield replace(boxes, layers=(*boxes.layers, Layer(axis, start, end)), bounds=()).take(rows)


def _bases(
    boxes: Columns, axis: Array, way: Array, heights: list[Height], kinds: Array, has_equation: bool
) -> Iterator[Columns]:
    """For each choice of a column's two ends, the base with the conditions under which that choice holds."""
    faces = along(boxes.lower, axis), along(boxes.upper, axis)
    start, end = np.where(way > 0, *faces), np.where(way < 0, *faces)
    rising, falling, level = (np.flatnonzero(kinds == kind).tolist() for kind in (RISING, FALLING, LEVEL))
    passed = [Bound(OnFace(heights[i].function, axis, start, 1), boxes.bounds[i].strict) for i in level]

    def met(index: int, face: Array, strict: bool = False) -> Bound:
        return Bound(OnFace(heights[index].function, axis, face, 1), strict)

    def missed(index: int, face: Array) -> Bound:
        return Bound(OnFace(heights[index].function, axis, face, -1))

    def before(first: int, second: int, strict: bool) -> Bound:
        return Bound(Gap(heights[first], heights[second], way), strict)

    def base(layer: Layer, bounds: list[Bound]) -> Columns:
        return replace(boxes, layers=(*boxes.layers, layer), bounds=(*bounds, *passed))

    if has_equation:  # a surface that lies in a face belongs to the box that starts there
        others = [before(0, i, True) for i in rising[1:]] + [before(i, 0, True) for i in falling]
        yield base(Layer(axis, heights[0], None), [met(0, start), missed(0, end), *others])
        return
    for first, last in product([None, *falling], [None, *rising]):
        if first is None:
            bounds = [met(i, start) for i in falling] + ([] if last is None else [met(last, start, True)])
        else:
            bounds = [missed(first, start), *(before(i, first, i < first) for i in falling if i != first)]
            bounds.append(met(first, end, True) if last is None else before(first, last, True))
        if last is None:
            bounds += [met(i, end) for i in rising]
        else:
            bounds += [missed(last, end), *(before(last, i, i < last) for i in rising if i != last)]
        yield base(
            Layer(axis, start if first is None else heights[first], end if last is None else heights[last]), bounds
        )

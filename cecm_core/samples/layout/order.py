"""Test an assumed order of the samples: smooth fields should agree across the faces of the cells.

Each candidate says where in the reference cell the j-th row of every cell lies. Its mismatch is the
mean of jump / (jump + variation), with the jump between two cells' fits at a point of their face,
and the variation of the samples inside those cells. It is near 0 for a smooth field in the right
order, and about 0.6 in a wrong one. Stresses of low-order elements jump anyway, and lie between.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ...basis.sources import Source
from ...domains.mesh import Mesh
from ...domains.mesh.block import Block, solve
from ...domains.mesh.quadrature import ReferenceRule
from ...support.arrays import Array, spread
from ..fit.space import interpolant
from .rules import Order, known_orders, nearest_points, other_points

# The mismatch is a mean, so a sample of the cells and columns gives it. These keep the test short beside the SVD.
_MOST_CELLS, _MOST_COLUMNS, _MOST_VALUES = 150, 24, 2e7
_LEAST_PROBES = 4  # on fewer faces a wrong order can fit by chance
_SMOOTH = 0.05  # a tenth of the mismatch of a wrong order: the samples agree
_FLOOR = 1e-3  # added to every mismatch, so that rounding cannot tell two layouts apart
_FITS = 0.25  # under half that of a wrong order: the most mismatch of one that replaces the assumed order
# The same for other points than the usual ones. A step inside the cells of a coarse mesh can fit Lobatto's points
# better than the Gauss points that it was sampled at, so only a nearly perfect fit is believed.
_SEAMLESS = 0.02
# Ratios of mismatches. Replacing a right order is worse than warning of a wrong one, so a rival needs a wide lead
# over the assumed order, and some lead over other sets of points. Orders within 3 % of each other count as equal.
_CLEARLY_BETTER, _BETTER, _AS_GOOD = 0.6, 0.9, 0.97
_NOT_BY_CHANCE = 0.85  # to the mismatch of shuffled points; near 1, since stresses that jump by nature must pass


Finding = Literal[
    "confirmed",  # the samples agree across the faces, and in no other layout that we know
    "found",  # instead of the assumed layout
    "best",  # they jump, as stresses may, but more in every other layout
    "equivalent",  # another layout fits as well, and gives the same field
    "ambiguous",  # another fits as well, and gives another field
    "doubtful",  # another fits better, but not clearly
    "rough",  # none fits
    "immaterial",
    "untested",
    "given",  # by the file
    "placed",  # by the positions in the file
]


class Verdict(NamedTuple):
    order: Order
    rows: Array  # (cells of the block, points): the row of the samples at each point
    finding: Finding


class _Rival(NamedTuple):
    mismatch: float
    order: Order
    rows: Array
    usual: bool  # whether its points are those of a usual rule


@dataclass(frozen=True)
class _Probes:
    """Points on faces. `pairs` (p, 2) index `cells`, which are rows of the block; `reference` is (p, 2, d)."""

    cells: Array
    pairs: Array
    reference: Array


def check_order(mesh: Mesh, block: Block, source: Source, rows: Array, assumed: Order, labelled: bool) -> Verdict:
    """The order that fits the data of one block. `rows` (cells, points) are the rows of `source` as assumed.

    Unless the rows are `labelled` with their elements, they may also go point by point.
    """
    count = rows.shape[1]
    if count == 1:
        return Verdict(assumed, rows, "immaterial")
    affordable = int(_MOST_VALUES / (7 * count * max(source.columns or 1, count)))
    probes = _probe_faces(mesh, block, int(np.clip(affordable, 3, _MOST_CELLS)))
    if len(probes.pairs) < _LEAST_PROBES or (faces := _Faces.read(block, probes, source, rows)) is None:
        return Verdict(assumed, rows, "untested")
    if not faces.varies.any():
        return Verdict(assumed, rows, "immaterial")
    mismatch = faces.mismatch(assumed.rule)
    others = [order for order in faces.candidates(assumed) if not np.allclose(order.rule[0], assumed.rule[0])]
    rivals = faces.rivals(others, rows)
    if mismatch >= _SMOOTH and not labelled and len(mesh.blocks) == 1:
        by_point = np.arange(rows.size).reshape(count, -1).T
        other = _Faces.read(block, probes, source, by_point)
        if other and other.varies.any() and other.scatter < 2 * faces.scatter:
            how = "the first point of every cell before any second"
            orders = [order._replace(name=f"{order.name}, {how}") for order in other.candidates(assumed)]
            rivals += other.rivals(orders, by_point)
    lowest = min((rival.mismatch for rival in rivals), default=1.0)
    if lowest < min(_FITS, _CLEARLY_BETTER * mismatch):
        best = next(rival for rival in rivals if rival.mismatch <= 1.01 * lowest)
        elsewhere = [rival.mismatch for rival in rivals if rival.order.points_name != best.order.points_name]
        if lowest < _BETTER * min(elsewhere, default=1) and (best.usual or lowest < _SEAMLESS):
            return Verdict(best.order, best.rows, "found")
    if mismatch >= _SMOOTH and mismatch >= _NOT_BY_CHANCE * faces.mismatch_by_chance(assumed.rule):
        return Verdict(assumed, rows, "rough")
    lead = _CLEARLY_BETTER if mismatch < _SMOOTH else _AS_GOOD
    if not (close := [rival for rival in rivals if lead * rival.mismatch <= mismatch]):
        return Verdict(assumed, rows, "confirmed" if mismatch < _SMOOTH else "best")
    if all(rival.rows is rows and faces.distance(assumed.rule, rival.order.rule) < _SMOOTH for rival in close):
        return Verdict(assumed, rows, "equivalent")
    return Verdict(assumed, rows, "doubtful" if lowest < _AS_GOOD * mismatch else "ambiguous")


def _probe_faces(mesh: Mesh, block: Block, most_cells: int) -> _Probes:
    """One point off the centre of each face of some cells, where a cell of the same type lies beyond."""
    shape = block.element.shape
    rows = np.random.default_rng(0).choice(len(block), min(len(block), most_cells), replace=False)
    on_faces = []
    for side in range(len(shape.facets)):
        corners = shape.facet_corners(side)
        shares = np.roll([6.0, 2.0, 0.5, 1.0][: len(corners)], side // 2)
        on_faces.append(shares @ corners / shares.sum())
    own = np.array(on_faces)
    inner, outer = (block.map(points, rows)[0] for points in (shape.centre[None], own))
    beyond = mesh.locate((outer + 1e-4 * (outer - inner)).reshape(-1, mesh.dim))
    here = np.repeat(rows, len(own))
    found = np.isin(beyond.cells, block.numbers) & (beyond.cells != block.numbers[here])
    cells, pairs = np.unique([here[found], block.numbers.searchsorted(beyond.cells[found])], return_inverse=True)
    reference = np.stack([np.tile(own, (len(rows), 1))[found], beyond.reference[found]], axis=1)
    return _Probes(cells, pairs.reshape(2, -1).T, reference)


class _Faces:
    """The samples (cells, points, columns) on both sides of the probes."""

    def __init__(self, block: Block, probes: _Probes, values: Array) -> None:
        self._block, self._probes, self._values = block, probes, values
        self._cardinals: dict[bytes, Array] = {}
        self._spread = values.std(axis=1)
        self._variation = self._spread[probes.pairs].mean(axis=1)
        self.scatter = float(self._spread.mean())  # small if the rows of a cell do belong together
        self.varies = self._variation > 1e-7 * np.abs(values).max(axis=(0, 1))  # (probes, columns)

    @classmethod
    def read(cls, block: Block, probes: _Probes, source: Source, rows: Array) -> "_Faces | None":
        """None if the samples cannot be read twice, or are not finite."""
        values = source.take_rows(rows[probes.cells].ravel())
        if values is None or not np.isfinite(values).all():
            return None
        sizes = np.abs(values).max(axis=0)
        columns = np.flatnonzero(sizes > 1e-12 * sizes.max())  # the others may be rounding noise
        columns = columns[spread(len(columns), _MOST_COLUMNS)]
        scaled = values[:, columns] / sizes[columns]
        return cls(block, probes, scaled.reshape(len(probes.cells), rows.shape[1], len(columns)))

    def mismatch(self, rule: ReferenceRule) -> float:
        return self._mismatch(self._cardinal_functions(rule))

    def rivals(self, orders: list[Order], rows: Array) -> list[_Rival]:
        """Unusual points count only if they fit. Where nothing fits they would win, since they extrapolate less."""
        shape, count = self._block.element.shape, self._values.shape[1]
        usual = {order.points_name for order in known_orders(shape, count)}
        tried = [_Rival(self.mismatch(order.rule), order, rows, order.points_name in usual) for order in orders]
        return [rival for rival in tried if rival.mismatch < _FITS or rival.usual]

    def distance(self, one: ReferenceRule, other: ReferenceRule) -> float:
        """Between the fits in two layouts, on the scale of a mismatch."""
        fits = [self._fits(self._cardinal_functions(rule))[:, 0] for rule in (one, other)]
        return self._share(fits[0] - fits[1])

    def mismatch_by_chance(self, rule: ReferenceRule) -> float:
        """The typical mismatch of the rule's points in a wrong order."""
        cardinal, random = self._cardinal_functions(rule), np.random.default_rng(0)
        shuffles = [random.permutation(cardinal.shape[2]) for _ in range(12)]
        return float(
            np.median([self._mismatch(cardinal[..., order]) for order in shuffles if (np.diff(order) < 0).any()])
        )

    def candidates(self, assumed: Order) -> Iterator[Order]:
        """The layouts of known codes; the mirror images of the `assumed`; each set of points as the data suggest."""
        shape, count = self._block.element.shape, self._values.shape[1]
        orders = [assumed, *known_orders(shape, count), *other_points(shape, count)]
        yield from orders
        points, weights = assumed.rule
        for axis in (factor[0] for factor in shape.factors if len(factor) == 1):
            mirror = nearest_points(points * np.where(np.arange(shape.dim) == axis, -1, 1), points)
            yield Order(f"mirrored along axis {axis + 1}", assumed.points_name, (points[mirror], weights[mirror]))
        offsets = self._offsets()
        for order in {order.points_name: order for order in orders}.values():
            points, weights = order.rule
            nearest = nearest_points(offsets, points - points.mean(axis=0))
            yield Order("in an order of their own", order.points_name, (points[nearest], weights[nearest]))

    def _cardinal_functions(self, rule: ReferenceRule) -> Array:
        """(probes, 2, points). They are made once for each set of points, in whatever order."""
        reference, order = self._probes.reference, np.lexsort(rule[0].round(9).T)
        if (key := rule[0][order].tobytes()) not in self._cardinals:
            jet = interpolant(self._block.element.shape, rule[0][order]).jet(reference.reshape(-1, reference.shape[2]))
            self._cardinals[key] = jet[:, 0].reshape(len(reference), 2, -1)
        return self._cardinals[key][..., np.argsort(order)]

    def _fits(self, cardinal: Array) -> Array:
        """(probes, 2, columns)."""
        return (cardinal[:, :, None] @ self._values[self._probes.pairs])[:, :, 0]

    def _mismatch(self, cardinal: Array) -> float:
        fits = self._fits(cardinal)
        return _FLOOR + self._share(fits[:, 0] - fits[:, 1])

    def _share(self, differences: Array) -> float:
        sizes = np.abs(differences)[self.varies]
        return float(np.mean(sizes / (sizes + self._variation[self.varies])))

    def _offsets(self) -> Array:
        """(points, d): roughly where each row lies in the reference cell, seen from its centre.

        A cell's mean hardly depends on the order, so neighbours' means give its gradient. A sample
        then differs from the mean by the gradient times its offset.
        """
        block, cells, (here, there) = self._block, self._probes.cells, self._probes.pairs.T
        centre, dim = block.element.shape.centre, block.element.shape.dim
        centres, means = block.map(centre[None], cells)[0][:, 0], self._values.mean(axis=1)
        jacobians = block.jacobians(np.tile(centre, (len(here), 1)), cells[here])
        steps = solve(jacobians.transpose(0, 2, 1), (centres[there] - centres[here])[:, :, None])
        normal, right = np.zeros((len(cells), dim, dim)), np.zeros((len(cells), dim, means.shape[1]))
        np.add.at(normal, here, steps * steps.transpose(0, 2, 1))
        np.add.at(right, here, steps * (means[there] - means[here])[:, None])
        gradients = np.linalg.pinv(normal, 1e-3) @ right
        sizes = (self._spread + np.linalg.norm(gradients, axis=1) + 1e-9)[:, None]
        slopes, deviations = (
            (array / sizes).transpose(0, 2, 1).reshape(-1, array.shape[1])
            for array in (gradients, self._values - means[:, None])
        )
        return np.linalg.lstsq(slopes, deviations, rcond=1e-3)[0].T

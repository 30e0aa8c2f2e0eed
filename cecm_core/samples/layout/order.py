"""Test an assumed order of the samples: smooth fields should agree across the faces of the cells.

Each candidate says where in the reference cell the j-th row of every cell lies. Its mismatch is the
mean of jump / (jump + variation), with the jump between two cells' fits at a point of their face,
and the variation of the samples inside those cells. It is near 0 for a smooth field in the right
order, and about 0.6 in a wrong one. Stresses of low-order elements jump anyway, and lie between.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...basis.sources import Source
from ...domains.mesh import Mesh
from ...domains.mesh.block import Block, solve
from ...domains.mesh.quadrature import ReferenceRule
from ...support.arrays import Array, spread
from ..fit.space import interpolant
from .rules import Order, known_orders, nearest_points

# The mismatch is a mean, so a sample of the cells and columns gives it. These keep the test short beside the SVD.
_MOST_CELLS, _MOST_COLUMNS, _MOST_VALUES = 150, 24, 2e7
_LEAST_PROBES = 4  # on fewer faces a wrong order can fit by chance
_SMOOTH = 0.05  # a tenth of the mismatch of a wrong order: no other order need be tried
_FITS = 0.25  # under half that of a wrong order: the most mismatch of one that replaces the assumed order
# Ratios of mismatches. Replacing a right order is worse than warning of a wrong one, so a rival needs a wide lead
# over the assumed order, and some lead over other sets of points. Orders within 3 % of each other count as equal.
_CLEARLY_BETTER, _BETTER, _AS_GOOD = 0.6, 0.9, 0.97
_NOT_BY_CHANCE = 0.85  # to the mismatch of shuffled points; near 1, since stresses that jump by nature must pass


class Verdict(NamedTuple):
    order: Order
    rows: Array  # (cells of the block, points): the row of the samples at each point
    # "confirmed"; "found" instead of the assumed order; "doubtful", if another fits better but not clearly;
    # "rough", if none fits; "immaterial"; or "untested".
    finding: str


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
    if mismatch < _SMOOTH:
        return Verdict(assumed, rows, "confirmed")
    rivals = [(faces.mismatch(order.rule), order, rows) for order in faces.candidates(assumed)]
    if not labelled and len(mesh.blocks) == 1:
        by_point = np.arange(rows.size).reshape(count, -1).T
        if (
            (other := _Faces.read(block, probes, source, by_point))
            and other.varies.any()
            and other.scatter < 2 * faces.scatter
        ):
            for order in other.candidates(assumed):
                named = order._replace(name=f"{order.name}, the first point of every cell before any second")
                rivals.append((other.mismatch(order.rule), named, by_point))
    lowest, chance = min(rival[0] for rival in rivals), faces.mismatch_by_chance(assumed.rule)
    if lowest >= _AS_GOOD * mismatch:
        return Verdict(assumed, rows, "confirmed" if mismatch < _NOT_BY_CHANCE * chance else "rough")
    _, best, best_rows = next(rival for rival in rivals if rival[0] <= 1.01 * lowest + 1e-9)
    others = [rival[0] for rival in rivals if rival[1].points_name != best.points_name]
    if lowest < min(_FITS, _CLEARLY_BETTER * mismatch) and lowest < _BETTER * min(others, default=1):
        return Verdict(best, best_rows, "found")
    return Verdict(assumed, rows, "doubtful")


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

    def mismatch_by_chance(self, rule: ReferenceRule) -> float:
        """The typical mismatch of the rule's points in a wrong order."""
        cardinal, random = self._cardinal_functions(rule), np.random.default_rng(0)
        shuffles = [random.permutation(cardinal.shape[2]) for _ in range(12)]
        return float(
            np.median([self._mismatch(cardinal[..., order]) for order in shuffles if (np.diff(order) < 0).any()])
        )

    def candidates(self, assumed: Order) -> Iterator[Order]:
        """The orders of known codes; then each set of points in the order that the data suggest."""
        orders = [assumed, *known_orders(self._block.element.shape, self._values.shape[1])]
        yield from orders
        offsets = self._offsets()
        for order in {order.points_name: order for order in orders}.values():
            points, weights = order.rule
            nearest = nearest_points(offsets, points - points.mean(axis=0))
            yield Order("in an order of their own", order.points_name, (points[nearest], weights[nearest]))

    def _cardinal_functions(self, rule: ReferenceRule) -> Array:
        """(probes, 2, points)."""
        reference = self._probes.reference
        cardinal = interpolant(self._block.element.shape, rule[0]).jet(reference.reshape(-1, reference.shape[2]))
        return cardinal[:, 0].reshape(len(reference), 2, -1)

    def _mismatch(self, cardinal: Array) -> float:
        fits = (cardinal[:, :, None] @ self._values[self._probes.pairs])[:, :, 0]
        jumps = np.abs(fits[:, 0] - fits[:, 1])[self.varies]
        return float(np.mean(jumps / (jumps + self._variation[self.varies])))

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

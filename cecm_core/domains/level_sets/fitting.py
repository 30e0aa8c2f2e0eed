"""The pieces of a set as panels: each is interpolated at Chebyshev's points, and halved until that is exact.

Zeros are found only here. A rule of any order, or a refinement, then costs a few products of matrices.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from ...support.arrays import Array
from ..mesh.block import ROUNDING
from ..mesh.panels import Panels, grid_nodes
from ..mesh.quadrature import rows_of
from .cases import smooth_cases
from .columns import NEGLIGIBLE, Columns, Dissection
from .extent import halves
from .inequalities import LevelFunction

NODES = 21  # along a curved axis; the pieces of a sphere then need no halving
MOST_HALVED = 300  # pieces of one kind that may be halved, beside two for each that there was: a crease never ends
NOISY = 1e-10  # of a piece's size. A smaller misfit that halving does not lower is the formula's own rounding
_LAST_TERMS = np.linalg.inv(chebyshev.chebvander(2 * grid_nodes(NODES) - 1, NODES - 1))[-3:]


class FittedPanels(Panels):
    """Panels that lie in no reference cell, so that their grids hold the position alone."""

    @property
    def space(self) -> int:
        return self.grids.shape[-1]


@dataclass(frozen=True)
class Fit:
    """`panels`, whose `cells` name the box that holds each. `doubt` (boxes,) is the measure that they may be off by."""

    panels: FittedPanels
    doubt: Array


def fit_panels(conditions: Sequence[LevelFunction], lower: Array, upper: Array) -> Fit:
    """Of the set in each of the boxes from `lower` to `upper` (n, d)."""
    dim, is_surface = lower.shape[1], any(condition.is_equation for condition in conditions)
    counts = [NODES] * (dim - 1) + [2] * (not is_surface)  # a column is straight
    owners, grids, doubt = [np.empty(0, int)], [np.empty((0, *counts, dim))], np.zeros(len(lower))
    for case in smooth_cases(conditions) if dim == 3 else [conditions]:
        parts = Dissection(case, lower, upper)
        doubt += parts.lost
        for pieces in parts.pieces:
            for boxes, grid, errors in _fitted(pieces, counts, parts.negligible):
                owners.append(boxes)
                grids.append(grid)
                np.add.at(doubt, boxes, errors)
    panels = FittedPanels(np.concatenate(owners), np.concatenate(grids))
    return Fit(rows_of(panels, np.argsort(panels.cells, kind="stable")), doubt)


def _fitted(pieces: Columns, counts: list[int], negligible: Array) -> list[tuple[Array, Array, Array]]:
    """Round by round, for the panels that are done: their boxes, their grids, and the measure that each may miss."""
    curved, room, found = counts.count(NODES), MOST_HALVED + 2 * len(pieces), []
    start, end = np.zeros((len(pieces), len(counts))), np.ones((len(pieces), len(counts)))
    before = np.full(len(pieces), np.inf)
    while len(pieces):
        shares = [start[:, [k]] + (end - start)[:, [k]] * grid_nodes(count) for k, count in enumerate(counts)]
        grids = pieces.positions(shares)
        misfits, lengths = np.zeros(start.shape), np.ones(start.shape)
        for axis in range(curved):
            lines = np.moveaxis(grids, 1 + axis, 1).reshape(len(grids), NODES, -1)
            misfits[:, axis] = np.abs(_LAST_TERMS @ (lines - lines[:, :1])).max(axis=(1, 2))
            lengths[:, axis] = np.ptp(lines, axis=1).max(axis=1)
        misfit, size = misfits.max(axis=1), lengths[:, :curved].max(axis=1, initial=0.0)
        rounding = ROUNDING * np.maximum(np.abs(pieces.lower), np.abs(pieces.upper)).max(axis=1)
        errors = (misfit + rounding / 16) * lengths.prod(axis=1)
        if curved == len(counts):  # an area feels the slopes, which at a crease are NODES times further off
            errors *= np.where(misfit > rounding, NODES, 1) * (1 / np.maximum(lengths, rounding[:, None])).sum(axis=1)
        is_rough = (misfit > rounding) & ((misfit > NOISY * size) | (misfit < 0.7 * before))
        is_rough &= (errors > negligible[pieces.owners]) & ((end - start).min(axis=1) > NEGLIGIBLE)
        is_rough[np.argsort(-errors * is_rough, kind="stable")[room:]] = False
        room -= int(is_rough.sum())
        found.append((pieces.owners[~is_rough], grids[~is_rough], errors[~is_rough]))
        rows = np.flatnonzero(is_rough)
        start, end, parents = halves(start[rows], end[rows], misfits[rows] > 0.1 * misfit[rows, None])
        pieces, before = pieces.take(rows[parents]), misfit[rows[parents]]
    return found

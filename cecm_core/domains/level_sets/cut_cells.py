"""The cells of a shape's grid: those that it fills, and its part of each that it cuts."""

from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from ...support.arrays import Array
from ..mesh.block import ROUNDING
from ..mesh.mesh import Mesh
from .domain import SUMS, LevelSet
from .fitting import Fit, fit_panels

AT_ONCE = 256  # cells whose panels are found together: enough to spread Python's overhead, and 10 MB in 3D
MOST_DOUBT = 0.01  # of a part's measure. One that is known less well is only a few hundred roundings thick


class CutGrid:
    """Bounds prove some cells of the `grid` to be `whole`, and leave others `doubtful`.

    Reading `parts` adds to `whole` those of the latter that turn out so, and to `lost` the measure that gets no rule.
    """

    def __init__(self, shape: Mesh) -> None:
        if not isinstance(shape, LevelSet):
            if not (isinstance(shape, Mesh) and shape.breaks and np.isfinite(shape.measure)):
                raise InputError("Rules for each cell need a shape such as x^2+y^2<1, or a finite box.", "domain")
            shape = LevelSet("a box", [], shape.bounds, shape)
        self.shape, self.grid, self.lost = shape, Mesh.grid(shape.grid_lines), 0.0
        lower, upper = self.corners(np.arange(self.grid.cell_count))
        low, high, slack = lower.clip(*shape.bounds), upper.clip(*shape.bounds), ROUNDING * np.abs(shape.bounds).max(0)
        is_met = (high - low > slack).all(axis=1)
        is_whole = (high - low >= upper - lower - slack).all(axis=1) & (shape.own_dim == shape.dim)
        for condition in shape.conditions:
            bounds = condition.enclose(low, high)
            is_met &= (bounds.low <= bounds.noise) & ((bounds.high >= -bounds.noise) | (not condition.is_equation))
            is_whole &= bounds.high < 0
        self.whole: list[int] = np.flatnonzero(is_met & is_whole).tolist()
        self.doubtful = np.flatnonzero(is_met & ~is_whole)

    def corners(self, cells: Array) -> tuple[Array, Array]:
        """The lower and the upper one of each, (n, d)."""
        (nodes,) = self.grid.cells.values()
        corners = self.grid.nodes[nodes[cells]]
        return corners.min(axis=1), corners.max(axis=1)

    def parts(self) -> Iterator[tuple[int, LevelSet]]:
        """The number of each cut cell, and the shape within it."""
        for first in range(0, len(self.doubtful), AT_ONCE):
            cells = self.doubtful[first : first + AT_ONCE]
            corners = self.corners(cells)
            lower, upper = (corner.clip(*self.shape.bounds) for corner in corners)
            fit, volumes = fit_panels(self.shape.conditions, lower, upper), (corners[1] - corners[0]).prod(axis=1)
            ends = fit.panels.cells.searchsorted(np.arange(len(cells) + 1))
            for row, cell in enumerate(cells.tolist()):
                own = Fit(fit.panels[ends[row] : ends[row + 1]], fit.doubt[row : row + 1])
                part = self._part(own, lower[row], upper[row]) if len(own.panels) else None
                if part is None or not own.doubt[0] < MOST_DOUBT * part.measure:
                    self.lost += own.doubt[0] + (part.measure if part else 0.0)
                elif part.own_dim == part.dim and part.measure - own.doubt[0] > (1 - 10 * SUMS) * volumes[row]:
                    self.whole.append(cell)
                else:
                    yield cell, part

    def _part(self, fit: Fit, lower: Array, upper: Array) -> LevelSet:
        """With a box of its own size, in which a sliver is a domain like any other."""
        least, most = fit.panels.positions.min(axis=(0, 1)), fit.panels.positions.max(axis=(0, 1))
        room = 0.05 * (most - least) + 1e3 * ROUNDING * np.maximum(
            np.abs(lower), np.abs(upper)
        )  # it bulges between nodes
        if self.shape.own_dim < self.shape.dim:
            room = room.max()  # a flat surface needs some across
        bounds = np.maximum(least - room, lower), np.minimum(most + room, upper)
        return LevelSet(self.shape.text, self.shape.conditions, bounds, self.grid, fit)

"""The disk, and the plate with a hole: shapes that keep a mesh of curved cells, on which samples are taken."""

from collections.abc import Sequence

import numpy as np

from ..support.arrays import Array
from .level_sets.domain import LevelSet
from .level_sets.inequalities import read_conditions
from .mesh.grids import even_breaks
from .mesh.mesh import Mesh

SAGS = (1e-6, 1e-4, 2e-2)  # of the radius. A parabola through three points of a quarter circle is 0.011 inside it


class RoundDomain(LevelSet):
    """`cells` whose curved edges stand for the `circle` of this radius around the origin: its inside, or a hole."""

    circle: float
    reading, gauss, tessellate = Mesh.reading, Mesh.gauss, Mesh.tessellate

    def __init__(self, cells: Mesh, circle: float, divisions: int = 8) -> None:
        is_hole = not cells.contains([[0, 0]])[0]
        text = f"x^2+y^2 {'>' if is_hole else '<'} {circle**2!r}"
        super().__init__(
            text, read_conditions(text), cells.bounds if is_hole else (np.full(2, -circle), np.full(2, circle)), cells
        )
        self._cells, self.circle, self._divisions, self.definition = cells, circle, divisions, {"circle": circle}
        disk = np.pi * circle**2
        self.measure = float(np.prod(self.bounds[1] - self.bounds[0]) - disk if is_hole else disk)

    @property
    def grid_lines(self) -> Sequence[Array]:
        return even_breaks(*self.bounds, self._divisions)

    def for_samples(self) -> Mesh:
        return self._cells

    def _in_cells(self, points: Array) -> tuple[Array, Array]:
        """A point between a parabola and the circle belongs to the cell beside it."""
        cells, reference = map(np.array, self.locate(points))
        for sag in SAGS:
            if len(rows := np.flatnonzero(cells < 0)):
                cells[rows], reference[rows] = self.locate(points[rows] * (1 - sag))
        return cells, reference

"""The disk, and the plate with a hole: domains that a true circle bounds, where their cells have parabolas."""

from functools import cached_property
from typing import Any

import numpy as np

from ..support.arrays import Array, frozen
from .mesh.block import ROUNDING
from .mesh.mesh import Mesh
from .mesh.panels import Panels, grid_nodes
from .region import Meshed

SAG = 0.02  # of the radius. A parabola through three points of a quarter circle lies at most 0.011 inside it


class RoundDomain(Mesh):
    """`cells` whose curved edges stand for the `circle` of this radius around the origin: its inside, or a hole."""

    circle: float

    def __init__(self, cells: Mesh, circle: float) -> None:
        self._adopt(cells.blocks, None, None)
        self._cells, self.circle, self.bounds, self.definition = cells, circle, cells.bounds, {"circle": circle}
        self._is_hole = not cells.contains([[0, 0]])[0]
        disk = np.pi * circle**2
        self.measure = float(np.prod(self.bounds[1] - self.bounds[0]) - disk if self._is_hole else disk)

    def contains(self, points: Any) -> Array:
        excess = np.hypot(*self._checked(points).T) / self.circle - 1
        return self._cells.contains(points) & (excess >= -ROUNDING) if self._is_hole else excess <= ROUNDING

    def boundary(self) -> tuple[Array, Array, Array]:
        vertices, facets, _ = self._cells.boundary()
        radii = np.linalg.norm(vertices, axis=1, keepdims=True) / self.circle
        vertices = vertices / np.where(np.abs(radii - 1) < SAG, radii, 1)
        normals = np.diff(vertices[facets], axis=1)[:, 0, ::-1] * [-1, 1]
        return frozen(vertices), facets, frozen(normals / np.linalg.norm(normals, axis=1, keepdims=True))

    def region(self) -> Meshed:
        return Meshed(self._cells, self.contains)

    def for_samples(self) -> Mesh:
        return self._cells

    @cached_property
    def true_cells(self) -> Panels:  # type: ignore[override]
        """Each arc is moved onto the circle, and the shift is blended into its cell (Gordon and Hall's map)."""
        count = 19 if self.cell_count < 100 else 11 if self.cell_count < 5000 else 7  # enough for an arc, to rounding
        panels, nodes = Panels.of_cells(self.blocks, np.arange(self.cell_count), count), grid_nodes(count)
        for grids in panels.grids[..., :2], panels.grids[..., :2].swapaxes(1, 2):
            for side, blend in (0, 1 - nodes), (-1, nodes):
                radii = np.linalg.norm(grids[:, side], axis=2, keepdims=True)
                arcs = (np.abs(radii[:, [0, count // 2, -1], 0] / self.circle - 1) < 1e-9).all(axis=1)
                grids[arcs] += blend[:, None, None] * (grids[arcs, side] * (self.circle / radii[arcs] - 1))[:, None]
        return panels

"""Evaluate functions that are known only at Gauss points, by a fit in each cell (Section 2.3.2).

The fit is made in the reference cell, so it does not depend on how a cell is turned, and all the cells that
hold the same reference points share one set of shape functions. Nothing is fitted until a point asks for it.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...domains.mesh import GaussPoints, Location, Mesh
from ...domains.mesh.block import Block, solve
from ...domains.sites import Sites
from ...support.arrays import Array
from .space import Interpolant, interpolant

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_CHECKED_PATTERNS = 100  # those with the fewest points; scattered samples give every cell a pattern of its own
_CHUNK_VALUES = 2**21  # 16 MB of samples are gathered at a time


class ElementFit:
    """The interpolation of samples at `gauss`. Cells with the same type and reference points share a pattern."""

    def __init__(self, mesh: Mesh, gauss: GaussPoints) -> None:
        self.mesh, self.gauss = mesh, gauss
        hashes = _hashes(gauss.reference)
        # Sample rows cell by cell, and inside a cell in an order that depends only on the reference points.
        sort_keys = (gauss.cells.astype(np.uint64) << np.uint64(40)) | (hashes >> np.uint64(24))
        self._rows = np.argsort(sort_keys, kind="stable")
        self._counts = np.bincount(gauss.cells, minlength=mesh.cell_count)
        self._starts = self._counts.cumsum() - self._counts
        self._kinds = np.empty(mesh.cell_count, dtype=np.uint64)
        for kind, block in enumerate(mesh.blocks):
            self._kinds[block.numbers] = kind
        patterns = self._kinds.copy()
        np.add.at(patterns, gauss.cells, hashes)
        _, self._examples, self._patterns = np.unique(patterns, return_index=True, return_inverse=True)
        self._interpolants: dict[int, Interpolant] = {}

    @cached_property
    def obstacle(self) -> str | None:
        """Why these samples cannot support moving points, or None if they can."""
        for pattern in np.argsort(self._counts[self._examples], kind="stable")[:_CHECKED_PATTERNS]:
            cell = self._examples[pattern]
            if (count := self._counts[cell]) <= self.mesh.dim or self._interpolant(pattern).degree < 1:
                return (
                    f"The samples give no gradient inside the {self.block_of(cell).element.name} cells that have "
                    f"{'one Gauss point' if count == 1 else f'{count} Gauss points'}, such as "
                    f"{self.mesh.name_cell(cell)}, so the points cannot move. "
                    "Sample with at least two points per direction."
                )
        return None

    def jet_at(self, values: Array, points: Array) -> Array:
        return self.jet(values, self.mesh.locate(points))

    def jet(self, values: Array, location: Location) -> Array:
        """Samples (M, k) -> (m, 1 + d, k) at m points: values, then derivatives. Zero outside the mesh."""
        result = np.zeros((len(location.cells), 1 + self.mesh.dim, values.shape[1]))
        for which, rows, shapes in self._shape_functions(location, values.shape[1]):
            cells = location.cells[which]
            block = self.block_of(cells[0])
            jacobians = block.jacobians(location.reference[which], block.numbers.searchsorted(cells))
            shapes[:, 1:] = solve(jacobians, shapes[:, 1:])
            result[which] = shapes @ values[rows]
        return result

    def matrix(self, sites: Sites) -> "csr_array":
        """The (m, M) matrix that takes samples at the Gauss points to values at the `sites`."""
        from scipy.sparse import csr_array

        entries = [
            (shapes[:, 0].ravel(), np.repeat(which, rows.shape[1]), rows.ravel())
            for which, rows, shapes in self._shape_functions(Location(sites.cells, sites.reference), 1)
        ]
        data, row, column = map(np.concatenate, zip(*entries, strict=True))
        return csr_array((data, (row, column)), shape=(len(sites.cells), len(self._rows)))

    def interpolant_of(self, cell: int) -> Interpolant:
        return self._interpolant(self._patterns[cell])

    def rows_of(self, cell: int) -> Array:
        """The cell's samples, in the order of its interpolant's points."""
        return self._rows[self._starts[cell] : self._starts[cell] + self._counts[cell]]

    def block_of(self, cell: int) -> Block:
        return self.mesh.blocks[self._kinds[cell]]

    def _shape_functions(self, location: Location, columns: int) -> Iterator[tuple[Array, Array, Array]]:
        """For groups of points that are inside: (their indices, sample rows (g, n), reference jets (g, 1 + d, n))."""
        patterns = np.where(location.cells >= 0, self._patterns[location.cells], -1)
        for pattern in np.unique(patterns).tolist() if len(self._examples) > 1 else [0]:
            if pattern < 0:
                continue
            group, count = (patterns == pattern).nonzero()[0], self._counts[self._examples[pattern]]
            size = max(1, _CHUNK_VALUES // (count * max(columns, 16)))
            for start in range(0, len(group), size):
                which = group[start : start + size]
                rows = self._rows[self._starts[location.cells[which], None] + np.arange(count)]
                yield which, rows, self._interpolant(pattern).jet(location.reference[which])

    def _interpolant(self, pattern: int) -> Interpolant:
        if pattern not in self._interpolants:
            cell = self._examples[pattern]
            points = self.gauss.reference[self.rows_of(cell)]
            self._interpolants[pattern] = interpolant(self.block_of(cell).element.shape, points)
        return self._interpolants[pattern]


def _hashes(reference: Array) -> Array:
    """(M, d) -> (M,): a 64-bit hash of each point's exact coordinates."""
    hashes = np.ones(len(reference), dtype=np.uint64)
    for column in np.ascontiguousarray(reference.T, dtype=float).view(np.uint64):
        hashes ^= column
        for _ in range(2):
            hashes ^= hashes >> np.uint64(32)
            hashes *= np.uint64(0x9E3779B97F4A7C15)
    return hashes ^ hashes >> np.uint64(32)

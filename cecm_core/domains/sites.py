"""Points of a mesh as a finite element code knows them: by cell and reference coordinates."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..support.arrays import Array
from .mesh import Location, Mesh
from .mesh.block import Block, solve
from .mesh.validation import place


@dataclass(frozen=True, eq=False)
class Sites:
    """Points in the cells of a mesh: the argument of `evaluate` in `Problem.from_samples`.

    Attributes
    ----------
    mesh : Mesh
    points : ndarray, shape (m, d)
        The coordinates in space.
    cells : ndarray of int, shape (m,)
        The cell of each point, counted from 0. On the edge between two cells, it says which side is meant.
    reference : ndarray, shape (m, d)
        The coordinates in the reference cell: [-1, 1] along a line, a quad or a hexahedron, and the unit simplex.
    """

    mesh: Mesh
    points: Array
    cells: Array
    reference: Array

    def values(self, nodal: ArrayLike) -> Array:
        """Interpolate fields that are given at the nodes, with the shape functions of the cells.

        Parameters
        ----------
        nodal : array_like, shape (nodes, ...)
            One row for each of `mesh.nodes`.

        Returns
        -------
        ndarray, shape (m, ...)

        Raises
        ------
        InputError
            If `nodal` does not have one row for each node.
        """
        return self._jets(nodal)[..., 0]

    def gradients(self, nodal: ArrayLike) -> Array:
        """Differentiate fields that are given at the nodes, with the shape functions of the cells.

        Parameters
        ----------
        nodal : array_like, shape (nodes, ...)
            One row for each of `mesh.nodes`, such as displacement modes of shape (nodes, modes, d).

        Returns
        -------
        ndarray, shape (m, ..., d)
            The last axis is the direction of the derivative.

        Raises
        ------
        InputError
            If `nodal` does not have one row for each node.
        """
        return self._jets(nodal)[..., 1:]

    def _jets(self, nodal: ArrayLike) -> Array:
        """(m, ..., 1 + d): the value, then the derivatives."""
        fields, count = np.asarray(nodal, dtype=float), len(self.mesh.nodes)
        if fields.shape[:1] != (count,):
            raise InputError(f"The mesh has {count:,} nodes, but the fields have shape {fields.shape}.", "nodal")
        jets = nodal_jet(self.mesh, Location(self.cells, self.reference), fields.reshape(count, -1))
        return jets.transpose(0, 2, 1).reshape(len(jets), *fields.shape[1:], 1 + self.mesh.dim)


def nodal_jet(mesh: Mesh, at: Location, fields: Array, *, derivatives: bool = True) -> Array:
    """(m, 1 + d, k): the values of `fields` (nodes, k), then any derivatives. Zero at a point outside the mesh.

    After those of the nodes, `fields` may have a row for each cell: a constant that is added there.
    """
    jets = np.zeros((len(at.cells), 1 + derivatives * mesh.dim, fields.shape[1]))
    for block, places, block_rows in by_block(mesh, at.cells):
        parts = min(1 + len(places) * block.element.size * fields.shape[1] // 2**20, len(places))  # of 8 MB each
        for which, rows in zip(np.array_split(places, parts), np.array_split(block_rows, parts), strict=True):
            jet = block.element.jet(at.reference[which])[:, : jets.shape[1]] @ fields[block.connectivity[rows]]
            if derivatives:
                jet[:, 1:] = solve(block.jacobians(at.reference[which], rows), jet[:, 1:])
            jets[which] = jet
    if len(in_cells := fields[len(mesh.nodes) :]):
        jets[at.cells >= 0, 0] += in_cells[at.cells[at.cells >= 0]]
    return jets


def sites_in(mesh: Mesh, cells: Array, reference: Array) -> Sites:
    """The sites with these reference coordinates."""
    points = np.empty(reference.shape)
    for block, which, rows in by_block(mesh, cells):
        origin, local = block.local(rows)
        points[which] = (origin + block.element.jet(reference[which])[:, :1] @ local)[:, 0]
    return Sites(mesh, points, cells, reference)


def by_block(mesh: Mesh, cells: Array) -> Iterator[tuple[Block, Array, Array]]:
    """For each type of cell among `cells`: its block, the places in `cells`, and the rows of the block."""
    for block in mesh.blocks:
        rows = np.minimum(block.numbers.searchsorted(cells), len(block) - 1)
        which = np.flatnonzero(block.numbers[rows] == cells)
        if len(which):
            yield block, which, rows[which]


def sites_at(mesh: Mesh, points: Array) -> Sites:
    """The sites of these points in space. Raises `InputError` if one is outside the mesh."""
    cells, reference = mesh.locate(points)
    if len(outside := np.flatnonzero(cells < 0)):
        raise InputError(f"Point {outside[0]} at {place(points[outside[0]])} is outside the mesh.", "points")
    return Sites(mesh, points, cells, reference)

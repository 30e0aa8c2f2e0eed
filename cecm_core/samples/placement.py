"""A rule as a finite element code needs it: its points by cell, and how to get Gauss-point data there."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..domains.mesh import GaussPoints, Mesh
from ..domains.sites import Sites, sites_at
from ..rule import Rule
from ..support.arrays import Array
from .fit.element_fit import ElementFit

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class Placement(Sites):
    """A rule in its mesh, from `Run.placement`. It can be passed to the `evaluate` of `Problem.from_samples`.

    Attributes
    ----------
    mesh : Mesh
    points : ndarray, shape (m, d)
    cells : ndarray of int, shape (m,)
        The cell of each point, counted from 0. `mesh.cell_ids[cells]` are a mesh file's own numbers.
    reference : ndarray, shape (m, d)
        The coordinates in the reference cell.
    weights : ndarray, shape (m,)
    indices : ndarray of int, shape (m,), or None
        For a discrete rule, the rows of the Gauss points that it sits on.
    gauss : GaussPoints
        The full rule of the mesh.
    at_nodes : bool
        Whether the run's samples were fields at the nodes or in the cells.
    """

    weights: Array
    indices: Array | None
    gauss: GaussPoints
    at_nodes: bool = False

    @cached_property
    def interpolation(self) -> "csr_array | None":
        """The sparse (m, M) matrix that takes data at the Gauss points to the rule's points.

        `interpolation @ values` also takes what `read_samples` gave, at nodes, in cells or with rows that the run
        dropped, and any array with a row for each node. None if the points have moved although the cells hold too few
        Gauss points to interpolate between.
        """
        from .interpolation import Interpolation

        if self.indices is not None:
            count, rows = len(self.indices), len(self.gauss.weights)
            matrix = Interpolation((np.ones(count), self.indices, np.arange(count + 1)), (count, rows))
        elif (fit := ElementFit(self.mesh, self.gauss)).obstacle:
            return None
        else:
            matrix = Interpolation(fit.matrix(self))
        matrix.sites, matrix.at_nodes = Sites(self.mesh, self.points, self.cells, self.reference), self.at_nodes
        return matrix


def place_rule(mesh: Mesh, gauss: GaussPoints, rule: Rule, indices: Array | None = None) -> Placement:
    """`indices` are the rows of a discrete rule, where the caller knows them."""
    if indices is None:
        indices = _gauss_rows(gauss, rule.points)
    if indices is None:
        sites = sites_at(mesh, rule.points)
        return Placement(mesh, rule.points, sites.cells, sites.reference, rule.weights, None, gauss)
    return Placement(mesh, rule.points, gauss.cells[indices], gauss.reference[indices], rule.weights, indices, gauss)


def _gauss_rows(gauss: GaussPoints, points: Array) -> Array | None:
    """The row of each point, if every one is a Gauss point to the last digit."""
    candidates = np.flatnonzero(np.isin(gauss.points[:, 0], points[:, 0]))
    row_of = dict(zip(map(tuple, gauss.points[candidates].tolist()), candidates.tolist(), strict=True))
    rows = [row_of.get(tuple(point)) for point in points.tolist()]
    return None if None in rows else np.array(rows)

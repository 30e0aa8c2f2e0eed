"""A rubber plate with two holes: the model behind the example "nonlinear-plate"."""

from functools import cached_property, lru_cache

import numpy as np
from scipy.spatial import KDTree

from ....domains.builtin import domain
from ....domains.mesh import Mesh
from ....domains.mesh.block import determinant
from ....domains.sites import sites_in
from ....support.arrays import Array
from ....support.blas import one_thread
from .reduced import ReducedModel
from .solid import Solid

# The range of each traction on the right end, in units of the shear modulus.
LOAD_RANGES = {"pull": (0.0, 0.3), "shear": (-0.03, 0.03), "bending": (-0.1, 0.1)}
_SOLVED_LOADS = 16
_KRONECKER_STEPS = 1.2207440846 ** -np.arange(1.0, 4.0)  # the root of x^4 = x + 1, the golden ratio of three dimensions


class PlateModel(ReducedModel):
    """The plate, reduced to `modes` modes from 32 snapshots, with what it takes to draw it."""

    load_ranges = LOAD_RANGES

    def __init__(self, cells: int, modes: int) -> None:
        with one_thread():
            solid, loads, snapshots = _snapshots(cells)
            super().__init__(solid, loads, snapshots, modes)
            self.unseen_states = self.states(_spread_loads(8, reach=1.0, first=_SOLVED_LOADS))

    def stress(self, state: Array) -> Array:
        """(nodes,): the von Mises stress in the plane, from the displacement gradients averaged at the nodes."""
        gradient = np.tensordot(state, self._nodal_gradients, axes=(0, 1))
        deformation = gradient + np.eye(2)
        cauchy = self.solid.material.stress(gradient) @ deformation.swapaxes(1, 2)
        xx, xy, _, yy = cauchy.reshape(-1, 4).T / determinant(deformation)
        return np.sqrt(xx**2 - xx * yy + yy**2 + 3 * xy**2)

    @cached_property
    def _nodal_gradients(self) -> Array:
        mesh = self.solid.mesh
        (block,) = mesh.blocks
        cells = np.repeat(np.arange(mesh.cell_count), block.element.size)
        gradients = sites_in(mesh, cells, np.tile(block.element.nodes, (mesh.cell_count, 1))).gradients(self.shapes)
        sums = np.zeros((len(mesh.nodes), *gradients.shape[1:]))
        np.add.at(sums, block.connectivity.ravel(), gradients)
        return sums / np.bincount(block.connectivity.ravel())[:, None, None, None]


@lru_cache(maxsize=2)
def _snapshots(cells: int) -> tuple[Solid, Array, Array]:
    """The solid, the training loads, and its displacements under them."""
    solid = Solid(plate_mesh(cells), intorder=5)
    loads = _spread_loads(_SOLVED_LOADS, reach=1.15)  # a little beyond the ranges, so that their corners are covered
    solved = np.array([solid.solve(load) for load in loads])
    # The plate is its own mirror image in y, so reversing the shear and the bending mirrors the solution.
    opposite = KDTree(solid.mesh.nodes).query(solid.mesh.nodes * [1, -1])[1]
    return solid, np.vstack([loads, loads * [1, -1, -1]]), np.vstack([solved, solved[:, opposite] * [1, -1]])


def _spread_loads(count: int, reach: float, first: int = 0) -> Array:
    """(count, 3): an evenly spread sequence from its term `first`, on the ranges of the loads enlarged by `reach`."""
    lower, upper = np.array(list(LOAD_RANGES.values())).T
    shares = (0.5 + np.outer(np.arange(first, first + count) + 1, _KRONECKER_STEPS)) % 1
    return (lower + upper) / 2 + reach * (upper - lower) * (shares - 0.5)


def plate_mesh(cells: int) -> Mesh:
    """[-1, 3] x [-1, 1] with two holes, in quad9 cells, `cells` of them along the short side."""
    half = domain("plate-with-hole", cells)
    quads = half.cells["quad9"]
    nodes = np.vstack([half.nodes, half.nodes + np.array([2, 0])])
    return welded(nodes, "quad9", np.vstack([quads, quads + len(half.nodes)]))


def welded(nodes: Array, cell_type: str, cells: Array) -> Mesh:
    """The mesh in which nodes that coincide are one, and unused nodes are left out."""
    _, first, same = np.unique(nodes.round(9) + 0.0, axis=0, return_index=True, return_inverse=True)
    used, renumbered = np.unique(same.ravel()[cells], return_inverse=True)
    return Mesh(nodes[first][used], {cell_type: renumbered.reshape(cells.shape)})

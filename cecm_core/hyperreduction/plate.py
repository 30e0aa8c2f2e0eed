"""A rubber plate with two holes: the model behind the example "nonlinear-plate"."""

import numpy as np

from ..arrays import Array
from ..mesh import Mesh
from ..mesh.domains import domain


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

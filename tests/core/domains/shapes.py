"""Meshes of every cell type on the unit box, and an integral over it that is known in closed form."""

import numpy as np

from cecm_core import Mesh
from cecm_core.domains.mesh.elements import ELEMENTS

_PIECES = {
    "line": [(0, 1)],
    "triangle": [(0, 1, 2), (0, 2, 3)],
    "quad": [(0, 1, 2, 3)],
    "tetra": [(0, 1, 2, 6), (0, 2, 3, 6), (0, 3, 7, 6), (0, 7, 4, 6), (0, 4, 5, 6), (0, 5, 1, 6)],
    "hexahedron": [range(8)],
    "wedge": [(0, 1, 2, 4, 5, 6), (0, 2, 3, 4, 6, 7)],
    "pyramid": [(*facet[::-1], 8) for facet in ELEMENTS["hexahedron"].shape.facets],  # 8 is the centre
}


def unit_box(name, cells=3, bend=0.0):
    """(nodes, connectivity) that fill [0, 1]^d. `bend` distorts and curves the cells, but not the domain."""
    element = ELEMENTS[name]
    dim, straight = element.shape.dim, ELEMENTS[element.shape.name]
    box = Mesh.box([0] * dim, [1] * dim, cells)
    (boxes,) = box.cells.values()
    corners = np.concatenate([box.nodes[boxes], box.nodes[boxes].mean(axis=1, keepdims=True)], axis=1)
    corners = corners[:, _PIECES[straight.name]].reshape(-1, straight.size, dim)
    positions = (straight.jet(element.nodes)[:, 0] @ corners).reshape(-1, dim)
    _, first, inverse = np.unique(np.round(positions * cells * 12), axis=0, return_index=True, return_inverse=True)
    nodes = positions[first]
    nodes = nodes + bend * nodes * (1 - nodes) * np.cos(3 * np.roll(nodes, 1, axis=1) + np.arange(dim))
    return nodes, inverse.reshape(-1, element.size)


def unit_mesh(name, cells=3, bend=0.0):
    nodes, connectivity = unit_box(name, cells, bend)
    return Mesh(nodes, {name: connectivity})


def interleaved():
    """[0, 3] x [0, 1] as triangle, quad, triangle, quad: cells 0 and 2 share the first square."""
    nodes = [(x, y) for y in (0, 1) for x in range(4)]
    cells = {"quad": [(1, 2, 6, 5), (2, 3, 7, 6)], "triangle": [(0, 1, 5), (0, 5, 4)]}
    return Mesh(nodes, cells, cell_order=[1, 3, 0, 2], cell_ids=[10, 20, 30, 40])


def monomial_error(points, weights, exponents):
    """Of a rule on [0, 1]^d."""
    exponents = np.asarray(exponents)
    return abs(weights @ (points**exponents).prod(axis=1) * (exponents + 1).prod() - 1)

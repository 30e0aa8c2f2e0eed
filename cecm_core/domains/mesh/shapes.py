"""Reference shapes. Each is a product of simplices: a quad is line x line, a wedge is triangle x line.

A line factor spans [-1, 1]; a triangle or tetrahedron factor is the unit simplex. A pyramid is the
cube whose top face is collapsed to the apex: in those coordinates its shape functions, which are
rational in space, are polynomials.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import permutations, product

import numpy as np

from ...support.arrays import Array


@dataclass(frozen=True)
class Shape:
    """The geometry of a reference cell. Edges and facets are given by their corners' numbers."""

    name: str
    factors: tuple[tuple[int, ...], ...]  # the reference axes that each simplex spans
    corners: tuple[tuple[int, ...], ...]
    edges: tuple[tuple[int, int], ...]  # in the order of a quadratic cell's mid-edge nodes
    facets: tuple[tuple[int, ...], ...]  # counter-clockwise seen from outside
    collapsed: bool = False  # the whole face at the end of the last axis is the last corner

    @property
    def dim(self) -> int:
        return len(self.corners[0])

    @cached_property
    def centre(self) -> Array:
        return np.mean(self.corners, axis=0)

    @cached_property
    def narrows(self) -> tuple[tuple[int, ...], ...]:
        """For each axis, the axes along which the shape narrows to nothing as that one rises to 1."""
        return tuple(
            tuple(other for factor in self.factors if axis in factor for other in factor if other < axis)
            for axis in range(self.dim)
        )

    @cached_property
    def collapse(self) -> Array:
        """(2 d, d + 1): the shape as a cube [-1, 1]^d with collapsed faces (Duffy's coordinates).

        The cube's coordinate i is the ratio of row i to row d + i, each times [x, 1]. The second is the width that
        the later axes leave. On the triangle, t = ((2 x + y - 1) / (1 - y), 2 y - 1).
        """
        widths = np.array([[*(-(axis in axes) for axes in self.narrows), 1] for axis in range(self.dim)], float)
        axes, starts_at_0 = np.eye(self.dim, self.dim + 1), np.min(self.corners, axis=0) == 0
        return np.vstack([np.where(starts_at_0[:, None], 2 * axes - widths, axes), widths])

    def facet_corners(self, side: int) -> Array:
        """(corners, d): the reference coordinates of the corners of facet number `side`."""
        corners = np.array(self.corners, dtype=float)[list(self.facets[side])]
        if self.collapsed and corners[-1, -1] == 1:
            corners[2:, :2] = corners[1::-1, :2]  # the apex, once above each corner of the base
        return corners

    @cached_property
    def walls(self) -> tuple[Array, Array]:
        """(normals, offsets) such that the shape is `reference @ normals <= offsets`."""
        axes = np.eye(self.dim)
        lower = [(-axes[axis], float(len(factor) == 1)) for factor in self.factors for axis in factor]
        upper = [(axes[list(factor)].sum(axis=0), 1.0) for factor in self.factors]
        normals, offsets = zip(*lower, *upper, strict=True)
        return np.array(normals).T, np.array(offsets)

    def excess(self, reference: Array) -> Array:
        """(m, d) -> (m,): how far outside the shape each point is; negative inside."""
        normals, offsets = self.walls
        return (reference @ normals - offsets).max(axis=1)

    def clamp(self, reference: Array) -> Array:
        """(m, d) -> (m, d): points outside are moved onto the boundary."""
        size = len(self.factors[0])
        if size == 1:
            return np.minimum(np.maximum(reference, -1.0), 1.0)
        clamped = np.maximum(reference, -self.walls[1][: self.dim])
        clamped[:, :size] /= np.maximum(clamped[:, :size].sum(axis=1, keepdims=True), 1.0)
        return np.minimum(clamped, 1.0)

    def degrees(self, exponents: Array) -> Array:
        """(k, d) monomial exponents -> (k, factors): the total degree in each factor."""
        return np.stack([exponents[:, factor].sum(axis=1) for factor in self.factors], axis=1)


LINE = Shape("line", ((0,),), ((-1,), (1,)), ((0, 1),), ((0,), (1,)))
TRIANGLE = Shape("triangle", ((0, 1),), ((0, 0), (1, 0), (0, 1)), ((0, 1), (1, 2), (2, 0)), ((0, 1), (1, 2), (2, 0)))
_RING = ((0, 1), (1, 2), (2, 3), (3, 0))
QUAD = Shape("quad", ((0,), (1,)), ((-1, -1), (1, -1), (1, 1), (-1, 1)), _RING, _RING)
TETRA = Shape(
    "tetra",
    ((0, 1, 2),),
    ((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)),
    (*TRIANGLE.edges, (0, 3), (1, 3), (2, 3)),
    ((0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)),
)
HEXAHEDRON = Shape(
    "hexahedron",
    ((0,), (1,), (2,)),
    tuple((*corner, z) for z in (-1, 1) for corner in QUAD.corners),
    (*_RING, (4, 5), (5, 6), (6, 7), (7, 4), (0, 4), (1, 5), (2, 6), (3, 7)),
    ((0, 4, 7, 3), (1, 2, 6, 5), (0, 1, 5, 4), (2, 3, 7, 6), (0, 3, 2, 1), (4, 5, 6, 7)),
)
WEDGE = Shape(
    "wedge",
    ((0, 1), (2,)),
    tuple((*corner, z) for z in (-1, 1) for corner in TRIANGLE.corners),
    (*TRIANGLE.edges, (3, 4), (4, 5), (5, 3), (0, 3), (1, 4), (2, 5)),
    ((0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5), (0, 2, 1), (3, 4, 5)),
)
PYRAMID = Shape(
    "pyramid",
    HEXAHEDRON.factors,
    (*HEXAHEDRON.corners[:4], (0, 0, 1)),
    (*_RING, (0, 4), (1, 4), (2, 4), (3, 4)),
    ((0, 3, 2, 1), *((*edge, 4, 4) for edge in _RING)),
    collapsed=True,
)
BOXES = {1: LINE, 2: QUAD, 3: HEXAHEDRON}


@cache
def lattice(shape: Shape, divisions: int) -> tuple[Array, Array]:
    """The shape cut `divisions` times along each edge: points (n, d) and simplices (t, d + 1).

    This is Kuhn's triangulation of a cube, kept where the coordinates of each simplex factor
    descend. Every simplex has a positive orientation.
    """
    dim = shape.dim
    steps = np.vstack([np.zeros(dim, int), np.tri(dim, dtype=int)])
    paths = np.array([steps[:, order] for order in permutations(range(dim))])
    origins = np.array(list(product(range(divisions), repeat=dim)))
    vertices = (origins[:, None, None] + paths).reshape(-1, dim + 1, dim)
    for factor in shape.factors:
        for axis in factor[:-1]:
            vertices[..., axis] -= vertices[..., axis + 1]
    vertices = vertices[(vertices >= 0).all(axis=(1, 2))]
    inverted = np.linalg.det(vertices[:, 1:] - vertices[:, :1]) < 0
    vertices[inverted, :2] = vertices[inverted, 1::-1]
    indices, simplices = np.unique(vertices.reshape(-1, dim), axis=0, return_inverse=True)
    lower = np.min(shape.corners, axis=0)
    return lower + (1 - lower) * indices / divisions, simplices.reshape(-1, dim + 1)

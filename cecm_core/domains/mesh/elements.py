"""Cell types: a reference shape, nodes in meshio's (VTK's) order, and the shape functions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ...support.arrays import Array
from .shapes import HEXAHEDRON, LINE, PYRAMID, QUAD, TETRA, TRIANGLE, WEDGE, Shape


@dataclass(frozen=True)
class Element:
    """A Lagrange or serendipity element of order 1 or 2."""

    name: str
    shape: Shape
    between: tuple[Sequence[int], ...] = ()  # each further node lies at the mean of these corners
    serendipity: bool = False

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.shape.corners) + len(self.between)

    @cached_property
    def nodes(self) -> Array:
        """(size, d): the reference coordinates of the nodes."""
        corners = np.array(self.shape.corners, dtype=float)
        return np.vstack([corners, *(corners[list(group)].mean(axis=0) for group in self.between)])

    @cached_property
    def exponents(self) -> Array:
        """(monomials, d): the exponents of the monomials that the shape functions are made of."""
        exponents = np.array(list(product(range(3), repeat=self.shape.dim)))
        degrees = self.shape.degrees(exponents)
        kept = degrees.max(axis=1) <= (2 if self.between else 1)
        if self.serendipity:
            kept &= (degrees == 2).sum(axis=1) <= 1
        return exponents[kept]

    @cached_property
    def to_monomials(self) -> Array:
        """(monomials, size): nodal values -> coefficients. The entries are exact eighths."""
        return np.round(np.linalg.inv(self._monomials(self.nodes)) * 8) / 8

    @cached_property
    def _jet_table(self) -> Array:
        tables = [self.to_monomials]
        for axis, step in enumerate(np.eye(self.shape.dim, dtype=int)):
            lowered = (self.exponents[:, None] == self.exponents - step).all(axis=2)
            tables.append((lowered * self.exponents[:, axis]) @ self.to_monomials)
        return np.hstack(tables)

    def _monomials(self, reference: Array) -> Array:
        powers = np.ones((self.shape.dim, 3, len(reference)))
        powers[:, 1] = reference.T
        powers[:, 2] = powers[:, 1] ** 2
        values = powers[0, self.exponents[:, 0]]
        for axis in range(1, self.shape.dim):
            values *= powers[axis, self.exponents[:, axis]]
        return values.T

    def jet(self, reference: Array) -> Array:
        """(m, d) -> (m, 1 + d, size): the shape functions, then their reference derivatives."""
        table = self._monomials(reference) @ self._jet_table
        return table.reshape(len(reference), 1 + self.shape.dim, self.size)


@dataclass(frozen=True)
class Pyramid(Element):
    """The usual rational shape functions of a pyramid, in the coordinates of the collapsed cube.

    At order p they span u^i v^j (1 - w)^m w^k, with m = max(i, j) and k <= p - m. They match the
    triangles and the quadrilateral of any neighbour. The 13-node element lacks i = j = 2.
    """

    @cached_property
    def nodes(self) -> Array:
        nodes = super().nodes
        nodes[nodes[:, 2] == 0, :2] *= 2  # halfway up, the edges are still those of the cube
        return nodes

    @cached_property
    def exponents(self) -> Array:
        return np.array(list(product(range(3 if self.between else 2), repeat=3)))

    @cached_property
    def to_monomials(self) -> Array:
        order = 2 if self.between else 1
        functions = []
        for i, j, k in self.exponents:
            if k + max(i, j) <= order and not (self.serendipity and i == j == 2):
                along_w = np.polynomial.polynomial.polypow([1, -1], max(i, j))
                coefficients = np.zeros((order + 1,) * 3)
                coefficients[i, j, k : k + len(along_w)] = along_w
                functions.append(coefficients.ravel())
        space = np.transpose(functions)
        cardinal = space @ np.linalg.inv(self._monomials(self.nodes) @ space)
        return np.round(cardinal * 16) / 16  # exact sixteenths


ELEMENTS = {
    element.name: element
    for element in (
        *(Element(shape.name, shape) for shape in (LINE, TRIANGLE, QUAD, TETRA, HEXAHEDRON, WEDGE)),
        Element("line3", LINE, LINE.edges),
        Element("triangle6", TRIANGLE, TRIANGLE.edges),
        Element("quad8", QUAD, QUAD.edges, serendipity=True),
        Element("quad9", QUAD, (*QUAD.edges, range(4))),
        Element("tetra10", TETRA, TETRA.edges),
        Element("hexahedron20", HEXAHEDRON, HEXAHEDRON.edges, serendipity=True),
        Element("hexahedron27", HEXAHEDRON, (*HEXAHEDRON.edges, *HEXAHEDRON.facets, range(8))),
        Element("wedge15", WEDGE, WEDGE.edges, serendipity=True),
        Element("wedge18", WEDGE, (*WEDGE.edges, *WEDGE.facets[:3])),
        Pyramid("pyramid", PYRAMID),
        Pyramid("pyramid13", PYRAMID, PYRAMID.edges, serendipity=True),
        Pyramid("pyramid14", PYRAMID, (*PYRAMID.edges, range(4))),
    )
}

# GiD, and Kratos after it, list the upright edges before the top ones. For each of our nodes, its place there.
_HEXAHEDRON20 = (*range(12), *range(16, 20), *range(12, 16))
_WEDGE15 = (*range(9), 12, 13, 14, 9, 10, 11)
GID_ORDER = {
    "hexahedron20": _HEXAHEDRON20,
    "hexahedron27": (*_HEXAHEDRON20, 24, 22, 21, 23, 20, 25, 26),
    "wedge15": _WEDGE15,
    "wedge18": (*_WEDGE15, 15, 16, 17),
}

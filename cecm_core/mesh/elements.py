"""Cell types: a reference shape, nodes in meshio's (VTK's) order, and the monomials that they interpolate."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ..arrays import Array
from .shapes import HEXAHEDRON, LINE, QUAD, TETRA, TRIANGLE, WEDGE, Shape


@dataclass(frozen=True)
class Element:
    name: str
    shape: Shape
    between: tuple[Sequence[int], ...] = ()  # each further node lies at the mean of these corners
    serendipity: bool = False

    @property
    def size(self) -> int:
        return len(self.shape.corners) + len(self.between)

    @cached_property
    def nodes(self) -> Array:
        corners = np.array(self.shape.corners, dtype=float)
        return np.vstack([corners, *(corners[list(group)].mean(axis=0) for group in self.between)])

    @cached_property
    def exponents(self) -> Array:
        """(size, d): the monomials that span the shape functions."""
        exponents = np.array(list(product(range(3), repeat=self.shape.dim)))
        degrees = self.shape.degrees(exponents)
        kept = degrees.max(axis=1) <= (2 if self.between else 1)
        if self.serendipity:
            kept &= (degrees == 2).sum(axis=1) <= 1
        return exponents[kept]

    @cached_property
    def to_monomials(self) -> Array:
        """(size, size): nodal values -> coefficients of the monomials. The entries are exact eighths."""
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
        """(m, d) -> (m, 1 + d, size): the shape functions, then their derivative along each reference axis."""
        return (self._monomials(reference) @ self._jet_table).reshape(len(reference), 1 + self.shape.dim, self.size)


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
    )
}

"""The cells of one type, and the map from their reference shape to space."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...support.arrays import Array
from ...support.limits import require_memory
from .elements import ELEMENTS, Element
from .quadrature import GaussPoints, ReferenceRule, gauss_rule

ROUNDING = 8 * float(np.finfo(float).eps)  # a coordinate that took a few operations is off by this share
_CHUNK_POINTS = 2**17  # mapped at once, which bounds the memory
_BULGE = 3.0  # bounds the sum of |shape function| over the nodes of a cell that are not corners


@dataclass(eq=False)
class Block:
    """`rows` always index this block's own cells; `numbers` gives their place in the mesh."""

    element: Element
    nodes: Array  # (n, d): all the nodes of the mesh
    connectivity: Array  # (c, element.size)
    numbers: Array  # (c,)
    inverted: Array = field(default_factory=lambda: np.empty(0, dtype=int))  # rows that are inside out

    def __len__(self) -> int:
        return len(self.numbers)

    def chunks(self, points_per_cell: int) -> Iterator[slice]:
        """Slices of the rows, small enough to bound the temporaries."""
        size = max(1, _CHUNK_POINTS // points_per_cell)
        return (slice(start, start + size) for start in range(0, len(self), size))

    def local(self, rows: Array | slice) -> tuple[Array, Array]:
        """The first node (c, 1, d), and all nodes relative to it (c, size, d): an offset costs no digits."""
        nodes = self.nodes[self.connectivity[rows]]
        return nodes[:, :1], nodes - nodes[:, :1]

    def map(self, reference: Array, rows: Array | slice) -> tuple[Array, Array]:
        """The same (q, d) reference points in each cell -> points (c, q, d) and determinants (c, q)."""
        origin, local = self.local(rows)
        jet = np.tensordot(self.element.jet(reference), local, axes=(2, 1))  # (q, 1 + d, c, d)
        return origin + jet[:, 0].transpose(1, 0, 2), determinant(jet[:, 1:].transpose(2, 0, 1, 3))

    def jacobians(self, reference: Array, rows: Array) -> Array:
        """One reference point for each of `rows` -> (m, d, d), where [i, a, b] is dx_b / dxi_a."""
        return self.element.jet(reference)[:, 1:] @ self.local(rows)[1]

    def straight(self) -> "Block":
        """The same cells with their corners only."""
        element = ELEMENTS[self.element.shape.name]
        return Block(element, self.nodes, self.connectivity[:, : element.size], self.numbers)

    @cached_property
    def signs(self) -> Array:
        """(c,): +1 for each counter-clockwise (right-handed) cell, and -1 for the others."""
        centre = self.element.shape.centre[None]
        determinants = [self.map(centre, rows)[1][:, 0] for rows in self.chunks(self.element.size)]
        return np.sign(np.concatenate(determinants)).astype(np.int8)

    @cached_property
    def degrees(self) -> Array:
        """(c, d, factors): the degree of each coordinate in each factor of the shape, ignoring rounding."""
        monomial_degrees = self.element.shape.degrees(self.element.exponents).astype(np.int8)
        return np.concatenate(
            [
                (self._terms(rows)[..., None] * monomial_degrees[:, None]).max(axis=1)
                for rows in self.chunks(self.element.size)
            ]
        )

    @cached_property
    def affine(self) -> Array:
        """(c,) bool: whether each cell's map is linear, ignoring rounding."""
        nonlinear = self.element.exponents.sum(axis=1) > 1
        return np.concatenate(
            [~self._terms(rows)[:, nonlinear].any(axis=(1, 2)) for rows in self.chunks(self.element.size)]
        )

    def _terms(self, rows: slice) -> Array:
        """(c, monomials, d) bool: which monomials the map really holds."""
        origin, local = self.local(rows)
        noise = ROUNDING * np.abs(origin) + 1e-14 * np.abs(local).max(axis=1, keepdims=True)
        return np.abs(self.element.to_monomials @ local) > 2 * noise

    def gauss_order(self, degree: int, tensor: bool) -> int:
        """The fewest points per direction that are exact for polynomials in x, times the Jacobian determinant."""
        all_coordinates = self.degrees.sum(axis=1, dtype=int)
        per_degree = all_coordinates if tensor else self.degrees.max(axis=1).astype(int)
        jacobian = all_coordinates - [len(factor) for factor in self.element.shape.factors]
        if self.element.shape.collapsed:
            jacobian[:, -1] -= 2  # the Gauss-Jacobi rule has this factor built in
        return max(int((degree * per_degree + jacobian).max()), 0) // 2 + 1

    def measure(self) -> float:
        """The length, area or volume. A part that is inside out counts as negative."""
        reference, weights = gauss_rule(self.element.shape, self.gauss_order(0, tensor=False))
        chunks = self.chunks(len(weights))
        return sum(float((self.map(reference, rows)[1] @ weights * self.signs[rows]).sum()) for rows in chunks)

    def bulge(self, rows: Array | slice) -> Array:
        """(c, size, d): how far each node lies from where straight edges would put it."""
        local = self.local(rows)[1]
        straight = ELEMENTS[self.element.shape.name]
        return local - straight.jet(self.element.nodes)[:, 0] @ local[:, : straight.size]

    def boxes(self) -> Array:
        """(c, 2, d): a lower and an upper corner that enclose each cell, however it is curved."""
        boxes = np.empty((len(self), 2, self.nodes.shape[1]))
        for rows in self.chunks(self.element.size):
            nodes = self.nodes[self.connectivity[rows].T]
            lower, upper = nodes.min(axis=0), nodes.max(axis=0)
            margin = 1e-11 * (upper - lower) + ROUNDING * np.abs(upper)
            if self.element.between:
                margin += _BULGE * np.abs(self.bulge(rows)).max(axis=1)
            boxes[rows, 0], boxes[rows, 1] = lower - margin, upper + margin
        return boxes


def map_rules(blocks: Sequence[Block], rules: Sequence[ReferenceRule]) -> GaussPoints:
    """One reference rule for each block, mapped to its cells, in the order of their numbers."""
    counts = np.empty(sum(map(len, blocks)), dtype=np.intp)
    for block, (_, weights) in zip(blocks, rules, strict=True):
        counts[block.numbers] = len(weights)
    total, dim, starts = int(counts.sum()), blocks[0].nodes.shape[1], counts.cumsum() - counts
    require_memory(16.0 * (dim + 1) * total, f"A rule of {total:,} Gauss points", "Use a coarser mesh.")
    cells = np.repeat(np.arange(len(counts)), counts)
    gauss = GaussPoints(np.empty((total, dim)), np.empty(total), cells, np.empty((total, dim)))
    for block, (reference, weights) in zip(blocks, rules, strict=True):
        for rows in block.chunks(len(weights)):
            points, determinants = block.map(reference, rows)
            index = starts[block.numbers[rows], None] + np.arange(len(weights))
            gauss.points[index], gauss.reference[index] = points, reference
            gauss.weights[index] = np.abs(determinants) * weights
    return gauss


def determinant(matrices: Array) -> Array:
    """Of (..., d, d) for d up to 3; many times faster than LAPACK at this size."""
    m = np.moveaxis(matrices, (-2, -1), (0, 1))
    if len(m) == 1:
        return m[0, 0]
    if len(m) == 2:
        return m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0]
    return (
        m[0, 0] * (m[1, 1] * m[2, 2] - m[1, 2] * m[2, 1])
        - m[0, 1] * (m[1, 0] * m[2, 2] - m[1, 2] * m[2, 0])
        + m[0, 2] * (m[1, 0] * m[2, 1] - m[1, 1] * m[2, 0])
    )


def solve(matrices: Array, right: Array) -> Array:
    """(m, d, d), (m, d, k) -> (m, d, k). The Jacobian is singular on the collapsed edge of a cell."""
    try:
        return np.linalg.solve(matrices, right)
    except np.linalg.LinAlgError:
        return np.linalg.pinv(matrices) @ right

"""Panels: pieces of cells that can be halved along any axis, and the rules on them.

Every cell is an image of the unit cube: a triangle is a square with one side collapsed (Duffy's map). A panel stores
that map by its values on a grid of nodes. Halving works on the positions themselves, so a panel next to x = 0 keeps
its digits however thin it gets.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from ...support.arrays import Array
from .block import Block, determinant
from .quadrature import GaussPoints, rows_of
from .shapes import Shape

LineRule = tuple[Array, Array]  # nodes and weights on [0, 1]

INSET = 1e-11  # Lobatto's end nodes lie this far inside, so that a jump along an edge is seen from one side


@cache
def gauss_line(count: int) -> LineRule:
    nodes, weights = legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


@cache
def lobatto_line(count: int, power: int = 0) -> LineRule:
    """The rule with a node at each end, for the weight (1 - t)^power."""
    from scipy.special import roots_jacobi

    inner = roots_jacobi(count - 2, power + 1, 1)[0] if count > 2 else []
    nodes = (np.r_[-1, inner, 1] + 1) / 2
    nodes[[0, -1]] = INSET, 1 - INSET
    fine, weights = gauss_line(count + power)
    return nodes, (weights * (1 - fine) ** power) @ _interpolation(nodes, fine)[0]


def _interpolation(nodes: Array, targets: Array) -> tuple[Array, Array]:
    """The matrices (targets, nodes) that give a polynomial and its slope from its values at `nodes`."""
    if len(nodes) == 2:  # written out, which is exact
        share = (targets - nodes[0]) / (nodes[1] - nodes[0])
        return np.column_stack([1 - share, share]), np.tile([-1, 1], (len(targets), 1)) / (nodes[1] - nodes[0])
    apart = nodes[:, None] - nodes + np.eye(len(nodes))
    products = apart.prod(axis=1)
    gaps = np.where(np.eye(len(nodes), dtype=bool), 1.0, targets[:, None, None] - nodes)
    values = gaps.prod(axis=2) / products  # Lagrange's form, which keeps its digits
    differentiation = products[:, None] / products / apart
    return values, values @ (differentiation - np.diag(differentiation.sum(axis=1)))


@cache
def grid_nodes(count: int) -> Array:
    """Chebyshev's extreme points on [0, 1]."""
    return ((1 - np.cos(np.linspace(0, np.pi, count))) / 2).round(15)


@cache
def _from_grid(count: int, targets: tuple[float, ...]) -> tuple[Array, Array]:
    return _interpolation(grid_nodes(count), np.array(targets))


def cube_grid(lines: list[Array]) -> Array:
    """(n, d): every combination of one entry of each line; the first axis runs fastest."""
    return np.stack(np.meshgrid(*lines[::-1], indexing="ij")[::-1], axis=-1).reshape(-1, len(lines))


def local_grid(line: LineRule, dim: int) -> Array:
    """(m, d): where the points of `Panels.rule` lie in the cube [-1, 1]^d."""
    return 2 * cube_grid([line[0]] * dim) - 1


def to_reference(shape: Shape, cube: Array) -> Array:
    """(n, d) in the unit cube -> (n, d) in the reference shape."""
    reference = np.where(np.min(shape.corners, axis=0) < 0, 2 * cube - 1, cube)
    for axis, narrowed in enumerate(shape.narrows):
        reference[:, list(narrowed)] *= 1 - cube[:, [axis]]
    return reference


@dataclass(frozen=True)
class Panels:
    """`cells` (n,) hold the panels. `grids` (n, q, ..., q, 2 d) give the position, then the reference coordinates.

    Each of the `dim` axes may have its own q. On a curve or a surface, the `space` has one dimension more.
    """

    cells: Array
    grids: Array

    def __len__(self) -> int:
        return len(self.cells)

    __getitem__ = rows_of

    @property
    def dim(self) -> int:
        return self.grids.ndim - 2

    @property
    def space(self) -> int:
        return self.dim

    @property
    def positions(self) -> Array:
        """(n, nodes, d): where the nodes of each panel's grid lie."""
        return self.grids[..., : self.space].reshape(len(self), math.prod(self.grids.shape[1:-1]), self.space)

    @property
    def corners(self) -> Array:
        """(n, 2^dim, d)."""
        ends = (slice(None, None, count - 1) for count in self.grids.shape[1:-1])
        return self.grids[(slice(None), *ends, slice(self.space))].reshape(len(self), 2**self.dim, self.space)

    @classmethod
    def of_cells(cls, blocks: Sequence[Block], cells: Array, count: int | None = None) -> "Panels":
        """One panel for each of these cell numbers. By default, the fewest nodes per direction that reproduce them."""
        dim = blocks[0].element.shape.dim
        count = count or (3 if dim > 1 and any(block.element.between for block in blocks) else 2)
        cube = cube_grid([grid_nodes(count)] * dim)
        grids = np.empty((len(cells), len(cube), 2 * dim))
        for block in blocks:
            chosen, reference = np.isin(cells, block.numbers), to_reference(block.element.shape, cube)
            nodes = block.nodes[block.connectivity[block.numbers.searchsorted(cells[chosen])]]
            grids[chosen, :, :dim], grids[chosen, :, dim:] = block.element.jet(reference)[:, 0] @ nodes, reference
        return cls(cells, grids.reshape(len(cells), *[count] * dim, 2 * dim))

    def rule(self, *lines: LineRule) -> tuple[Array, Array]:
        """The product of one rule with itself, or of one for each axis: points (n, m, d) and weights (n, m)."""
        lines = lines * (self.dim // len(lines))
        matrices = self._matrices(lines)
        positions, values, tangents = self.grids[..., : self.space], [pair[0] for pair in matrices], []
        for axis in range(self.dim):
            offsets = positions - positions.take([0], axis=1 + axis)
            tangents.append(_apply(offsets, [pair[other == axis] for other, pair in enumerate(matrices)]))
        if self.dim == self.space:
            jacobians = np.abs(determinant(np.stack(tangents, axis=-2)))
        else:
            jacobians = np.linalg.norm(tangents[0] if self.dim == 1 else np.cross(tangents[0], tangents[1]), axis=-1)
        return _apply(positions, values), jacobians * cube_grid([line[1] for line in lines[::-1]]).prod(axis=1)

    def _matrices(self, lines: Sequence[LineRule]) -> list[tuple[Array, Array]]:
        return [_from_grid(count, tuple(line[0])) for count, line in zip(self.grids.shape[1:-1], lines, strict=True)]

    def gauss(self, order: int) -> GaussPoints:
        """Gauss's rule of `order` points per direction in every panel."""
        line = gauss_line(order)
        points, weights = self.rule(line)
        reference = _apply(self.grids[..., -self.space :], [pair[0] for pair in self._matrices([line] * self.dim)])
        cells = np.repeat(self.cells, order**self.dim)
        return GaussPoints(points.reshape(-1, self.space), weights.ravel(), cells, reference.reshape(-1, self.space))

    def halved(self, axes: Array) -> tuple["Panels", Array]:
        """Each panel cut in two along the `axes` (n, d) that it marks. Also each piece's parent, ascending."""
        grids, parents = self.grids, np.arange(len(self))
        for axis, count in enumerate(self.grids.shape[1:-1]):
            halves = [_from_grid(count, tuple(start + grid_nodes(count) / 2))[0] for start in (0.0, 0.5)]
            cut = axes[parents, axis]
            pieces = [np.moveaxis(np.tensordot(half, grids[cut], (1, 1 + axis)), 0, 1 + axis) for half in halves]
            grids = np.concatenate([grids[~cut], *pieces])
            parents = np.concatenate([parents[~cut], parents[cut], parents[cut]])
        order = np.argsort(parents, kind="stable")
        return type(self)(self.cells[parents[order]], grids[order]), parents[order]

    def resolution(self, smallest: float) -> Array:
        """(n, d): how many floating-point numbers, no closer than `smallest`, span each panel along each axis."""
        positions, spans = self.grids[..., : self.space], []
        for axis in range(self.dim):
            start, end = positions.take(0, axis=1 + axis), positions.take(-1, axis=1 + axis)
            spacing = np.maximum(np.spacing(np.maximum(np.abs(start), np.abs(end))), smallest)
            spans.append((np.abs(end - start) / spacing).max(axis=tuple(range(1, start.ndim))))
        return np.column_stack(spans)


def _apply(grids: Array, matrices: list[Array]) -> Array:
    """One matrix along each axis of the grids (n, q, ..., q, c) -> (n, points, c)."""
    count, channels, done = len(grids), grids.shape[-1], 1
    rest = int(np.prod(grids.shape[1:]))
    for matrix in matrices:
        rest //= matrix.shape[1]
        grids = matrix @ grids.reshape(count * done, matrix.shape[1], rest)
        done *= len(matrix)
    return grids.reshape(count, done, channels)

"""The polynomials that a group leaves unchanged.

A symmetric rule gives a polynomial and its mean over the group the same value, and so does the integral. So the
rule integrates all polynomials of a degree as soon as it integrates the invariant ones (Sobolev's theorem).
"""

import numpy as np
from scipy.linalg import block_diag

from ...domains.mesh.orthonormal import Orthonormal, exponents_up_to
from ...domains.symmetry.group import Group
from ...domains.symmetry.shapes import SymmetricShape
from ...integrands.arnoldi import OrthonormalPolynomials
from ...support.arrays import Array

PRECISIONS: tuple[type, ...] = (np.float32, np.float64)
LEAST_BLOCK_ENTRIES = 2000  # a product with a smaller matrix is mostly the overhead of NumPy's call
ZERO = 1e-10  # in exact arithmetic, the numbers compared with this are either 0 or far larger


def orthonormal_on(shape: SymmetricShape, exponents: Array) -> Orthonormal | OrthonormalPolynomials:
    """In unit coordinates. A polygon has no closed form, and gets all polynomials up to the degree of `exponents`."""
    if shape.cell is not None:
        return Orthonormal(shape.cell, exponents, shape.to_unit)
    degree = int(exponents.max())
    return OrthonormalPolynomials(*shape.gauss(degree + 1), degree, "total")


def fundamental_rule(group: Group, order: int) -> tuple[Array, Array]:
    """One point of each orbit of the subdivision's rule, with the weight of the whole orbit."""
    centres = group.shape.simplices.mean(axis=1)
    images = np.abs((centres @ group.matrices)[:, :, None] - centres).max(axis=3).argmin(axis=2)
    points, weights = group.shape.gauss(order, np.unique(images.min(axis=0)))
    return points, weights * len(group)


class Invariants:
    """An orthonormal basis of the invariant polynomials, in unit coordinates and for a domain of measure 1.

    A symmetry maps the orthogonal polynomials of each degree among themselves, so the matrix that combines the
    `frame` into invariants is block diagonal. The first invariant is the constant.
    """

    def __init__(self, group: Group, degree: int) -> None:
        shape = group.shape
        self.group, self.degree = group, degree
        exponents = exponents_up_to(shape.dim, degree)
        self.frame = orthonormal_on(shape, exponents)
        blocks = self._unchanged_combinations(np.bincount(exponents.sum(axis=1)))
        if shape.cell is not None:  # a mirror can rule out every member that is odd along an axis
            is_used = [np.abs(block).max(axis=1, initial=0) > ZERO for block in blocks]
            blocks = [block[rows] for block, rows in zip(blocks, is_used, strict=True)]
            self.frame = orthonormal_on(shape, exponents[np.concatenate(is_used)])
        self.size = sum(block.shape[1] for block in blocks)
        self.integrals = np.eye(1, self.size)[0]
        self._blocks = {precision: _merged(blocks, precision) for precision in PRECISIONS}

    def _frame_jet(self, points: Array, precision: type) -> tuple[Array, Array]:
        if isinstance(self.frame, Orthonormal):
            return self.frame.collapsed_jet(points, precision)
        return self.frame.jet(points).transpose(1, 0, 2), np.eye(2)[None]

    def _unchanged_combinations(self, block_sizes: Array) -> list[Array]:
        """For each degree, the null space of the changes u(y g) - u(y), over the generators g and many points y."""
        points = self.scatter(3 * block_sizes.max() + 20, np.random.default_rng(0))
        matrices = self.group.matrices[[0, *self.group.generators]]
        values = np.array([self._frame_jet(points @ matrix, np.float64)[0][0] for matrix in matrices])
        changes = ((values - values[0]) / np.linalg.norm(values[0], axis=1)[:, None]).reshape(-1, self.frame.size)
        blocks = [np.ones((1, 1))]
        for block in np.split(changes, block_sizes.cumsum(), axis=1)[1:-1]:
            energies, vectors = np.linalg.eigh(block.T @ block)
            blocks.append(vectors[:, energies < ZERO])
        return blocks

    def scatter(self, count: int, random: np.random.Generator) -> Array:
        """Random points inside the shape, denser towards its faces as the points of a good rule are."""
        shape = self.group.shape
        corners = shape.simplices[random.integers(len(shape.simplices), size=count), 1:]
        on_faces = np.einsum("mk,mkd->md", random.dirichlet(np.ones(shape.dim), count), corners)
        radii = np.sin(np.pi / 2 * random.uniform(0, 0.95, count) ** (1 / shape.dim))
        return radii[:, None] * on_faces

    def jet(self, points: Array, precision: type = np.float64) -> Array:
        """(m, d) -> (m, 1 + d, size): the values, then the derivative along each axis, computed in `precision`."""
        collapsed, chain = self._frame_jet(points, precision)
        flat = collapsed.reshape(-1, self.frame.size)
        combined = np.concatenate([flat[:, rows] @ block for rows, block in self._blocks[precision]], axis=1)
        jet = combined.reshape(-1, len(points), self.size).transpose(1, 0, 2).astype(float, order="C")
        jet[:, 1:] = chain @ jet[:, 1:]
        return jet


def _merged(blocks: list[Array], precision: type) -> list[tuple[slice, Array]]:
    """The diagonal blocks with their rows, small ones joined so that each matrix product is worth its call."""
    merged, waiting, start = [], [], 0
    for number, block in enumerate(blocks, 1):
        waiting.append(block)
        joined = block_diag(*waiting)
        if joined.size > LEAST_BLOCK_ENTRIES or number == len(blocks):
            merged.append((slice(start, start + len(joined)), joined.astype(precision)))
            waiting, start = [], start + len(joined)
    return merged

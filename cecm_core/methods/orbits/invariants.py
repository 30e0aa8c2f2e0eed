"""The polynomials that a group leaves unchanged. A symmetric rule that integrates them integrates all (Sobolev)."""

import numpy as np
from numpy.polynomial import chebyshev
from scipy.linalg import block_diag
from scipy.special import eval_jacobi

from ...domains.mesh.orthonormal import exponents_up_to
from ...domains.mesh.quadrature import gauss_rule
from ...domains.mesh.shapes import LINE, TETRA, TRIANGLE
from ...domains.symmetry.group import Group
from ...domains.symmetry.shapes import Shape
from ...integrands.arnoldi import OrthonormalPolynomials
from ...support.arrays import Array

PRECISIONS: tuple[type, ...] = (np.float32, np.float64)
LEAST_BLOCK_ENTRIES = 2000


def jacobi_exponents(shape: Shape, exponents: Array, axis: int) -> tuple[Array, Array]:
    """The power s and the parameter alpha of each member's factor ((1 - t) / 2)^s P_n^(alpha, 0)(t) along `axis`."""
    narrowed = list(shape.narrows[axis])
    powers = exponents[:, narrowed].sum(axis=1)
    return powers, 2 * powers + len(narrowed)


class CollapsedProducts:
    """The orthonormal polynomials of Legendre, Dubiner and their like: products of one factor per collapsed axis.

    Each factor is kept as a Chebyshev series, so that one matrix product evaluates them all.
    """

    def __init__(self, shape: Shape, exponents: Array) -> None:
        self.size, self.orders = len(exponents), np.arange(exponents.sum(axis=1).max() + 2)
        nodes = chebyshev.chebpts1(len(self.orders))[:, None]
        series = np.zeros((shape.dim, 2, len(self.orders), self.size))  # the factors, and their derivatives
        self.norms = np.ones(self.size)  # the factors that make the members orthonormal
        for axis, degrees in enumerate(exponents.T):
            powers, alphas = jacobi_exponents(shape, exponents, axis)
            norms = np.sqrt((2 * degrees + alphas + 1) / (len(shape.narrows[axis]) + 1))
            self.norms *= norms
            factors = norms * ((1 - nodes) / 2) ** powers * eval_jacobi(degrees, alphas.astype(float), 0.0, nodes)
            series[axis, 0] = np.linalg.solve(chebyshev.chebvander(nodes[:, 0], self.orders[-1]), factors)
            series[axis, 1, :-1] = chebyshev.chebder(series[axis, 0])
        self.series: dict[type, Array] = {precision: series.astype(precision) for precision in PRECISIONS}
        linear = np.vstack([shape.numerators, shape.widths])
        self.slopes = np.linalg.solve(shape.to_unit, linear[:, :-1].T)
        self.offsets = linear[:, :-1] @ shape.centre + linear[:, -1]

    def collapsed_jet(self, points: Array, precision: type) -> tuple[Array, Array]:
        """The values and the derivatives in t, (1 + d, m, size); and the derivatives of t, (m, d of y, d of t)."""
        dim = points.shape[1]
        linear = points @ self.slopes + self.offsets
        t = linear[:, :dim] / linear[:, dim:]
        angles = np.arccos(np.minimum(np.maximum(t.T, -1), 1))[:, None, :, None] * self.orders
        tables = np.cos(angles, dtype=precision) @ self.series[precision]
        jet: Array = np.empty((1 + dim, len(points), self.size), precision)
        jet[:2] = tables[0]
        for axis in range(1, dim):
            np.multiply(jet[0], tables[axis, 1], out=jet[1 + axis])
            jet[: 1 + axis] *= tables[axis, 0]
        return jet, (self.slopes[:, :dim] - t[:, None] * self.slopes[:, dim:]) / linear[:, None, dim:]


class PolygonPolynomials:
    """Orthonormal polynomials on a polygon, where no such product is orthogonal. Here t is y itself."""

    def __init__(self, shape: Shape, degree: int) -> None:
        self.family = OrthonormalPolynomials(*subdivision_rule(shape, degree + 1), degree, "total")
        self.size = self.family.size

    def collapsed_jet(self, points: Array, precision: type) -> tuple[Array, Array]:
        return self.family.jet(points).transpose(1, 0, 2), np.eye(2)[None]


def subdivision_rule(shape: Shape, order: int, chosen: Array | slice = slice(None)) -> tuple[Array, Array]:
    """Gauss points of the `chosen` simplices of the barycentric subdivision. All together have the weight 1."""
    reference, weights = gauss_rule((LINE, TRIANGLE, TETRA)[shape.dim - 1], order)
    reference = (reference + 1) / 2 if shape.dim == 1 else reference
    points = reference @ shape.simplices[chosen, 1:]  # every simplex has its first corner at the centre
    shares = shape.simplex_volumes[chosen] / shape.simplex_volumes.sum()
    return points.reshape(-1, shape.dim), np.outer(shares, weights / weights.sum()).ravel()


def fundamental_rule(group: Group, order: int) -> tuple[Array, Array]:
    """One point of each orbit of the subdivision's rule, with the weight of the whole orbit."""
    centres = group.shape.simplices.mean(axis=1)
    images = np.abs((centres @ group.matrices)[:, :, None] - centres).max(axis=3).argmin(axis=2)
    points, weights = subdivision_rule(group.shape, order, np.unique(images.min(axis=0)))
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
        self.frame = PolygonPolynomials(shape, degree) if shape.is_polygon else CollapsedProducts(shape, exponents)
        blocks = self._unchanged_combinations(np.bincount(exponents.sum(axis=1)))
        if not shape.is_polygon:  # a mirror can rule out every member that is odd along an axis
            is_used = [np.abs(block).max(axis=1, initial=0) > 1e-10 for block in blocks]
            blocks = [block[rows] for block, rows in zip(blocks, is_used, strict=True)]
            self.frame = CollapsedProducts(shape, exponents[np.concatenate(is_used)])
        self.size = sum(block.shape[1] for block in blocks)
        self.integrals = np.eye(1, self.size)[0]
        self._blocks = {precision: _merged(blocks, precision) for precision in PRECISIONS}

    def _unchanged_combinations(self, block_sizes: Array) -> list[Array]:
        """For each degree, the null space of the changes u(y g) - u(y), over the generators g and many points y."""
        points = self.scatter(3 * block_sizes.max() + 20, np.random.default_rng(0))
        matrices = self.group.matrices[[0, *self.group.generators]]
        values = np.array([self.frame.collapsed_jet(points @ matrix, np.float64)[0][0] for matrix in matrices])
        changes = ((values - values[0]) / np.linalg.norm(values[0], axis=1)[:, None]).reshape(-1, self.frame.size)
        blocks = [np.ones((1, 1))]
        for block in np.split(changes, block_sizes.cumsum(), axis=1)[1:-1]:
            energies, vectors = np.linalg.eigh(block.T @ block)
            blocks.append(vectors[:, energies < 1e-10])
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
        collapsed, chain = self.frame.collapsed_jet(points, precision)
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

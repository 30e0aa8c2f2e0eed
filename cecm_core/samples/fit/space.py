"""The polynomials that interpolate at one cell's points (the shape functions of Section 2.3.2).

The paper lists monomials for q x q points. For any other rule the space is found degree by degree: of each
degree it takes the polynomials whose values at the points are independent of those so far. On q x q Gauss points
this gives the paper's space again. Where points crowd too closely to be told apart, as in collapsed simplex rules
of high order, the space stays smaller than their number and the fit is by least squares. So it is
beyond the degree of our largest Gauss rule, since the work goes with the cube of the degree.
"""

from dataclasses import dataclass
from itertools import count
from math import comb

import numpy as np

from ...domains.mesh.orthonormal import Orthonormal, exponents_of_degree, exponents_up_to
from ...domains.mesh.shapes import Shape
from ...support.arrays import Array
from ...support.limits import MAX_GAUSS_ORDER

# A polynomial of unit norm is taken only if its norm at the points exceeds these, since a small one amplifies errors.
# The first, lower limit holds if it completes a total degree.
_VISIBLE_WHOLE, _VISIBLE_PART = 0.02, 0.3


@dataclass(frozen=True, eq=False)
class Interpolant:
    basis: Orthonormal
    coefficients: Array  # (basis size, n): values at the n points -> coefficients; row 0 gives the mean
    degree: int  # every polynomial up to this total degree is reproduced

    def jet(self, reference: Array) -> Array:
        """(m, d) -> (m, 1 + d, n): the cardinal functions, then their reference derivatives."""
        jet = self.basis.jet(reference)
        return (jet.reshape(-1, jet.shape[2]) @ self.coefficients).reshape(*jet.shape[:2], -1)


def interpolant(shape: Shape, points: Array) -> Interpolant:
    """For the (n, d) reference points of a cell."""
    from scipy.linalg import block_diag

    root = _root_weights(shape, points)[:, None]
    limits = _axis_limits(shape, points)
    seen = np.empty((len(points), 0))
    exponents, directions = [], []
    complete, blanks = -1, 0
    for degree in count():
        level = exponents_of_degree(shape.dim, degree)
        candidates = level[(level < limits).all(axis=1)]
        if not len(candidates) or blanks == 3 or seen.shape[1] == len(points):
            break
        unseen = root * Orthonormal(shape, candidates).values(points)
        for _ in range(2):
            unseen -= seen @ (seen.T @ unseen)
        left, sizes, right = np.linalg.svd(unseen, full_matrices=False)
        complete += complete == degree - 1 and int((sizes > _VISIBLE_WHOLE).sum()) == len(level)
        rank = len(level) if complete == degree else int((sizes > _VISIBLE_PART).sum())
        blanks = 0 if rank else blanks + 1
        used = np.abs(right[:rank]).max(axis=0, initial=0) > 1e-14
        seen = np.hstack([seen, left[:, :rank]])
        exponents.append(candidates[used])
        directions.append(right[:rank, used].T)
    basis, space = Orthonormal(shape, np.vstack(exponents)), block_diag(*directions)
    at_points = root * basis.values(points) @ space
    return Interpolant(basis, space @ np.linalg.solve(seen.T @ at_points, (root * seen).T), complete)


def _root_weights(shape: Shape, points: Array) -> Array:
    """Square roots of Christoffel weights, which make sums over the points resemble means over the cell."""
    too_many = (degree for degree in range(MAX_GAUSS_ORDER) if comb(degree + 1 + shape.dim, shape.dim) > len(points))
    degree = next(too_many, MAX_GAUSS_ORDER - 1)
    weights = 1 / (Orthonormal(shape, exponents_up_to(shape.dim, degree)).values(points) ** 2).sum(axis=1)
    return np.sqrt(weights / weights.sum())


def _axis_limits(shape: Shape, points: Array) -> Array:
    """Along a line factor, q distinct coordinates support only the degrees below q."""
    limits = np.full(shape.dim, len(points))
    for axis, *others in shape.factors:
        if not others:
            limits[axis] = 1 + (np.diff(np.sort(points[:, axis])) > 1e-6).sum()
    return np.minimum(limits, MAX_GAUSS_ORDER)

"""The sparse solution of a Newton step's linear system (Section 5.2).

The paper truncates the SVD of the Jacobian, J = U S G, and takes the basic solution of G dq = c
from a pivoted QR. That solution depends only on the space that G's orthonormal rows span. So where
nothing would be truncated, a QR factorisation of J gives the same step, several times faster.
"""

from functools import lru_cache

import numpy as np
import scipy.linalg
from scipy.linalg import blas, lapack

from ..basis.svd.weighted import truncation_rank
from ..support.arrays import Array, norm

JACOBIAN_TOL = 1e-10  # the relative cut of its singular values, as in Section 5.2
_BLOCK = 32  # LAPACK's workspace, in columns


def basic_solution(columns: Array, right: Array) -> Array:
    """The least-squares solution of `columns`.T @ x = `right` that has at most rank nonzeros.

    `columns` is (n, p).
    """
    unknowns, equations = columns.shape
    if unknowns > equations:
        triangle = _triangle(columns)
        if (inverse := _inverse_if_full_rank(triangle)) is not None:
            return _by_pivoting((columns @ inverse).T, right @ inverse)
        return _by_svd(columns, right)
    # With the right side as a last column, the factorisation also rotates that.
    augmented = _triangle(np.vstack([columns, right]).T)
    triangle, rotated = augmented[:unknowns, :unknowns], augmented[:unknowns, unknowns]
    if _inverse_if_full_rank(triangle) is not None:
        return blas.dtrsv(triangle, rotated)
    return _by_svd(triangle.T, rotated)


def _triangle(matrix: Array) -> Array:
    """R of the QR factorisation."""
    size = min(matrix.shape)
    factors = lapack.dgeqrt(min(size, 16), matrix)[0]
    return factors[:size] * _upper_mask(size, matrix.shape[1])


@lru_cache(maxsize=4)
def _upper_mask(rows: int, columns: int) -> Array:
    """`np.triu` builds this at every call, which costs as much as a small factorisation."""
    return np.asfortranarray(np.triu(np.ones((rows, columns))))


def _inverse_if_full_rank(triangle: Array) -> Array | None:
    """None unless the least singular value, which is at least 1 / |inverse|, is sure to survive the truncation."""
    inverse, singular = lapack.dtrtri(triangle)
    return inverse if not singular and JACOBIAN_TOL * norm(triangle) * norm(inverse) < 1 else None


def _by_svd(columns: Array, right: Array) -> Array:
    rows, singular, left = scipy.linalg.svd(columns, full_matrices=False, check_finite=False)
    rank = truncation_rank(singular, JACOBIAN_TOL)
    if not rank:
        return np.zeros(len(columns))
    return _by_pivoting(rows[:, :rank].T, left[:rank] @ right / singular[:rank])


def _by_pivoting(rows: Array, right: Array) -> Array:
    """The basic solution of `rows` @ x = `right`, as MATLAB's backslash finds it."""
    rank, unknowns = rows.shape
    factors, pivots, scalars = lapack.dgeqp3(rows, lwork=_BLOCK * (unknowns + 1) + 2 * unknowns)[:3]
    square = factors[:, :rank]
    rotated = lapack.dormqr("L", "T", square, scalars, right[:, None], 1)[0]
    solution = np.zeros(unknowns)
    solution[pivots[:rank] - 1] = blas.dtrsv(square, rotated[:, 0])
    return solution

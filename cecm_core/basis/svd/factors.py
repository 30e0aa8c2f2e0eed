"""What every way of computing the weighted SVD ends in: A = Q L with Q orthonormal, and the SVD of the small L."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy.linalg
from numpy.typing import DTypeLike

from ...support.arrays import Array

EPS = float(np.finfo(float).eps)
RESOLUTION = 1e-13  # the share of the Frobenius norm that the randomized methods may leave out
NOISE_BYTES = 4 * 2**30  # a basis beyond this size keeps nothing below `noise_level` of samples that look noisy


class LeftVectors(Protocol):
    def __call__(self, count: int, first: int = 0) -> Array:
        """Columns `first` to `count` - 1 of U, (M, count - first). They are zero in rows of zero weight."""


@dataclass(frozen=True, eq=False)
class Decomposition:
    """A = U diag(S) V^T with U^T diag(W) U = I (Section 2.1), down to the numerical rank r, which may be 0."""

    singular_values: Array  # (r,)
    right: Array  # (k, r)
    integrals: Array  # (k,): A^T W
    left: LeftVectors
    rounding: float  # the share of the norm below which singular values were taken for noise


def rounding_level(rows: int, dtype: DTypeLike = float) -> float:
    """The share of a matrix's Frobenius norm below which a singular value is rounding noise.

    The paper's bound, max(n, m) eps, is the worst case, and would cut true modes of a large matrix.
    """
    stored = float(np.spacing(np.ones((), dtype))) / 2 if np.dtype(dtype).kind == "f" else 0.0
    return max(EPS * max(16.0, rows**0.5 / 4), stored)


def noise_level(tol: float, dtype: DTypeLike) -> float:
    """The share of the norm that cannot matter to an SVD which will be truncated at `tol`."""
    return max(tol / 100, 4 * rounding_level(1, dtype), RESOLUTION)


def frobenius(matrix: Array) -> float:
    """The norm, safe from overflow and underflow in the squares."""
    return float(scipy.linalg.norm(matrix.ravel("K"), check_finite=False))


def truncation_rank(singular_values: Array, tol: float) -> int:
    """Algorithm 7: the fewest modes that leave at most `tol` of the Frobenius norm."""
    if not len(singular_values) or not singular_values[0]:
        return 0
    tails = np.cumsum((singular_values[::-1] / singular_values[0]) ** 2)
    return int(np.count_nonzero(tails > tol**2 * tails[-1]))


def small_svd(matrix: Array) -> tuple[Array, Array, Array]:
    """The thin SVD, by the slower QR iteration where divide and conquer fails to converge."""
    try:
        return np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:
        return scipy.linalg.svd(matrix, full_matrices=False, check_finite=False, lapack_driver="gesvd")


def decomposition_of(
    times_q: Callable[[Array], Array], small: Array, weights: Array, integrals: Array, level: float
) -> Decomposition:
    """Algorithm 6 from its second line, for diag(sqrt W) A = Q `small`. `times_q(X)` is Q X, a new array."""
    rotation, values, right = small_svd(small)
    rank = np.count_nonzero(values > level * frobenius(values))
    rotation, right = rotation[:, :rank], right[:rank].T
    # LAPACK's signs are arbitrary. Fixing them makes every path, and every machine, give the same modes.
    signs = np.where(np.cos(np.arange(len(right))) @ right < 0, -1.0, 1.0)

    def left(count: int, first: int = 0) -> Array:
        modes = times_q((rotation * signs)[:, first:count])
        modes *= np.divide(1.0, np.sqrt(weights), out=np.zeros(len(weights)), where=weights > 0)[:, None]
        return modes

    return Decomposition(values[:rank], right * signs, integrals, left, level)

"""A random sparse matrix S with few rows, such that |S x| is close to |x| for every x in a given subspace.

Least squares and ranks can then be worked out on S A, which is small, and costs one reading of A.
"""

import numpy as np
import scipy.linalg
import scipy.sparse

from ...support.arrays import Array
from ..sources import row_slices

_SLICE_ROWS = 2**16  # copied at a time, where a block must be converted


def sparse_signs(size: int, rows: int, nonzeros: int, rng: np.random.Generator) -> scipy.sparse.csc_array:
    """S, (size, rows): each column has a random sign at a random place in each of `nonzeros` bands."""
    band = size // nonzeros
    places = rng.integers(band, size=(rows, nonzeros)) + band * np.arange(nonzeros)
    signs = rng.choice([-(nonzeros**-0.5), nonzeros**-0.5], size=places.size)
    return scipy.sparse.csc_array((signs, places.ravel(), nonzeros * np.arange(rows + 1)), shape=(size, rows))


class Sketch:
    """S, with the QR factorisation of S Q for the basis Q so far. S is the identity if that is hardly larger."""

    def __init__(self, size: int, rows: int, nonzeros: int, rng: np.random.Generator) -> None:
        self.exact = 2 * size >= rows
        self.size, self.nonzeros = rows if self.exact else size, nonzeros
        self._matrix = (
            scipy.sparse.eye_array(rows, format="csc") if self.exact else sparse_signs(size, rows, nonzeros, rng)
        )
        self._q, self._r = np.empty((self.size, 0)), np.empty((0, 0))

    def of(self, block: Array, row_scales: Array | None = None) -> Array:
        """S diag(`row_scales`) `block`, read in the order that it lies in memory."""
        matrix = self._matrix
        if row_scales is not None:
            entries = matrix.data * np.repeat(row_scales, matrix.nnz // len(block))
            matrix = scipy.sparse.csc_array((entries, matrix.indices, matrix.indptr), shape=matrix.shape)
        if abs(block.strides[0]) < abs(block.strides[1]):
            return np.array([matrix @ np.asarray(column, dtype=float) for column in block.T]).T
        if block.flags.c_contiguous and block.dtype == float:
            return matrix @ block
        product = np.zeros((self.size, block.shape[1]))
        for rows in row_slices(len(block), _SLICE_ROWS):
            product += matrix[:, rows] @ np.ascontiguousarray(block[rows], dtype=float)
        return product

    def fit(self, sketched: Array) -> tuple[Array, Array]:
        """The X that brings S Q X closest to `sketched`, and what is left over."""
        along, rest = self._split(sketched)
        return scipy.linalg.blas.dtrsm(1.0, self._r, along) if along.size else along, rest

    def append(self, columns: Array) -> None:
        """Take note of new columns of Q."""
        along, rest = self._split(self.of(columns))
        q, r = np.linalg.qr(rest)
        self._r = np.block([[self._r, along], [np.zeros(along.shape[::-1]), r]])
        self._q = np.hstack([self._q, q])

    def _split(self, sketched: Array) -> tuple[Array, Array]:
        """Gram-Schmidt, twice: the re-orthogonalisation of Algorithms 8 and 10."""
        along = self._q.T @ sketched
        rest = sketched - self._q @ along
        correction = self._q.T @ rest
        return along + correction, rest - self._q @ correction

"""The weighted SVD of the integrand matrix (Section 2.1), by the method that suits its size."""

from collections.abc import Generator

import numpy as np
from scipy.linalg import lapack

from ...errors import InputError
from ...events import Progress
from ...support.arrays import Array
from ...support.limits import require_memory
from ..sources import Source, StoredSource, require_finite
from .factors import Decomposition, decomposition_of, rounding_level, truncation_rank
from .sequential import sequential_svd

__all__ = ["Decomposition", "decompose", "truncation_rank"]

_DIRECT_BYTES = 2**28  # the direct SVD holds about three copies of the matrix
_DIRECT_WORK = 4e9  # about a second, during which it reports no progress and cannot be stopped
_SAMPLED_ROWS = 250  # columns that agree on these are compared in full


def decompose(source: Source, weights: Array, tol: float = 0.0) -> Generator[Progress, None, Decomposition]:
    """The SVD of `source` in the inner product of `weights` (M,), which are not negative.

    The caller truncates it. Given that tolerance as `tol`, noise far below it is not allowed to fill the memory.
    """
    if len(weights) != source.rows:
        raise InputError(f"The samples have {source.rows} rows, but there are {len(weights)} weights.", "values")
    if isinstance(source, StoredSource) and source.is_distributed:
        from .cluster import distributed_svd

        return (yield from distributed_svd(source, weights, tol))
    rows, columns = source.rows, source.columns
    if columns and 8 * rows * columns <= _DIRECT_BYTES and rows * columns * min(rows, columns) <= _DIRECT_WORK:
        return (yield from _direct(source, columns, weights))
    return (yield from sequential_svd(source, weights, tol, seed=0))


def _direct(source: Source, columns: int, weights: Array) -> Generator[Progress, None, Decomposition]:
    """Householder QR of the whole matrix, then the SVD of R."""
    rows = source.rows
    require_memory(24.0 * rows * columns, f"The SVD of {rows:,} x {columns:,} samples", "Use fewer points.")
    matrix, integrals = np.empty((rows, columns), order="F"), np.zeros(columns)
    roots, level = np.sqrt(weights)[:, None], 0.0
    for down, across, piece in source.pieces():
        require_finite(piece, across.start, down.start)
        np.multiply(piece, roots[down], out=matrix[down, across])
        integrals[across] += weights[down] @ piece
        level = max(level, rounding_level(rows, piece.dtype))
        yield Progress("Sampling the integrands", down.stop * across.stop / matrix.size)
    matrix, place_of = _without_repeats(matrix)
    order: Array | slice = slice(None)
    if weights.max() > 1e4 * weights.min():
        # With the heaviest rows first, QR keeps the relative accuracy of the lightest, as on a graded mesh.
        order = np.argsort(-weights, kind="stable")
        for column in matrix.T:
            column[:] = column[order]
    size = min(matrix.shape)
    reflectors, factors, _ = lapack.dgeqrt(min(size, 32), matrix, overwrite_a=True)

    def times_q(small: Array) -> Array:
        padded = np.zeros((rows, small.shape[1]), order="F")
        padded[:size] = small
        product = np.empty(padded.shape)
        if small.size:
            product[order] = lapack.dgemqrt(reflectors[:, :size], factors, padded, overwrite_c=True)[0]
        return product

    return decomposition_of(times_q, np.triu(reflectors[:size])[:, place_of], weights, integrals, level)


def _without_repeats(matrix: Array) -> tuple[Array, Array]:
    """The distinct columns, moved to the front of `matrix`, and the place of each column among them.

    Repeats are common: a symmetric tensor has each shear twice, and a member may ignore a parameter.
    """
    place_of, count = np.empty(matrix.shape[1], dtype=int), 0
    place_by_sample: dict[bytes, int] = {}
    for index, column in enumerate(matrix.T):
        place = place_by_sample.setdefault(column[:: 1 + len(column) // _SAMPLED_ROWS].tobytes(), count)
        if place == count or not np.array_equal(matrix[:, place], column):
            matrix[:, count] = column
            place, count = count, count + 1
        place_of[index] = place
    return matrix[:, :count], place_of

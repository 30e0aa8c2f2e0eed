"""The Sequential Randomized SVD (Algorithms 6 and 8): one pass over column blocks, one block at a time."""

from collections.abc import Callable, Generator, Iterator
from typing import Any

import numpy as np
import scipy.linalg

from ...errors import real_number, whole_number
from ...events import Progress, drain
from ...support.arrays import Array
from ...support.limits import require_memory
from ..sources import Source, row_slices, source_of
from .column_store import ADVICE, ColumnStore
from .factors import RESOLUTION, Decomposition, decomposition_of, rounding_level, truncation_rank
from .memory import require_room
from .range_finder import SLICE_ROWS, RangeFinder

_GATHERED_COLUMNS = 64  # see `_gathered`


def srsvd(
    blocks: Any, tol: float = 1e-4, *, seed: int = 0, progress: Callable[[Progress], object] | None = None
) -> tuple[Array, Array, Array]:
    """The truncated SVD of a matrix that is read once, one block of columns at a time (Algorithm 6).

    Parameters
    ----------
    blocks : iterable of arrays with n rows, or one matrix (n, m)
        The matrix may be an array, a memory map, an HDF5 dataset, or a folder of .npy files. A vector is one column.
    tol : float
        The rank r is the smallest that leaves out at most this share of the Frobenius norm.
    seed : int
        Of the random sketches. The same seed and blocks give the same result.
    progress : callable, optional
        Called with a `Progress` several times a block. An exception raised in it stops the work.

    Returns
    -------
    U : ndarray (n, r)
    S : ndarray (r,)
        The singular values, from the largest down.
    Vt : ndarray (r, m)

    Raises
    ------
    InputError
        If the blocks differ in their rows, a value is not finite, or the basis does not fit in memory.

    Examples
    --------
    >>> x = np.linspace(0, 1, 1000)[:, None]
    >>> U, S, Vt = cecm.srsvd((x + shift) ** np.arange(3) for shift in range(4))
    >>> U.shape, Vt.shape
    ((1000, 3), (3, 12))
    """
    tol, seed = real_number("tol", tol, 0, 1), whole_number("seed", seed, 0, 2**63 - 1)
    source = source_of(blocks)
    found = drain(sequential_svd(source, np.ones(source.rows), tol, seed), progress)
    rank = truncation_rank(found.singular_values, tol)
    return found.left(rank), found.singular_values[:rank], found.right[:, :rank].T.copy()


def sequential_svd(source: Source, weights: Array, tol: float, seed: int) -> Generator[Progress, None, Decomposition]:
    """Algorithm 6 in the inner product of `weights`, not yet truncated."""
    yield from require_room(source, tol)
    finder = RangeFinder(weights, tol, seed)
    coefficients, level = yield from _orthogonalise(source, finder)
    store = finder.store
    triangle = yield from _cholesky_factor(store)

    def times_q(small: Array) -> Array:
        require_memory(8.0 * store.rows * small.shape[1], f"Forming {small.shape[1]:,} modes", ADVICE)
        product = np.empty((store.rows, small.shape[1]))
        if small.size:  # older SciPy refuses an empty system
            small = scipy.linalg.solve_triangular(triangle, small)
        for rows in row_slices(store.rows, SLICE_ROWS):
            product[rows] = store.times(small, rows).T
        return product

    return decomposition_of(times_q, triangle @ coefficients, weights, np.concatenate(finder.integrals), level)


def _orthogonalise(source: Source, finder: RangeFinder) -> Generator[Progress, None, tuple[Array, float]]:
    """Algorithm 8: A = Q L, block by block. Returns L, and the level of rounding noise in it."""
    done, level = 0, RESOLUTION

    def progress() -> Progress:
        total, rank = source.columns, finder.store.count
        read = f"{done:,} of {total:,}" if total else f"{done:,}"
        return Progress(f"Sequential SVD: {read} columns read", 0.9 * done / total if total else None, rank)

    yield progress()
    for block in _gathered(source):
        for _ in finder.absorb(block):
            yield progress()
        done, level = done + block.shape[1], max(level, rounding_level(source.rows, block.dtype))
        del block  # before the next one is read
        yield progress()
    rank = finder.store.count
    return np.hstack([np.pad(part, ((0, rank - len(part)), (0, 0))) for part in finder.coefficients]), level


def _cholesky_factor(store: ColumnStore) -> Generator[Progress, None, Array]:
    """R such that Q / R is orthonormal. Q is well conditioned, so its Gram matrix loses nothing."""
    gram = np.zeros((store.count, store.count))
    for rows in row_slices(store.rows, 4 * SLICE_ROWS):
        gram += store.gram(rows)
        yield Progress("Sequential SVD: orthonormalising", 0.9 + 0.1 * rows.stop / store.rows, store.count)
    return scipy.linalg.cholesky(gram)


def _gathered(source: Source) -> Iterator[Array]:
    """The source's blocks, with narrow ones joined: each block costs a reading of Q, however narrow it is."""
    capacity = min(_GATHERED_COLUMNS, source.block_width)
    waiting: list[Array] = []
    columns = 0
    for block in source.blocks():
        narrow = 4 * block.shape[1] <= capacity
        if waiting and (not narrow or columns + block.shape[1] > capacity):
            yield np.concatenate(waiting).T
            waiting, columns = [], 0
        if narrow:
            waiting.append(block.T.copy())
            columns += block.shape[1]
        else:
            yield block
        del block
    if waiting:
        yield np.concatenate(waiting).T

"""The weighted SVD of a Dask array. The samples stay on the workers, split by rows, and are read twice.

A sketch, summed over the chunks, gives a basis V of the row space. Dask's TSQR then factors the thin A V.
"""

from collections.abc import Generator
from contextlib import suppress
from typing import Any

import dask
import dask.array as da
import distributed
import numpy as np

from ...events import Progress
from ...support.arrays import Array
from ...support.limits import require_memory
from ..sources import StoredSource, require_finite
from .factors import (
    NOISE_BYTES,
    RESOLUTION,
    Decomposition,
    decomposition_of,
    noise_level,
    rounding_level,
    small_svd,
    truncation_rank,
)
from .sketch import sparse_signs

_CHUNK_BYTES = 2**27  # Dask's own default
_FEWEST_CHUNKS = 8  # so that a small matrix is shared among workers too
_FIRST_SKETCH = 1024  # rows: one pass for a rank up to 512
_NONZEROS = 8  # in a column of the sketch: with one, integrands that live on a few rows can collide and be lost


def chunk_rows(rows: int, columns: int) -> int:
    return max(1, min(_CHUNK_BYTES // (8 * columns), -(-rows // _FEWEST_CHUNKS)))


def by_rows(parts: list[Any]) -> da.Array:
    """The parts side by side, in chunks of whole rows."""
    matrix = da.concatenate([da.asarray(part).reshape(part.shape[0], -1) for part in parts], axis=1)
    height = chunk_rows(*matrix.shape)
    return matrix.rechunk({0: None if matrix.chunksize[0] <= height else height, 1: -1})


def distributed_svd(source: StoredSource, weights: Array, tol: float) -> Generator[Progress, None, Decomposition]:
    samples = by_rows(source.parts)
    split_weights = da.from_array(weights[:, None], chunks=(samples.chunks[0], 1))
    span, integrals = yield from _row_space(samples, split_weights, tol)
    rank = span.shape[1]
    level = max(RESOLUTION, *(rounding_level(source.rows, part.dtype) for part in source.parts))
    if not rank:
        return Decomposition(np.empty(0), span, integrals, lambda count, first=0: np.empty((source.rows, 0)), level)
    thin = da.map_blocks(_projected, samples, split_weights, span=dask.delayed(span), **_like(samples.chunks[0], rank))
    if thin.chunksize[0] < 4 * rank:  # or TSQR would stack triangles as large as the chunks on one worker
        thin = thin.rechunk({0: 4 * rank})
    q, r = yield from _persist(Progress("SVD on the cluster: orthonormalising", rank=rank), *da.linalg.tsqr(thin))

    def times_q(small: Array) -> Array:
        require_memory(16.0 * source.rows * small.shape[1], f"Fetching {small.shape[1]:,} modes", "Raise `svd_tol`.")
        modes = q.map_blocks(np.matmul, dask.delayed(small), **_like(q.chunks[0], small.shape[1]))
        return np.vstack(dask.compute(*modes.to_delayed().ravel()))  # `modes.compute()` would join them on a worker

    return decomposition_of(times_q, r.compute() @ span.T, weights, integrals, level)


def _row_space(samples: da.Array, weights: da.Array, tol: float) -> Generator[Progress, None, tuple[Array, Array]]:
    """V (k, r) and the integrals, from a sketch that is doubled until it has twice as many rows as its rank."""
    columns = samples.shape[1]
    size = min(_FIRST_SKETCH, 4 * columns + 8 * _NONZEROS)
    while True:
        require_memory(32.0 * size * columns, f"A sketch of {size:,} x {columns:,}", "Raise `svd_tol`.")
        layout = _like((size + 1,) * samples.numblocks[0], columns)
        sketches = da.map_blocks(_sketched, samples, weights, size=size, **layout)
        total = sketches.reshape(-1, size + 1, columns).sum(axis=0, split_every=4)
        (total,) = yield from _persist(Progress("SVD on the cluster: sketching"), total)
        sketch, integrals = np.split(total.compute(), [size])
        _, values, right = small_svd(sketch)
        rank = truncation_rank(values, RESOLUTION)
        costly = 8 * len(samples) * rank > NOISE_BYTES or 2 * sketch.nbytes > _CHUNK_BYTES
        if costly and 2 * rank > size:  # noisy samples have full rank
            rank = truncation_rank(values, noise_level(tol, samples.dtype))
        if 2 * rank <= size:
            return right[:rank].T, integrals[0]
        size *= 2


def _sketched(chunk: Array, weights: Array, size: int, block_info: Any = None) -> Array:
    """The chunk's share of the sketch, then of the integrals. Seeded by its place, so a lost share is made again."""
    first_row = block_info[0]["array-location"][0][0]
    require_finite(chunk, first_row=first_row)
    signs = sparse_signs(size, len(chunk), _NONZEROS, np.random.default_rng(first_row))
    return np.vstack([signs @ (np.sqrt(weights) * chunk), weights.T @ chunk], dtype=float)


def _projected(chunk: Array, weights: Array, span: Array) -> Array:
    return np.sqrt(weights) * (np.asarray(chunk, dtype=float) @ span)


def _like(heights: tuple[int, ...], width: int) -> dict[str, Any]:
    """Tells `map_blocks` the shape of its result."""
    return {"chunks": (heights, (width,)), "meta": np.empty((0, 0))}


def _persist(heartbeat: Progress, *arrays: da.Array) -> Generator[Progress, None, tuple[da.Array, ...]]:
    """Compute `arrays` and leave them on the workers. Closing the generator drops them, which cancels the tasks."""
    yield heartbeat
    kept = dask.persist(*arrays)
    futures = distributed.futures_of(kept)
    while not all(future.done() for future in futures):
        with suppress(TimeoutError):
            distributed.wait(futures, timeout=0.2)
        yield heartbeat
    return kept

"""Refusing an SRSVD before it starts. Its memory grows with the rank, and a few rows give a lower bound on that."""

from collections.abc import Iterator

import numpy as np

from ...events import Progress
from ...support.limits import available_memory, require_memory
from ..sources import BLOCK_BYTES, Source
from .column_store import ADVICE
from .factors import noise_level, truncation_rank

_RUNS = 16  # rows are read in runs, which is quick whichever way a file is laid out


def require_room(source: Source, tol: float) -> Iterator[Progress]:
    """Refuse if a block and a basis of the rank that the matrix is seen to have do not fit in memory."""
    rows, columns = source.rows, source.columns
    width = min(source.block_width, columns or source.block_width)
    job = f"The SVD of {rows:,} x {columns:,} samples" if columns else f"The SVD of samples at {rows:,} points"

    def needed(rank: int) -> float:
        return 8.0 * rows * (width + rank + 8) + 32.0 * rank * (columns or width)

    require_memory(needed(min(width, rows)), job, ADVICE)
    if columns is None:
        return
    full_rank, count = min(rows, columns), 256
    while needed(full_rank) > available_memory() and count <= rows and 8 * count * columns <= BLOCK_BYTES:
        yield Progress("Estimating the memory that the SVD needs")
        rank = _rank_of_rows(source, count, tol)
        require_memory(needed(rank), f"{job}, whose rank is at least {rank:,},", ADVICE)
        if rank < 0.9 * count:
            return
        count *= 2


def _rank_of_rows(source: Source, count: int, tol: float) -> int:
    starts = np.arange(_RUNS) * (source.rows // _RUNS)
    sample = source.take_rows((starts[:, None] + np.arange(count // _RUNS)).ravel())
    if sample is None or not np.isfinite(sample).all():  # the pass itself says where the fault is
        return 0
    sample = sample[:, :: max(1, sample.shape[1] // (2 * count))]
    return truncation_rank(np.linalg.svd(sample, compute_uv=False), noise_level(tol, np.float32))

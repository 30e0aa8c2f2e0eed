"""What one block adds to the basis: Algorithms 9 and 10, worked out on a sketch and checked on the block itself.

The paper forms the residual A - Q Q^T A in full. Here a block costs in proportion to the rank that it adds, and not to
the rank so far. Only S Q is kept orthonormal, so no tall matrix is ever factorised or copied.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...support.arrays import Array
from ...support.limits import available_memory, require_memory
from ..sources import require_finite, row_slices
from .column_store import ADVICE, ColumnStore
from .factors import NOISE_BYTES, RESOLUTION, frobenius, noise_level, small_svd, truncation_rank
from .sketch import Sketch

SLICE_ROWS = 4096  # worked on at a time, so that no temporary is as large as a block
_OVERSAMPLING = 3  # rows of the sketch, at least, for each direction that it must tell apart
_PROBES = 8  # Gaussian vectors; the chance that they understate a norm by `_SLACK` is at most about 1e-4
_SLACK = 4.0  # how far the sketch may understate a length


@dataclass(frozen=True, eq=False)
class _Residual:
    """The weighted block is Q `known` + dQ diag(`values`) `right`^T, to within `threshold`."""

    known: Array
    values: Array
    right: Array
    threshold: float


class RangeFinder:
    """A well-conditioned basis Q for the weighted blocks so far: its sketch S Q is orthonormal."""

    def __init__(self, weights: Array, tol: float, seed: int) -> None:
        self.store = ColumnStore(len(weights))
        self.coefficients: list[Array] = []  # of each block, in the Q of its time
        self.integrals: list[Array] = []
        self._weights, self._roots, self._tol = np.ascontiguousarray(weights), np.sqrt(weights), tol
        self._rng = np.random.default_rng(seed)
        self._sketch: Sketch | None = None
        self._columns, self._norm = 0, 0.0
        self._noise_bytes = min(NOISE_BYTES, available_memory() // 3)

    def absorb(self, block: Array) -> Iterator[None]:
        """Algorithm 10: extend Q until it spans `block`, with a larger random matrix after each miss.

        Appends to `coefficients` and `integrals`. Yields now and then, so that the caller can stop.
        """
        sketch, needed = self._sketch, _OVERSAMPLING * (self.store.count + block.shape[1])
        if sketch is None or (sketch.size < needed and not sketch.exact):
            sketch = self._draw(max(2 * needed, 1024), sketch.nonzeros if sketch else 1)
        while True:
            sketched = self._sketch_of(block, sketch)
            residual = self._residual_svd(sketched, sketch, noise_level(self._tol, block.dtype))
            yield
            spanned, integrals = yield from self._try_directions(block, residual)
            if spanned or sketch.exact:
                break
            sketch = self._draw(2 * sketch.size, 8)
        count = self.store.count
        self.store.count += len(residual.values)
        for _, piece in self.store.pieces(count, self.store.count):
            sketch.append(piece.T)
        self.integrals.append(integrals)
        self._columns, self._norm = self._columns + block.shape[1], np.hypot(self._norm, frobenius(sketched))
        self.coefficients.append(np.vstack([residual.known, residual.values[:, None] * residual.right.T]))

    def _draw(self, size: int, nonzeros: int) -> Sketch:
        rows, count = self.store.rows, self.store.count
        require_memory(24.0 * min(size, rows) * count + 48.0 * rows * nonzeros, f"A sketch of rank {count:,}", ADVICE)
        self._sketch = Sketch(size, rows, nonzeros, self._rng)
        for _, piece in self.store.pieces(0, count):
            self._sketch.append(piece.T)
        return self._sketch

    def _sketch_of(self, block: Array, sketch: Sketch) -> Array:
        with np.errstate(all="ignore"):
            sketched = sketch.of(block, self._roots)
        if not frobenius(sketched) < 1e300:
            require_finite(block, self._columns)
            raise InputError("The samples are too large for double precision. Scale them down.", "values")
        return sketched

    def _residual_svd(self, sketched: Array, sketch: Sketch, noise: float) -> _Residual:
        """Algorithm 9: the truncated SVD of the part of a block that Q does not span, from its sketch."""
        width, count = sketched.shape[1], self.store.count
        known, rest = sketch.fit(sketched)
        _, values, right = small_svd(np.asarray(np.linalg.qr(rest, mode="r")))
        # The threshold is relative to this block's norm, or to that of the earlier ones if it is larger.
        scale = max(frobenius(sketched), self._norm * (width / (self._columns + width)) ** 0.5)
        threshold = max(RESOLUTION * scale, 1e-300)
        rank = _rank_above(values, threshold)
        if rank > 0.75 * width and 8 * self.store.rows * (count + rank) > self._noise_bytes:
            # Noisy samples have full rank, and Q would grow as large as the matrix.
            threshold = max(threshold, noise * scale)
            rank = _rank_above(values, threshold)
        rank = min(rank, self.store.rows - count)
        return _Residual(known, values[:rank], right[:rank].T, threshold)

    def _try_directions(self, block: Array, residual: _Residual) -> Generator[None, None, tuple[bool, Array]]:
        """Form the candidate columns dQ = (block - Q known) right / values, in one reading of the block and of Q.

        The same reading gives the block's integrals, and multiplies what dQ leaves out by random probes.
        The trial succeeds if that is below the threshold, and no column of dQ is much longer than 1.
        """
        store, rank, width = self.store, len(residual.values), block.shape[1]
        store.reserve(rank)
        probes = self._rng.standard_normal((width, _PROBES)) / _PROBES**0.5
        probes -= residual.right @ (residual.right.T @ probes)
        mix = np.hstack([residual.right / residual.values, probes / residual.threshold])
        with np.errstate(all="ignore"):
            known = residual.known @ mix
        squares, integrals = np.zeros(rank + _PROBES), np.zeros(width)
        for number, rows in enumerate(row_slices(store.rows, SLICE_ROWS)):
            part = np.asarray(block[rows], dtype=float)
            with np.errstate(all="ignore"):  # a sketch that missed gives infinities, and the trial fails
                directions = mix.T @ part.T
                directions *= self._roots[rows]
                directions -= store.times(known, rows)
                squares += np.einsum("ij,ij->i", directions, directions)
            integrals += self._weights[rows] @ part
            for place, piece in store.pieces(store.count, store.count + rank):
                piece[:, rows] = directions[place]
            if number % 16 == 15:
                yield
        return bool(squares[rank:].sum() <= _SLACK**2 and (squares[:rank] <= _SLACK**2).all()), integrals


def _rank_above(values: Array, threshold: float) -> int:
    total = frobenius(values)
    return truncation_rank(values, threshold / total) if total > threshold else 0

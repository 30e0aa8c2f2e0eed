"""A tall matrix that gains columns without ever being copied: it is the largest thing that the SRSVD holds."""

from collections.abc import Iterator

import numpy as np

from ...support.arrays import Array
from ...support.limits import require_memory

ADVICE = "Use fewer points or integrands, a larger `svd_tol`, or a Dask cluster."
_PANEL_BYTES, _PANEL_COLUMNS = 2**30, 256  # wide enough for fast products; at most one panel stands empty


class ColumnStore:
    """Q, (rows, count), kept transposed in panels. Columns beyond `count` are candidates, until `count` is raised."""

    def __init__(self, rows: int) -> None:
        self.rows = rows
        self.count = 0
        self._width = max(1, min(_PANEL_COLUMNS, _PANEL_BYTES // (8 * rows)))
        self._panels: list[Array] = []

    def reserve(self, extra: int) -> None:
        """Make room for `extra` candidate columns."""
        missing = -(-(self.count + extra) // self._width) - len(self._panels)
        if missing > 0:
            job = f"The basis of {self.rows:,} points has reached rank {self.count + extra:,}, and its next part"
            require_memory(8.0 * self.rows * self._width * missing, job, ADVICE)
            self._panels += [np.empty((self._width, self.rows)) for _ in range(missing)]

    def pieces(self, start: int, stop: int) -> Iterator[tuple[slice, Array]]:
        """Views of Q^T that make up columns `start` to `stop`, each with its place in that range."""
        for number, panel in enumerate(self._panels):
            offset = number * self._width
            low, high = max(start, offset), min(stop, offset + self._width)
            if low < high:
                yield slice(low - start, high - start), panel[low - offset : high - offset]

    def times(self, small: Array, rows: slice) -> Array:
        """(Q[rows] `small`)^T, for `small` of shape (count, n)."""
        product = np.zeros((small.shape[1], rows.stop - rows.start))
        for place, piece in self.pieces(0, self.count):
            product += small[place].T @ piece[:, rows]
        return product

    def gram(self, rows: slice) -> Array:
        """The upper triangle of Q[rows]^T Q[rows]."""
        gram = np.zeros((self.count, self.count))
        pieces = [(place, piece[:, rows]) for place, piece in self.pieces(0, self.count)]
        for number, (place, piece) in enumerate(pieces):
            for other_place, other in pieces[number:]:
                gram[place, other_place] = piece @ other.T
        return gram

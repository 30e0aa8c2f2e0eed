"""Snapshots that the rule was not fitted to: the `unseen` of `Problem.from_samples`."""

from typing import Any

import numpy as np

from ..basis.scale import error_scale
from ..basis.sources import Source, StoredSource, require_finite, source_of
from ..errors import InputError
from ..support.arrays import Array, length
from ..support.limits import require_memory


def held_out_source(values: Any, rows: int) -> Source:
    """The snapshots, checked, in a form that can be read again."""
    try:
        source = source_of(values)
        if source.rows != rows:
            raise InputError(f"They have {source.rows:,} rows, but the samples have {rows:,}.")
        kept, first = [], 0
        for block in source.blocks():
            require_finite(block, first)
            first += block.shape[1]
            if source.columns is None:
                require_memory(2.0 * block.nbytes, "Keeping them", "Pass fewer, or pass them as files.")
                kept.append(block.copy())
    except InputError as error:
        raise InputError(f"In the unseen snapshots: {error}", "unseen") from None
    return StoredSource(kept) if kept else source


class HeldOut:
    """Their integrals, and their `amplitudes` (r, k) along the `modes` (M, r) of the samples."""

    def __init__(self, source: Source, weights: Array, modes: Array) -> None:
        integrals, amplitudes, sizes = [], [], []
        for block in source.blocks():
            weighted = weights[:, None] * block
            integrals.append(weighted.sum(axis=0))
            amplitudes.append(modes.T @ weighted)
            sizes.append(length(np.hypot.reduce(np.sqrt(weights)[:, None] * block, axis=0, initial=0.0)))
        self.source, self.integrals, self.amplitudes = source, np.concatenate(integrals), np.hstack(amplitudes)
        self.scale = error_scale(self.integrals, length(np.array(sizes)) * weights.sum() ** 0.5)

    def error(self, rows: Array, row_weights: Array, mode_corrections: Array) -> float:
        """The relative error of a rule that weighs the samples at `rows` by `row_weights`.

        `mode_corrections` (r,) is what its sum of each true mode exceeds that of the interpolated one by.
        """
        values = self.source.take_rows(rows)
        assert values is not None
        return length(row_weights @ values + mode_corrections @ self.amplitudes - self.integrals) / self.scale

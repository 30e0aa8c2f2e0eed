"""Find things by the labels that a file gives them."""

import numpy as np

from .arrays import Array


def rows_of(labels: Array, known: Array) -> Array:
    """The first place of each of `labels` in `known`, or -1 where it is not there."""
    distinct, rows = np.unique(known, return_index=True)
    if not len(distinct):
        return np.full(labels.shape, -1)
    found = np.minimum(distinct.searchsorted(labels), len(distinct) - 1)
    return np.where(distinct[found] == labels, rows[found], -1)

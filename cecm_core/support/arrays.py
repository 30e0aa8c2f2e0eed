"""Array types shared by every stage."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array = NDArray[Any]


def frozen(values: ArrayLike, dtype: DTypeLike = float) -> Array:
    """A read-only copy, so that an event cannot change after it is emitted."""
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array


def norm(values: Array) -> float:
    """The Euclidean (Frobenius) norm, without `numpy.linalg.norm`'s overhead on small arrays."""
    return float(np.vdot(values, values)) ** 0.5


def length(values: Array) -> float:
    """The norm of a vector in the user's units, whose squares may overflow or vanish."""
    return float(np.hypot.reduce(values, initial=0.0))


def spread(count: int, most: int) -> Array:
    """At most `most` indices, evenly spaced from 0 to `count` - 1."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))

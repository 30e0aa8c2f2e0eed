"""The constant function (Section 2.2)."""

import numpy as np

from ..support.arrays import Array


def project_constant(modes: Array, weights: Array) -> tuple[Array, Array, float]:
    """Split 1 = U c + v for `modes` U (M, r). Returns v, c and the W-norm of v; rows of zero weight stay zero."""
    rest, projection = (weights > 0).astype(float), np.zeros(modes.shape[1])
    for _ in range(3):  # the last modes may be orthonormal only roughly
        part = (weights * rest) @ modes
        rest, projection = rest - modes @ part, projection + part
    return rest, projection, float(weights @ rest**2) ** 0.5

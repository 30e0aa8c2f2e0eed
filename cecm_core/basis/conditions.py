"""The integration conditions as a user sees them: `Problem.conditions`."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..support.arrays import Array, frozen
from .combination import Combination


class Conditions:
    """A rule is exact if `rule.weights @ values(rule.points)` equals `integrals` (p,). The basis is orthonormal.

    For points (m, d): `values` gives (m, p), `gradients` (m, d, p), and `contains` (m,).
    """

    def __init__(self, basis: Combination, dim: int, contains: Callable[[Array], Array]) -> None:
        self._basis, self._dim, self._contains, self.integrals = basis, dim, contains, frozen(basis.integrals)

    def values(self, points: ArrayLike) -> Array:
        return np.array(self._basis.values(self._checked(points)))

    def gradients(self, points: ArrayLike) -> Array:
        return np.array(self._basis.jet(self._checked(points))[:, 1:])

    def contains(self, points: ArrayLike) -> Array:
        array = self._checked(points)
        return np.isfinite(array).all(axis=1) & self._contains(np.nan_to_num(array, posinf=0, neginf=0))

    def _checked(self, points: ArrayLike) -> Array:
        array = np.asarray(points, float)
        if array.ndim != 2 or array.shape[1] != self._dim:
            raise InputError(f"The points must have the shape (m, {self._dim}), not {array.shape}.", "points")
        return array

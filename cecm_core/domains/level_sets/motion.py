"""How the solver's points move in a region that formulas bound, and on a curve or a surface."""

from typing import Any

import numpy as np

from ...support.arrays import Array
from ..region import Region, principal_axes

FAR = 4.0  # in unit coordinates, which is across the domain: where a gradient vanishes, no boundary is near


class Implicit(Region):
    """The distance to the boundary f = 0 is taken as -f / |grad f|, which makes the solver's barrier -log(-f)."""

    def __init__(self, shape: Any) -> None:
        """`shape` is the `LevelSet`, whose module imports this one."""
        self.shape = shape
        super().__init__(shape, self._axes(*shape.coarse_rule()))

    def _axes(self, points: Array, weights: Array) -> Array:
        return principal_axes(points, weights)

    def contains(self, points: Array) -> Array:
        return self.shape.contains(points)

    def _admits(self, points: Array) -> Array:
        return self.shape.surrounds(points)

    def face_distances(self, points: Array) -> tuple[Array, Array]:
        depths, inwards = self.shape.depths(points)
        inwards = inwards @ self.from_unit.T
        lengths = np.hypot.reduce(inwards, axis=2, initial=1e-300)
        return np.fmin(depths / lengths, FAR), inwards / lengths[..., None]


class Sliding(Implicit):
    """A step lies in the tangent plane, and its end is projected back."""

    def _axes(self, points: Array, weights: Array) -> Array:
        """One scale for all axes, which keeps angles, and serves a flat surface too."""
        return np.linalg.norm(principal_axes(points, weights)) / self.shape.dim**0.5 * np.eye(self.shape.dim)

    def onto(self, points: Array) -> Array:
        return self.shape.nearest(points)

    def directions(self, points: Array) -> Array:
        """Householder's reflection that takes the last axis to the normal; its other rows are tangents."""
        normals = np.nan_to_num(self.shape.conditions[0].jet(points)[1]) + 1e-150  # a cone's tip has no gradient
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        normals[:, -1] += np.where(normals[:, -1] < 0, -1, 1)
        frames = np.eye(self.dim) - normals[:, :, None] * normals[:, None] / np.abs(normals[:, -1:, None])
        frames[:, -1] = 0
        return frames @ self.from_unit

"""The material of the nonlinear plate."""

from dataclasses import dataclass

import numpy as np

from ....domains.mesh.block import determinant
from ....support.arrays import Array


@dataclass(frozen=True)
class NeoHookean:
    """P = F + (lame ln J - 1) F^-T, in units of the shear modulus. In 2D this is plane strain."""

    lame: float = 1.5

    def stress(self, gradient: Array) -> Array:
        """Displacement gradients (..., d, d) -> the first Piola stress (..., d, d). NaN where J <= 0."""
        deformation, inverse, pressure = self._kinematics(gradient)
        return deformation + pressure[..., None, None] * inverse

    def tangent(self, gradient: Array) -> Array:
        """Displacement gradients (m, d, d) -> the derivative of the stress, (m, d * d, d * d)."""
        _, inverse, pressure = self._kinematics(gradient)
        size = gradient.shape[-1] ** 2
        outer = inverse[:, :, :, None, None] * inverse[:, None, None]
        tangent = self.lame * outer - pressure[:, None, None, None, None] * outer.swapaxes(2, 4)
        return tangent.reshape(-1, size, size) + np.eye(size)

    def _kinematics(self, gradient: Array) -> tuple[Array, Array, Array]:
        """F, F^-T, and the factor of F^-T in the stress."""
        deformation = gradient + np.eye(gradient.shape[-1])
        if gradient.shape[-1] == 2:
            cofactors = deformation[..., ::-1, ::-1] * np.array([[1, -1], [-1, 1]])
        else:
            cofactors = np.cross(deformation[..., [1, 2, 0], :], deformation[..., [2, 0, 1], :])
        volume = determinant(deformation)
        with np.errstate(all="ignore"):
            return deformation, cofactors / volume[..., None, None], self.lame * np.log(volume) - 1

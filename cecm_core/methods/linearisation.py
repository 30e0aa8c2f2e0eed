"""The Jacobian in scaled variables, and damped solves with it."""

import numpy as np
from scipy.linalg import blas, lapack

from ..domains.region import displacements
from ..support.arrays import Array
from .system import State, System

MIN_WEIGHT_FRACTION = 0.05  # a step leaves a weight at least this fraction of its value
SINGLE_PRECISION_DAMPING = 3e-5  # above it, the damping swamps the rounding of float32


class Linearisation:
    """The Jacobian at `state`, in scaled variables.

    A change (m, 1 + d) is in units of `weight_scales` (m,) and of `position_scales`, which is
    shaped like the result of `Region.step_scaling`.
    """

    def __init__(self, system: System, state: State, weight_scales: Array, position_scales: Array) -> None:
        self.system, self.weight_scales = system, weight_scales
        self.position_scales, self._along_axes = position_scales, position_scales.ndim == 2
        scaled = state.scaled_jet(weight_scales, position_scales)
        self.jacobian = scaled.reshape(-1, system.size).T
        self._is_wide = self.jacobian.shape[1] >= system.size
        self._mean_square = np.vdot(scaled, scaled) / min(self.jacobian.shape)
        self._grams: dict[bool, Array] = {}

    def factorise(self, shift: float, double_precision: bool = False) -> bool:
        """Factor the smaller Gram matrix plus a relative `shift`, which also absorbs any rank deficiency."""
        single = bool(not double_precision and shift > SINGLE_PRECISION_DAMPING and 1e-20 < self._mean_square < 1e20)
        syrk, potrf = (blas.ssyrk, lapack.spotrf) if single else (blas.dsyrk, lapack.dpotrf)
        if single not in self._grams:
            self._grams[single] = syrk(1.0, self.jacobian, trans=not self._is_wide, lower=1)
        self._damping = shift * self._mean_square
        shifted = self._grams[single].copy("F")
        shifted.ravel("F")[:: len(shifted) + 1] += self._damping
        self._factor, failed = potrf(shifted, lower=1, clean=0, overwrite_a=1)
        self._trsv = blas.strsv if single else blas.dtrsv
        return not failed

    def solve(self, residual: Array) -> Array:
        """The damped least-norm change that would add `residual`."""
        if self._is_wide:
            change = self._substitute(residual) @ self.jacobian
        else:
            change = self._substitute(residual @ self.jacobian)
        return change.reshape(len(self.position_scales), -1)

    def _substitute(self, right: Array) -> Array:
        """Two triangular solves, which for one vector are faster than LAPACK's potrs."""
        return self._trsv(self._factor, self._trsv(self._factor, right, lower=1), lower=1, trans=1)

    def solve_with_gradient(self, residual: Array, gradient: Array, weight_gradient: Array | float = 0.0) -> Array:
        """As `solve`, for |r|^2 / 2 plus a term with these gradients in the positions (m, d) and the weights (m,)."""
        slope = np.empty((len(gradient), gradient.shape[1] + 1))
        slope[:, 0] = weight_gradient * self.weight_scales
        if self._along_axes:
            slope[:, 1:] = gradient * self.position_scales
        else:
            slope[:, 1:] = (self.position_scales @ gradient[..., None])[..., 0]
        slope /= self._damping
        return slope + self.solve(residual - self.jacobian @ slope.ravel())

    def take_step(self, state: State, change: Array) -> State:
        """`state` minus `change`, shortened where needed to stay feasible."""
        moves = displacements(change[:, 1:], self.position_scales)
        weights = state.weights - change[:, 0] * self.weight_scales
        weights = np.maximum(weights, MIN_WEIGHT_FRACTION * state.weights)
        points = self.system.region.move(state.points, -moves)
        if len(self.system.fixed_ids):  # the region would push one off the boundary
            points = np.where(self.system.is_fixed(state.ids)[:, None], state.points, points)
        return self.system.at(points, weights, state.ids)

    def correct(self, state: State) -> State:
        """A chord step: Newton's, with this Jacobian in place of the one at `state`."""
        return self.take_step(state, self.solve(state.residual))

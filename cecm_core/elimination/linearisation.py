"""The Jacobian in scaled variables, and damped solves with it."""

import numpy as np
from scipy.linalg import blas, lapack

from ..arrays import Array
from .system import State, System

LEAST_WEIGHT_KEPT = 0.05  # of itself, in one step
SINGLE_PRECISION_SHIFT = 3e-5  # above it, the damping swamps the rounding of float32


class Linearisation:
    """A change (m, 1 + d) is counted in units of `weight_moves` (m,) and of `moves`, shaped as `Region.mobility`."""

    def __init__(self, system: System, state: State, weight_moves: Array, moves: Array) -> None:
        self.system, self.weight_moves, self.moves = system, weight_moves, moves
        if moves.ndim == 2:
            units = np.concatenate([weight_moves[:, None], moves * state.weights[:, None]], axis=1)
            scaled = state.jet * units[..., None]
        else:
            units = np.zeros((len(state), state.jet.shape[1], state.jet.shape[1]))
            units[:, 0, 0], units[:, 1:, 1:] = weight_moves, moves * state.weights[:, None, None]
            scaled = units @ state.jet
        self.jacobian = scaled.reshape(-1, system.size).T
        self._is_wide = self.jacobian.shape[1] >= system.size
        self._mean_square = np.vdot(scaled, scaled) / min(self.jacobian.shape)
        self._grams: dict[bool, Array] = {}

    def damp(self, shift: float, exactly: bool = False) -> bool:
        """Factor the smaller Gram matrix plus a relative `shift`, which also absorbs any rank deficiency."""
        single = not exactly and shift > SINGLE_PRECISION_SHIFT and 1e-20 < self._mean_square < 1e20
        syrk, potrf = (blas.ssyrk, lapack.spotrf) if single else (blas.dsyrk, lapack.dpotrf)
        if single not in self._grams:
            self._grams[single] = syrk(1.0, self.jacobian, trans=not self._is_wide, lower=1)
        self._damping = shift * self._mean_square
        shifted = self._grams[single].copy("F")
        shifted.ravel("F")[:: len(shifted) + 1] += self._damping
        self._factor, failed = potrf(shifted, lower=1, clean=0, overwrite_a=1)
        self._potrs = lapack.spotrs if single else lapack.dpotrs
        return not failed

    def solve(self, residual: Array) -> Array:
        """The damped least-norm change that would add `residual`."""
        if self._is_wide:
            change = self._potrs(self._factor, residual, lower=1)[0] @ self.jacobian
        else:
            change = self._potrs(self._factor, residual @ self.jacobian, lower=1)[0]
        return change.reshape(len(self.moves), -1)

    def solve_against(self, residual: Array, force: Array) -> Array:
        """As `solve`, for the cost |r|^2 / 2 plus one whose gradient in the positions is `force` (m, d)."""
        slope = np.zeros((len(force), force.shape[1] + 1))
        slope[:, 1:] = force * self.moves if self.moves.ndim == 2 else (self.moves @ force[..., None])[..., 0]
        slope /= self._damping
        return slope + self.solve(residual - self.jacobian @ slope.ravel())

    def subtract(self, state: State, change: Array) -> State:
        """`state`, which may lie a little past the point of linearisation, less `change`; it stays feasible."""
        moves = change[:, 1:] * self.moves if self.moves.ndim == 2 else (change[:, None, 1:] @ self.moves)[:, 0]
        weights = np.maximum(state.weights - change[:, 0] * self.weight_moves, LEAST_WEIGHT_KEPT * state.weights)
        return self.system.at(self.system.region.advance(state.points, -moves), weights, state.ids)

    def correct(self, state: State) -> State:
        return self.subtract(state, self.solve(state.residual))

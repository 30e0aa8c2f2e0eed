"""Levenberg-Marquardt on the integration conditions, in variables that keep every iterate feasible."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from ..arrays import Array
from ..events import Event
from .system import Elimination, State, System

POLISHED = 1e-15
LEAST_WEIGHT_KEPT = 0.05  # of itself, in one step
SINGLE_PRECISION_SHIFT = 3e-5


@dataclass(frozen=True)
class Patience:
    """Give up when `window` iterations leave more than `ratio` of the residual, or after `most`."""

    window: int
    ratio: float
    most: int = 300


class _Linearisation:
    """The Jacobian at a state, scaled so that points slow down near a wall and weights near zero."""

    def __init__(self, system: System, state: State, pinned: int | None) -> None:
        self.system, self.state = system, state
        weights = state.weights
        self.weight_moves = np.sqrt(weights * (weights.sum() / len(weights)))
        agility = np.minimum(self.weight_moves / weights, 3.0)  # a light point may go far
        if pinned is not None:
            agility[pinned] = 0
        mobility = system.region.mobility(state.points)
        self.along_axes = mobility.ndim == 2
        if self.along_axes:
            self.moves = mobility * agility[:, None]
            scales = np.concatenate([self.weight_moves[:, None], self.moves * weights[:, None]], axis=1)
            scaled = state.jet * scales[..., None]
        else:
            self.moves = mobility * agility[:, None, None]
            scales = np.zeros((len(state), *(2 * state.jet.shape[1:2])))
            scales[:, 0, 0], scales[:, 1:, 1:] = self.weight_moves, self.moves * weights[:, None, None]
            scaled = scales @ state.jet
        self.jacobian = scaled.reshape(-1, system.size).T
        self.is_wide = self.jacobian.shape[1] >= system.size
        self.mean_square = np.vdot(scaled, scaled) / min(self.jacobian.shape)
        self.grams: dict[bool, Array] = {}

    def factor(self, shift: float) -> Array | None:
        """Cholesky of the smaller Gram matrix plus a relative `shift`, which also absorbs any rank deficiency."""
        single = shift > SINGLE_PRECISION_SHIFT and 1e-20 < self.mean_square < 1e20
        syrk, potrf = (blas.ssyrk, lapack.spotrf) if single else (blas.dsyrk, lapack.dpotrf)
        if single not in self.grams:
            self.grams[single] = syrk(1.0, self.jacobian, trans=not self.is_wide, lower=1)
        shifted = self.grams[single].copy("F")
        shifted.ravel("F")[:: len(shifted) + 1] += shift * self.mean_square
        factor, failed = potrf(shifted, lower=1, clean=0, overwrite_a=1)
        return None if failed else factor

    def step(self, factor: Array, state: State) -> State:
        """The damped step from `state`, which may lie a little past the point of linearisation."""
        solve = lapack.spotrs if factor.dtype == np.float32 else lapack.dpotrs
        if self.is_wide:
            change = solve(factor, state.residual, lower=1)[0] @ self.jacobian
        else:
            change = solve(factor, state.residual @ self.jacobian, lower=1)[0]
        change = -change.reshape(len(state), -1)
        moves = change[:, 1:] * self.moves if self.along_axes else (change[:, None, 1:] @ self.moves)[:, 0]
        weights = np.maximum(state.weights + change[:, 0] * self.weight_moves, LEAST_WEIGHT_KEPT * state.weights)
        return self.system.at(self.system.region.advance(state.points, moves), weights, state.ids)


def settle(
    system: System, log: Elimination | None, state: State, goal: float, patience: Patience, pinned: int | None = None
) -> Generator[Event, None, State]:
    """Lower the residual to `goal`, or as far as it goes. The point at place `pinned` keeps its position."""
    history, damping = [state.gap], 0.1
    while state.gap > goal and len(history) <= patience.most:
        linear = _Linearisation(system, state, pinned)
        for _ in range(6):
            factor = linear.factor(damping * state.gap + 1e-14)
            if factor is not None and (moved := linear.step(factor, state)).gap < state.gap:
                break
            damping *= 8
        else:
            break
        state, damping = moved, max(damping / 5, 1e-8)
        history.append(state.gap)
        if log is not None:
            yield log.iterate(state)
        if len(history) > patience.window and state.gap > patience.ratio * history[-1 - patience.window]:
            break
    return state


def polish(system: System, state: State, pinned: int | None = None) -> State:
    """Go on from the tolerance to rounding, for as long as each step halves the residual."""
    while state.gap > POLISHED:
        linear = _Linearisation(system, state, pinned)
        factor = linear.factor(1e-14)
        if factor is None or not (moved := linear.step(factor, state)).gap < state.gap / 2:
            break
        state = moved
    return state

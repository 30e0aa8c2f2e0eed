"""Levenberg-Marquardt on the integration conditions, in variables that keep every iterate feasible."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, norm
from ..events import Event
from .linearisation import Linearisation
from .region import along, combine
from .system import Elimination, State, System

POLISHED = 2e-15
LEAST_SHIFT = 1e-14
PRESSURE = 0.05
CORRECTIONS = 2
MOST_AGILE = 10.0


@dataclass(frozen=True)
class Patience:
    """Give up when `window` iterations leave more than `ratio` of the residual, or after `most`."""

    window: int
    ratio: float
    most: int


class _Model:
    """The cost near one state: |r|^2 / 2, plus a logarithmic barrier at the walls that fades with the residual.

    Without the barrier, points that want to leave stick to a wall, and are of little use from then on.
    """

    def __init__(self, system: System, state: State, pressure: float, pinned: int | None) -> None:
        self.system, self.state, region = system, state, system.region
        distances, self.normals = region.walls(state.points)
        self.distances = np.maximum(distances, region.margin)
        # Weights slow down near zero, while a light point may go far.
        weight_moves = np.sqrt(state.weights * (state.weights.sum() / len(state)))
        agility = np.minimum(weight_moves / state.weights, MOST_AGILE)
        if pinned is not None:
            agility[pinned] = 0
        moves = (region.mobility(self.distances, self.normals).T * agility).T
        self.linear = Linearisation(system, state, weight_moves, moves)
        self.strength = pressure * state.cost**2 / len(state)

    def step(self, shift: float) -> State | None:
        """The damped step, if it lowers the cost."""
        if not self.linear.damp(shift):
            return None
        force = combine(self.normals, 1 / self.distances) @ self.system.region.to_unit.T
        force *= -self.strength * self.system.scale**2
        change = self.linear.solve_against(self.state.residual, force)
        moved = self.linear.subtract(self.state, change)
        gain = self._gain(moved)
        # In a curved valley the step climbs the side. More solves with the same factor bring it back to the floor.
        predicted = self.state.residual - self.linear.jacobian @ change.ravel()
        hoped = max(norm(predicted) / self.system.scale, self.state.cost / 2)
        for _ in range(CORRECTIONS):
            if moved.cost < (hoped + self.state.cost) / 2:
                break
            again = self.linear.subtract(moved, self.linear.solve(moved.residual - predicted))
            if not (better := self._gain(again)) > gain:
                break
            moved, gain = again, better
        return moved if gain > 0 or moved.gap < self.state.gap / 2 else None

    def _gain(self, moved: State) -> float:
        retreat: Array = along(self.normals, (moved.points - self.state.points) @ self.system.region.to_unit)
        relief = np.log(np.maximum(1 + retreat / self.distances, 0.01)).sum()
        return (self.state.cost**2 - moved.cost**2) / 2 + self.strength * float(relief)


def settle(
    system: System,
    log: Elimination,
    state: State,
    goal: float,
    patience: Patience,
    *,
    pressure: float = PRESSURE,
    pinned: int | None = None,
) -> Generator[Event, None, State]:
    """Lower the residual to `goal`, or as far as it goes. The point at place `pinned` keeps its position."""
    history, damping = [state.cost], 0.1
    while state.gap > goal and len(history) <= patience.most:
        model = _Model(system, state, pressure, pinned)
        for _ in range(6):
            if (moved := model.step(damping * state.cost + LEAST_SHIFT)) is not None:
                break
            damping *= 8
        else:
            break
        state, damping = moved, max(damping / 5, 1e-8)
        history.append(state.cost)
        yield log.iterate(state)
        if len(history) > patience.window and state.cost > patience.ratio * history[-1 - patience.window]:
            break
    return state


def linearise(system: System, state: State, pinned: int | None = None) -> Linearisation:
    return _Model(system, state, 0.0, pinned).linear


def polish(system: System, state: State, pinned: int | None = None) -> State:
    """Go on from the tolerance to rounding, for as long as each step halves the residual."""
    while state.gap > POLISHED:
        linear, before = linearise(system, state, pinned), state.gap
        if linear.damp(LEAST_SHIFT):
            while state.gap > POLISHED / 4 and (moved := linear.correct(state)).gap < state.gap / 2:
                state = moved
        if state.gap == before or state.gap < 10 * POLISHED:
            break
    return state

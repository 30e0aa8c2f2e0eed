"""Levenberg-Marquardt's iteration, and its model of the integration conditions, with every iterate feasible.

A step d minimises |r + J d|^2 + mu |d|^2. A model sets mu to the damping times a power of |r|, so that the steps
become Newton's near a solution, even where J has no full rank.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ..domains.region import normal_components, sum_normals
from ..events import Event
from ..support.arrays import norm
from .linearisation import Linearisation
from .system import EliminationLog, State, System

ROUNDING_LEVEL = 2e-15  # about ten units in the last place
MIN_DAMPING = 1e-14  # keeps the Gram matrix positive definite in spite of rounding
BARRIER_WEIGHT = 0.05  # small beside the 1/2 of |r|^2 / 2, so that the barrier steers a step but does not stop it
FIXED_WEIGHT_BARRIER = 4.0  # relative to the barrier at a face; stronger, since a lost fixed point fails the attempt
MAX_STEP_FACTOR = 10.0  # how much further than an average point a light one may move
BRISK_REDUCTION = 0.85  # few attempts recover once they are slower than this
JUMP = 0.3  # of the largest departure from the linearisation, above which a point is held

Trial = TypeVar("Trial", bound=Any)  # a trial rule, with its `cost`


@dataclass(frozen=True, kw_only=True)
class StoppingRule:
    """Stop at iteration k if |r_k| > reduction * |r_(k - window)|, or after `max_iterations`.

    Above `unpromising`, the residual must fall faster: to `BRISK_REDUCTION` in two iterations.
    """

    window: int
    reduction: float
    max_iterations: int
    unpromising: float = np.inf

    def applies(self, costs: list[float]) -> bool:
        """`costs` are those of the start and of every iteration since."""
        iterations, last = len(costs) - 1, costs[-1]
        stalled = iterations >= self.window and last > self.reduction * costs[-1 - self.window]
        hopeless = iterations >= 2 and last > max(self.unpromising, BRISK_REDUCTION * costs[-3])
        return stalled or hopeless or iterations >= self.max_iterations


class Damping(NamedTuple):
    """It starts at `first`, is multiplied by `rise` after a failed step, and divided by `fall` after a good one.

    It rises faster than it falls, so that few steps fail. After `tries` failures in a row the rule is at a minimum.
    """

    rise: float
    fall: float
    first: float = 0.1
    least: float = 1e-8
    tries: int = 6


DAMPING = Damping(rise=6, fall=3)


class LocalModel(ABC, Generic[Trial]):
    @abstractmethod
    def step(self, damping: float) -> Trial | None:
        """The rule after the damped step, if it is better."""

    def revise(self, failures: int) -> bool:
        """Whether the model has changed in answer to this failure, so that the damping need not rise."""
        return False


def levenberg_marquardt(
    trial: Trial,
    model_at: Callable[[Trial], LocalModel[Trial]],
    is_solved: Callable[[Trial], bool],
    stopping: StoppingRule,
    schedule: Damping,
) -> Iterator[Trial]:
    """The iterates after `trial`. Free points, orbits, and points that stay in their cells each bring a model."""
    costs, damping = [trial.cost], schedule.first
    while not is_solved(trial) and not stopping.applies(costs):
        model = model_at(trial)
        for failures in range(1, schedule.tries + 1):
            if (moved := model.step(damping)) is not None:
                break
            if not model.revise(failures):
                damping *= schedule.rise
        else:
            return
        trial, damping = moved, max(damping / schedule.fall, schedule.least)
        costs.append(trial.cost)
        yield trial


class _PointModel(LocalModel[State]):
    """The merit function near one state: |r|^2 / 2 plus a logarithmic barrier at the boundary.

    The barrier's weight is proportional to |r|^2, so it vanishes at a solution. Without it,
    points stick to the boundary, where they are of little use. A like barrier keeps the weights
    of fixed points from zero.
    """

    def __init__(self, system: System, state: State, barrier_weight: float, pinned: int | None) -> None:
        self.system, self.state, region = system, state, system.region
        distances, self.normals = region.face_distances(state.points)
        self.distances = np.maximum(distances, region.margin)
        self.fixed = system.is_fixed(state.ids) if len(system.fixed_ids) else None
        self.strength = barrier_weight * state.cost**2 / len(state)
        self.held = np.zeros(len(state), bool) if self.fixed is None else self.fixed.copy()
        if pinned is not None:
            self.held[pinned] = True
        self._linearise()

    def _linearise(self) -> None:
        """Affine scaling: a small weight takes short steps, while its point may take long ones."""
        state = self.last_trial = self.state
        weight_scales = np.sqrt(state.weights * (state.weights.sum() / len(state)))
        freedom = np.minimum(weight_scales / state.weights, MAX_STEP_FACTOR)
        freedom[self.held] = 0
        moves = (self.system.region.step_scaling(state.points, self.distances, self.normals).T * freedom).T
        self.linear = Linearisation(self.system, state, weight_scales, moves)

    def step(self, damping: float) -> State | None:
        state, linear, scale = self.state, self.linear, self.system.scale
        if not linear.factorise(damping * state.cost + MIN_DAMPING):
            return None
        # The gradient of the barrier, in the positions and in the weights.
        factor = -self.strength * scale**2
        inwards = sum_normals(self.normals, 1 / self.distances) @ self.system.region.to_unit.T
        upwards = 0.0 if self.fixed is None else FIXED_WEIGHT_BARRIER * self.fixed / state.weights
        change = linear.solve_with_gradient(state.residual, factor * inwards, factor * upwards)
        moved = linear.take_step(state, change)
        decrease = self._decrease(moved)
        # If it gains under half of what the model predicts, try a second-order correction.
        predicted = state.residual - linear.jacobian @ change.ravel()
        expected_cost = max(norm(predicted) / scale, state.cost / 2)
        if not moved.cost < (expected_cost + state.cost) / 2:
            corrected = linear.take_step(moved, linear.solve(moved.residual - predicted))
            if (larger := self._decrease(corrected)) > decrease:
                moved, decrease = corrected, larger
        self.last_trial = moved
        return moved if decrease > 0 or moved.violation < state.violation / 2 else None

    def revise(self, failures: int) -> bool:
        """At a jump of a fit between two cells no damping helps, so every other failure holds the points that cross."""
        if not self.system.conditions.is_fitted or failures % 2:
            return False
        state, trial = self.state, self.last_trial
        linear = ((trial.points - state.points)[:, None] @ state.jet[:, 1:])[:, 0]
        misses = state.weights * np.linalg.norm(trial.values - state.values - linear, axis=1)
        self.held |= misses > JUMP * misses.max()
        self._linearise()
        return True

    def _decrease(self, moved: State) -> float:
        """Of the merit function."""
        shifts = (moved.points - self.state.points) @ self.system.region.to_unit
        distance_ratios = 1 + normal_components(self.normals, shifts) / self.distances
        of_barrier = np.log(np.maximum(distance_ratios, 0.01)).sum()
        if self.fixed is not None:
            weight_ratios = (moved.weights / self.state.weights)[self.fixed]
            of_barrier += FIXED_WEIGHT_BARRIER * np.log(weight_ratios).sum()
        return (self.state.cost**2 - moved.cost**2) / 2 + self.strength * float(of_barrier)


def minimise(
    system: System,
    log: EliminationLog,
    state: State,
    goal: float,
    stopping: StoppingRule,
    *,
    barrier_weight: float = BARRIER_WEIGHT,
    pinned: int | None = None,
) -> Generator[Event, None, State]:
    """Lower the residual to `goal`, or until `stopping` applies. Point `pinned` does not move."""
    model_at, last = partial(_PointModel, system, barrier_weight=barrier_weight, pinned=pinned), state
    for last in levenberg_marquardt(state, model_at, lambda s: not s.violation > goal, stopping, DAMPING):
        yield log.iterate(last)
    return last


def linearise(system: System, state: State, pinned: int | None = None) -> Linearisation:
    """The Jacobian in the variables that `minimise` uses."""
    return _PointModel(system, state, 0.0, pinned).linear


def polish(system: System, state: State, pinned: int | None = None) -> State:
    """Undamped steps from the tolerance down to rounding, while each halves the residual."""
    while state.violation > ROUNDING_LEVEL:
        linear, before = linearise(system, state, pinned), state.violation
        if not linear.factorise(MIN_DAMPING):
            break
        while state.violation > ROUNDING_LEVEL / 4:
            moved = linear.correct(state)
            if not moved.violation < state.violation / 2:
                break
            state = moved
        if state.violation == before or state.violation < 10 * ROUNDING_LEVEL:
            break
    return state

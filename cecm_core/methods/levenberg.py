"""Levenberg-Marquardt on the integration conditions, with every iterate feasible."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from ..domains.region import normal_components, sum_normals
from ..events import Event
from ..support.arrays import Array, norm
from .linearisation import Linearisation
from .system import EliminationLog, State, System

ROUNDING_LEVEL = 2e-15
FIRST_DAMPING, MIN_DAMPING = 0.1, 1e-14  # the first is relative to the residual
DAMPING_RISE, DAMPING_FALL = 6, 3  # after a failed step, and after a good one
MAX_FAILED_STEPS = 6  # in one iteration
BARRIER_WEIGHT = 0.05
FIXED_WEIGHT_BARRIER = 4.0  # relative to the barrier at a face
MAX_STEP_FACTOR = 10.0  # how much further than an average point a light one may move
BRISK_REDUCTION = 0.85
JUMP = 0.3  # of the largest departure from the linearisation, above which a point is held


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


class _Model:
    """The merit function near one state: |r|^2 / 2 plus a logarithmic barrier at the boundary.

    The barrier's weight is proportional to |r|^2, so it vanishes at a solution. Without it,
    points stick to the boundary, where they are of little use. A like barrier keeps the weights
    of fixed points from zero.
    """

    def __init__(self, system: System, state: State, barrier_weight: float, pinned: Array | int | None) -> None:
        self.system, self.state, region = system, state, system.region
        distances, self.normals = region.face_distances(state.points)
        self.distances = np.maximum(distances, region.margin)
        # Affine scaling: a small weight takes short steps, while its point may take long ones.
        weight_scales = np.sqrt(state.weights * (state.weights.sum() / len(state)))
        freedom = np.minimum(weight_scales / state.weights, MAX_STEP_FACTOR)
        self.fixed = system.is_fixed(state.ids) if len(system.fixed_ids) else None
        if self.fixed is not None:
            freedom[self.fixed] = 0
        if pinned is not None:
            freedom[pinned] = 0
        moves = (region.step_scaling(self.distances, self.normals).T * freedom).T
        self.linear = Linearisation(system, state, weight_scales, moves)
        self.last_trial = state
        self.strength = barrier_weight * state.cost**2 / len(state)

    def step(self, shift: float) -> State | None:
        """The damped step, if it lowers the merit function."""
        state, linear, scale = self.state, self.linear, self.system.scale
        if not linear.factorise(shift):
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

    def crossed_jumps(self) -> Array:
        """(m,) bool: the points whose terms in the last trial are far from their linearisation."""
        state, trial = self.state, self.last_trial
        linear = ((trial.points - state.points)[:, None] @ state.jet[:, 1:])[:, 0]
        misses = state.weights * np.linalg.norm(trial.values - state.values - linear, axis=1)
        return misses > JUMP * misses.max()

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
    history, damping = [state.cost], FIRST_DAMPING
    while state.violation > goal and not stopping.applies(history):
        model = _Model(system, state, barrier_weight, pinned)
        held = np.arange(len(state)) == pinned
        for failures in range(1, MAX_FAILED_STEPS + 1):
            if (moved := model.step(damping * state.cost + MIN_DAMPING)) is not None:
                break
            if system.conditions.is_fitted and failures % 2 == 0:
                # At a jump between two cells no damping helps, so the points that cross one are held.
                held |= model.crossed_jumps()
                model = _Model(system, state, barrier_weight, held)
            else:
                damping *= DAMPING_RISE
        else:
            break
        state, damping = moved, max(damping / DAMPING_FALL, 1e-8)
        history.append(state.cost)
        yield log.iterate(state)
    return state


def linearise(system: System, state: State, pinned: int | None = None) -> Linearisation:
    """The Jacobian in the variables that `minimise` uses."""
    return _Model(system, state, 0.0, pinned).linear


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

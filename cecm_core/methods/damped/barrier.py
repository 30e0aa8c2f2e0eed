"""The barrier phase: push the points away from the boundary as far as the conditions allow.

Among all positive rules that meet the conditions, those that minimise the integral of a barrier are
extreme points, and have few nodes. For a Chebyshev system, the Markov-Krein theorem says that the
minimiser is the Gaussian rule. Unlike the count of points, this objective is convex, so the points
find its minima from any start, and merge there. It pays for tensor spaces; for total degree it changes
neither the counts nor the time, so shapes other than boxes go without it.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...domains.region import Parallelepiped
from ...support.arrays import Array
from ..linearisation import Linearisation
from ..system import State, System
from .merging import merge

MIN_LEVERAGE = 0.02  # a point is dropped when its leverage falls below this times the median: it is fading
QUIET_ITERATIONS = 3  # in a row with no point lost, after which the points have found their minima
MAX_ITERATIONS = 80  # a safeguard: a dozen or two are usual


@dataclass(frozen=True)
class BarrierSettings:
    """How far most points move in one iteration, and how close two come before they merge, in spacings."""

    step_length: float
    merge_radius: float


class BarrierDescent:
    """Projected gradient descent on the sum of w_i B(x_i), where B = -log(1 - y^2), summed over the axes."""

    def __init__(self, system: System, settings: BarrierSettings) -> None:
        assert isinstance(system.region, Parallelepiped)
        self.region = system.region
        self.system, self.settings, self.spacing = system, settings, system.region.spacing(system.size)
        self.rate, self.quiet, self.iterations = np.inf, 0, 0

    @property
    def done(self) -> bool:
        return self.quiet >= QUIET_ITERATIONS or self.iterations >= MAX_ITERATIONS

    def advance(self, state: State) -> State:
        moved = self._descend(state)
        if moved is None:
            self.quiet = QUIET_ITERATIONS
            return replace(state)
        shares = moved.leverages()
        needed = (shares >= MIN_LEVERAGE * np.median(shares)) | self.system.is_fixed(moved.ids)
        kept = self.system.subset(moved, needed)
        # In these angles, the points of a good rule are evenly spaced.
        angles = np.arccos(self.region.unit(kept.points).clip(-1, 1)) * (2 / np.pi)
        kept = merge(self.system, kept, angles, self.settings.merge_radius * self.spacing)
        self.iterations += 1
        self.quiet = self.quiet + 1 if len(kept) == len(state) and self.iterations > 4 else 0
        return kept

    def _descend(self, state: State) -> State | None:
        weights, unit = state.weights, self.region.unit(state.points)
        room, fixed = np.maximum(1 - unit**2, 1e-30), self.system.is_fixed(state.ids)
        # The objective's curvature grows near the boundary, so the steps are shorter there.
        softness = np.sqrt(room + self.spacing**2 / 4)
        reach = self.spacing * np.sqrt(room)
        weight_scales = 2 * np.sqrt(weights * weights.mean() / (softness**-2).mean(axis=1))
        unit_scales = reach * softness * np.sqrt(weights.mean() / weights)[:, None]
        position_scales = self.region.along_edges(unit_scales * ~fixed[:, None])
        linear = Linearisation(self.system, state, weight_scales, position_scales)
        if not linear.factorise(1e-3 * max(state.cost, 1e-4), double_precision=True):
            return None

        in_weights = -np.log(room).sum(axis=1) * weight_scales
        in_positions = 2 * weights[:, None] * unit / room * unit_scales
        gradient = np.column_stack([in_weights, in_positions])
        gradient[fixed] = 0  # the barrier does not act on them
        for _ in range(2):  # the damping leaves a little of the gradient in the Jacobian's range
            gradient -= linear.solve(linear.jacobian @ gradient.ravel())

        natural = np.column_stack([3 * weights / weight_scales, reach / unit_scales])
        typical_step = np.quantile(np.abs(gradient / natural).max(axis=1), 0.9)
        self.rate = min(1.3 * self.rate, self.settings.step_length / typical_step)
        moved = linear.take_step(state, _within(self.rate * gradient + linear.solve(state.residual), natural))
        corrected = linear.take_step(moved, _within(linear.solve(moved.residual), natural))
        best = corrected if corrected.cost < moved.cost else moved
        return best if np.isfinite(best.cost) else None


def _within(change: Array, natural: Array) -> Array:
    return np.clip(change, -0.7 * natural, 0.7 * natural)

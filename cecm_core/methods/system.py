"""The equations r = u(X)^T w - b = 0 that every method solves, and the log of one elimination."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from ..basis.combination import Combination
from ..basis.conditions import Conditions
from ..domains.chart import Chart
from ..domains.region import Region
from ..events import Event, Iterate, Progress, Rejected, Rejection, Result, Step
from ..rule import Rule, pair_points
from ..support.arrays import Array, frozen, norm

NO_WEIGHT = 1e-6  # a fixed point's weight counts as zero when its leverage is below this times the largest


@dataclass(slots=True)
class State:
    """A trial rule of m points, with the `values` (m, p) of the basis there.

    `cost` is |residual| / |b|, which the iterations minimise. `violation` decides convergence:
    it is the same norm, with ill-conditioned modes weighted down.
    """

    points: Array
    weights: Array
    ids: Array
    values: Array
    residual: Array
    cost: float
    violation: float
    basis: Combination
    known_jet: Array | None

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def jet(self) -> Array:
        """(m, 1 + d, p): the values, then the derivatives along each axis.

        Most trial rules never need it.
        """
        if self.known_jet is None:
            self.known_jet = self.basis.jet(self.points, self.values)
        return self.known_jet

    def scaled_jet(self, weight_scales: Array | float, directions: Array) -> Array:
        """(m, 1 + d, p): the residual's slopes in these units of weight, and along `directions` (see `Region`)."""
        count, layers = self.jet.shape[:2]
        if directions.ndim == 2:
            units = np.empty((count, layers))
            units[:, 0], units[:, 1:] = weight_scales, directions * self.weights[:, None]
            return np.multiply(self.jet, units[..., None], order="C")
        units = np.zeros((count, layers, layers))
        units[:, 0, 0], units[:, 1:, 1:] = weight_scales, directions * self.weights[:, None, None]
        return np.matmul(units, self.jet, order="C")

    def squared_norms(self) -> Array:
        """|u(x_i)|^2."""
        return np.einsum("ij,ij->i", self.values, self.values)

    def contributions(self) -> Array:
        """s_i = w_i |u(x_i)|, by which Algorithm 3 orders the points."""
        return self.weights * np.sqrt(self.squared_norms())

    def leverages(self) -> Array:
        """w_i |u(x_i)|^2. In a good rule these are about equal, near the boundary too."""
        return self.weights * self.squared_norms()

    def index_of(self, point_id: int) -> int:
        return int(np.flatnonzero(self.ids == point_id)[0])


class System:
    """The integration conditions on a region, for one run.

    Residuals are relative to `scale`, by default |b|. `condition_weights` (p,) weight them in
    the test of convergence. The `fixed_points` (f, d), which never move or go, have the
    consecutive `fixed_ids` from `first_fixed_id`. The methods work in the coordinates of the `chart`, if there is one.
    `public` is what a user's own method sees. No exact rule has fewer points than `lower_bound`.
    """

    def __init__(
        self,
        conditions: Combination,
        region: Region,
        volume: float,
        scale: float | None = None,
        condition_weights: Array | None = None,
        fixed_points: Array | None = None,
        first_fixed_id: int = 0,
        chart: Chart | None = None,
        public: Conditions | None = None,
        lower_bound: int = 0,
    ) -> None:
        self.chart, self.public, self.lower_bound = chart, public, lower_bound
        self.inside = region.contains if public is None else public.contains  # the latter allows for rounding
        self.fixed_points = np.empty((0, region.dim)) if fixed_points is None else fixed_points
        self.fixed_ids = first_fixed_id + np.arange(len(self.fixed_points))
        self.fewest_points = max(1, len(self.fixed_points))
        self.condition_weights = condition_weights
        self.volume, self.weight_unit = volume, volume / 2**region.own_dim
        self.conditions, self.region = conditions, region
        self.size, self.scale = len(conditions.integrals), scale or norm(conditions.integrals)

    def is_fixed(self, ids: Array) -> Array:
        """(m,) bool."""
        if not len(self.fixed_ids):
            return np.zeros(len(ids), dtype=bool)
        return (ids >= self.fixed_ids[0]) & (ids <= self.fixed_ids[-1])

    def unknowns(self, ids: Array) -> Array:
        """(m, 1 + d) bool: every weight, and the `directions` of every point that is not fixed."""
        unknown = np.ones((len(ids), 1 + self.region.dim), dtype=bool)
        unknown[self.is_fixed(ids), 1:] = unknown[:, 1 + self.region.own_dim :] = False
        return unknown

    def lacks_fixed_points(self, ids: Array) -> bool:
        return int(self.is_fixed(ids).sum()) < len(self.fixed_ids)

    def loses_fixed_point(self, state: State) -> bool:
        """Whether a fixed point's weight is so close to zero that the rule does not really use it."""
        if not len(self.fixed_ids):
            return False
        # Far out in a weight function's tail, a tiny weight may matter: so its leverage must be tiny too.
        leverages = np.abs(state.leverages())
        shares = np.maximum(leverages / leverages.max(), np.abs(state.weights) / self.volume)
        return bool((shares[self.is_fixed(state.ids)] < NO_WEIGHT).any())

    def free_in_order(self, state: State, scores: Array) -> Array:
        """The indices of the points that are not fixed, from the lowest score up."""
        order = np.argsort(scores, kind="stable")
        return order[~self.is_fixed(state.ids)[order]]

    def at(self, points: Array, weights: Array, ids: Array, jet: Array | None = None) -> State:
        """The state of this rule. Pass the `jet` at `points` if it is known."""
        if jet is None and self.conditions.is_fitted:
            jet = self.conditions.jet(points)
        values = self.conditions.values(points) if jet is None else jet[:, 0]
        residual = weights @ values - self.conditions.integrals
        cost = norm(residual) / self.scale
        violation = cost if self.condition_weights is None else norm(residual * self.condition_weights) / self.scale
        return State(points, weights, ids, values, residual, cost, violation, self.conditions, jet)

    def at_step(self, step: Step) -> State:
        return self.at(step.rule.points, step.rule.weights, step.ids)

    def subset(self, state: State, indices: Array) -> State:
        return self.at(state.points[indices], state.weights[indices], state.ids[indices], state.jet[indices])

    def nearest_ids(self, before: Step, points: Array) -> tuple[Array, Array]:
        """Give each of `points` the id of a near point of `before`: the ids, and the rows of `points` that get them."""
        old, new = pair_points(self.region.unit(before.rule.points), self.region.unit(points))
        return before.ids[old], new

    def jacobian(self, state: State) -> Array:
        """(m, 1 + d, p): each point's weight, then its position, in units that are the paper's on [-1, 1]^d."""
        jacobian = state.scaled_jet(self.weight_unit, self.region.directions(state.points))
        if len(self.fixed_ids):
            jacobian[self.is_fixed(state.ids), 1:] = 0
        return jacobian

    def tolerance(self, asked: float, state: State) -> float:
        """`asked`, or the residual that rounding alone causes if that is larger.

        Far from the origin, for instance, the coordinates have few digits left.
        """
        condition_weights = 1.0 if self.condition_weights is None else self.condition_weights
        shifts = np.spacing(np.abs(state.points)) * ~self.is_fixed(state.ids)[:, None]
        of_points = norm(state.jet[:, 1:] * (state.weights[:, None] * shifts)[..., None] * condition_weights)
        of_sums = 0.0
        if (coefficients := self.conditions.coefficients) is not None:
            terms = np.abs(state.weights) @ np.abs(self.conditions.frame.values(state.points))
            of_sums = norm(terms @ np.abs(coefficients) * condition_weights) * np.finfo(float).eps
        return max(asked, 1e-14, (4 * of_points + 2 * of_sums) / self.scale)


def count_unknowns(points: int, fixed: int, dim: int) -> int:
    """Every point has a weight, and every one that is not fixed has `dim` coordinates."""
    return points + dim * (points - fixed)


class Labelled(Protocol):
    """A rule with its ids, and how far it is from exact."""

    points: Array
    weights: Array
    ids: Array
    violation: float


Start = TypeVar("Start", bound=Labelled)


class EliminationLog(Generic[Start]):
    """Makes the events from the rule `start` to the next step, and counts attempts and iterations."""

    def __init__(self, start: Start, stage: str) -> None:
        self.start, self.stage = start, stage
        self.trials = self.iterations = self.iteration = 0
        self.targets: tuple[int, ...] = ()

    def start_attempt(self, *targets: int) -> None:
        self.trials, self.iteration, self.targets = self.trials + 1, 0, targets

    def mark_removed(self, state: Labelled) -> None:
        """Every point that `state` lacks becomes a target of this attempt."""
        self.targets = tuple(sorted(set(self.start.ids.tolist()).difference(state.ids.tolist())))

    def iterate(
        self, state: Labelled, *, moved: bool = True, frozen_mask: Array | None = None, proposed: Array | None = None
    ) -> Iterate:
        """The event for `state`; one that was not `moved` by a Newton step does not count towards k.

        `proposed` (m, d) holds, in the rows of the frozen points, where each tried to go.
        """
        frozen_ids = () if frozen_mask is None else tuple(state.ids[frozen_mask].tolist())
        self.iteration, self.iterations = self.iteration + 1, self.iterations + moved
        return Iterate(
            Rule(state.points, state.weights),
            frozen(state.ids, int),
            self.targets,
            state.violation,
            self.trials,
            self.iteration - 1,
            frozen_ids,
            frozen(proposed[frozen_mask]) if frozen_ids and proposed is not None else None,
        )

    def rejected(self, reason: Rejection, violation: float) -> Rejected:
        return Rejected(self.targets, reason, violation, self.trials, max(self.iteration - 1, 0))

    def step(self, state: Labelled) -> Step:
        """The solver fills in the error, which only it can measure."""
        rule, ids = Rule(state.points, state.weights), frozen(state.ids, int)
        return Step(rule, ids, self.targets, self.trials, self.iterations, state.violation, math.nan, self.stage)


def as_progress(
    work: Generator[Event, None, Result], message: str, kept: list[Event] | None = None
) -> Generator[Event, None, Result]:
    """Run `work`, yielding a `Progress` in place of each of its events, which go into `kept`."""
    while True:
        try:
            event = next(work)
        except StopIteration as end:
            return end.value
        if kept is not None:
            kept.append(event)
        yield Progress(message)

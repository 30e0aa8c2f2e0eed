"""A symmetric rule as one representative of each orbit, and Levenberg-Marquardt steps on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import lapack

from ...support.arrays import Array, norm
from ..levenberg import MIN_DAMPING, Damping, LocalModel, StoppingRule, levenberg_marquardt
from .invariants import Invariants

STEP_TO_FACE = 0.7  # the share of its distance to a face that a point may cover in one step
LEAST_WEIGHT_KEPT = 0.1  # the share of itself that a weight keeps in one step
BARRIER_WEIGHT = 0.1  # small beside the 1/2 of |r|^2 / 2, so that the barrier steers a step but does not stop it
MOBILITY = 3.0  # how readily a point moves, compared with how readily its weight changes
DAMPING = Damping(rise=4.0, fall=2.5)
SINGLE_PRECISION_COST = 1e-3  # above this residual, the rounding of float32 does no harm
POLISHED = 5e-16  # about two units in the last place


@dataclass(slots=True)
class Orbits:
    """Representatives `points` (m, d) in unit coordinates, each on one of the group's `subspaces` (m,).

    A weight is that of the whole orbit. `jet` (m, 1 + d, n) holds the invariants and their gradients there, `cost`
    is the norm of the `residual` (n,), and `count` is the number of points of the full rule.
    """

    points: Array
    weights: Array
    subspaces: Array
    jet: Array
    residual: Array
    cost: float
    count: int

    def __len__(self) -> int:
        return len(self.weights)

    def leverages(self) -> Array:
        """w |u(y)|^2 for each orbit. In a good rule these are about equal, near a face too."""
        values = self.jet[:, 0]
        return self.weights * np.einsum("ij,ij->i", values, values)


class OrbitSystem:
    """The integration conditions on the invariants. Points keep the relative distance `margin` from the faces."""

    def __init__(self, invariants: Invariants, margin: float = 0.0) -> None:
        self.invariants, self.margin = invariants, margin
        self.shape, self.subspaces = invariants.group.shape, invariants.group.subspaces
        slopes = self.shape.slopes
        # In the metric sum(a a^T / clearance), polynomials vary about equally fast everywhere, near a face too.
        stiffness = ((invariants.degree + 1) / MOBILITY) ** 2 * self.shape.dim / np.vdot(slopes, slopes)
        self.face_metrics = stiffness * (slopes[:, :, None] * slopes[:, None]).reshape(len(slopes), -1)

    def at(self, points: Array, weights: Array, subspaces: Array, jet: Array | None = None) -> Orbits:
        jet = self.invariants.jet(points) if jet is None else jet
        residual = weights @ jet[:, 0] - self.invariants.integrals
        count = int(self.subspaces.sizes[subspaces].sum())
        return Orbits(points, weights, subspaces, jet, residual, norm(residual), count)

    def project(self, points: Array, subspaces: Array) -> Array:
        return (points[:, None] @ self.subspaces.projectors[subspaces])[:, 0]

    def minimise(
        self, orbits: Orbits, goal: float, stopping: StoppingRule, pinned: int | None = None
    ) -> Iterator[Orbits]:
        """The iterates that lower the residual to `goal`, or as far as it goes. Orbit `pinned` keeps its place."""
        model_at = partial(_OrbitModel, self, barrier_weight=BARRIER_WEIGHT, pinned=pinned)
        return levenberg_marquardt(orbits, model_at, lambda trial: not trial.cost > goal, stopping, DAMPING)

    def polish(self, orbits: Orbits, pinned: int | None = None) -> Orbits:
        """Go on from the tolerance to rounding, for as long as each step halves the residual."""
        while orbits.cost > POLISHED:
            moved = _OrbitModel(self, orbits, 0.0, pinned).step(0.0)
            if moved is None or moved.cost > orbits.cost / 2:
                break
            orbits = moved
        return orbits


class _OrbitModel(LocalModel[Orbits]):
    """The cost near one rule: |r|^2 / 2, plus a logarithmic barrier at the faces that fades with the residual.

    A step is measured by sum(dw^2 / w + dy^T metric dy w), over the points of the full rule, so that it slows down
    near a face and near zero weight. `mobility` (m, 1 + d, 1 + d) is the inverse of that form on each subspace.
    """

    def __init__(self, system: OrbitSystem, orbits: Orbits, barrier_weight: float, pinned: int | None) -> None:
        self.system, self.orbits = system, orbits
        count, dim = orbits.points.shape
        self.sizes = system.subspaces.sizes[orbits.subspaces]
        self.clearances = np.maximum(system.shape.clearances(orbits.points) - system.margin, 1e-16)
        metrics = (np.minimum(1 / self.clearances, 1e12) @ system.face_metrics).reshape(count, dim, dim)
        mobility = np.zeros((count, 1 + dim, 1 + dim))
        mobility[:, 0, 0] = 1
        mobility[:, 1:, 1:] = system.subspaces.projectors[orbits.subspaces] @ np.linalg.inv(metrics)
        if pinned is not None:
            mobility[pinned, 1:] = 0
        mobility *= orbits.weights[:, None, None]
        # The unknowns are dw and w dy, in which the Jacobian is the jet itself.
        self.jacobian = orbits.jet.reshape(count * (1 + dim), -1)
        self.directions = (mobility @ orbits.jet).reshape(self.jacobian.shape)
        self.gram = self.jacobian.T @ self.directions
        self.scale = self.gram.trace() / len(self.gram)
        self.strength = barrier_weight * orbits.cost**2 / orbits.count
        forces = (self.sizes[:, None] / self.clearances) @ system.shape.slopes
        self.push = (mobility[:, :, 1:] @ (forces * (self.strength / orbits.weights[:, None]))[..., None]).ravel()

    def step(self, damping: float) -> Orbits | None:
        orbits, shift = self.orbits, (damping * self.orbits.cost + MIN_DAMPING) * self.scale
        shifted = self.gram.copy()
        shifted.ravel()[:: len(shifted) + 1] += shift
        factor, failed = lapack.dpotrf(shifted.T, lower=1, clean=0, overwrite_a=1)
        if failed:
            return None
        push = self.push / shift
        multipliers = lapack.dpotrs(factor, orbits.residual + push @ self.jacobian, lower=1)[0]
        change = push - self.directions @ multipliers
        moved, gain = self._moved(change)
        # In a curved valley the step climbs the side. Another solve with the same factor brings it back.
        predicted = shift * multipliers
        if moved.cost > (max(norm(predicted), orbits.cost / 2) + orbits.cost) / 2:
            change -= self.directions @ lapack.dpotrs(factor, moved.residual - predicted, lower=1)[0]
            corrected, corrected_gain = self._moved(change)
            if corrected_gain > gain:
                moved, gain = corrected, corrected_gain
        return moved if gain > 0 else None

    def _moved(self, change: Array) -> tuple[Orbits, float]:
        """The rule after `change`, cut short so that it stays feasible, and how much lower its cost is."""
        system, orbits = self.system, self.orbits
        change = change.reshape(len(orbits), -1)
        weights = np.maximum(orbits.weights + change[:, 0], LEAST_WEIGHT_KEPT * orbits.weights)
        moves = change[:, 1:] / orbits.weights[:, None]
        retreats = moves @ system.shape.slopes.T / self.clearances
        shares = STEP_TO_FACE / np.maximum(-retreats.min(axis=1, keepdims=True), STEP_TO_FACE)
        points = system.project(orbits.points + shares * moves, orbits.subspaces)
        jet = system.invariants.jet(points, np.float32 if orbits.cost > SINGLE_PRECISION_COST else np.float64)
        moved = system.at(points, weights, orbits.subspaces, jet)
        relief = float(self.sizes @ np.log1p(shares * retreats).sum(axis=1))
        return moved, (orbits.cost**2 - moved.cost**2) / 2 + self.strength * relief

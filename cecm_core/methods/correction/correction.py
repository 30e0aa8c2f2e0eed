"""Correcting a rule with each point kept in its cell, by Levenberg-Marquardt steps on polynomial models.

A finite element integrand jumps between cells, but is smooth inside each. The unknowns are the points' reference
coordinates and the logarithms of their shares p of the volume. The cost is

    |sum of p_i g(x_i)|^2 + sum of p_i^2 |e(x_i)|^2 + (sum of p_i - 1)^2,

where g(x) is the error of a rule with all its weight at x, and e(x) is the uncertainty of g there, if it has any.
The first two terms are homogeneous in p, so the minimiser, scaled to sum to 1, is the best rule that keeps the volume.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from ...domains.sites import Sites, sites_at, sites_in
from ...events import Progress
from ...rule import Rule
from ...samples.cell_models import CellModels, Group
from ...support.arrays import Array, norm
from ...support.blas import one_thread

_MARGIN = 1e-5  # of the cell's size: a point stays this far inside, so that its cell is never in doubt
_STALL_WINDOW, _STALL_REDUCTION = 8, 0.98


@dataclass(frozen=True)
class Effort:
    """Each round takes up to `iterations` steps on the models, and then calls the function once."""

    rounds: int
    iterations: int


QUICK, THOROUGH = Effort(rounds=1, iterations=30), Effort(rounds=6, iterations=120)


@dataclass(frozen=True)
class Objective:
    """`function` gives g at sites, (m, `columns`), followed by the columns of e if there are any."""

    function: Callable[[Sites], Array]
    columns: int
    models: CellModels

    def cost(self, shares: Array, values: Array) -> float:
        """The expected relative error."""
        certain, uncertain = values[:, : self.columns], values[:, self.columns :]
        return float(np.hypot(norm(shares @ certain), norm(shares[:, None] * uncertain)) / shares.sum())


def corrected(
    rule: Rule, sites: Sites, objective: Objective, volume: float, movable: Array, effort: Effort
) -> Generator[Progress, None, tuple[Rule, int]]:
    """A rule that is no worse than `rule`, and the steps that it took. Only the points in the mask `movable` move."""
    values, shares = objective.function(sites), rule.weights / volume
    cost, steps = objective.cost(shares, values), 0
    for _ in range(effort.rounds):
        if cost < 1e-14:
            break
        yield Progress(f"Correcting the rule of {len(rule)} points")
        groups = objective.models.groups(sites.cells)
        with one_thread():
            local = _LocalProblem(objective, groups, sites.reference, values, movable)
            reference, new_shares, taken = local.minimise(sites.reference, shares, effort.iterations)
        points = sites_in(sites.mesh, sites.cells, reference).points
        moves = movable & sites.mesh.contains(points)  # a curved cell may fold over at its rim
        moved = sites_at(sites.mesh, np.where(moves[:, None], points, sites.points))
        new_values = objective.function(moved)
        new_cost = objective.cost(new_shares, new_values)
        if new_cost < cost:
            sites, values, shares, steps = moved, new_values, new_shares, steps + taken
            rule = Rule(sites.points, shares * volume)
        if not new_cost < 0.95 * cost:
            break
        cost = new_cost
    return rule, steps


class _LocalProblem:
    """The cost on the cells' polynomials, shifted so that they give the function's `values` at `reference`."""

    def __init__(
        self, objective: Objective, groups: list[Group], reference: Array, values: Array, movable: Array
    ) -> None:
        self.objective, self.groups, self.movable = objective, groups, movable
        self.shift: Array = np.zeros(values.shape)
        self.shift = values - self._jet(reference)[:, 0]

    def minimise(self, reference: Array, shares: Array, iterations: int) -> tuple[Array, Array, int]:
        """The reference coordinates, the shares, and the number of steps."""
        jet = self._jet(reference)
        costs, damping = [self.objective.cost(shares, jet[:, 0])], 1.0
        while len(costs) <= iterations and not _stalled(costs):
            hessian, gradient, metric = self._normal_equations(reference, shares, jet)
            for _ in range(10):
                step = _damped_step(hessian, gradient, damping * costs[-1] ** 2 * metric)
                trial_reference = self._inside(reference + step[:, 1:])
                trial_shares = shares * np.exp(step[:, 0].clip(-2, 2))
                trial_jet = self._jet(trial_reference)
                if (cost := self.objective.cost(trial_shares, trial_jet[:, 0])) < costs[-1]:
                    break
                damping *= 4
            else:
                break
            reference, shares, jet = trial_reference, trial_shares / trial_shares.sum(), trial_jet
            costs.append(cost)
            damping = max(damping / 3, 1e-4)
        return reference, shares / shares.sum(), len(costs) - 1

    def _jet(self, reference: Array) -> Array:
        jet = np.empty((len(reference), 1 + reference.shape[1], self.shift.shape[1]))
        for group in self.groups:
            jet[group.places] = group.jet(reference)
        jet[:, 0] += self.shift
        jet[~self.movable, 1:] = 0
        return jet

    def _inside(self, reference: Array) -> Array:
        inside = reference.copy()
        for group in self.groups:
            centre, places = group.shape.centre, group.places[self.movable[group.places]]
            enlarged = centre + (reference[places] - centre) / (1 - _MARGIN)
            inside[places] = centre + (group.shape.clamp(enlarged) - centre) * (1 - _MARGIN)
        return inside

    def _normal_equations(self, reference: Array, shares: Array, jet: Array) -> tuple[Array, Array, Array]:
        """The Gauss-Newton matrix, the gradient (m, 1 + d), and the metric (m, 1 + d, 1 + d) of the damping."""
        count, size, columns = len(jet), jet.shape[1], self.objective.columns
        scaled = jet * shares[:, None, None]
        volume = np.zeros((count, size, 1))
        volume[:, 0, 0] = shares
        jacobian = np.concatenate([scaled[..., :columns], volume], axis=2).reshape(count * size, -1)
        blocks = scaled[..., columns:] @ scaled[..., columns:].swapaxes(1, 2)
        gradient = scaled[..., :columns] @ scaled[:, 0, :columns].sum(axis=0) + blocks[:, 0]

        metric = np.tile(np.eye(size), (count, 1, 1))
        for group in self.groups:
            normals, offsets = group.shape.walls
            distances = np.maximum(offsets - reference[group.places] @ normals, 1e-12)
            projectors = np.einsum("aw,bw->wab", normals, normals)
            # Coleman and Li's scaling: a point that is pushed towards a face covers at most its distance from it.
            push = np.maximum(-gradient[group.places, 1:] @ normals, 0)
            blocks[group.places, 1:, 1:] += np.tensordot(push / distances, projectors, 1)
            metric[group.places, 1:, 1:] += np.tensordot(0.5 / np.maximum(distances, 1e-3), projectors, 1)
        return _with_blocks(jacobian @ jacobian.T, blocks), gradient, metric


def _stalled(costs: list[float]) -> bool:
    return costs[-1] < 1e-15 or (
        len(costs) > _STALL_WINDOW and costs[-1] > _STALL_REDUCTION * costs[-1 - _STALL_WINDOW]
    )


def _with_blocks(matrix: Array, blocks: Array) -> Array:
    """Add `blocks` (m, s, s) to the diagonal of `matrix` (m s, m s), in place."""
    count, size = blocks.shape[:2]
    diagonal = np.arange(count)
    matrix.reshape(count, size, count, size)[diagonal, :, diagonal] += blocks
    return matrix


def _damped_step(hessian: Array, gradient: Array, damping: Array) -> Array:
    """Zero if rounding leaves the matrix indefinite, which the caller answers with more damping."""
    matrix = _with_blocks(hessian.copy(), damping)
    matrix.ravel()[:: len(matrix) + 1] *= 1 + 1e-14
    _, solution, failed = scipy.linalg.lapack.dposv(matrix.T, -gradient.ravel(), overwrite_a=True)
    return np.zeros(gradient.shape) if failed else solution.reshape(gradient.shape)

"""Correcting a rule with each point kept in its cell, by Levenberg-Marquardt steps on polynomial surrogates.

A finite element integrand jumps between cells, but is smooth inside each. The unknowns are the points' reference
coordinates and the logarithms of their shares p of the volume. With g and e of `SampledErrors.pointwise`, the cost is

    |sum of p_i g(x_i)|^2 + sum of p_i^2 |e(x_i)|^2 + (sum of p_i - 1)^2:

the expected square of the error if the signs of e are random, and a term that holds the volume. The first two terms
are homogeneous in p, so the minimiser, scaled to sum to 1, is the best rule that keeps the volume.
"""

from collections.abc import Generator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ...domains.sites import Sites, sites_at, sites_in
from ...events import Progress
from ...rule import Rule
from ...support.arrays import Array, norm
from ...support.blas import one_thread
from ..levenberg import MIN_DAMPING, Damping, LocalModel, StoppingRule, levenberg_marquardt
from .errors import SampledErrors
from .surrogates import Surrogate, Surrogates, jet_of

WORTHWHILE = 0.95  # more work, or a step of its own, must leave less than this share of the error
_MARGIN = 1e-5  # of the cell's size: a point stays this far inside, so that its cell is never in doubt
_ROUNDING = 1e-14
# mu is the damping times the squared cost, so at 1 a step is no longer than about a cell, or a factor e in a share.
_DAMPING = Damping(rise=4, fall=3, first=1.0, least=1e-4, tries=10)

Work = Generator[Progress, None, Rule]


class Corrector:
    """The `fixed_points` (f, d) do not move. `iterations` counts the steps, until the caller resets it."""

    def __init__(self, errors: SampledErrors, fixed_points: Array) -> None:
        self.errors, self.fixed_points, self.iterations = errors, fixed_points, 0
        # The fit's error has one degree more than the fit. The true integrands get another, for accuracy.
        self.surrogates = Surrogates(errors.fit, errors.pointwise, extra=1 if errors.true is None else 2)

    def is_free(self, rule: Rule) -> Array:
        return ~(rule.points[:, None] == self.fixed_points).all(axis=2).any(axis=1)

    def corrected(self, rule: Rule, iterations: int, rounds: int = 1) -> Work:
        """A rule of no higher cost. Each round takes up to `iterations` on the surrogates, then evaluates g anew."""
        errors, mesh, free, modes = self.errors, self.errors.fit.mesh, self.is_free(rule), len(self.errors.sizes)
        stopping = StoppingRule(window=8, reduction=0.98, max_iterations=iterations)  # patient, as steps cost little
        sites: Sites = errors.place(rule)
        values, shares = errors.pointwise(sites), rule.weights / errors.volume
        cost = _cost(shares, values, modes)
        for _ in range(rounds):
            if cost < _ROUNDING:
                break
            yield Progress(f"Correcting the rule of {len(rule)} points")
            local = _LocalProblem(self.surrogates.in_cells(sites.cells), sites.reference, values, modes, free)
            with one_thread():
                path = [local.at(sites.reference, shares)]
                path += levenberg_marquardt(path[0], local.model, lambda t: t.cost < _ROUNDING, stopping, _DAMPING)
            points = sites_in(mesh, sites.cells, path[-1].reference).points
            moves = free & mesh.contains(points)  # a curved cell may fold over at its rim
            moved = sites_at(mesh, np.where(moves[:, None], points, rule.points))
            new_values, before = errors.pointwise(moved), cost
            if (new_cost := _cost(path[-1].shares, new_values, modes)) < before:
                sites, values, shares, cost = moved, new_values, path[-1].shares, new_cost
                rule, self.iterations = Rule(sites.points, shares * errors.volume), self.iterations + len(path) - 1
            if not path[-1].cost < WORTHWHILE * before:
                break
            if not cost < WORTHWHILE * before:  # the surrogates promised a gain, so they were trusted too far
                stopping = replace(stopping, max_iterations=len(path) // 4)
        return rule


def _cost(shares: Array, values: Array, modes: int) -> float:
    """The expected relative error. The first `modes` columns of `values` are g, and the others e."""
    return float(np.hypot(norm(shares @ values[:, :modes]), norm(shares[:, None] * values[:, modes:])) / shares.sum())


class _CellRule(NamedTuple):
    reference: Array
    shares: Array
    jet: Array  # (m, 1 + d, columns), of g and e in the reference coordinates
    cost: float


class _LocalProblem:
    """The cost on the `surrogates`, each shifted so that it gives the known `values` at `reference`."""

    def __init__(self, surrogates: list[Surrogate], reference: Array, values: Array, modes: int, free: Array) -> None:
        self.surrogates, self.modes, self.free = surrogates, modes, free
        self.shift = values - jet_of(surrogates, reference, free)[:, 0]

    def at(self, reference: Array, shares: Array) -> _CellRule:
        jet = jet_of(self.surrogates, reference, self.free)
        jet[:, 0] += self.shift
        return _CellRule(reference, shares / shares.sum(), jet, _cost(shares, jet[:, 0], self.modes))

    def model(self, rule: _CellRule) -> "_CellModel":
        return _CellModel(self, rule)


class _CellModel(LocalModel[_CellRule]):
    """The Gauss-Newton `hessian`, the `gradient` (m, 1 + d), and the `metric` (m, 1 + d, 1 + d) of the damping."""

    def __init__(self, problem: _LocalProblem, rule: _CellRule) -> None:
        self.problem, self.rule, (count, size, _) = problem, rule, rule.jet.shape
        certain, uncertain = np.split(rule.jet * rule.shares[:, None, None], [problem.modes], axis=2)
        volume = rule.shares[:, None, None] * np.eye(size, 1)
        jacobian = np.concatenate([certain, volume], axis=2).reshape(count * size, -1)
        blocks = uncertain @ uncertain.swapaxes(1, 2)
        self.gradient = certain @ certain[:, 0].sum(axis=0) + blocks[:, 0]
        self.metric = np.tile(np.eye(size), (count, 1, 1))
        for shape, places, *_ in problem.surrogates:
            normals, offsets = shape.walls
            distances = np.maximum(offsets - rule.reference[places] @ normals, 1e-12)
            projectors = np.einsum("aw,bw->wab", normals, normals)
            # Coleman and Li's scaling: a point that is pushed towards a face covers at most its distance from it.
            push = np.maximum(-self.gradient[places, 1:] @ normals, 0)
            blocks[places, 1:, 1:] += np.tensordot(push / distances, projectors, 1)
            # Steps across a near face are damped more; but only so much that the point can still leave it.
            self.metric[places, 1:, 1:] += np.tensordot(0.5 / np.maximum(distances, 1e-3), projectors, 1)
        self.hessian = _with_blocks(jacobian @ jacobian.T, blocks)

    def step(self, damping: float) -> _CellRule | None:
        rule, matrix = self.rule, _with_blocks(self.hessian.copy(), damping * self.rule.cost**2 * self.metric)
        matrix.ravel()[:: len(matrix) + 1] *= 1 + MIN_DAMPING
        _, solution, failed = lapack.dposv(matrix.T, -self.gradient.ravel(), overwrite_a=True)
        if failed:
            return None
        step = solution.reshape(self.gradient.shape)
        reference = rule.reference + step[:, 1:]
        for shape, places, *_ in self.problem.surrogates:
            free = places[self.problem.free[places]]
            enlarged = shape.centre + (reference[free] - shape.centre) / (1 - _MARGIN)
            reference[free] = shape.centre + (shape.clamp(enlarged) - shape.centre) * (1 - _MARGIN)
        moved = self.problem.at(reference, rule.shares * np.exp(step[:, 0].clip(-2, 2)))  # exp is linear no further
        return moved if moved.cost < rule.cost else None


def _with_blocks(matrix: Array, blocks: Array) -> Array:
    """Add `blocks` (m, s, s) to the diagonal of `matrix` (m s, m s), in place."""
    count, size = blocks.shape[:2]
    diagonal = np.arange(count)
    matrix.reshape(count, size, count, size)[diagonal, :, diagonal] += blocks
    return matrix

"""The functions on which a rule is tested, and the test of whether rounding alone explains its errors."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from ...basis.combination import Combination
from ...basis.modes import integrals_of
from ...domains.mesh import Mesh
from ...domains.symmetry.shapes import recognise_shape
from ...errors import InputError
from ...integrands.arnoldi import OrthonormalPolynomials
from ...integrands.polynomials import polynomial_count
from ...problems.analytic import Analytic
from ...problems.preparation import Weight
from ...problems.problem import Problem
from ...rule import Rule
from ...support.arrays import Array, norm
from ...support.limits import MAX_DEGREE, require_memory
from .conventions import Convention

_ARITHMETIC = 1e-13  # the least error of a function's integral and sum that is put down to us
_SLACK = 0.01  # of the rounding's effect on each function, allowed on top; it bounds the condition number of J J^T
_MOST_CURVATURE = 0.3  # the second order, as a share of the first, beyond which no rounding is small


@dataclass(frozen=True, eq=False)
class Entries:
    """A rule as `numbers` (m, c) under a `convention`, with the weight last. Each may be off by its `units`."""

    numbers: Array
    units: Array
    convention: Convention

    @cached_property
    def rule(self) -> Rule:
        return self.convention.rule(self.numbers)

    def changed(self, index: int, value: float) -> "Entries":
        """`index` counts row after row."""
        numbers, units, (row, column) = self.numbers.copy(), self.units.copy(), divmod(index, self.numbers.shape[1])
        numbers[row, column] = value
        if len(units) > 1:  # a wrong exponent says nothing of the right number's last place
            units[row, column] = min(units[row, column], np.delete(units[:, column], row).max())
        return replace(self, numbers=numbers, units=units)


@dataclass(frozen=True, eq=False)
class Moments:
    """Orthonormal `functions`, in levels that stop before each of `ends`. For polynomials, level k is degree k.

    Times `scales`, their errors are relative to the norm of their integrals. Our own arithmetic leaves `noise`.
    """

    functions: Combination
    ends: tuple[int, ...]
    scales: Array
    volume: float
    noise: Array

    @classmethod
    def of(cls, problem: Problem) -> "Moments":
        """The problem's own conditions, as one level."""
        stage = problem.discrete_stage()
        conditions, trust = stage.basis.conditions, stage.basis.trust
        scales = (np.ones(len(conditions.integrals)) if trust is None else trust) / norm(conditions.integrals)
        return cls(conditions, (len(scales),), scales, stage.volume, np.full(len(scales), _ARITHMETIC))

    @property
    def integrals(self) -> Array:
        return self.functions.integrals * self.scales

    def jet(self, points: Array) -> Array:
        """(m, 1 + d, p)."""
        require_memory(40.0 * (points.size + len(points)) * self.ends[-1], "Checking this rule", "Name a lower degree.")
        return self.functions.jet(points) * self.scales

    @np.errstate(all="ignore")
    def errors(self, rule: Rule) -> Array:
        """The error up to each level. It is infinite where a function has no value."""
        residual = rule.weights @ self.functions.values(rule.points) * self.scales - self.integrals
        return np.nan_to_num(np.sqrt(np.cumsum(residual**2)), nan=np.inf)[np.array(self.ends) - 1]


class Misfit:
    """A rule's residual r, and its Jacobian J in the units of the last places, both whitened.

    Rounding gives r = J e with every |e_i| <= 1: a whole unit, since some tables cut their numbers off. The change of
    least norm, c, has c . c = c . e <= sum |c_i|. So where c . c is larger, rounding cannot be the cause. The
    Cholesky factor of J J^T holds those of its leading blocks, so one factorisation tests every level.
    """

    @np.errstate(all="ignore")
    def __init__(self, moments: Moments, entries: Entries) -> None:
        rule, convention, self.ends = entries.rule, entries.convention, moments.ends
        jet = moments.jet(rule.points)
        slopes = np.concatenate(
            [convention.matrix @ jet[:, 1:] * rule.weights[:, None, None], convention.factor * jet[:, :1]], 1
        )
        jacobian = (slopes * entries.units[..., None]).reshape(-1, jet.shape[2]).T
        residual = rule.weights @ jet[:, 0] - moments.integrals
        effects = np.sqrt(np.einsum("ij,ij->i", jacobian, jacobian))
        size = int(np.logical_and.accumulate(np.isfinite(effects + residual**2)).sum())  # far outside, they overflow
        # The first order adds up like a random walk over the m points, and the second order in a straight line.
        largest = np.maximum.accumulate(effects[:size])
        curvature = largest * np.minimum(len(rule) * largest, _MOST_CURVATURE)
        floors = moments.noise[:size] + _SLACK * effects[:size] + curvature
        causes = np.hstack([jacobian[:size] / floors[:, None], np.eye(size)])
        factor = cholesky(causes @ causes.T, lower=True, check_finite=False)
        self._causes = solve_triangular(factor, causes, lower=True, check_finite=False)
        self.jacobian = self._causes[:, : entries.numbers.size]
        self.residual = solve_triangular(factor, residual[:size] / floors, lower=True, check_finite=False)

    @cached_property
    def degree(self) -> int:
        """The highest level up to which rounding explains the residual, or -1."""
        change, start = np.zeros(self._causes.shape[1]), 0
        for level, end in enumerate(self.ends):
            change, start = change + self.residual[start:end] @ self._causes[start:end], end
            if end > len(self.residual) or not change @ change <= np.abs(change).sum():
                return level - 1
        return len(self.ends) - 1

    def square(self, level: int) -> float:
        """The squared norm of the whitened residual up to a level. Rounding adds about 1/12 for each function."""
        return norm(self.residual[: self.ends[level]]) ** 2 if self.ends[level] <= len(self.residual) else np.inf


class Ladder:
    """The polynomials on a domain under a weight function, up to whatever degree a rule turns out to need."""

    def __init__(self, mesh: Mesh, weight: Weight) -> None:
        self.image, self._weight = recognise_shape(Mesh.box(*mesh.bounds, 1) if mesh.is_box else mesh), weight
        self._mesh, self._built = mesh, dict[int, Moments]()
        if self.image is not None and weight is None and len(self.image.vertices) == mesh.dim + 1 > 2:
            # One cell is as exact as many, and far quicker at a high degree.
            self._mesh = Mesh(self.image.vertices, {("triangle", "tetra")[mesh.dim - 2]: [list(range(mesh.dim + 1))]})

    def up_to(self, degree: int) -> Moments:
        if degree not in self._built:
            integrands = Problem.polynomials(self._mesh, degree, weight=self._weight).integrands
            assert isinstance(integrands, Analytic)
            integrals = integrals_of(integrands.family, integrands.gauss)
            ends = tuple(polynomial_count(self._mesh.dim, k, "total") for k in range(degree + 1))
            if isinstance(family := integrands.family, OrthonormalPolynomials):  # on a surface there are fewer
                ends = tuple(family.ends[min(k, len(family.ends) - 1)] for k in range(degree + 1))
            elif self._mesh.own_dim < self._mesh.dim:
                fault = f"The polynomials of degree {degree} are nearly dependent on this curve or surface"
                raise InputError(f"{fault}, so a rule cannot be checked degree by degree.", "degree")
            functions = Combination(integrands.family, None, np.zeros(len(integrals)), integrals)
            scales = np.full(len(integrals), 1 / norm(integrals))
            noise = np.full(len(integrals), _ARITHMETIC)
            if self._weight is None:  # all but the first integral are 0, and show what the recurrence has lost
                noise[1:] += 10 * np.maximum.accumulate(np.abs(integrals * scales)[1:])
            self._built[degree] = Moments(functions, ends, scales, float(integrands.gauss.weights.sum()), noise)
        return self._built[degree]

    def beyond(self, moments: Moments, points: int) -> Moments | None:
        """More degrees, unless so many points cannot have them, or they are over the limits."""
        top, dim = len(moments.ends) - 1, self._mesh.own_dim
        # Few rules meet more conditions than they have numbers, so the steps get short there.
        unlikely = next(k for k in count() if polynomial_count(dim, k, "total") > points * (dim + 1))
        if top <= self.highest_degree(points) and top < MAX_DEGREE:
            with suppress(InputError):
                return self.up_to(min(2 * top, max(unlikely, top + 2), MAX_DEGREE))
        return None

    def highest_degree(self, points: int) -> int:
        """Degree 2k needs as many points as there are polynomials of degree k (Stroud)."""
        return 2 * next(k for k in count() if polynomial_count(self._mesh.own_dim, k, "total") > points) - 1

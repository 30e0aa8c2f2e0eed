"""Any problem's basis functions, one to a group, then the modes that the SVD tolerance cut."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...basis.combination import Combination
from ...domains.unit_box import UnitBox
from ...errors import InputError
from ...problems.problem import Problem
from ...problems.sampled import Sampled
from ...rule import Rule
from ...support.arrays import Array
from .groups import Groups
from .series import Series, exported, interpolants, least_squares_fits, legendre

MAX_COEFFICIENTS = 120_000  # about 1 MB of the page
# What a series may differ by from a function of size 1: half of the 1e-10 that `Exactness.coefficients` promises.
# A cut mode only gives a bar its height.
TOLERANCE, CUT_MODE_TOLERANCE = 5e-11, 1e-5
# How much evaluating a mode may magnify rounding errors: to 1e-13 and 1e-7, well within those tolerances.
MAX_GAIN, MAX_CUT_MODE_GAIN = 1e3, 1e9
CHECKED_POINTS, FITTED_POINTS = 1_000, 3_000  # a fit gets over five points for each of its terms, at most 561


class ModeGroups(Groups):
    """Ill-conditioned modes get `weights` below 1, as in the solver's test of convergence."""

    def __init__(self, problem: Problem) -> None:
        discrete = problem.discrete_stage()
        basis, system = discrete.basis, discrete.exact_system()
        self.problem, self.volume, self.required = problem, discrete.volume, system.size
        self.conditions, self.losses = system.conditions, basis.losses
        rank, singular_values = basis.modes.rank, basis.modes.singular_values
        next_gains = basis.modes.gain[rank : rank + max(4, rank // 4)]
        self.cut = slice(rank, rank + np.count_nonzero(next_gains <= MAX_CUT_MODE_GAIN))
        self.sampled = isinstance(problem.integrands, Sampled)
        picked = np.unique(np.concatenate([pick.indices for pick in discrete.picks]))
        self.row_at = {problem.gauss.points[row].tobytes(): row for row in picked}
        self.weights = self._rounding_weights(discrete.step.rule)
        # The losses are the modes times their singular values, over the scale of the error.
        self.scales = np.r_[self.weights, basis.error_scale / singular_values[self.cut]] * self.volume / system.scale
        self.means = np.r_[self.conditions.integrals, self.losses.integrals[self.cut]] * self.scales / self.volume
        self.ends = np.arange(1, len(self.means) + 1)
        count = basis.summary.functions
        self.labels = (
            *(f"basis function {k + 1}" for k in range(count)),
            *("the constant",) * (system.size - count),
            *(f"cut mode {k + 1}" for k in range(len(self.means) - system.size)),
        )

    def values(self, points: Array) -> Array:
        frame = self._frame_values(points)
        values = _combined(self.conditions, frame)
        if len(self.means) > self.required:
            values = np.hstack([values, _combined(self.losses, frame)[:, self.cut]])
        return values * self.scales

    def lie_in(self, others: Groups) -> bool:
        """Whether the conditions are combinations of the required functions of `others`, to about rounding."""
        count, points = others.ends[others.required - 1], self.problem.gauss.points
        points = points[np.random.default_rng(0).permutation(len(points))[: 4 * count + 50]]
        table = others.values(points)[:, :count]
        sizes = np.linalg.norm(table, axis=1, keepdims=True)  # they span many powers of ten on an infinite range
        table, own = table / sizes, self.values(points)[:, : self.required] / sizes
        return bool(np.abs(own - table @ np.linalg.lstsq(table, own, rcond=None)[0]).max() < 1e-8)

    def export(self) -> dict[str, Any]:
        """The first series that agrees with the functions at points that it was not made from."""
        if self.sampled:
            raise InputError("Its integrands are samples, which are smooth only within each cell.")
        box, random = UnitBox(self.problem.mesh), np.random.default_rng(0)
        probes = _sample(box, CHECKED_POINTS, random)
        truth = self._values_or_nan(box.physical(probes))
        allowed = self._tolerances() * np.maximum(1, np.abs(truth))
        for terms, coefficients in self._series(box, random):
            if coefficients.size > MAX_COEFFICIENTS:
                continue
            if (np.abs(legendre(terms).values(probes) @ coefficients - truth) <= allowed).all():
                return {"frame": exported(terms), "matrix": np.ascontiguousarray(coefficients), "weights": self.weights}
        raise InputError("Its integrands are not smooth enough, or oscillate too fast, to travel as a short series.")

    def _frame_values(self, points: Array) -> Array:
        """A discrete rule is measured on the samples themselves, and any other on their fit."""
        rows = [self.row_at.get(point.tobytes()) for point in points] if self.sampled else [None]
        if None in rows:
            return self.conditions.frame.values(points)
        return self.conditions.frame.rows(self.problem.gauss.points, np.array(rows))

    def _rounding_weights(self, rule: Rule) -> Array:
        """The factors that limit each condition's magnification of rounding to `MAX_GAIN`."""
        if self.conditions.coefficients is None:
            return np.ones(self.required)
        norms = np.hypot.reduce(np.sqrt(rule.weights)[:, None] * self._frame_values(rule.points), axis=0)
        gains = np.linalg.norm(norms[:, None] * self.conditions.coefficients, axis=0)
        return MAX_GAIN / np.maximum(gains, MAX_GAIN)

    def _series(self, box: UnitBox, random: np.random.Generator) -> Iterator[Series]:
        # Scaled by its tolerance, every function has the same negligible size.
        scales = TOLERANCE / self._tolerances()

        def scaled(points: Array) -> Array:
            return self._values_or_nan(box.physical(points)) * scales

        for terms, coefficients in interpolants(scaled, box.mesh.dim, negligible=TOLERANCE / 500):
            yield terms, coefficients / scales
        if not box.mesh.is_box:
            points = _sample(box, FITTED_POINTS, random)
            yield from least_squares_fits(points, self._values_or_nan(box.physical(points)))

    def _tolerances(self) -> Array:
        return np.where(np.arange(len(self.means)) < self.required, TOLERANCE, CUT_MODE_TOLERANCE)

    def _values_or_nan(self, points: Array) -> Array:
        """A user's function may fail in any way on the boundary or outside the domain."""
        try:
            with np.errstate(all="ignore"):
                return self.values(points)
        except Exception:
            return np.full((len(points), len(self.means)), np.nan)


def _combined(functions: Combination, frame: Array) -> Array:
    return frame if functions.coefficients is None else frame @ functions.coefficients + functions.offset


def _sample(box: UnitBox, count: int, random: np.random.Generator) -> Array:
    return np.vstack([box.inner_points(count, random), box.boundary_points(count // 3, random)])

"""Integrands that can be evaluated anywhere: polynomials, formulas and Python functions."""

from collections.abc import Callable, Generator
from functools import cached_property

import numpy as np

from ..arrays import Array, length, spread
from ..basis.build import Basis
from ..basis.modes import Modes, analytic_modes
from ..basis.sources import row_slices
from ..events import Finished, Progress
from ..integrands.family import Family
from ..mesh import GaussPoints
from ..rule import Rule
from .integrands import SHOWN_INTEGRANDS, Integrands
from .mesh_rule import MeshRule

UNSEEN_ENTRIES = 4 * 10**8


class Analytic(Integrands):
    """`make_family` is put off until the solver needs it: orthogonalising polynomials takes a while."""

    def __init__(self, make_family: Callable[[GaussPoints], Family], size: int, mesh_rule: MeshRule) -> None:
        self._make_family, self._mesh_rule = make_family, mesh_rule
        self.gauss = mesh_rule.gauss
        self.quadrature = self.gauss if mesh_rule.weighted else mesh_rule.order
        self.shape = len(self.gauss.weights), size

    @cached_property
    def family(self) -> Family:
        return self._make_family(self.gauss)

    def modes(self, svd_tol: float) -> Generator[Progress, None, Modes]:
        return analytic_modes(self.family, self.gauss, svd_tol)

    def error(self, basis: Basis, rule: Rule, rows: Array | None = None) -> float:
        return length(rule.weights @ self.family.values(rule.points) - basis.modes.integrals) / basis.error_scale

    def appraise(self, basis: Basis, rule: Rule, ending: Finished) -> Finished:
        notes, unseen_error = ending.notes + self._mesh_rule.notes, None
        if self._unseen is not None:
            family, integrals = self._unseen
            # Where the integrals cancel, the scale of the sampled ones carries over.
            floor = basis.error_scale * (family.size / self.family.size) ** 0.5
            scale = length(integrals) if length(integrals) > 1e-3 * floor else floor
            unseen_error = length(rule.weights @ family.values(rule.points) - integrals) / scale
            if unseen_error > 100 * max(self.error(basis, rule), 1e-12):
                notes += ("The error is far larger between the parameter samples than on them; take more samples.",)
        return Finished(ending.reason, ending.message, unseen_error, None, notes)

    @cached_property
    def _unseen(self) -> tuple[Family, Array] | None:
        family, points = self.family.unseen(), self.gauss.points
        if family is None:
            return None
        family = family.take(spread(family.size, max(16, UNSEEN_ENTRIES // len(points))))
        parts = row_slices(len(points), 2**18 // family.size)
        integrals = sum((self.gauss.weights[rows] @ family.values(points[rows]) for rows in parts), np.zeros(1))
        return (family, integrals) if np.isfinite(integrals).all() else None

    def tabulate(self, basis: Basis, points: Array) -> dict[str, Array]:
        columns = spread(self.family.size, SHOWN_INTEGRANDS)
        return dict(
            zip(map(self.family.name, columns.tolist()), self.family.take(columns).values(points).T, strict=True)
        )

"""Integrands that are known at Gauss points, and are interpolated within each cell."""

from collections import Counter
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..basis.build import Basis
from ..basis.combination import Fitted
from ..basis.modes import Modes, fitted_modes
from ..basis.sources import Source, StoredSource, Tallied
from ..basis.svd.factors import truncation_rank
from ..domains.mesh import GaussPoints, Mesh
from ..domains.sites import sites_in
from ..errors import InputError
from ..events import Event, Finished, Progress, Step
from ..methods.correction.appraisal import FitVerdict, appraised
from ..methods.correction.assessor import Assessor
from ..methods.correction.curves import ErrorCurves, error_curves
from ..methods.correction.review import Review
from ..methods.system import System
from ..methods.table import Method
from ..rule import Rule
from ..samples.fit.element_fit import ElementFit
from ..samples.fit.error import FitError
from ..samples.fit.survey import Survey, survey
from ..samples.held_out import HeldOut, held_out_source
from ..samples.truth import Evaluate, Truth
from ..support.arrays import Array, spread
from .integrands import SHOWN_INTEGRANDS, Integrands

_BELOW_FLOOR = 10  # the basis is cut at the fit's error divided by this, where its own error hardly adds to that
_LEAST_SAVING = 0.2  # the share of the modes that must go for the cut to be worth making


class Sampled(Integrands):
    """See `Problem.from_samples`. With `stop_at_floor`, modes far below the error of the fit are left out."""

    def __init__(
        self,
        source: Source,
        mesh: Mesh,
        gauss: GaussPoints,
        *,
        stop_at_floor: bool = False,
        evaluate: Evaluate | None = None,
        unseen: Any = None,
        names: Sequence[str] | None = None,
    ) -> None:
        distributed = isinstance(source, StoredSource) and source.is_distributed
        self.source = source if distributed else Tallied(source, gauss.weights)
        self.mesh, self.fit = mesh, ElementFit(mesh, gauss)
        self.gauss = self.quadrature = gauss
        self.shape = source.rows, source.columns
        self._truth = None if evaluate is None else Truth(evaluate)
        self._unseen = None if unseen is None else held_out_source(unseen, source.rows)
        self._names = checked_names(names, source.columns)
        self._stop_at_floor = stop_at_floor and evaluate is None
        # These are filled in as the basis and the discrete rule are made.
        self._verdict = FitVerdict(Survey(0.0, 0.0))
        self._svd_tol = 0.0
        self._held_out: HeldOut | None = None
        self._assessor: Assessor | None = None
        self._discrete_rows = np.empty(0, int)

    def modes(self, svd_tol: float) -> Generator[Progress, None, Modes]:
        modes = yield from fitted_modes(self.source, self.fit, self.gauss.weights, svd_tol)
        self._svd_tol = svd_tol
        checked_names(self._names, len(modes.integrals))
        if self._truth is not None:
            self._check_truth(self._truth, modes, svd_tol)
        if modes.rank and not self.fit.obstacle:
            yield Progress("Estimating the error of the fit")
            table = self._table(modes)
            sizes = modes.singular_values[: table.shape[1]] / modes.singular_values[0]
            self._verdict = FitVerdict(
                survey(FitError(self.fit, table, sizes), table[:, : modes.rank], self._stop_at_floor)
            )
            modes = self._cut_at_floor(modes) if self._stop_at_floor else modes
        if self._unseen is not None:
            self._held_out = HeldOut(self._unseen, self.gauss.weights, self._table(modes))
        return modes

    def obstacle(self, basis: Basis) -> str | None:
        if self._verdict.survey.too_rough:
            return "The samples change too abruptly within the cells to be interpolated, so the points cannot move."
        return self.fit.obstacle

    def error(self, basis: Basis, rule: Rule, rows: Array | None = None) -> float:
        """On the fit, even if there are true integrands: an error budget asks very often."""
        assessor = self._assessor_for(basis)
        if rows is not None:
            self._discrete_rows = rows
            return assessor.assess(rule, rows).error
        return assessor.error_on_fit(*assessor.row_weights(assessor.place(rule)))

    def expected_error(self, basis: Basis, step: Step) -> float:
        return self._assessor_for(basis).assess(step.rule).total

    def review(
        self, basis: Basis, system: System, method: Method, start: Step, proposals: Iterable[Event]
    ) -> Iterator[Event]:
        movable, guarded = not self.obstacle(basis), self._verdict.floor_tolerance is not None
        review = Review(
            self._assessor_for(basis),
            system,
            method,
            start,
            self._discrete_rows,
            movable=movable,
            guarded=guarded,
            svd_tol=self._svd_tol,
        )
        return review.events(proposals)

    def appraise(self, basis: Basis, rule: Rule, ending: Finished) -> Finished:
        assessor = self._assessor_for(basis)
        ending = appraised(ending, rule, assessor, self._verdict, self._discrete_rows)
        if self._held_out is not None:
            rows, weights = assessor.row_weights(assessor.place(rule))
            ending = replace(ending, unseen_error=self._held_out.error(rows, weights, assessor.mode_corrections(rule)))
        return self._with_worst_member(ending, assessor.assess(rule).misses)

    def error_curves(self, basis: Basis, steps: Sequence[Step]) -> ErrorCurves:
        return error_curves(self._assessor_for(basis), self._discrete_rows, steps)

    def tabulate(self, basis: Basis, points: Array) -> dict[str, Array]:
        columns = spread(len(basis.modes.integrals), SHOWN_INTEGRANDS)
        values = basis.modes.frame.values(points) @ basis.modes.amplitudes[:, columns]
        return {self._name(column): field for column, field in zip(columns, values.T, strict=True)}

    def _name(self, column: int) -> str:
        return f"integrand {column + 1}" if self._names is None else self._names[column]

    def _table(self, modes: Modes) -> Array:
        return modes.frame.rows(self.gauss.points, slice(None))

    def _assessor_for(self, basis: Basis) -> Assessor:
        if self._assessor is None or self._assessor.basis is not basis:
            self._assessor = Assessor(self.source, self.fit, basis, self._truth)
        return self._assessor

    def _check_truth(self, truth: Truth, modes: Modes, svd_tol: float) -> None:
        rows = np.unique(np.random.default_rng(0).integers(self.source.rows, size=64))
        samples, tolerance = self.source.take_rows(rows), 0.0
        if samples is None:
            samples, tolerance = self._table(modes)[rows] @ modes.amplitudes, 10 * svd_tol
        truth.require_agreement(
            sites_in(self.mesh, self.gauss.cells[rows], self.gauss.reference[rows]), samples, tolerance
        )

    def _cut_at_floor(self, modes: Modes) -> Modes:
        found = self._verdict.survey
        tolerance = float(f"{found.error / _BELOW_FLOOR:.0e}")
        rank = truncation_rank(modes.singular_values, tolerance)
        if found.too_rough or found.seamless or rank > (1 - _LEAST_SAVING) * modes.rank:
            return modes
        self._verdict = FitVerdict(found, tolerance)
        count = min(modes.frame.size, 2 * rank + 10)
        frame = Fitted(self.fit, np.ascontiguousarray(self._table(modes)[:, :count]))
        return replace(
            modes,
            frame=frame,
            coefficients=np.eye(count),
            rank=rank,
            gain=np.ones(count),
            amplitudes=modes.amplitudes[:count],
        )

    def _with_worst_member(self, ending: Finished, misses: Array) -> Finished:
        """Left out where the samples are on a cluster, or were a stream too large to remember."""
        magnitudes = self.source.magnitudes if isinstance(self.source, Tallied) else None
        if magnitudes is None or (self._truth is None and self.source.take_rows(np.zeros(1, int)) is None):
            return ending
        errors = np.divide(np.abs(misses), magnitudes, out=np.zeros(len(misses)), where=magnitudes > 0)
        return replace(ending, member_error=float(errors.max()), worst_member=self._name(int(errors.argmax())))


def checked_names(names: Sequence[str] | None, columns: int | None) -> tuple[str, ...] | None:
    """Names that occur twice get their column's number, since each labels a field."""
    if names is None:
        return None
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError("names must be a list of texts, one for each integrand.", "names")
    texts = [str(name) for name in names]
    if columns is not None and len(texts) != columns:
        raise InputError(f"The samples have {columns:,} columns, but there are {len(texts):,} names.", "names")
    counts = Counter(texts)
    return tuple(text if counts[text] == 1 else f"{text} ({number})" for number, text in enumerate(texts, 1))

"""Integrands that are known at Gauss points, and are interpolated within each cell."""

from collections import Counter, deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..basis.build import Basis
from ..basis.combination import Fitted
from ..basis.modes import Modes, mode_counts, reciprocals, with_tail
from ..basis.sources import Source, StoredSource, Tallied
from ..basis.svd.weighted import decompose, truncation_rank
from ..domains.mesh import GaussPoints, Mesh
from ..domains.sites import sites_in
from ..errors import InputError
from ..events import Event, Finished, Progress, Step, StopReason
from ..methods.correction.errors import ErrorCurves, SampledErrors
from ..methods.correction.steps import PredictorCorrector
from ..methods.discrete.budget import POOL_SIZE, QUICK
from ..methods.method import Method
from ..methods.system import System
from ..rule import Rule
from ..samples.evaluate import Evaluate, TrueIntegrands
from ..samples.fit.element_fit import ElementFit
from ..samples.fit.error import FitError
from ..samples.fit.quality import FitQuality, fit_quality
from ..samples.held_out import HeldOut, held_out_source
from ..support.arrays import Array, spread
from .integrands import SHOWN_INTEGRANDS, Integrands

_BELOW_FLOOR = 10  # the basis is cut at the fit's error divided by this, where its own error hardly adds to that
_LEAST_SAVING = 0.2  # the share of the modes that must go for the cut to be worth making
_LARGE_FIT_ERROR = 0.05  # gets a warning; the solids of tests/solids.py stay about ten times below it
_NEGLIGIBLE = 1e-9  # an error at which Newton's method stops too
_CLEAR_GAIN = 3  # the estimates are good to about this factor, so a cure must promise more

_EVALUATE = "pass the true integrands as `evaluate`"
_DISAGREE = (
    "The samples disagree across the faces of the cells. Their rows may not match their points, or they may be noisy "
    "or too coarse; we cannot tell which, so this is the error that a mismatch would give.",
    f"Check the order of the rows. If it is right, use select, which needs no positions; or {_EVALUATE}.",
)
_UNSEEN = (
    "The rule is less accurate on the unseen snapshots than on the samples.",
    "Add snapshots like them to the samples.",
)


class Sampled(Integrands):
    """See `Problem.from_samples`. With `stop_at_floor`, modes far below the error of the fit are left out.

    `warnings` about the layout of the rows come first in the notes of every run.
    """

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
        warnings: Sequence[str] = (),
    ) -> None:
        distributed = isinstance(source, StoredSource) and source.is_distributed
        self.source = source if distributed else Tallied(source, gauss.weights)
        self.mesh, self.fit = mesh, ElementFit(mesh, gauss)
        self.gauss = self.quadrature = gauss
        self.shape = source.rows, source.columns
        self._true = None if evaluate is None else TrueIntegrands(evaluate)
        self._unseen = None if unseen is None else held_out_source(unseen, source.rows)
        self._names = checked_names(names, source.columns)
        self._warnings, self._stop_at_floor = tuple(warnings), stop_at_floor and evaluate is None
        # These are filled in as the basis and the discrete rule are made.
        self._quality, self._svd_tol, self._floor_tol = FitQuality(), 0.0, 0.0
        self._held_out: HeldOut | None = None
        self._errors: SampledErrors

    def modes(self, svd_tol: float) -> Generator[Progress, None, Modes]:
        """Section 2.3.2: the modes at the Gauss points, fitted in between."""
        svd = yield from decompose(self.source, self.gauss.weights, svd_tol)
        singular, self._svd_tol = svd.singular_values, svd_tol
        rank, count = mode_counts(singular, svd_tol)
        table, amplitudes = np.ascontiguousarray(svd.left(count)), (svd.right * singular)[:, :count].T
        checked_names(self._names, len(svd.integrals))
        if self._true is not None:
            self._check_evaluate(self._true, table, amplitudes)
        if rank:
            yield Progress("Estimating the error of the fit")
            errors = FitError(self.fit, table, singular[:count] / singular[0])
            self._quality = quality = fit_quality(errors, table[:, :rank])
            if self._stop_at_floor and not quality.too_rough and not quality.is_continuous:
                floor_tol = float(f"{quality.error / _BELOW_FLOOR:.0e}")
                if (fewer := truncation_rank(singular, floor_tol)) <= (1 - _LEAST_SAVING) * rank:
                    self._floor_tol, rank, count = floor_tol, fewer, min(count, with_tail(fewer))
        frame = Fitted(self.fit.jet_at, np.ascontiguousarray(table[:, :count]))
        if self._unseen is not None:
            self._held_out = HeldOut(self._unseen, self.gauss.weights, frame.table)
        return Modes(frame, np.eye(count), singular, rank, np.ones(count), svd.integrals, amplitudes[:count])

    def obstacle(self, basis: Basis) -> str | None:
        if self._quality.too_rough:
            return "The samples change too abruptly within the cells to be interpolated, so the points cannot move."
        return self.fit.obstacle

    def error(self, basis: Basis, rule: Rule, rows: Array | None = None) -> float:
        """On the fit, even if there are true integrands: an error budget asks very often."""
        if rows is not None:  # the DECM's rule, which comes first
            self._errors = SampledErrors(self.source, self.fit, basis, self._true, rows)
            return self._errors.parts(rule, rows).error
        return self._errors.on_fit(*self._errors.row_weights(self._errors.place(rule)))

    def expected_error(self, basis: Basis, step: Step) -> float:
        return self._errors.total(step.rule)

    def review(
        self, basis: Basis, system: System, method: Method, start: Step, proposals: Iterable[Event]
    ) -> Iterator[Event]:
        run = PredictorCorrector(self._errors, system, method, start, self._svd_tol)
        if self.obstacle(basis):
            return run.from_discrete_rules(movable=False)
        return run.events(proposals, corrects_last=self._true is not None or self._floor_tol > 0)

    def appraise(self, basis: Basis, rule: Rule, ending: Finished) -> Finished:
        errors, notes = self._errors, [*self._warnings, *ending.notes]
        _, error, fit_error = errors.parts(rule)
        if self._true is not None:
            ending = replace(ending, measured_error=error)
        else:
            if ending.reason is not StopReason.DISCRETE_ONLY:
                ending = replace(ending, fit_error=fit_error)
                notes += self._notes_on_fit(rule, ending.reason)
            if self._quality.cells_disagree:
                ending = replace(ending, reference_error=errors.at_random_points(rule))
        if self._held_out is not None:
            rows, weights = errors.row_weights(errors.place(rule))
            ending = replace(ending, unseen_error=self._held_out.error(rows, weights, errors.mode_corrections(rule)))
        notes += errors.scale.notes(len(rule), ending.reason.on_a_budget)
        cause, cure = self._cause_and_cure(rule, ending)
        ending = replace(ending, notes=tuple(notes), cause=cause, cure=cure)
        return self._with_worst_member(ending, errors.parts(rule).misses)

    def error_curves(self, basis: Basis, steps: Sequence[Step]) -> ErrorCurves:
        return self._errors.curves(steps)

    def tabulate(self, basis: Basis, points: Array) -> dict[str, Array]:
        columns = spread(len(basis.modes.integrals), SHOWN_INTEGRANDS)
        values = basis.modes.frame.values(points) @ basis.modes.amplitudes[:, columns]
        return {self._name(column): field for column, field in zip(columns, values.T, strict=True)}

    def _name(self, column: int) -> str:
        return f"integrand {column + 1}" if self._names is None else self._names[column]

    def _check_evaluate(self, true: TrueIntegrands, table: Array, amplitudes: Array) -> None:
        rows = np.unique(np.random.default_rng(0).integers(self.source.rows, size=64))
        samples, tolerance = self.source.take_rows(rows), 0.0
        if samples is None:  # a large stream has gone by, and only its modes are left
            samples, tolerance = table[rows] @ amplitudes, 10 * self._svd_tol
        sites = sites_in(self.mesh, self.gauss.cells[rows], self.gauss.reference[rows])
        true.require_agreement(sites, samples, tolerance)

    def _cause_and_cure(self, rule: Rule, ending: Finished) -> tuple[str, str]:
        """Of the largest part of the error. Empty where the usual words for that part hold."""
        (_, error, fit_error), quality = self._errors.parts(rule), self._quality
        unseen, total = ending.unseen_error or 0.0, error + fit_error
        if ending.reference_error and ending.reference_error > max(error, unseen) / _CLEAR_GAIN:
            return _DISAGREE
        if unseen > max(_CLEAR_GAIN * error, fit_error, _NEGLIGIBLE):
            return _UNSEEN
        if ending.reason is StopReason.MAX_POINTS or total < _NEGLIGIBLE:
            return "", ""
        # A rule is often far better than its tolerance, so a cure names a value: any nearer one may change nothing.
        scale = self._errors.scale  # `svd_tol` is relative to its bound
        lower = f"{min(total / 100 * scale.value / scale.bound, self._svd_tol or 1):.0e}"
        if ending.reason is StopReason.TARGET_ERROR:
            cure = f"Set `target_error` to {total / 10:.0e}, and `svd_tol` to {lower}."
            return "Accuracy was traded for fewer points.", cure
        if quality.is_continuous and fit_error > error:
            cause = "The samples cannot show whether their interpolation is exact, so this is a cautious estimate."
            return cause, f"To have the error measured, {_EVALUATE}."
        # With more modes the points go elsewhere, where the fit may be as poor as it is on average.
        if fit_error and (self._floor_tol or error < _CLEAR_GAIN * max(fit_error, quality.error)):
            why = "the basis stops at that floor" if self._floor_tol else "more modes may not help"
            cure = f"Set `svd_tol` to {lower} and take the first step, which needs no fit; or then also {_EVALUATE}"
            return f"The samples are interpolated between the Gauss points, and {why}.", f"{cure}, with no budget."
        if self._true is not None and self._errors.place(rule).indices is None:
            return "Points were removed while the true error stayed near `svd_tol`.", f"Lower `svd_tol` to {lower}."
        if not self._errors.basis.summary.truncated and not fit_error:
            return "Only the rounding of the samples is left.", ""
        return "", ""

    def _notes_on_fit(self, rule: Rule, reason: StopReason) -> list[str]:
        (_, error, fit_error), quality, notes = self._errors.parts(rule), self._quality, []
        if fit_error > _LARGE_FIT_ERROR and not quality.is_continuous:
            notes.append(
                f"The samples vary too fast within the cells: the fit may be off by {fit_error:.0%} at these "
                "points. The discrete rule, the first step, needs no fit."
            )
        if self._floor_tol:
            notes.append(
                f"The fit between the Gauss points is off by about {quality.error:.0e}, so `svd_tol` "
                f"stopped at {self._floor_tol:.0e}: more points would not make a moved rule more accurate."
            )
        finished = reason is not StopReason.CANCELLED and not reason.on_a_budget
        if finished and fit_error > max(error / 4, _NEGLIGIBLE):
            notes += self._better_discrete_rule(len(rule), error + fit_error)
        return notes

    def _better_discrete_rule(self, count: int, total: float) -> list[str]:
        """By a short search, since it is only for a note. `total` is an estimate, so a gain under 20 % is none."""
        descent = self._errors.discrete_descent(pool_size=POOL_SIZE // 2)
        deque(descent.down_to(count, QUICK, hopeless=3 * total), maxlen=0)
        if (error := self._errors.on_fit(*descent.rule)) > 0.8 * total:
            return []
        return [
            f"A discrete rule is better here: {len(descent)} Gauss points give an error of {error:.0e}, with no fit. "
            f"Set `max_points` to {count} to find such a rule."
        ]

    def _with_worst_member(self, ending: Finished, misses: Array) -> Finished:
        """Left out where the samples are on a cluster, or were a stream too large to remember."""
        magnitudes = self.source.magnitudes if isinstance(self.source, Tallied) else None
        if magnitudes is None or (self._true is None and self.source.take_rows(np.zeros(1, int)) is None):
            return ending
        errors = np.abs(misses) * reciprocals(magnitudes)
        return replace(ending, member_error=float(errors.max()), worst_member=self._name(int(errors.argmax())))


def checked_names(names: Sequence[str] | None, columns: int | None) -> tuple[str, ...] | None:
    """Names that occur twice get their column's number, since each labels a field."""
    if names is None:
        return None
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError("`names` must be a list of texts, one for each integrand.", "names")
    texts = [str(name) for name in names]
    if columns is not None and len(texts) != columns:
        raise InputError(f"The samples have {columns:,} columns, but there are {len(texts):,} names.", "names")
    counts = Counter(texts)
    return tuple(text if counts[text] == 1 else f"{text} ({number})" for number, text in enumerate(texts, 1))

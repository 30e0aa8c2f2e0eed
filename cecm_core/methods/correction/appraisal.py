"""The ending of a run on sampled integrands: the parts of its total error, and what to say about them."""

from collections import deque
from dataclasses import dataclass, replace

from ...events import Finished, StopReason
from ...rule import Rule
from ...samples.fit.survey import Survey
from ...support.arrays import Array
from ..discrete.budget import QUICK
from .assessor import Assessor

_LARGE_FIT_ERROR = 0.05
_BUDGET_REASONS = (StopReason.TARGET_ERROR, StopReason.MAX_POINTS)
_EVALUATE = "pass the true integrands as `evaluate`"


@dataclass(frozen=True)
class FitVerdict:
    """What is known about the fit. `floor_tolerance` is the SVD tolerance that was chosen to suit it, if one was."""

    survey: Survey
    floor_tolerance: float | None = None


def appraised(ending: Finished, rule: Rule, assessor: Assessor, verdict: FitVerdict, discrete_rows: Array) -> Finished:
    """`ending`, for `rule`. `discrete_rows` are those of the DECM's rule."""
    assessment = assessor.assess(rule)
    scale_notes = assessor.scale.notes(len(rule), budgeted=ending.reason in _BUDGET_REASONS)
    if assessor.truth is not None:
        return replace(ending, measured_error=assessment.error, notes=ending.notes + scale_notes)
    if ending.reason is StopReason.DISCRETE_ONLY:
        return replace(ending, notes=ending.notes + scale_notes)

    notes, cause, cure = [], "", ""
    if assessment.fit_error > _LARGE_FIT_ERROR and not verdict.survey.seamless:
        notes.append(
            f"The samples vary too fast within the cells: the fit may be off by {assessment.fit_error:.0%} at these "
            "points. The discrete rule, the first step, needs no fit."
        )
    if verdict.floor_tolerance is not None:
        notes.append(
            f"The fit between the Gauss points is off by about {verdict.survey.error:.0e}, so the SVD tolerance "
            f"stopped at {verdict.floor_tolerance:.0e}: more points would not make a moved rule more accurate."
        )
    if ending.reason not in _BUDGET_REASONS and assessment.fit_error:
        if verdict.floor_tolerance is not None:
            cause = "The samples are interpolated between the Gauss points, and the basis stops at that floor."
            cure = f"Use a discrete rule, from `select`, which needs no fit; or {_EVALUATE}."
        elif verdict.survey.seamless and assessment.fit_error > max(assessment.error, 1e-9):
            cause = "The samples cannot show whether their interpolation is exact, so this is a cautious estimate."
            cure = f"To have the error measured, {_EVALUATE}."
        if ending.reason is not StopReason.CANCELLED and assessment.fit_error > max(assessment.error / 4, 1e-9):
            notes += _better_discrete_rule(assessor, len(rule), assessment.total, discrete_rows)
    all_notes = (*ending.notes, *notes, *scale_notes)
    return replace(ending, fit_error=assessment.fit_error, notes=all_notes, cause=cause, cure=cure)


def _better_discrete_rule(assessor: Assessor, count: int, total: float, discrete_rows: Array) -> list[str]:
    descent = assessor.discrete_descent(discrete_rows, pool_size=3000)
    deque(descent.down_to(count, QUICK, hopeless=3 * total), maxlen=0)
    if (error := assessor.error_on_fit(*descent.rule)) > 0.8 * total:
        return []
    return [
        f"A discrete rule is better here: {len(descent)} Gauss points give an error of {error:.0e}, with no fit. "
        f"`select` with max_points={count} (--max-points {count}) finds such a rule."
    ]

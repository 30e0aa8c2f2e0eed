"""One error for a rule, made from the parts that its `Finished` event holds, with its main cause and the cure."""

import math
import re
from dataclasses import dataclass, replace

from ..events import Finished, Step

ROUNDING = 1e-12  # an error below this is put down to rounding, and needs no cure
ILL_CONDITIONED = "Only rounding is left, magnified by ill-conditioning."  # of an exact rule on a whole basis

# Format 1 holds the error of the reference integrals only in the words of a note.
_REFERENCE_NOTE = re.compile(r"The mesh's own rule is off by about (\de[-+]\d+)")

_EXPLANATIONS = {
    "rounding": ("Only rounding is left.", ""),
    "basis": ("The basis leaves out a part of the integrands.", "Lower `svd_tol`."),
    "budget": ("Accuracy was traded for fewer points.", "Raise `max_points`, or lower `target_error`."),
    "unseen": ("The rule is less accurate between the samples than on them.", "Take more samples of the parameters."),
    "fit": (
        "The samples are interpolated between the Gauss points, and the points of the rule lie in between.",
        "Take the discrete rule, the first step, which needs no interpolation; or sample on a finer mesh.",
    ),
    "reference": (
        "The integrals that the rule was fitted to are themselves uncertain.",
        "Solve the problem anew, which refines them where it is needed.",
    ),
}


@dataclass(frozen=True)
class TotalError:
    """The error that the user will see. `part` names its largest part, a key of `_EXPLANATIONS`."""

    value: float
    part: str
    cause: str
    cure: str


def total_error(step: Step, ending: Finished) -> TotalError:
    """The total error of the rule of `step`, which `ending` appraises.

    The errors on the samples and between them are those of different integrands, so the larger one counts. The
    errors of the fit and of the reference come on top of either. A measured error already holds that of the fit.
    """
    measured = ending.measured_error is not None
    on_samples = step.error if ending.measured_error is None else ending.measured_error
    parts = {
        "budget" if step.stage == "budget" else "basis": on_samples,
        "unseen": ending.unseen_error or 0.0,
        "fit": 0.0 if measured else ending.fit_error or 0.0,
        "reference": _reference_error(ending),
    }
    parts = {name: math.inf if math.isnan(error) else error for name, error in parts.items()}
    on_samples, unseen, fit, reference = parts.values()
    value = max(on_samples, unseen) + fit + reference
    if unseen < 3 * on_samples:  # more samples would gain little
        del parts["unseen"]
    part = "rounding" if value < ROUNDING else max(parts, key=parts.__getitem__)
    explained = ending.cause and (part, ending.cause) != ("budget", ILL_CONDITIONED)  # a run cut short in its budget
    return TotalError(value, part, *((ending.cause, ending.cure) if explained else _EXPLANATIONS[part]))


def carried_over(final: Step, appraised: Finished, step: Step, ending: Finished) -> Finished:
    """`ending`, for an earlier `step` of a run whose integrands are not at hand.

    The parts of the run's `final` rule, which `appraised` holds, stand in for those that cannot be measured.
    """
    measured = appraised.measured_error
    if appraised.fit_error is not None or measured is None or math.isclose(measured, final.error, rel_tol=1e-6):
        measured = None  # it says nothing beyond the step's own error
    ending = replace(
        ending,
        unseen_error=appraised.unseen_error,
        fit_error=None if step.stage == "decm" else appraised.fit_error,
        reference_error=_reference_error(appraised) or None,
        measured_error=measured and max(measured, step.error),
    )
    same_cause = total_error(step, ending).part == total_error(final, appraised).part
    return replace(ending, cause=appraised.cause, cure=appraised.cure) if same_cause else ending


def _reference_error(ending: Finished) -> float:
    if ending.reference_error is not None:
        return ending.reference_error
    found = _REFERENCE_NOTE.search(" ".join(ending.notes))
    return float(found[1]) if found else 0.0

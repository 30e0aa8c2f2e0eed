"""An examination in sentences."""

import numpy as np

from ...problems.known import Known
from ...reading import plural
from ...support.arrays import Array
from .diagnosis import Diagnosis
from .examination import Examination
from .rounding import UNROUNDED

_NEGLIGIBLE = 1e-11  # an error that our own rules have where the basis is ill-conditioned


def diagnose(examination: Examination, lower_bound: int | None) -> Diagnosis:
    rules, miss, reading = examination.rules, examination.first_miss, _reading(examination)
    step = len(rules) - 1 if miss is None else miss
    (degree, is_highest), count = examination.degree(step), len(rules[step])
    findings = [
        ("read as", reading),
        ("degree", _degree(degree, examination.digits, is_highest)),
        ("exact", _exactness(examination, step)),
        ("weights", bad_weights(examination, step) or "All are positive."),
        ("points", bad_points(examination, step) or "All are in the domain."),
        ("count", _count(count, lower_bound, examination.problem.known) if miss is None else f"{count}."),
    ]
    if len(rules) > 1:
        findings.insert(1, ("step", f"{step}, the {'last' if miss is None else 'first that misses the problem'}."))
    return Diagnosis(
        exact=miss is None,
        positive=all((rule.weights > 0).all() for rule in rules),
        inside=all(map(np.all, examination.inside)),
        step=step,
        degree=degree,
        digits=examination.digits,
        suspect=examination.suspect(step),
        convention=reading,
        findings=tuple(findings),
    )


def notes(examination: Examination) -> list[str]:
    """What a saved run keeps of the diagnosis."""
    found, miss = [] if examination.convention.is_plain else [_reading(examination)], examination.first_miss
    if miss is not None and not examination.exact[miss]:
        found.insert(0, f"Step {miss}: " * (len(examination.rules) > 1) + shortfall(examination, miss))
    return found


def shortfall(examination: Examination, step: int) -> str:
    """Why a step is not exact."""
    verdict, level = examination.verdict(step)
    functions = f"polynomials of degree {level}" if examination.is_by_degree else "the problem's functions"
    opening = f"The error on {functions} is {verdict.errors[level]:.1e}, which rounding does not explain."
    if verdict.errors[level] == np.inf:
        opening = f"At some of its points, {functions} have no finite value."
    elif verdict.misfit.degree >= level:
        return f"The error on {functions} is {verdict.errors[level]:.1e}: the numbers have too few digits for them."
    if suspect := examination.suspect(step):
        return f"{opening} {suspect}"
    if verdict.repair:
        return f"{opening} One wrong number may be the cause, but several would fit."
    total, volume = float(examination.rules[step].weights.sum()), verdict.moments.volume
    is_off = examination.problem.constant and abs(total / volume - 1) > 1e-3
    return (
        f"{opening} No single number explains it." + f" The weights add up to {total:.6g}, not {volume:.6g}." * is_off
    )


def bad_weights(examination: Examination, step: int) -> str:
    return _rows(examination.printouts[step].rows[examination.rules[step].weights <= 0], "weight", "not positive")


def bad_points(examination: Examination, step: int) -> str:
    return _rows(examination.printouts[step].rows[~examination.inside[step]], "point", "outside the domain")


def _rows(rows: Array, noun: str, fault: str) -> str:
    """As in "2 weights are not positive: rows 1, 4.", or empty."""
    shown = ", ".join(map(str, rows[:8])) + " and more" * (len(rows) > 8)
    if len(rows) == 1:
        return f"The {noun} in row {shown} is {fault}."
    return f"{plural(len(rows), noun)} are {fault}: rows {shown}." if len(rows) else ""


def _reading(examination: Examination) -> str:
    sentence = examination.convention.sentence
    return " ".join([f"{sentence[0].upper()}{sentence[1:]}.", *examination.printouts[0].notes])


def _degree(degree: int | None, digits: int, is_highest: bool) -> str:
    precision = "in double precision" if digits >= UNROUNDED else f"to the {digits} digits given"
    if degree is None:
        return f"None: not even 1 is integrated, {precision}." if is_highest else "None: polynomials have no integral."
    return f"{degree}, {precision}." if is_highest else f"At least {degree}, {precision}. No higher one was tested."


def _exactness(examination: Examination, step: int) -> str:
    if not examination.exact[step]:
        return " ".join(["No.", shortfall(examination, step), *examination.unmet(step)])
    if unmet := examination.unmet(step):
        return " ".join(["Its integrals are, but it misses the problem.", *unmet])
    verdict, level = examination.verdict(step)
    if verdict.strict_level >= level or verdict.errors[level] < _NEGLIGIBLE:
        return f"Yes, with an error of {verdict.errors[level]:.1e}."
    if verdict.generous_level >= level:
        return f"Yes, but its error of {verdict.errors[level]:.1e} shows that not all the digits are right."
    return "Within the problem's tolerance, though not on our basis."


def _count(count: int, lower_bound: int | None, known: Known | None) -> str:
    """Of an exact rule."""
    if count == lower_bound:
        return f"{count}, which is proven minimal."
    bound = "" if lower_bound is None else f" No rule has fewer than {lower_bound}."
    if known is None:
        return f"{count}.{bound}"
    which = "The best known, positive and inside," if known.is_record else "The usual rule"
    return f"{count}.{bound} {which} has {known.count} ({known.source})."

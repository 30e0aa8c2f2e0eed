"""The search for one number whose change makes a rule exact."""

from dataclasses import dataclass

import numpy as np

from ...support.arrays import Array
from .moments import Entries, Misfit, Moments

_SHORTLIST = 4  # numbers from each of the two rankings that are put to the full test
_NEWTON_STEPS = 4
_GRID = 17  # starts across the rule's width, where no linear function tells how far off a coordinate is
# Rounding is close to normal with variance 1/12, so a square that is lower by 1.5 is exp(9) = 8,000 times as likely.
_CLEAR_LEAD = 1.5
_LEAST_GAIN = 4  # in the square; a smaller gain is what any number gives where all are a little off


@dataclass(frozen=True, eq=False)
class Repair:
    """With `value` for the number at `index`, the rule holds up to `degree`. Unless `is_sure`, others do as well."""

    index: int
    value: float
    degree: int
    is_sure: bool


def best_repair(moments: Moments, entries: Entries, misfit: Misfit, asked: int | None) -> Repair | None:
    """The change of one number that takes the rule to the highest level.

    Some number can always be changed to mend degree 0, and often degree 1. That is evidence only if it was `asked` for.
    """
    least = 2 if asked is None else min(asked, 2)
    best = _repair_at(moments, entries, misfit, asked) if asked is not None and asked > misfit.degree else None
    level = max(misfit.degree + 1, least) if best is None else best.degree + 1
    while level < len(moments.ends) and (repair := _repair_at(moments, entries, misfit, level)):
        # The functions of the levels that come for free tell the numbers apart, and sharpen the value.
        best = (repair.degree > level and _repair_at(moments, entries, misfit, repair.degree)) or repair
        level = best.degree + 1
    return best


@np.errstate(all="ignore")
def _repair_at(moments: Moments, entries: Entries, misfit: Misfit, level: int) -> Repair | None:
    size = moments.ends[level]
    values, errors = _best_values(moments, entries, size)
    guesses = {index: values[index] for index in np.argsort(errors)[:_SHORTLIST].tolist()}
    if np.isfinite(misfit.square(level)):  # a small mistake stands out only once the rounding is whitened
        columns, residual = misfit.jacobian[:size], misfit.residual[:size]
        alignments = np.nan_to_num((residual @ columns) ** 2 / (columns**2).sum(axis=0))
        guesses = {
            index: entries.numbers.flat[index] for index in np.argsort(-alignments)[:_SHORTLIST].tolist()
        } | guesses
    tried = [(index, *_refined(moments, entries, index, value, size)) for index, value in guesses.items()]
    tried.sort(key=lambda trial: trial[2].square(level))
    index, value, after = tried[0]
    square = after.square(level)
    if after.degree < level or not _LEAST_GAIN * square < misfit.square(level):
        return None
    # A wrong sign can make two rows equal. To mend either one gives the same rule.
    width = entries.numbers.shape[1]
    twins = np.flatnonzero((entries.numbers == entries.numbers[index // width]).all(axis=1)) * width + index % width
    rival = min((trial[2].square(level) for trial in tried if trial[0] not in twins), default=np.inf)
    is_sure = rival - square > _CLEAR_LEAD * max(1, 12 * square / size)
    return Repair(index, value, after.degree, is_sure)


def _refined(moments: Moments, entries: Entries, index: int, value: float, size: int) -> tuple[float, Misfit]:
    """One step of least squares in the whitened functions."""
    start = entries.changed(index, value)
    misfit = Misfit(moments, start)
    column = misfit.jacobian[:size, index]
    value -= np.nan_to_num(start.units.flat[index] * (column @ misfit.residual[:size]) / (column @ column))
    return float(value), Misfit(moments, entries.changed(index, value))


def _best_values(moments: Moments, entries: Entries, size: int) -> tuple[Array, Array]:
    """For each number, (m * c,): the value with the least error in the first `size` functions, and that error."""
    rule, convention = entries.rule, entries.convention
    jet = moments.jet(rule.points)[..., :size]
    # What each point owes. The others' terms are added up without its own, which may be huge.
    terms, zeros = rule.weights[:, None] * jet[:, 0], np.zeros((1, size))
    before, after = np.cumsum(terms[:-1], axis=0), np.cumsum(terms[:0:-1], axis=0)[::-1]
    owed = moments.integrals[:size] - np.vstack([zeros, before]) - np.vstack([after, zeros])
    values, errors = entries.numbers.copy(), np.full(entries.numbers.shape, np.inf)

    def keep_better(column: int, trial: Array, residuals: Array) -> None:
        sizes = np.linalg.norm(residuals, axis=1)
        better = sizes < errors[:, column]
        values[better, column], errors[better, column] = trial[better], sizes[better]

    weights = _along(owed, jet[:, 0])
    keep_better(-1, weights / convention.factor, weights[:, None] * jet[:, 0] - owed)
    for column, direction in enumerate(convention.matrix):
        printed = entries.numbers[:, column]
        if len(moments.ends) == 1:
            starts = [printed, *(np.full(len(rule), x) for x in np.linspace(printed.min(), printed.max(), _GRID))]
        else:  # the functions of degree 1 give the right value in one step from anywhere, however large the mistake
            middle = np.full(len(rule), np.quantile(printed, 0.5, method="lower"))
            moved = _moved_terms(moments, entries, column, middle)[..., : min(moments.ends[1], size)]
            starts = [printed, middle - _along(moved[:, 0] - owed[:, : moments.ends[1]], direction @ moved[:, 1:])]
        for trial in starts:
            for _ in range(_NEWTON_STEPS):
                moved = _moved_terms(moments, entries, column, trial)[..., :size]
                keep_better(column, trial, moved[:, 0] - owed)
                trial = trial - _along(moved[:, 0] - owed, direction @ moved[:, 1:])
    return values.ravel(), errors.ravel()


def _moved_terms(moments: Moments, entries: Entries, column: int, values: Array) -> Array:
    """(m, 1 + d, p): each point's weight times its jet, with other `values` in one column of coordinates."""
    numbers = entries.numbers.copy()
    numbers[:, column] = values
    return entries.rule.weights[:, None, None] * moments.jet(entries.convention.points(numbers))


def _along(vectors: Array, directions: Array) -> Array:
    """Row by row, the multiple of the direction that is nearest to the vector."""
    multiples = np.einsum("ij,ij->i", vectors, directions) / np.einsum("ij,ij->i", directions, directions)
    return np.nan_to_num(multiples, posinf=0, neginf=0)

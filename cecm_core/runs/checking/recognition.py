"""Which convention a table follows: the one under which it is the best rule."""

import numpy as np

from ...domains.mesh import Mesh
from ...errors import InputError
from ...support.arrays import Array
from .conventions import Convention
from .moments import Entries, Misfit, Moments
from .suspects import best_repair

# A wrong convention is off by a large share of the integrals. One that leaves less than this is taken to be right.
_ROUGHLY_RIGHT = 0.05
_ROUGH_SUM = 0.2  # the same for the weights' sum alone; those of two conventions differ by a factor of 2 or more
_SAME_RULE = 1e-3  # the deviation below which two conventions differ only in rounding


class AmbiguousTable(InputError):
    """`choices` maps each value of `convention` that would settle it to its meaning."""

    def __init__(self, choices: dict[str, str]) -> None:
        offers = " ".join(f"Give {words} if {meaning}." for words, meaning in choices.items())
        super().__init__(f"The table fits in {len(choices)} ways, so it needs a `convention`. {offers}", "convention")
        self.choices = choices


def recognise_convention(
    numbers: Array, units: Array, offered: list[Convention], moments: Moments, asked: int | None, mesh: Mesh
) -> Convention:
    """`offered` has the plainest first, which is taken if none fits. `asked` is the level that should hold."""
    if len(offered) == 1:
        return offered[0]
    readings = [Entries(numbers[:, each.columns], units[:, each.columns], each) for each in offered]
    misfits = [Misfit(moments, entries) for entries in readings]
    best = max(misfit.degree for misfit in misfits)
    # The weights' sum alone says little: it holds wherever the points are.
    if best >= min(1, len(moments.ends) - 1):
        return _only_meaning([each for each, fit in zip(readings, misfits, strict=True) if fit.degree == best], mesh)
    repaired = np.full(len(offered), -1)
    for k in np.argsort([moments.errors(entries.rule)[-1] for entries in readings]):
        repair = best_repair(moments, readings[k], misfits[k], asked)
        repaired[k] = repair.degree if repair else -1
        if repaired[k] >= 2:  # no accident, so the others need no search
            break
    if repaired.max() >= 0:
        return offered[repaired.argmax()]
    # Several numbers are wrong, a row is missing, or the rule is one for other functions.
    errors = [moments.errors(entries.rule) for entries in readings]
    for entries, error in zip(readings, errors, strict=True):
        if error[min(1, len(error) - 1)] < _ROUGHLY_RIGHT:
            return entries.convention
    for entries, error in zip(readings, errors, strict=True):
        if error[0] < _ROUGH_SUM and mesh.contains(entries.rule.points).all():
            return entries.convention
    return offered[0]


def _only_meaning(fitting: list[Entries], mesh: Mesh) -> Convention:
    """Of equally exact readings, a positive one inside the domain is meant. Two different ones are a question."""
    proper = [each for each in fitting if each.rule.weights.min() > 0 and mesh.contains(each.rule.points).all()]
    distinct: list[Entries] = []
    for each in proper or fitting:
        if all((each.rule.deviation(other.rule) or 0) > _SAME_RULE for other in distinct):
            distinct.append(each)
    if len(distinct) > 1:
        shared = set.intersection(*(set(each.convention.words) for each in distinct))
        raise AmbiguousTable(
            {
                ",".join(word for word in each.convention.words if word not in shared): each.convention.sentence
                for each in distinct
            }
        )
    return distinct[0].convention

"""How exact one rule is, to the digits given, and whether one number is to blame."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .moments import Entries, Misfit, Moments
from .rounding import UNROUNDED
from .suspects import Repair, best_repair

CONVERGED = 1e-7  # ten times the paper's Newton tolerance: what an iteration may leave in numbers of full length
_USELESS = 0.05  # no degree holds with a larger error, even where tiny weights that were rounded away explain it
_SLOPPY = 10  # units in the last place; a table that was halved or mapped after its rounding is off by several
_CLIFF = 100  # the rise of the error from one degree to the next that shows where a rule's exactness ends
_SMALL, _LEAP = 0.01, 30  # errors that wrong digits leave, and their rise at the degree that a rule was not made for
_FURTHEST = 12  # degrees, after which no more are added for that rise: on a composite rule it never comes
_LEAST_MISTAKE = 5  # units in the last place, below which a number is not accused
_LEAST_FALL = 100  # of the error, by a repair of numbers of full length, whose digits do not bound their errors


@dataclass(frozen=True, eq=False)
class RuleVerdict:
    """A rule whose numbers usually have `digits`, on `moments`, of which it should meet the level `asked`."""

    moments: Moments
    entries: Entries
    digits: int
    asked: int | None

    @cached_property
    def misfit(self) -> Misfit:
        return Misfit(self.moments, self.entries)

    @cached_property
    def errors(self) -> list[float]:
        return self.moments.errors(self.entries.rule).tolist()

    @cached_property
    def repair(self) -> Repair | None:
        """A change of one number that raises the level."""
        strict = self.misfit.degree
        # Where the error leaps, any change that is large enough to gain a degree would lose degree 1.
        if strict > self.strict_level or (strict > 0 and self._ends_at(strict)):
            return None
        repair = best_repair(self.moments, self.entries, self.misfit, self.asked)
        if repair is None:
            return None
        change = abs(repair.value - self.entries.numbers.flat[repair.index])
        if change < max(2 * self.entries.units.flat[repair.index], _LEAST_MISTAKE * self._usual_unit(repair)):
            return None
        left = self.moments.errors(self.entries.changed(repair.index, repair.value).rule)[repair.degree]
        if self.digits >= UNROUNDED and self.errors[repair.degree] < _LEAST_FALL * left:
            return None
        decimals = -round(np.log10(max(self._usual_unit(repair), 1e-15 * abs(repair.value), 1e-300)))
        return replace(repair, value=round(repair.value, decimals) + 0.0)

    def _ends_at(self, level: int) -> bool:
        return level + 1 == len(self.errors) or self.errors[level + 1] > _CLIFF * self.errors[level]

    def _usual_unit(self, repair: Repair) -> float:
        """The last place that the right number would have. The wrong one may have gained or lost a digit."""
        column = repair.index % self.entries.numbers.shape[1]
        numbers, units = np.abs(self.entries.numbers[:, column]), self.entries.units[:, column]
        nearest = np.argsort(np.abs(numbers - abs(repair.value)))[:5]
        return float(np.quantile(units[nearest], 0.5, method="higher"))

    @cached_property
    def generous_level(self) -> int:
        """The level that holds if the last digit is not to be trusted, or an iteration stopped early."""
        if self.digits < UNROUNDED:
            sloppy = Misfit(self.moments, replace(self.entries, units=_SLOPPY * self.entries.units))
            return min(sloppy.degree, self._within(_USELESS))
        return max(self.strict_level, self._within(CONVERGED))

    @property
    def strict_level(self) -> int:
        return min(self.misfit.degree, self._within(_USELESS))

    def _within(self, error: float) -> int:
        return int(np.searchsorted(self.errors, error, side="right")) - 1

    @cached_property
    def level(self) -> int:
        """The highest level that holds, or -1."""
        strict, generous = self.strict_level, self.generous_level
        if generous == strict or (self.repair and self.repair.is_sure):
            return strict
        if self._ends_at(generous):
            return generous
        has_converged = self.digits >= UNROUNDED and self.asked is not None and strict < self.asked <= generous
        return self.asked or 0 if has_converged else strict

    @property
    def reaches_top(self) -> bool:
        """Whether higher degrees might hold too."""
        top = len(self.moments.ends) - 1
        return self.generous_level == top or (self.repair is not None and self.repair.degree == top)

    @property
    def intended_level(self) -> int:
        """The degree that the rule was made for. With several wrong numbers, its errors stay small up to there."""
        if self.repair:
            return self.repair.degree
        small = self._within(_SMALL) + 1
        leaps = self.level + 2 < small < len(self.errors) and self.errors[small] > _LEAP * self.errors[small - 1]
        return small - 1 if leaps else self.level

    @property
    def may_be_made_for_more(self) -> bool:
        """Whether `intended_level` needs higher degrees. A mistake shows by degree 2, even in a whole orbit."""
        return self.level < 2 and self.errors[-1] < _SMALL and not self.repair and len(self.errors) < _FURTHEST

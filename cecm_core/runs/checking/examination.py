"""Given rules against a problem: their convention, which of them are exact, and the diagnosis."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ...domains.mesh import Mesh
from ...domains.mesh.validation import place
from ...errors import InputError
from ...events import Fault, Finished, StopReason
from ...io.rule_tables.printed import PrintedRule, Printout
from ...problems.preparation import Weight
from ...problems.problem import Problem
from ...rule import Rule
from ...support.arrays import Array
from .conventions import conventions
from .diagnosis import Diagnosis, Suspect, count_in_words, degree_in_words, rows_in_words
from .moments import Entries, Ladder, Moments
from .recognition import recognise_convention
from .rounding import UNROUNDED, last_places
from .verdict import CONVERGED, Verdict

_TELLING_DEGREE = 4  # no table is a rule of this degree under a wrong convention, and higher ones cost more
_ACCURACY_MARGIN = 3  # times the problem's tolerance, which a rule that was made for it elsewhere may use


class Examination:
    """`given` is a problem, or a mesh on which, under `weight`, the rules may have any degree."""

    def __init__(self, given: Problem | Mesh, rules: object, convention: str | None, weight: Weight = None) -> None:
        self._named = given if isinstance(given, Problem) else None
        self.mesh = given.mesh if isinstance(given, Problem) else given
        self._weight = weight if self._named is None else _weight_of(self._named)
        self.given = _checked_rules(rules)
        self.printouts = _printouts(self.given)
        space = self._named.polynomial_space if self._named else None
        self._asked = space.degree if space and space.is_total else None
        self._own = Moments.of(self._named) if self._named and self._asked is None else None
        self._ladder = Ladder(self.mesh, self._weight)

        # The steps of a trajectory were printed alike, and the last alone may be too short to show how.
        units, self.digits = last_places(np.vstack([printout.numbers for printout in self.printouts]))
        pieces = self._by_step(units)
        asked: int | None
        if self._own is not None and space is None:
            moments, asked = self._own, 0
        else:
            moments = self._ladder.up_to(_TELLING_DEGREE)
            asked = None if space is None else min(space.degree, _TELLING_DEGREE)
        offered = conventions(self.printouts[0], self.mesh, self._ladder.image, moments.volume, convention)
        self.convention = recognise_convention(self.printouts[0].numbers, pieces[0], offered, moments, asked, self.mesh)
        columns = self.convention.columns
        self.entries = [
            Entries(printout.numbers[:, columns], piece[:, columns], self.convention)
            for printout, piece in zip(self.printouts, pieces, strict=True)
        ]
        self._by_degree: dict[int, Verdict] = {}
        self._on_own: dict[int, Verdict] = {}

    @cached_property
    def problem(self) -> Problem:
        """The one that was named, or else the polynomials that the first rule was made for."""
        if self._named is not None:
            return self._named
        return Problem.polynomials(self.mesh, max(self.by_degree(0).intended_level, 0), weight=self._weight)

    def by_degree(self, step: int) -> Verdict:
        """On polynomials, up to a degree that the rule does not have."""
        if step not in self._by_degree:
            entries, asked = self.entries[step], self._asked or 0
            try:
                moments = self._ladder.up_to(max(asked + 1, _TELLING_DEGREE))
            except InputError:  # the degree asked for is the highest within the limits
                moments = self._ladder.up_to(asked)
            verdict = Verdict(moments, entries, self.digits, self._asked)
            while verdict.reaches_top or (self._named is None and verdict.may_be_made_for_more):
                if (higher := self._ladder.beyond(moments, len(entries.rule))) is None:
                    break
                moments, verdict = higher, Verdict(higher, entries, self.digits, self._asked)
            self._by_degree[step] = verdict
        return self._by_degree[step]

    def verdict(self, step: int) -> tuple[Verdict, int]:
        """On the problem's own functions, and the level of them that it requires."""
        if self._own is None:
            return self.by_degree(step), self._required()[1]
        if step not in self._on_own:
            self._on_own[step] = Verdict(self._own, self.entries[step], self.digits, 0)
        return self._on_own[step], 0

    def _required(self) -> tuple[Moments, int]:
        if self._own is not None:
            return self._own, 0
        assert self.problem.polynomial_space is not None
        degree = self.problem.polynomial_space.degree
        return self._ladder.up_to(max(degree, _TELLING_DEGREE)), degree

    @cached_property
    def exact(self) -> list[bool]:
        """For each step, whether it integrates what the problem asks for."""
        return [self._is_exact(step) for step in range(len(self.entries))]

    def _is_exact(self, step: int) -> bool:
        entries = self.entries[step]
        if len(self.entries) > 1:  # a trajectory may be long, so the search for a suspect is left for later
            moments, level = self._required()
            if self.digits >= UNROUNDED:
                holds = moments.errors(entries.rule)[level] <= CONVERGED
            else:
                holds = Verdict(moments, entries, self.digits, level).generous_level >= level
        else:
            verdict, level = self.verdict(step)
            holds = verdict.level >= level
            if not holds and verdict.repair and verdict.repair.is_sure:
                return False
        return bool(holds or self._is_accurate(entries.rule))

    def _is_accurate(self, rule: Rule) -> bool:
        """Where the basis is only an approximation, another's rule is exact on another basis."""
        problem = self.problem
        if problem.polynomial_space is not None or not self.mesh.contains(rule.points).all():
            return False
        with np.errstate(all="ignore"):
            return problem.integrands.error(problem.discrete_stage().basis, rule) <= self._accuracy

    @cached_property
    def _accuracy(self) -> float:
        stage, ending = self.problem.discrete_stage(), Finished(StopReason.CANCELLED, "")
        fit_error = self.problem.integrands.appraise(stage.basis, stage.step.rule, ending).fit_error
        return _ACCURACY_MARGIN * max(self.problem.svd_tol, stage.step.error, fit_error or 0)

    def reach(self, step: int) -> Array:
        """(m, d): how far rounding may have moved each point."""
        entries, (lower, upper) = self.entries[step], self.mesh.bounds
        arithmetic = 64 * np.spacing(np.maximum(np.abs(entries.rule.points), np.minimum(upper - lower, 1)))
        return entries.units[:, :-1] @ np.abs(self.convention.matrix) + arithmetic

    @cached_property
    def rules(self) -> list[Rule]:
        """In the domain's terms. A point that only rounding took outside, or off a fixed point, is put back."""
        points = np.vstack([entries.rule.points for entries in self.entries])
        reach = np.vstack([self.reach(step) for step in range(len(self.entries))])
        outside = np.flatnonzero(~self.mesh.contains(points))
        for signs in sorted(product((0, -1, 1), repeat=self.mesh.dim), key=np.count_nonzero)[1:]:
            moved = points[outside] + reach[outside] * signs
            returned = self.mesh.contains(moved) if len(outside) else np.empty(0, bool)
            points[outside[returned]], outside = moved[returned], outside[~returned]
        for fixed in self.problem.fixed:
            points[(np.abs(points - fixed) <= 2 * reach).all(axis=1)] = fixed
        parts = self._by_step(points)
        return [Rule(part, entries.rule.weights) for part, entries in zip(parts, self.entries, strict=True)]

    def iterates(self, step: int) -> Iterator[Rule]:
        rule = self.given[step]
        for iterate in rule.iterates if isinstance(rule, PrintedRule) else ():
            numbers = Printout.of(iterate).numbers
            if numbers.shape[1] != self.printouts[step].numbers.shape[1]:
                raise InputError(f"An iterate before step {step} has another number of coordinates than the step.")
            yield self.convention.rule(numbers[:, self.convention.columns])

    def images(self, step: int) -> Array | None:
        """(order, m): the row that each of the problem's symmetries takes each point to. None if it lacks one."""
        assert self.problem.polynomial_space is not None
        symmetry, rule = self.problem.polynomial_space.symmetry(), self.rules[step]
        assert symmetry is not None
        points, slack = (
            symmetry.image.unit(rule.points),
            np.abs(self.reach(step) @ np.abs(symmetry.image.to_unit)).max(),
        )
        distances, rows = KDTree(points).query(points @ symmetry.group.matrices)
        units = self.entries[step].units[:, -1] * abs(self.convention.factor) + CONVERGED * np.abs(rule.weights)
        is_same = (distances < 4 * slack + CONVERGED) & (
            np.abs(rule.weights[rows] - rule.weights) <= units + units[rows]
        )
        return rows if is_same.all() else None

    def unmet(self, step: int) -> list[str]:
        """The problem's constraints that a step breaks."""
        found = [f"It lacks the fixed point at {place(fixed)}." for fixed in self._lacking(step)]
        return found + ["It lacks some symmetries of the domain."] * (
            self.problem.symmetric and self.images(step) is None
        )

    def faults(self, step: int) -> tuple[Fault, ...]:
        rule = self.rules[step]
        found = {
            Fault.INEXACT: not self.exact[step],
            Fault.NEGATIVE: rule.weights.min() < 0,
            Fault.OUTSIDE: not self._inside[step].all(),
            Fault.UNFIXED: bool(self._lacking(step)),
        }
        return tuple(fault for fault, holds in found.items() if holds)

    @cached_property
    def _inside(self) -> list[Array]:
        return self._by_step(self.mesh.contains(np.vstack([rule.points for rule in self.rules])))

    def _by_step(self, rows: Array) -> list[Array]:
        return np.split(rows, np.cumsum([len(printout.numbers) for printout in self.printouts])[:-1])

    def _lacking(self, step: int) -> list[Array]:
        return [fixed for fixed in self.problem.fixed if not (self.rules[step].points == fixed).all(axis=1).any()]

    def suspect(self, step: int) -> Suspect | None:
        repair = None if self.exact[step] else self.verdict(step)[0].repair
        if repair is None or not repair.is_sure:
            return None
        printout, (row, entry) = self.printouts[step], divmod(repair.index, len(self.convention.columns))
        column, line = self.convention.columns[entry], None if printout.lines is None else int(printout.lines[row])
        degree = repair.degree if self._own is None else None
        printed = float(printout.numbers[row, column])
        return Suspect(int(printout.rows[row]), int(printout.columns[column]), repair.value, printed, degree, line)

    def shortfall(self, step: int) -> str:
        """Why a step is not exact."""
        verdict, level = self.verdict(step)
        functions = "the problem's functions" if self._own else f"polynomials of degree {level}"
        error = verdict.errors[level]
        size = f"The error on {functions} is {error:.1e}" if error < np.inf else f"Some of {functions} have no value"
        opening = f"{size}, which rounding does not explain."
        if suspect := self.suspect(step):
            return f"{opening} {suspect}"
        if verdict.repair:
            return f"{opening} One wrong number may be the cause, but several would fit."
        total, volume = float(self.rules[step].weights.sum()), verdict.moments.volume
        sums = f" The weights add up to {total:.6g}, not {volume:.6g}." * (abs(total / volume - 1) > 1e-3)
        return f"{opening} No single number explains it.{sums * self.problem.constant}"

    @cached_property
    def _first_miss(self) -> int | None:
        return next((step for step, exact in enumerate(self.exact) if not exact or self.unmet(step)), None)

    @property
    def _reading(self) -> str:
        sentence = self.convention.sentence
        return " ".join([f"{sentence[0].upper()}{sentence[1:]}.", *self.printouts[0].notes])

    def notes(self) -> list[str]:
        """What a saved run must keep of the diagnosis."""
        miss = self._first_miss
        which = f"In step {miss}: " * (len(self.rules) > 1)
        cause = [] if miss is None or self.exact[miss] else [which + self.shortfall(miss)]
        return cause + [self._reading] * (not self.convention.is_plain)

    def diagnosis(self, lower_bound: int | None) -> Diagnosis:
        last, meets = len(self.rules) - 1, self._first_miss is None
        step = last if self._first_miss is None else self._first_miss
        degree, is_highest = self._degree(step)
        rule, rows = self.rules[step], self.printouts[step].rows
        negative, outside = rows[rule.weights <= 0].tolist(), rows[~self._inside[step]].tolist()
        count = count_in_words(len(rule), lower_bound, self.problem.known) if meets else f"{len(rule)}."
        findings = (
            ("read as", self._reading),
            *[("step", f"{step}, {'the last' if meets else 'the first that misses the problem'}.")] * bool(last),
            ("degree", degree_in_words(degree, self.digits, is_highest)),
            ("exact", self._exactness(step)),
            ("weights", rows_in_words(negative, "weight", "not positive") if negative else "All are positive."),
            ("points", rows_in_words(outside, "point", "outside the domain") if outside else "All are in the domain."),
            ("count", count),
        )
        positive, inside = all((rule.weights > 0).all() for rule in self.rules), all(map(np.all, self._inside))
        return Diagnosis(
            meets, positive, inside, step, degree, self.digits, self.suspect(step), self._reading, findings
        )

    def _degree(self, step: int) -> tuple[int | None, bool]:
        """And whether the next degree was tested."""
        try:
            verdict = self.by_degree(step)
        except InputError:  # polynomials have no integrals on an infinite range without a weight function
            return None, False
        level = max(verdict.level, self._required()[1] if self.exact[step] and self._own is None else -1)
        is_highest = level < len(verdict.moments.ends) - 1 or level >= self._ladder.highest_degree(
            len(self.rules[step])
        )
        return (None if level < 0 else min(level, self._ladder.highest_degree(len(self.rules[step])))), is_highest

    def _exactness(self, step: int) -> str:
        if not self.exact[step]:
            return " ".join(["No.", self.shortfall(step), *self.unmet(step)])
        if unmet := self.unmet(step):
            return " ".join(["Its integrals are, but it misses the problem.", *unmet])
        verdict, level = self.verdict(step)
        if verdict.misfit.degree >= level:
            return f"Yes, with an error of {verdict.errors[level]:.1e}."
        if verdict.generous_level >= level:
            return f"Yes, but its error of {verdict.errors[level]:.1e} shows that not all the digits are right."
        return "Within the problem's tolerance, though not on our basis."


def _weight_of(problem: Problem) -> Weight:
    """As a formula if it was one, since the integrator then finds its peaks."""
    typed = problem.recipe["options"].get("weight") if problem.recipe else None
    return typed if isinstance(typed, str) else problem.integrands.weight


def _checked_rules(rules: object) -> list[Rule]:
    given: list[Any] = list(rules) if isinstance(rules, Iterable) and not isinstance(rules, str | bytes) else [rules]
    if not given:
        raise InputError("There is no rule to check.", "rules")
    for step, rule in enumerate(given):
        if not isinstance(rule, Rule):
            which = f"Step {step}" if len(given) > 1 else "This"
            raise InputError(
                f"{which} is {rule!r:.60}, not a rule. Give cecm.Rule(points, weights), or see read_rules."
            )
    return given


def _printouts(rules: list[Rule]) -> list[Printout]:
    printouts = list(map(Printout.of, rules))
    if len({(each.numbers.shape[1], each.weight_is_last) for each in printouts}) > 1:  # they are from several sources
        printouts = [Printout.of(Rule(rule.points, rule.weights)) for rule in rules]
    for step, printout in enumerate(printouts):
        printout.require_finite(f"Step {step}" if len(rules) > 1 else "The rule")
        if (dim := printout.numbers.shape[1] - 1) != (first := printouts[0].numbers.shape[1] - 1):
            raise InputError(f"Step {step} has points in {dim}D, but step 0 has them in {first}D.")
    return printouts

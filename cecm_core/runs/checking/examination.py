"""Given rules against a problem: their convention, and what holds of each step."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import product
from statistics import median_high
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
from .diagnosis import Suspect
from .moments import Entries, Ladder, Moments
from .recognition import recognise_convention
from .rounding import UNROUNDED, last_places
from .verdict import CONVERGED, RuleVerdict

_TELLING_DEGREE = 4  # no table is a rule of this degree under a wrong convention, and higher ones cost more
_ACCURACY_MARGIN = 3  # times the problem's tolerance, which a rule that was made for it elsewhere may use


class Examination:
    """`given` is a problem, or a mesh on which, under `weight`, the rules may have any degree."""

    def __init__(self, given: Problem | Mesh, rules: object, convention: str | None, weight: Weight = None) -> None:
        named = given if isinstance(given, Problem) else None
        self.mesh = given.mesh if isinstance(given, Problem) else given
        self.given = _checked_rules(rules)
        self.printouts = _printouts(self.given)
        weight, space = (weight, None) if named is None else (_weight_of(named), named.polynomial_space)
        self._ladder, self._verdicts = Ladder(self.mesh, weight), dict[tuple[int, int | None], RuleVerdict]()
        # The problem asks for a total degree, or else has conditions of its own.
        self._asked = space.degree if space and space.is_total else None
        self._own = Moments.of(named) if named and self._asked is None else None
        self._own_verdicts: dict[int, RuleVerdict] = {}

        # The steps of a trajectory were printed alike, and the last alone may be too short to show how.
        all_units, self.digits = last_places(np.vstack([printout.numbers for printout in self.printouts]))
        units, first = self._by_step(all_units), self.printouts[0]
        moments = self._own if self._own and space is None else self._ladder.up_to(_TELLING_DEGREE)
        asked = None if named is None else min(space.degree if space else 0, _TELLING_DEGREE)
        offered = conventions(first, self.mesh, self._ladder.image, moments.volume, convention)
        self.convention = recognise_convention(first.numbers, units[0], offered, moments, asked, self.mesh)
        columns = self.convention.columns
        self.entries = [
            Entries(printout.numbers[:, columns], part[:, columns], self.convention)
            for printout, part in zip(self.printouts, units, strict=True)
        ]
        if named is None:
            self._asked = self._found_degree()
        self.problem = named or Problem.polynomials(self.mesh, self._asked or 0, weight=weight)

    def _found_degree(self) -> int:
        """That which most of three steps were made for: the first may have more, and the last may be faulty."""
        count = len(self.entries)
        verdicts = {step: self._by_degree(step, None) for step in (0, count // 2, count - 1)}
        degrees = [verdicts[step].intended_level for step in (0, count // 2, count - 1)]
        found = max(median_high([degree for degree in degrees if degree > 0] or degrees), 0)
        if count == 1:  # it needs no second search
            self._verdicts[0, found] = verdicts[0]
        return found

    def _by_degree(self, step: int, asked: int | None) -> RuleVerdict:
        """On polynomials, up to a degree that the rule does not have."""
        if (step, asked) not in self._verdicts:
            entries = self.entries[step]
            try:
                moments = self._ladder.up_to(max((asked or 0) + 1, _TELLING_DEGREE))
            except InputError:  # the degree asked for is the highest within the limits
                moments = self._ladder.up_to(asked or 0)
            verdict, is_open = RuleVerdict(moments, entries, self.digits, asked), asked is None and self._own is None
            while verdict.reaches_top or (is_open and verdict.may_be_made_for_more):
                if (higher := self._ladder.beyond(verdict.moments, len(entries.rule))) is None:
                    break
                verdict = RuleVerdict(higher, entries, self.digits, asked)
            self._verdicts[step, asked] = verdict
        return self._verdicts[step, asked]

    def verdict(self, step: int) -> tuple[RuleVerdict, int]:
        """On the problem's own functions, and the level of them that it requires."""
        if self._own is None:
            return self._by_degree(step, self._asked), self._asked or 0
        if step not in self._own_verdicts:
            self._own_verdicts[step] = RuleVerdict(self._own, self.entries[step], self.digits, 0)
        return self._own_verdicts[step], 0

    @property
    def is_by_degree(self) -> bool:
        return self._own is None

    @cached_property
    def exact(self) -> list[bool]:
        """For each step, whether it integrates what the problem asks for."""
        return [self._is_exact(step) for step in range(len(self.entries))]

    def _is_exact(self, step: int) -> bool:
        entries = self.entries[step]
        if len(self.entries) > 1:  # a trajectory may be long, so the search for a suspect is left for later
            level = self._asked or 0
            verdict = RuleVerdict(self._own or self._ladder.up_to(level), entries, self.digits, level)
            has_converged = self.digits >= UNROUNDED and verdict.errors[level] <= CONVERGED
            holds = has_converged or verdict.generous_level >= level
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

    def _reach(self, step: int) -> Array:
        """(m, d): how far rounding may have moved each point."""
        entries, (lower, upper) = self.entries[step], self.mesh.bounds
        arithmetic = 64 * np.spacing(np.maximum(np.abs(entries.rule.points), np.minimum(upper - lower, 1)))
        return entries.units[:, :-1] @ np.abs(self.convention.matrix) + arithmetic

    @cached_property
    def rules(self) -> list[Rule]:
        """In the domain's terms. A point that only rounding took outside, or off a fixed point, is put back."""
        points = np.vstack([entries.rule.points for entries in self.entries])
        reach = np.vstack([self._reach(step) for step in range(len(self.entries))])
        projected = self.mesh.nearest(points)  # on a surface, rounding takes every point off
        is_near = np.linalg.norm(projected - points, axis=1) <= np.linalg.norm(reach, axis=1)
        points[is_near] = projected[is_near]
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
        points, slack = symmetry.image.unit(rule.points), self._reach(step) @ np.abs(symmetry.image.to_unit)
        distances, rows = KDTree(points).query(points @ symmetry.group.matrices)
        units = self.entries[step].units[:, -1] * abs(self.convention.factor) + CONVERGED * np.abs(rule.weights)
        same_weights = np.abs(rule.weights[rows] - rule.weights) <= units + units[rows]
        return rows if same_weights.all() and distances.max() < 4 * slack.max() + CONVERGED else None

    def unmet(self, step: int) -> list[str]:
        """The problem's constraints that a step breaks."""
        found = [f"It lacks the fixed point at {place(fixed)}." for fixed in self._lacking(step)]
        if self.problem.symmetric and self.images(step) is None:
            found.append("It lacks some symmetries of the domain.")
        return found

    @cached_property
    def first_miss(self) -> int | None:
        return next((step for step, exact in enumerate(self.exact) if not exact or self.unmet(step)), None)

    def faults(self, step: int) -> tuple[Fault, ...]:
        rule = self.rules[step]
        found = {
            Fault.INEXACT: not self.exact[step],
            Fault.NEGATIVE: rule.weights.min() < 0,
            Fault.OUTSIDE: not self.inside[step].all(),
            Fault.UNFIXED: bool(self._lacking(step)),
        }
        return tuple(fault for fault, holds in found.items() if holds)

    @cached_property
    def inside(self) -> list[Array]:
        """For each step, (m,) bool."""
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

    def degree(self, step: int) -> tuple[int | None, bool]:
        """The highest that holds, and whether the next was ruled out."""
        try:
            verdict = self._by_degree(step, self._asked)
        except InputError:  # polynomials have no integrals on an infinite range without a weight function
            return None, False
        highest = self._ladder.highest_degree(len(self.rules[step]))
        level = min(max(verdict.level, (self._asked or 0) if self.exact[step] and self._own is None else -1), highest)
        return (None if level < 0 else level), level == highest or level < len(verdict.moments.ends) - 1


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
            raise InputError(f"{which} is {rule!r:.60}, not a rule. Give a cecm.Rule, or what read_rules returns.")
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

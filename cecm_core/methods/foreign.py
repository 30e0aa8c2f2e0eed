"""Rules that others made. Nothing that comes with them is trusted: each gets its ids and its residual here."""

from collections.abc import Iterator
from math import inf, nan

import numpy as np

from ..errors import InputError
from ..events import Event, Fault, Iterate, Rejected, Rejection, Step
from ..rule import Rule, pair_points
from ..support.arrays import Array, frozen
from .system import System

EXACT = 1e-7  # ten times the paper's Newton tolerance, so that a rule that met it without a polish passes


class Referee:
    """Turns what is given after the step `last` into events. A step's error is left for the problem to measure."""

    def __init__(self, system: System, last: Step | None = None, number: int = 0) -> None:
        self.system, self.last, self.number = system, last, number  # `number` is that of the next step
        self._next_id = 0 if last is None else int(last.ids.max()) + 1
        self._iterate: Iterate | None = None  # the latest of the attempt under way
        self._trials = self._iterations = 0

    def events(self, given: object, tolerance: float = EXACT) -> Iterator[Event]:
        """`given` is a Rule, Step, Iterate or Rejected. A step whose residual is over `tolerance` is inexact."""
        match given:
            case Rule():
                yield self._step(given, None, "given", tolerance)
            case Step(rule=Rule() as rule):
                stage = "given" if given.stage == "decm" or not isinstance(given.stage, str) else given.stage
                yield self._step(rule, given.ids, stage, inf if stage == "budget" else tolerance)
            case Iterate(rule=Rule() as rule):
                if self.last is not None:  # the viewer shows iterates as the way from a step
                    yield self._next_iterate(rule, given.ids, self.last)
            case Rejected():
                if self.last is not None:
                    yield self._rejection(given, self.last)
            case _:
                raise self._refusal(f"is {given!r:.60}, not a rule. Give cecm.Rule(points, weights)")

    def _step(self, rule: Rule, ids: Array | None, stage: str, tolerance: float) -> Step:
        self._check_shape(rule)
        for row in np.flatnonzero(~np.isfinite(np.column_stack([rule.points, rule.weights])).all(axis=1)):
            raise self._refusal(f"has a number that is not finite in row {row + 1}")
        ids, kept = self._ids(rule, ids), rule.weights != 0  # a weight of zero is how many codes remove a point
        if not kept.any():
            raise self._refusal("has no point with a weight")
        rule, ids = Rule(rule.points[kept], rule.weights[kept]), frozen(ids[kept], int)
        inside = bool(self.system.inside(rule.points).all())
        residual = self._residual(rule, ids, inside)
        is_exact = residual <= tolerance or (
            residual < inf and residual <= self.system.tolerance(0, self.system.at(rule.points, rule.weights, ids))
        )
        found = {
            Fault.INEXACT: not is_exact,
            Fault.NEGATIVE: rule.weights.min() < 0,
            Fault.OUTSIDE: not inside,
            Fault.UNFIXED: self.system.lacks_fixed_points(ids),
        }
        faults = tuple(fault for fault, holds in found.items() if holds)
        removed = () if self.last is None else _missing(self.last.ids, ids)
        trials = self._trials + (self._iterate is None and self.last is not None)
        error = nan if residual < inf else inf
        self.last = Step(rule, ids, removed, trials, self._iterations, residual, error, stage, faults)
        self._iterate, self._trials, self._iterations, self.number = None, 0, 0, self.number + 1
        return self.last

    def _next_iterate(self, rule: Rule, ids: Array | None, last: Step) -> Iterate:
        self._check_shape(rule)
        ids, iteration = self._ids(rule, ids), 0 if self._iterate is None else self._iterate.iteration + 1
        self._trials, self._iterations = self._trials + (iteration == 0), self._iterations + 1
        is_finite = np.isfinite(rule.points).all()
        residual = self._residual(rule, ids, bool(self.system.inside(rule.points).all())) if is_finite else inf
        targets = _missing(last.ids, ids[rule.weights != 0])
        self._iterate = Iterate(rule, frozen(ids, int), targets, residual, self._trials, iteration)
        return self._iterate

    def _rejection(self, given: Rejected, last: Step) -> Rejected:
        if given.reason not in list(Rejection):
            raise self._refusal(f"was rejected as {given.reason!r:.60}. The reasons are: {', '.join(Rejection)}")
        if self._iterate is None:
            self._next_iterate(last.rule, last.ids, last)
        iterate, self._iterate = self._iterate, None
        assert iterate is not None
        named = tuple(int(last.ids[row]) for row in range(len(last.ids)) if row in np.ravel(given.targets))
        return Rejected(
            iterate.targets or named, Rejection(given.reason), iterate.residual, self._trials, iterate.iteration
        )

    def _check_shape(self, rule: Rule) -> None:
        dim = self.system.region.dim
        if rule.points.shape[1] != dim:
            raise self._refusal(f"has points in {rule.points.shape[1]}D, but the domain is in {dim}D")
        if not len(rule):
            raise self._refusal("has no point")

    def _ids(self, rule: Rule, offered: Array | None) -> Array:
        """A fixed point has its own id. The others take those of the nearest points before them, or else new ones."""
        system, before = self.system, self._iterate or self.last
        ids = np.full(len(rule), -1)
        for fixed_id, point in zip(system.fixed_ids, system.fixed_points, strict=True):
            ids[np.flatnonzero((rule.points == point).all(axis=1))[:1]] = fixed_id
        if before is not None and self.last is not None:
            if len(rule) > len(before.ids):  # a new attempt, whose predecessor was not reported as rejected
                before = self.last
            rows, free = np.flatnonzero(ids < 0), ~system.is_fixed(before.ids)
            if _are_among(offered, len(rule), before.ids) and not len(system.fixed_ids):
                return np.array(offered)
            old, new = pair_points(self._unit(before.rule.points[free]), self._unit(rule.points[rows]))
            ids[rows[new]] = before.ids[free][old]
        for row in np.flatnonzero(ids < 0):
            while self._next_id in system.fixed_ids:
                self._next_id += 1
            ids[row], self._next_id = self._next_id, self._next_id + 1
        return ids

    def _unit(self, points: Array) -> Array:
        """An iterate may have diverged; its points still need partners."""
        return np.nan_to_num(self.system.region.unit(points)).clip(-1e6, 1e6)

    @np.errstate(all="ignore")
    def _residual(self, rule: Rule, ids: Array, inside: bool) -> float:
        if self.system.conditions.is_fitted and not inside:  # samples say nothing beyond the mesh
            return inf
        return float(np.nan_to_num(self.system.at(rule.points, rule.weights, ids).violation, nan=inf, posinf=inf))

    def _refusal(self, fault: str) -> InputError:
        return InputError(f"Step {self.number} {fault}.")


def _missing(before: Array, after: Array) -> tuple[int, ...]:
    return tuple(sorted(set(before.tolist()).difference(after.tolist())))


def _are_among(offered: Array | None, count: int, known: Array) -> bool:
    ids = np.asarray(offered)
    return ids.dtype.kind == "i" and ids.shape == (count,) and len(set(ids.tolist()) & set(known.tolist())) == count

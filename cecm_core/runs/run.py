"""A run: the recorded events, and what one can do with them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from numbers import Integral
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..events import Event, Fault, Finished, Rejected, Step, StopReason
from ..methods.method import Method
from ..methods.own import Algorithm
from ..problems.branching import Move, moved_ending
from ..problems.conclusion import appraised
from ..problems.polynomial_space import refinable
from ..problems.problem import Problem
from ..quadrature.total_error import carried_over
from ..record import RunData, last_valid, place_step
from ..rule import Rule
from ..samples.placement import Placement
from ..solver import checked_method, trace
from .by_hand import checked_step
from .digits.refine import refine
from .digits.refined_rule import RefinedRule
from .event_log import EventLog
from .exactness.exactness import Exactness
from .jacobian import spectra
from .notebook import run_html
from .what_if import try_removing

REBUILT_ENTRIES = 5e7  # the largest integrand matrix that a loaded run decomposes again for `exactness`


@dataclass(frozen=True, eq=False, repr=False)
class Run(RunData):
    """The result of `solve`, `search` or `load`: the final rule, and every event on the way to it.

    Start from `rule`, `total_error` and `steps`. Do not call the class itself; its fields follow.

    Attributes
    ----------
    title : str
    mesh : Mesh
    method : Paper or Damped
    events : tuple
        Every recorded event. It holds at least one `Step` and no `Progress`, and ends in `Finished`.
    known : Known or None
        The smallest rule that we know of: its `count`, its `source`, and the `rule` if unique.
    polynomial_space : PolynomialSpace or None
        If the integrands are polynomials: their `degree` and `space`, and whether they are `weighted` or `symmetric`.
    thinned : bool
        Whether some `Pick`s and `Iterate`s were left out to bound the memory.
    quadrature, tabulate, measure_spectra, measure_curves, recipe, stored_reading, fixed_ids
        What `gauss`, `fields`, `spectra`, `error_curves`, `problem` and `fixed` are made from on first use.
    diagnosis
        For a run that `check` made: what it found out about the rules.
    """

    diagnosis: Any = field(default=None, kw_only=True)
    _find_problem: Callable[[], Problem | None] = field(default=lambda: None, kw_only=True)
    _loaded: bool = field(default=False, kw_only=True)

    def _repr_html_(self) -> str:
        return run_html(self)

    @cached_property
    def problem(self) -> Problem | None:
        """A loaded run builds its problem again, and has none if that came from a Python function or from samples."""
        return self._find_problem()

    @cached_property
    def exactness(self) -> Exactness:
        """Measures any rule on this run's conditions, by degree or by basis function.

        Raises
        ------
        InputError
            If the run was loaded, is not on polynomials, and has no `problem` or a very large one.

        Examples
        --------
        >>> run = cecm.solve(cecm.example("lagrange", dim=1, degree=5))
        >>> run.exactness.labels[(run.exactness.errors(run.rule) > 1e-8).argmax()]
        'degree 6'
        """

        def find_problem() -> Problem:
            if self._loaded and self.basis.gauss_points * self.basis.integrands > REBUILT_ENTRIES:
                raise InputError("A saved run does not hold its basis, and this one takes long to compute again.")
            return self._required_problem()

        return Exactness(self, find_problem)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the whole run, for `load` and the dashboard.

        Parameters
        ----------
        path : str or path
            The .npz file to write. An old file stays whole if the write fails.

        Raises
        ------
        InputError
            If the file cannot be written.
        """
        from ..io.runs.saved_run import write_run

        write_run(self, path)

    def export(self, path: str | PathLike[str], step: int | None = None) -> None:
        """Write one rule, with its cells, reference coordinates and interpolation matrix.

        Parameters
        ----------
        path : str or path
            Its suffix, one of `RULE_SUFFIXES`, names the format. A folder gets Kratos's HROM files.
        step : int, optional
            An index into `steps`; by default the final rule.

        Raises
        ------
        InputError
            If there is no such step, or it has negative weights, or the file cannot be written in that format.
        """
        from ..io.rules.formats import write_rule

        _valid_step(self, step)
        shown = self if step is None else self.until(step)  # so that the total error is the step's
        write_rule(shown, shown.final, path)

    def placement(self, step: int | None = None) -> Placement:
        """One rule as a finite element code needs it, with no file between.

        Parameters
        ----------
        step : int, optional
            An index into `steps`, of one with positive weights; by default the final rule.

        Returns
        -------
        Placement
            Its `points`, `weights`, `cells`, `reference` coordinates and `interpolation` matrix; `indices` for a
            discrete rule; and `values(nodal)` and `gradients(nodal)` of fields that are given at the nodes.
        """
        return place_step(self, _valid_step(self, step))

    def refined(self, digits: int, step: int | None = None) -> RefinedRule:
        """A polynomial rule in extended precision. It keeps its symmetries and its fixed points.

        Parameters
        ----------
        digits : int
            The significant digits of each number, from 1 to 1000.
        step : int, optional
            An index into `steps`; by default the final rule.

        Returns
        -------
        RefinedRule
            Its `points` and `weights` are arrays of `Decimal`, `residual` is verified on those very digits, and
            `export(path)` writes them.

        Raises
        ------
        InputError
            If `Problem.check_digits` refuses the problem, the rule is not exact, or Newton's method stalls.

        Examples
        --------
        >>> str(cecm.solve(cecm.Problem.polynomials(cecm.domain("interval"), 3)).refined(25).points.max())
        '0.5773502691896257645091488'
        """
        rule = _valid_step(self, step).rule
        space = refinable(self.polynomial_space, digits)
        fixed = self.final.rule.points[np.isin(self.final.ids, self.fixed)]
        return refine(rule, space, space.symmetry(self.method.subgroup), digits, fixed)

    def until(self, step: int) -> "Run":
        """The run cut short at a step, whose rule becomes its rule.

        Parameters
        ----------
        step : int
            An index into `steps`; negative ones count from the end.

        Raises
        ------
        InputError
            If there is no such step, or it has negative weights.
        """
        chosen = _valid_step(self, step)
        if chosen is self.steps[-1]:
            return self
        ending = Finished(StopReason.CANCELLED, f"Cut short at {len(chosen.rule)} points.")
        if self._loaded or self.problem is None:  # building the problem again may take minutes
            ending = carried_over(self.final, self.ending, chosen, ending)
        else:
            ending = appraised(self.problem, chosen, ending)
        count = self.steps.index(chosen) + 1
        return replace(
            self, events=(*log_until(self, step).events, ending), measure_spectra=lambda: self.spectra[:count]
        )

    def branch(
        self,
        step: int,
        method: Method | Algorithm | None = None,
        *,
        remove: int | None = None,
        move: Move | None = None,
        by_hand: tuple[ArrayLike, Rule] | None = None,
    ) -> "Run":
        """A new run that shares this one's past up to a step, and goes on from there.

        Parameters
        ----------
        step : int
            An index into `steps`; negative ones count from the end.
        method : Paper or Damped, optional
            The method from there on; by default this run's, or `Damped()` where that cannot run.
        remove : int, optional
            The id of the point to try to remove first.
        move : (int, array (d,)), optional
            A point's id and its new position. The other points restore the rule, and the run ends there.
        by_hand : (array of int (m,), Rule), optional
            The ids of the points that remain, and a rule made from them elsewhere. It is checked and
            polished, and the run ends there.

        Raises
        ------
        InputError
            If there is no such step, or it has negative weights, or the run has no `problem`; or if the rule
            made `by_hand` is not exact to 1e-8, positive and inside the domain.
        """
        problem, log = self._required_problem(), log_until(self, step)
        inherited = self.method if self.method.can_run and not (self.method.is_own and remove is not None) else None
        method = checked_method(problem, method or inherited, remove=remove, move=move, by_hand=by_hand)
        events: Iterable[Event]
        if by_hand is None:
            events = trace(problem, method, start=self.steps[step], remove=remove, move=move)
        else:
            made = checked_step(problem, self.steps[step], by_hand)
            ending = moved_ending(problem, method, made, "This rule was made by hand, and checked: it is exact.")
            if method.subgroup is not None:
                note = "A rule made by hand keeps no symmetry, so this run has no `subgroup`."
                method, ending = method.changed(subgroup=None), replace(ending, notes=(*ending.notes, note))
            events = (made, ending)
        for event in events:
            log.add(event)
        return run_of(problem, method, log)

    def what_if(self, step: int, points: Iterable[int] | None = None) -> dict[int, Step | Rejected]:
        """Try to remove each point of a step, with this run's method, or with `Damped()` in place of your own.

        Parameters
        ----------
        step : int
            An index into `steps`; negative ones count from the end.
        points : iterable of int, optional
            The ids to try; by default all that are not fixed.

        Returns
        -------
        dict
            For each id, the `Step` that its removal gives, or the `Rejected`. `branch(step, remove=id)` follows one.

        Raises
        ------
        InputError
            If there is no such step or point, or the step has negative weights, or the run has no `problem`.

        Examples
        --------
        >>> run = cecm.solve(cecm.example("lagrange", dim=1, degree=3))
        >>> {type(outcome).__name__ for outcome in run.what_if(-1).values()}
        {'Rejected'}
        """
        problem, start = self._required_problem(), _valid_step(self, step)
        free = [point for point in start.ids.tolist() if point not in self.fixed_ids]
        return {
            point: try_removing(problem, self.method, start, point) for point in (free if points is None else points)
        }

    def _required_problem(self) -> Problem:
        if self.problem is None:
            raise InputError("A saved run does not hold Python functions or samples. Solve them again to steer.")
        return self.problem


def run_of(problem: Problem, method: Method, log: EventLog) -> Run:
    """The run of the events so far, of which one is a `Step`. If it has not finished, it counts as cancelled."""
    events = tuple(log.events)
    steps = [event for event in events if isinstance(event, Step)]
    last, ending = last_valid(steps), events[-1]
    if not isinstance(ending, Finished):
        # The paper's detours through negative weights are dropped; a given rule's faults stay to be seen.
        shown = steps[-1] if steps[-1].faults else last
        events, steps = events[: events.index(shown) + 1], steps[: steps.index(shown) + 1]
        events += (appraised(problem, last, Finished(StopReason.CANCELLED, "Stopped. This is the best rule so far.")),)
    events = (*events[:-1], _with_first_fault(events[-1], steps))
    first_fixed_id = len(problem.discrete_stage().step.ids)
    return Run(
        problem.title,
        problem.mesh,
        method,
        events,
        problem.integrands.quadrature,
        lambda: problem.fields,
        partial(spectra, problem, steps),
        problem.known,
        problem.recipe,
        log.thinned,
        problem.polynomial_space,
        lambda: problem.integrands.error_curves(problem.discrete_stage().basis, steps),
        problem.reading,
        tuple(range(first_fixed_id, first_fixed_id + len(problem.fixed))),
        _find_problem=lambda: problem,
    )


def _with_first_fault(ending: Any, steps: list[Step]) -> Finished:
    for index, step in enumerate(steps):
        if step.faults:
            which = "The rule" if len(steps) == 1 else f"Step {index} is the first faulty one: its rule"
            residual = f" (residual {step.residual:.1e})" * (Fault.INEXACT in step.faults)
            note = f"{which} {' and '.join(step.faults)}{residual}."
            return ending if note in ending.notes else replace(ending, notes=(note, *ending.notes))
    return ending


def log_until(run: Run, step: int) -> EventLog:
    """The past of a branch that leaves `run` at this step."""
    return EventLog(run.events[: run.events.index(_valid_step(run, step)) + 1], thinned=run.thinned)


def _valid_step(run: Run, index: int | None) -> Step:
    """The final one by default."""
    if index is None:
        index = run.steps.index(run.final)
    if not isinstance(index, Integral) or not -len(run.steps) <= index < len(run.steps):
        raise InputError(f"step must be from 0 to {len(run.steps) - 1}, not {index!r}.", "step")
    if not run.steps[index].valid:
        raise InputError(f"Step {index} has negative weights or points outside. Take the nearest one without.", "step")
    return run.steps[index]

"""From a stream of events to a `Run`."""

from collections.abc import Generator, Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..events import BasisBuilt, Event, Fault, Finished, Iterate, Pick, Progress, Rejected, Step, StopReason, drain
from ..methods.foreign import Referee
from ..methods.method import Method
from ..methods.own import Algorithm, OwnMethod
from ..problems.conclusion import appraised, measured
from ..problems.problem import Problem
from ..record import last_valid
from ..rule import Rule
from ..solver import checked_method, trace
from .checking.polish import polished
from .event_log import EventLog
from .run import Run, log_until, run_of


class Recorder:
    """Collects the events of `trace` into a `Run`.

    Parameters
    ----------
    problem : Problem
        What to integrate, and where.
    method : Paper, Damped or function, optional
        The method and its options, or your own (see `method`); by default `Damped()`.
    after : (Run, int), optional
        For a branch: the run and the index of the step that the new events follow.
    start, convention
        As in `solve`.

    Examples
    --------
    >>> problem = cecm.example("lagrange")
    >>> recorder = cecm.Recorder(problem)
    >>> for event in cecm.trace(problem):
    ...     recorder.add(event)
    >>> len(recorder.run().rule)
    4
    """

    def __init__(
        self,
        problem: Problem,
        method: Method | Algorithm | None = None,
        after: tuple[Run, int] | None = None,
        *,
        start: Rule | Sequence[Rule] | None = None,
        convention: str | None = None,
    ) -> None:
        self.problem, self.method = problem, checked_method(problem, method)
        self._log = log_until(*after) if after else EventLog()
        self._steps = [event for event in self._log.events if isinstance(event, Step)]
        self._referee: Referee | None = None  # only while events come that we did not make
        self._notes: tuple[str, ...] = ()
        if start is not None:
            rule, notes = polished(problem, start, convention)
            self._add_given(rule)
            self._referee, self._notes = None, tuple(notes)

    def add(self, event: Event | Rule) -> None:
        """Record the next event.

        Parameters
        ----------
        event
            An item of `trace`, or a `Rule` as the next step. What the solver did not make is measured anew, whatever
            error it states. A `Progress` is ignored.

        Raises
        ------
        InputError
            If a rule is empty, not finite, or of another dimension.
        """
        if isinstance(event, Progress):
            return
        if isinstance(event, BasisBuilt | Pick):  # the problem's own are filled in with the first step
            return
        discrete = self.problem.discrete_stage()
        if not self._steps and isinstance(event, Step) and _is_same_rule(event.rule, discrete.step.rule):
            self._keep(discrete.events)
        elif isinstance(event, Finished):
            if self._steps:
                is_ours = event in discrete.measured and self._referee is None
                plain = Finished(event.reason, event.message, notes=event.notes)
                ending = event if is_ours else appraised(self.problem, last_valid(self._steps), plain)
                self._keep([replace(ending, notes=self._notes + ending.notes) if self._notes else ending])
        elif (
            self._steps
            and isinstance(event, Iterate | Rejected | Step)
            and event in discrete.measured
            and not self._referee
        ):
            self._keep([event])
        else:
            self._add_given(event)

    def _add_given(self, given: object, faults: tuple[Fault, ...] | None = None) -> None:
        discrete = self.problem.discrete_stage()
        if self._referee is None:
            last = self._steps[-1] if self._steps else None
            self._referee = Referee(discrete.exact_system(self.problem.fixed), last, len(self._steps))
        for event in measured(self.problem, self._referee.events(given)):
            if isinstance(event, Step) and faults is not None:
                event = replace(event, faults=faults)
            self._keep([event] if self._steps else [discrete.basis.summary, event])

    def _keep(self, events: Iterable[Event]) -> None:
        for event in events:
            if self._log.events and isinstance(self._log.events[-1], Finished):  # the run goes on after all
                self._log.events.pop()
            self._log.add(event)
            if isinstance(event, Step):
                self._steps.append(event)

    def record(self, events: Iterable[Event] | None = None) -> Generator[Event, None, None]:
        """Pass the events on, each once it is recorded. Stop iterating to cancel.

        Parameters
        ----------
        events : iterable of events, optional
            By default the method's, from the last step that is recorded, if any.
        """
        if events is None:
            events = trace(self.problem, self.method, start=self._steps[-1] if self._steps else None)
        for event in events:
            self.add(event)
            yield event

    def run(self) -> Run | None:
        """The run so far, or None before the discrete rule. One that has not finished counts as cancelled."""
        return self.snapshot() if self._steps else None

    def snapshot(self) -> Run:
        """`run()`, for a caller that knows that a `Step` has been added."""
        return run_of(self.problem, self.method, self._log)


def _is_same_rule(first: Rule, second: Rule) -> bool:
    return np.array_equal(first.points, second.points) and np.array_equal(first.weights, second.weights)


def run_of_given(
    problem: Problem,
    rules: Sequence[Rule],
    iterates: Sequence[Sequence[Rule]] | None = None,
    faults: Sequence[tuple[Fault, ...]] | None = None,
    notes: Sequence[str] = (),
) -> Run:
    """A run whose steps are `rules`, each reached through its `iterates`.

    `faults` replace our own verdict on each, for a caller that knows to how many digits they were printed.
    """
    recorder = Recorder(problem, OwnMethod("given", {}))
    for index, rule in enumerate(rules):
        for iterate in iterates[index] if iterates else ():
            recorder._add_given(Iterate(iterate))
        recorder._add_given(rule, None if faults is None else faults[index])
    which = (
        "This is the rule that was given."
        if len(rules) == 1
        else f"These are the {len(rules):,} rules that were given."
    )
    recorder.add(Finished(StopReason.GIVEN, which, notes=tuple(notes)))
    return recorder.snapshot()


def solve(
    problem: Problem,
    method: Method | Algorithm | None = None,
    *,
    start: Rule | Sequence[Rule] | None = None,
    convention: str | None = None,
) -> Run:
    """Find an integration rule with few points and positive weights.

    Parameters
    ----------
    problem : Problem
        What to integrate, and where.
    method : Paper, Damped or function, optional
        The method and its options, or your own (see `method`); by default `Damped()`.
    start : Rule, optional
        Go on from this rule, in place of the discrete one. It is polished first, so six digits are enough.
    convention : str, optional
        How to read the table of `start`, as in `check`.

    Returns
    -------
    Run
        The result is its `rule`.

    Raises
    ------
    InputError
        If the integrands are not finite, or the problem is beyond the limits or the memory, or `start` is not
        the rounding of an exact rule.

    Examples
    --------
    >>> run = cecm.solve(cecm.Problem.polynomials(cecm.domain("interval"), 3))
    >>> np.sort(run.rule.points[:, 0]).round(5)
    array([-0.57735,  0.57735])
    """
    recorder = Recorder(problem, method, start=start, convention=convention)
    drain(recorder.record())
    return recorder.snapshot()

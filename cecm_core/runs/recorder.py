"""From a stream of events to a `Run`."""

from collections.abc import Generator, Iterable

from ..events import Event, Step, drain
from ..methods.method import Method
from ..problems.problem import Problem
from ..solver import checked_method, trace
from .event_log import EventLog
from .run import Run, log_until, run_of


class Recorder:
    """Collects the events of `trace` into a `Run`.

    Parameters
    ----------
    problem : Problem
        What to integrate, and where.
    method : Paper or Damped, optional
        The method and its options; by default `Damped()`.
    after : (Run, int), optional
        For a branch: the run and the index of the step that the new events follow.

    Examples
    --------
    >>> problem = cecm.example("lagrange")
    >>> recorder = cecm.Recorder(problem)
    >>> for event in cecm.trace(problem):
    ...     recorder.add(event)
    >>> len(recorder.run().rule)
    4
    """

    def __init__(self, problem: Problem, method: Method | None = None, after: tuple[Run, int] | None = None) -> None:
        self.problem, self.method = problem, checked_method(problem, method)
        self._log = log_until(*after) if after else EventLog()

    def add(self, event: Event) -> None:
        """Record the next event.

        Parameters
        ----------
        event
            An item of `trace`. A `Progress` is ignored.
        """
        self._log.add(event)

    def record(self, events: Iterable[Event] | None = None) -> Generator[Event, None, None]:
        """Pass the events on, each once it is recorded. Stop iterating to cancel.

        Parameters
        ----------
        events : iterable of events, optional
            By default `trace(problem, method)`.
        """
        for event in trace(self.problem, self.method) if events is None else events:
            self.add(event)
            yield event

    def run(self) -> Run | None:
        """The run so far, or None before the discrete rule. One that has not finished counts as cancelled."""
        return self.snapshot() if any(isinstance(event, Step) for event in self._log.events) else None

    def snapshot(self) -> Run:
        """`run()`, for a caller that knows that a `Step` has been added."""
        return run_of(self.problem, self.method, self._log)


def solve(problem: Problem, method: Method | None = None) -> Run:
    """Find an integration rule with few points and positive weights.

    Parameters
    ----------
    problem : Problem
        What to integrate, and where.
    method : Paper or Damped, optional
        The method and its options; by default `Damped()`.

    Returns
    -------
    Run
        The result is its `rule`.

    Raises
    ------
    InputError
        If the integrands are not finite, or the problem is beyond the limits or the memory.

    Examples
    --------
    >>> run = cecm.solve(cecm.Problem.polynomials(cecm.domain("interval"), 3))
    >>> np.sort(run.rule.points[:, 0]).round(5)
    array([-0.57735,  0.57735])
    """
    recorder = Recorder(problem, method)
    drain(recorder.record())
    return recorder.snapshot()

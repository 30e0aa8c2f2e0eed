"""A run: the recorded events, and what one can do with them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property, partial
from numbers import Integral
from os import PathLike

import numpy as np
import scipy.linalg

from ..arrays import Array, frozen
from ..blas import one_thread
from ..elimination.methods import Method
from ..errors import InputError
from ..events import Event, Finished, Step, StopReason
from ..problems.examples.table import rebuild
from ..problems.problem import Problem
from ..solver import Move, checked_method, trace
from .event_log import EventLog
from .run_data import RunData

SPECTRA_WORK = 4e9  # multiply-adds spent on the Jacobians of one run


@dataclass(frozen=True, eq=False, repr=False)
class Run(RunData):
    """The result of `solve`, `search` or `load`."""

    _find_problem: Callable[[], Problem | None] = field(default=lambda: None, kw_only=True)

    @cached_property
    def problem(self) -> Problem | None:
        """A loaded run builds its problem again, and has none if that came from a Python function or from samples."""
        return self._find_problem()

    def save(self, path: str | PathLike[str]) -> None:
        """Write the whole run, for `load` and the dashboard."""
        from ..io.runs.saved_run import write_run

        write_run(self, path)

    def export(self, path: str | PathLike[str], step: int | None = None) -> None:
        """Write the final rule, or that of `steps[step]`, in the format that the suffix names."""
        from ..io.rules.formats import write_rule

        write_rule(self, self.final if step is None else self._valid_step(step), path)

    def until(self, step: int) -> "Run":
        """The run cut short at `steps[step]`, whose rule becomes its rule."""
        chosen = self._valid_step(step)
        if chosen is self.steps[-1]:
            return self
        ending = Finished(StopReason.CANCELLED, f"Cut short at {len(chosen.rule)} points.")
        count = self.steps.index(chosen) + 1
        return replace(self, events=(*self._events_to(chosen), ending), measure_spectra=lambda: self.spectra[:count])

    def branch(
        self, step: int, method: Method | None = None, *, remove: int | None = None, move: Move | None = None
    ) -> "Run":
        """A new run that shares this one's past up to `steps[step]`, and goes on from there as `trace` describes."""
        if self.problem is None:
            raise InputError("A saved run does not hold Python functions or samples. Solve them again to steer.")
        recorder = Recorder(self.problem, method or self.method, after=(self, step))
        for event in trace(self.problem, recorder.method, start=self.steps[step], remove=remove, move=move):
            recorder.add(event)
        return recorder.snapshot()

    def _valid_step(self, index: int) -> Step:
        if not isinstance(index, Integral) or not -len(self.steps) <= index < len(self.steps):
            raise InputError(f"step must be from 0 to {len(self.steps) - 1}, not {index!r}.", "step")
        if not self.steps[index].valid:
            raise InputError(f"Step {index} has negative weights. Take the nearest one without.", "step")
        return self.steps[index]

    def _events_to(self, step: Step) -> tuple[Event, ...]:
        return self.events[: self.events.index(step) + 1]


class Recorder:
    """Collects the events of `trace` into a `Run`. `after` is the (run, step index) that a branch starts from."""

    def __init__(self, problem: Problem, method: Method | None = None, after: tuple[Run, int] | None = None) -> None:
        self.problem, self.method = problem, checked_method(problem, method)
        self._log = EventLog(after[0]._events_to(after[0]._valid_step(after[1])) if after else ())
        self._log.thinned = bool(after and after[0].thinned)

    def add(self, event: Event) -> None:
        self._log.add(event)

    def run(self) -> Run | None:
        """The run so far, or None before the discrete rule. One that has not finished counts as cancelled."""
        return self.snapshot() if any(isinstance(event, Step) for event in self._log.events) else None

    def snapshot(self) -> Run:
        events, problem = tuple(self._log.events), self.problem
        if not isinstance(events[-1], Finished):
            end = max(k for k, event in enumerate(events) if isinstance(event, Step) and event.valid)
            events = (*events[: end + 1], Finished(StopReason.CANCELLED, "Stopped. This is the best rule so far."))
        return Run(
            problem.title,
            problem.mesh,
            self.method,
            events,
            problem.integrands.quadrature,
            lambda: problem.fields,
            partial(_spectra, problem, [event for event in events if isinstance(event, Step)]),
            problem.known,
            problem.recipe,
            self._log.thinned,
            _find_problem=lambda: problem,
        )


def solve(problem: Problem, method: Method | None = None) -> Run:
    """Find a rule with few points. The default method is `Damped()`."""
    recorder = Recorder(problem, method)
    for event in trace(problem, method):
        recorder.add(event)
    return recorder.snapshot()


def load(path: str | PathLike[str]) -> Run:
    """Open what `Run.save` wrote."""
    from ..io.runs.saved_run import read_run

    record = read_run(path)
    parts = {part.name: getattr(record, part.name) for part in fields(RunData)}
    return Run(**parts, _find_problem=cache(lambda: rebuild(record.recipe, record.mesh) if record.recipe else None))


def _spectra(problem: Problem, steps: Sequence[Step]) -> tuple[Array, ...]:
    """From the last step backwards, where the rank falls and the matrices are small, until the work is spent."""
    spectra, work = [frozen([])] * len(steps), 0.0
    if problem.discrete_stage().obstacle:
        return tuple(spectra)
    system = problem.discrete_stage().exact_system()
    with one_thread(), np.errstate(all="ignore"):
        for index in reversed(range(len(steps))):
            unknowns = steps[index].rule.points.size + len(steps[index].rule)
            work += 4.0 * unknowns * system.size * min(unknowns, system.size)
            if work > SPECTRA_WORK:
                break
            jacobian = system.jacobian(system.at_step(steps[index])).reshape(unknowns, -1)
            spectra[index] = frozen(scipy.linalg.svdvals(np.nan_to_num(jacobian)))
    return tuple(spectra)

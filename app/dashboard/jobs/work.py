"""The solver's streams as the work of a job: they report progress, and keep what was found when stopped."""

import math
from collections.abc import Generator, Iterable
from contextlib import closing
from itertools import chain
from typing import Any

import cecm_core as cecm

from ..form.fields import RULE
from ..form.problems import check_size
from ..server import limits
from . import forecast
from .pool import Job, JobStatus

Events = Generator[Any, None, None]
SNAPSHOT_SECONDS = 0.5  # of work, not of waiting, so that a crowded server sends fewer


def solve(
    problem: cecm.Problem, method: cecm.Method, job: Job, *, only_if_quick: bool = False, stop_at: int | None = None
) -> cecm.Run | None:
    """With `only_if_quick`, raise `LongSolveError` as soon as the solve is predicted to be long.

    `stop_at` is the step after which to end, as if Stop had been pressed there.
    """
    check_size(problem)
    events = cecm.trace(problem, method)
    if only_if_quick:
        events = _while_quick(problem, method, events)
    if stop_at is not None:
        events = _until_step(stop_at, events)
    return _record(cecm.Recorder(problem, method), events, job)


def solve_unseen(problem: cecm.Problem, method: cecm.Method, job: Job, seconds: float) -> cecm.Run | None:
    """Publish nothing on the way.

    None if the job is stopped first, or the solve takes over `seconds` of work.
    """
    check_size(problem)
    recorder, deadline = cecm.Recorder(problem, method), job.worked + seconds
    with closing(recorder.record()) as events:
        for _ in events:
            if not job.proceed() or job.worked > deadline:
                return None
    return recorder.run()


def _while_quick(problem: cecm.Problem, method: cecm.Method, events: Events) -> Events:
    forecast.require_quick_basis(problem)
    with closing(events):
        for event in events:
            if isinstance(event, cecm.BasisBuilt):
                forecast.require_quick_elimination(event.functions, problem.mesh.dim, method)
            yield event


def _until_step(last: int, events: Events) -> Events:
    steps = 0
    with closing(events):
        for event in events:
            yield event
            steps += isinstance(event, cecm.Step)
            if steps > last:
                return


def branch(run: cecm.Run, step: int, method: cecm.Method, job: Job, **steering: Any) -> cecm.Run | None:
    """Go on from a step of `run`. `steering` is `remove` or `move`, as for `cecm.trace`."""
    problem = problem_of(run)
    events = cecm.trace(problem, method, start=run.steps[step], **steering)
    return _record(cecm.Recorder(problem, method, after=(run, step)), events, job)


def attempting(problem: cecm.Problem, start: cecm.Step, method: cecm.Method, point: int) -> Events:
    """The events behind `Run.what_if`: one attempt to remove a point, up to its `Step` or its `Rejected`."""
    with closing(cecm.trace(problem, method, start=start, remove=point)) as events:
        for event in events:
            if isinstance(event, cecm.Finished):
                return
            yield event
            if (
                event.stage != "fixed"
                if isinstance(event, cecm.Step)
                else isinstance(event, cecm.Rejected) and event.targets
            ):
                return


def attempt(run: cecm.Run, step: int, method: cecm.Method, point: int, job: Job) -> cecm.Run | None:
    """A branch that ends with its first attempt."""
    problem = problem_of(run)
    ending = cecm.Finished(cecm.StopReason.CANCELLED, f"Only the attempt on point {point} was made.")
    events = chain(attempting(problem, run.steps[step], method, point), [ending])
    return _record(cecm.Recorder(problem, method, after=(run, step)), events, job, publish=False)


def check(problem: cecm.Problem, rules: list[cecm.Rule], convention: str | None, *, only_if_quick: bool) -> cecm.Run:
    check_size(problem)
    if only_if_quick:
        forecast.require_quick_basis(problem)
    problem.conditions  # noqa: B018  (what is wrong with the problem must not be blamed on the rule)
    try:
        return cecm.check(problem, rules, convention=convention)
    except cecm.InputError as error:
        error.option = error.option or RULE
        raise


def polish(run: cecm.Run, rule: cecm.Rule, convention: str | None, method: cecm.Method, job: Job) -> cecm.Run | None:
    return _record(cecm.Recorder(problem_of(run), method, start=rule, convention=convention), None, job)


def search(problem: cecm.Problem, seconds: float, method: cecm.Method, job: Job) -> cecm.Run | None:
    check_size(problem)
    best = None
    with closing(cecm.searching(problem, seconds, method, workers=limits.SEARCH_WORKERS)) as news:
        for item in news:
            if isinstance(item, cecm.Run):
                job.publish(best := item)
            else:
                job.progress = _status(item)
            if not job.proceed():
                break
    return best


def problem_of(run: cecm.Run) -> cecm.Problem:
    if run.problem is None:
        raise cecm.InputError("This saved run does not hold its integrands, so it can be played but not solved again.")
    check_size(run.problem)
    return run.problem


def _record(recorder: cecm.Recorder, events: Iterable[Any] | None, job: Job, publish: bool = True) -> cecm.Run | None:
    """The first step is published at once, and later ones from time to time."""
    published, news, points = -math.inf, False, 0
    with closing(_keeping_steps(recorder, events)) as recorded:
        for event in recorded:
            if isinstance(event, cecm.Step):
                news, points = publish, len(event.rule)
            job.progress = _status(event, points) or job.progress
            if news and job.worked - published > SNAPSHOT_SECONDS and (run := recorder.run()):
                job.publish(run)
                published, news = job.worked, False
            if not job.proceed():
                break
    return recorder.run()


def _keeping_steps(recorder: cecm.Recorder, events: Iterable[Any] | None) -> Events:
    """Where the user's own method yields nonsense, its run ends as it does on an exception."""
    try:
        yield from recorder.record(events)
    except cecm.InputError as error:
        if not (recorder.method.is_own and error.option == "method" and recorder.run()):
            raise
        recorder.add(cecm.Finished(cecm.StopReason.FAILED, str(error)))


def outcome(job: Job, run: cecm.Run | None, seconds: float, what: str = "") -> str:
    """The line that says how a job ended. `what` was done, if it made a branch."""
    ending = f"Stopped at the limit of {limits.MAX_JOB_SECONDS} s" if job.out_of_time else "Stopped"
    if run is None:
        return f"{ending} before there was a rule."
    seed = run.method.seed
    found = f"{len(run.rule)} point{'s' * (len(run.rule) > 1)}" + (f", seed {seed}" if seed is not None else "")
    if run.stop_reason == cecm.StopReason.FAILED:
        return f"The method failed: kept {found}."
    if job.stopped or job.out_of_time or (run.stop_reason == cecm.StopReason.CANCELLED and not what):
        return f"{ending}: kept {found}."
    what = what if run.first_fault is None else f"step {run.first_fault} is faulty"
    return f"Finished in {seconds:.1f} s: {found}{f' ({what})' if what else ''}."


def _status(event: Any, points: int = 0) -> Any:
    match event:
        case cecm.Progress(message, fraction, rank):
            return JobStatus(message if not rank else f"{message}: rank {rank} so far", fraction)
        case cecm.Pick():
            return JobStatus(f"Picking Gauss points: {len(event.rule)} so far")
        case cecm.Iterate() if points:
            return JobStatus(f"Removing points: {points} left, attempt {event.trial}")
        case cecm.Step():
            return JobStatus(f"Removing points: {points} left")
    return None

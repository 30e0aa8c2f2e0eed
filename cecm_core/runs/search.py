"""A search: seeded restarts of the damped method, of which the best is kept."""

import time
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace

from ..elimination.methods import Damped
from ..elimination.system import System
from ..errors import InputError, real_number, whole_number
from ..events import Event, Progress, Step
from ..limits import MAX_SEARCH_SECONDS, RECORDED_BYTES
from ..problems.problem import Problem
from ..solver import checked_method, conclude, eliminate, trace
from .event_log import EventLog
from .run import Recorder, Run

HEARTBEAT = 0.2
SHIFT_SECONDS = 1.0  # a worker reports back after this long, once its current restart has ended
SEEDS_PER_SHIFT = 1000


@dataclass(frozen=True)
class _Report:
    restarts: int
    count: int
    seed: int | None
    events: list[Event]


def search(
    problem: Problem,
    seconds: float,
    method: Damped | None = None,
    *,
    executor: Executor | None = None,
    workers: int | None = None,
    goal: int | None = None,
) -> Run:
    """The best of `method`'s own run and `seconds` of seeded restarts. `solve(problem, run.method)` repeats it.

    The restarts run in `executor`, or else in processes of their own, `workers` at a time (by default one per core).
    Reaching `goal` points ends the search early, and so does Ctrl-C.
    """
    best = None
    with closing(searching(problem, seconds, method, executor=executor, workers=workers, goal=goal)) as updates:
        try:
            for update in updates:
                best = update if isinstance(update, Run) else best
        except KeyboardInterrupt:
            if best is None:
                raise
    assert best is not None
    return best


def searching(
    problem: Problem,
    seconds: float,
    method: Damped | None = None,
    *,
    executor: Executor | None = None,
    workers: int | None = None,
    goal: int | None = None,
) -> Generator[Progress | Run, None, None]:
    """`search` as a stream of heartbeats and of ever better runs. Close it to stop."""
    from loky import cpu_count

    damped = checked_method(problem, method)
    if not isinstance(damped, Damped):
        raise InputError("A search restarts the damped method; the paper's method has no seed.", "method")
    seconds = real_number("seconds", seconds, 0, MAX_SEARCH_SECONDS)
    workers = cpu_count() if workers is None else whole_number("workers", workers, 1, 10_000)
    return _search(
        problem, seconds, damped, executor, workers, 1 if goal is None else whole_number("goal", goal, 1, 10**6)
    )


def _search(
    problem: Problem, seconds: float, method: Damped, executor: Executor | None, workers: int, goal: int
) -> Generator[Progress | Run, None, None]:
    # The restarts compete on the exact rule, and only the winner spends the error budget.
    exact = replace(method, target_error=None, max_points=None)
    best = yield from _record(problem, exact, trace(problem, exact), 0)
    if problem.discrete_stage().obstacle:
        return
    with ExitStack() as stack:
        if executor is None and seconds and len(best.rule) > goal:
            from loky import ProcessPoolExecutor

            executor = pool = ProcessPoolExecutor(workers)
            stack.callback(pool.shutdown, kill_workers=True)
        if executor is not None:
            best = yield from _restart(problem, best, exact, seconds, executor, workers, goal)
    if exact != method:
        winner = replace(method, seed=getattr(best.method, "seed", None))
        found = best.events[best.events.index(best.steps[0]) + 1 : -1]
        yield from _replay(problem, winner, found, len(best.rule))


def _restart(
    problem: Problem, best: Run, method: Damped, seconds: float, executor: Executor, workers: int, goal: int
) -> Generator[Progress | Run, None, Run]:
    discrete, deadline = problem.discrete_stage(), time.monotonic() + seconds
    system, seed, restarts = discrete.exact_system(), (method.seed or 0) + 1, 0
    pending: set[Future[_Report]] = set()
    try:
        while (left := deadline - time.monotonic()) > 0 and len(best.rule) > goal:
            while len(pending) < workers:
                shift = replace(method, seed=seed)
                pending.add(executor.submit(_work_shift, system, discrete.step, shift, len(best.rule), left))
                seed += SEEDS_PER_SHIFT
            done, pending = wait(pending, min(HEARTBEAT, left), FIRST_COMPLETED)
            for report in (future.result() for future in done):
                restarts += report.restarts
                if report.count < len(best.rule):
                    best = yield from _replay(problem, replace(method, seed=report.seed), report.events, report.count)
            yield Progress(f"Searching: {len(best.rule)} points after {restarts} restarts", 1 - left / seconds)
    finally:
        for future in pending:
            future.cancel()
    return best


def _work_shift(system: System, start: Step, method: Damped, to_beat: int, seconds: float) -> _Report:
    """Run consecutive seeds until one beats `to_beat`, the shift is over, or the search's `seconds` are."""
    began, first = time.monotonic(), method.seed or 0
    for restarts in range(1, SEEDS_PER_SHIFT + 1):
        seed, count = first + restarts - 1, len(start.rule)
        log = EventLog(allowance=3 * RECORDED_BYTES)  # a looser bound, so that the run does its own thinning
        for event in eliminate(system.fresh(), start, replace(method, seed=seed)):
            if time.monotonic() - began > seconds:
                return _Report(restarts - 1, to_beat, None, [])
            log.add(event)
            count = len(event.rule) if isinstance(event, Step) else count
        if count < to_beat:
            return _Report(restarts, count, seed, log.events)
        if time.monotonic() - began > SHIFT_SECONDS:
            break
    return _Report(restarts, to_beat, None, [])


def _replay(
    problem: Problem, method: Damped, exact: Iterable[Event], count: int
) -> Generator[Progress | Run, None, Run]:
    discrete = problem.discrete_stage()
    rest = conclude(problem, discrete, method, discrete.step, exact)
    return (yield from _record(problem, method, (event for part in (discrete.events, rest) for event in part), count))


def _record(
    problem: Problem, method: Damped, events: Iterable[Event], to_beat: int
) -> Generator[Progress | Run, None, Run]:
    """Yield the run at its end, and on the way whenever it is the best so far, so that stopping keeps something."""
    recorder, beat = Recorder(problem, method), time.monotonic()
    for event in events:
        recorder.add(event)
        if isinstance(event, Progress):
            yield event
        elif isinstance(event, Step) and not 0 < to_beat <= len(event.rule):
            yield recorder.snapshot()
        elif time.monotonic() - beat > HEARTBEAT:
            beat = time.monotonic()
            yield Progress("Removing points")
    run = recorder.snapshot()
    yield run
    return run

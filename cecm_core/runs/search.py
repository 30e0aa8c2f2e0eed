"""A search: restarts of the damped method with other seeds and symmetries, of which the best is kept."""

import math
import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import ExitStack, closing
from dataclasses import dataclass

from ..errors import real_number, whole_number
from ..events import Event, Progress, Step
from ..methods.method import Method
from ..methods.orbits.symmetry import Symmetry
from ..methods.system import System
from ..problems.conclusion import conclude
from ..problems.constraints import combines
from ..problems.problem import Problem
from ..problems.requirements import constraints_of, exact_system, options_in_use
from ..solver import checked_method, eliminate, trace
from ..support.blas import with_threads_for
from ..support.limits import MAX_SEARCH_SECONDS, RECORDED_BYTES
from .event_log import EventLog
from .recorder import Recorder
from .run import Run
from .strategies import Portfolio, Strategy

HEARTBEAT = 0.2  # seconds between signs of life
SHORTEST_BATCH, LONGEST_BATCH = 0.2, 1.0  # seconds after which a worker starts no further restart, and reports
SEEDS_PER_BATCH = 1000  # more than a batch can use, so that no two share a seed


@dataclass(frozen=True)
class _Batch:
    """A worker's task: restarts from `method.seed` on, until one has fewer points than `to_beat`.

    None starts after `seconds`, and one that is under way is dropped after `seconds_left`.
    """

    system: System
    symmetry: Symmetry | None
    start: Step
    method: Method
    to_beat: int
    seconds: float
    seconds_left: float


@dataclass(frozen=True)
class _Report:
    """`count` is the fewest points of any restart. A winner comes with its method and its events."""

    restarts: int
    cpu_seconds: float
    count: int | None
    winner: Method | None
    events: list[Event]


def search(
    problem: Problem,
    seconds: float,
    method: Method | None = None,
    *,
    executor: Executor | None = None,
    workers: int | None = None,
    goal: int | None = None,
    progress: Callable[[Progress | Run], object] | None = None,
) -> Run:
    """The smallest rule among the method's own run and many restarts.

    The restarts have other seeds. For polynomials on a shape with symmetries they also try the subgroups of its
    group, since the smallest rules often have a partial symmetry. Ctrl-C ends the search, and keeps the best so far.

    Parameters
    ----------
    problem : Problem
        What to integrate, and where.
    seconds : float
        How long to restart for, after the method's own run.
    method : Damped, optional
        The options of every run. If it names a `subgroup`, no other is tried. Only the winner spends an error budget.
    executor : concurrent.futures.Executor, optional
        Where the restarts run; by default in processes of their own.
    workers : int, optional
        The number of restarts at a time; by default one for each core.
    goal : int, optional
        Stop as soon as a rule has no more points than this.
    progress : callable, optional
        It is called with each item of `searching`.

    Returns
    -------
    Run
        Its `method` holds the winning seed and subgroup, so `solve(problem, run.method)` repeats it.

    Raises
    ------
    InputError
        If the method is `Paper`, which has no seed, or a number is outside its range.

    Examples
    --------
    >>> len(cecm.search(cecm.example("polynomials", domain="triangle", degree=5), 10, goal=7).rule)
    7
    """
    best = None
    with closing(searching(problem, seconds, method, executor=executor, workers=workers, goal=goal)) as updates:
        try:
            for update in updates:
                best = update if isinstance(update, Run) else best
                if progress is not None:
                    progress(update)
        except KeyboardInterrupt:
            if best is None:
                raise
    assert best is not None
    return best


def searching(
    problem: Problem,
    seconds: float,
    method: Method | None = None,
    *,
    executor: Executor | None = None,
    workers: int | None = None,
    goal: int | None = None,
) -> Generator[Progress | Run, None, None]:
    """`search` as a stream. Close it to stop.

    Parameters
    ----------
    problem, seconds, method, executor, workers, goal
        As in `search`.

    Returns
    -------
    generator of Progress and Run
        A `Progress` several times a second, and a `Run` whenever there is a better one. The last `Run` is the result.
    """
    from loky import cpu_count

    chosen = checked_method(problem, method, search=seconds)
    seconds = real_number("seconds", seconds, 0, MAX_SEARCH_SECONDS)
    workers = cpu_count() if workers is None else whole_number("workers", workers, 1, 10_000)
    goal = 1 if goal is None else whole_number("goal", goal, 1, 10**6)
    return with_threads_for(0, _search(problem, seconds, chosen, executor, workers, goal))  # as a seed's own run


def _search(
    problem: Problem, seconds: float, method: Method, executor: Executor | None, workers: int, goal: int
) -> Generator[Progress | Run, None, None]:
    # The restarts compete on the exact rule, and only the winner spends the error budget.
    exact = method.changed(target_error=None, max_points=None)
    best = yield from _record(problem, exact, trace(problem, exact), to_beat=math.inf)
    if problem.discrete_stage().obstacle:  # no point can move, so restarts would all be the same
        if exact != method:
            yield from _record(problem, method, trace(problem, method), to_beat=0)
        return
    goal = max(goal, best.lower_bound or 1)
    with ExitStack() as stack:
        if executor is None and seconds and len(best.rule) > goal:
            from loky import ProcessPoolExecutor

            executor = pool = ProcessPoolExecutor(workers)
            stack.callback(pool.shutdown, kill_workers=True)
        if executor is not None:
            best = yield from _restart(problem, best, exact, seconds, executor, workers, goal)
    if exact != method:
        winner = method.changed(seed=best.method.seed, subgroup=best.method.subgroup)
        eliminations = best.events[best.events.index(best.steps[0]) + 1 : -1]
        yield from _replay(problem, winner, eliminations, len(best.rule))


def _portfolio(problem: Problem, method: Method, first: Run) -> Portfolio:
    space, own = problem.polynomial_space, Strategy(constraints_of(problem, method).symmetry, count=len(first.rule))
    is_open = own.symmetry is None and combines("subgroup", options_in_use(problem, method))
    subgroups = space.subgroups() if space is not None and is_open else []
    return Portfolio(own, subgroups, math.ceil(first.basis.functions / (1 + problem.mesh.dim)))


def _restart(
    problem: Problem, best: Run, method: Method, seconds: float, executor: Executor, workers: int, goal: int
) -> Generator[Progress | Run, None, Run]:
    """Keep `workers` batches under way until the time is up, and return the best run."""
    discrete, deadline = problem.discrete_stage(), time.monotonic() + seconds
    system, portfolio = exact_system(problem), _portfolio(problem, method, best)
    seed = (method.seed or 0) + 1
    pending: dict[Future[_Report], Strategy] = {}
    try:
        while (left := deadline - time.monotonic()) > 0 and len(best.rule) > goal:
            while len(pending) < workers:
                strategy = portfolio.choose(len(best.rule), list(pending.values()))
                symmetry, length = strategy.symmetry, min(max(strategy.seconds, SHORTEST_BATCH), LONGEST_BATCH)
                first = method.changed(seed=seed, subgroup=None if symmetry is None else symmetry.subgroup)
                batch = _Batch(system, symmetry, discrete.step, first, len(best.rule), length, left)
                pending[executor.submit(_run_batch, batch)] = strategy
                seed += SEEDS_PER_BATCH
            for future in wait(pending, min(HEARTBEAT, left), FIRST_COMPLETED).done:
                report = future.result()
                pending.pop(future).record(report.restarts, report.cpu_seconds, report.count)
                if report.winner is not None and report.count is not None and report.count < len(best.rule):
                    best = yield from _replay(problem, report.winner, report.events, report.count)
            yield Progress(
                f"Searching: {len(best.rule)} points after {portfolio.restarts} restarts", 1 - left / seconds
            )
    finally:
        for future in pending:
            future.cancel()
    return best


def _run_batch(batch: _Batch) -> _Report:
    began, cpu_began = time.monotonic(), time.thread_time()
    counts: list[int] = []

    def report(winner: Method | None = None, events: Iterable[Event] = ()) -> _Report:
        return _Report(len(counts), time.thread_time() - cpu_began, min(counts, default=None), winner, list(events))

    while len(counts) < SEEDS_PER_BATCH and (not counts or time.monotonic() - began < batch.seconds):
        method = batch.method.changed(seed=(batch.method.seed or 0) + len(counts))
        count = len(batch.start.rule)
        log = EventLog(allowance=3 * RECORDED_BYTES)  # a looser bound, so that the run does its own thinning
        for event in eliminate(method, batch.system, batch.start, None, batch.symmetry):
            if time.monotonic() - began > batch.seconds_left:
                return report()
            log.add(event)
            if isinstance(event, Step):
                count = len(event.rule)
        counts.append(count)
        if count < batch.to_beat:
            return report(method, log.events)
    return report()


def _replay(
    problem: Problem, method: Method, exact: Iterable[Event], count: int
) -> Generator[Progress | Run, None, Run]:
    """The whole run around a worker's `exact` events, which end on `count` points."""
    discrete = problem.discrete_stage()
    rest = conclude(problem, method, discrete.step, exact)
    events = (event for part in (discrete.events, rest) for event in part)
    return (yield from _record(problem, method, events, count))


def _record(
    problem: Problem, method: Method, events: Iterable[Event], to_beat: float
) -> Generator[Progress | Run, None, Run]:
    """Yield the run at its end, and on the way whenever it is the best so far, so that stopping keeps something."""
    recorder, last_sign = Recorder(problem, method), time.monotonic()
    for event in recorder.record(events):
        if isinstance(event, Progress):
            yield event
        elif isinstance(event, Step) and len(event.rule) < to_beat:
            yield recorder.snapshot()
        elif time.monotonic() - last_sign > HEARTBEAT:
            last_sign = time.monotonic()
            yield Progress("Removing points")
    run = recorder.snapshot()
    yield run
    return run

"""Box 1 from end to end, as one lazy stream of events."""

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import replace
from functools import partial
from importlib import import_module
from math import isnan

import numpy as np

from .endings import ending_of
from .errors import InputError
from .events import Event, Finished, Rejected, Step, StopReason
from .methods.budget.spend import spend_budget
from .methods.damped.removal import sparsify_damped
from .methods.fixed import insert_fixed_points
from .methods.orbits.stream import drag_orbit, eliminate_orbits
from .methods.orbits.symmetry import Symmetry
from .methods.paper import sparsify_in_two_stages
from .methods.steering import drag
from .methods.system import State, System
from .methods.table import Damped, Method, Paper
from .problems.branching import Move, checked_steering
from .problems.charted import Workspace
from .problems.discrete_stage import DiscreteStage
from .problems.polynomial_space import symmetry_of
from .problems.problem import Problem
from .support.arrays import Array
from .support.blas import with_threads_for

REJECTIONS_BEFORE_BUDGET = 2  # in a row
RELOCATION_SITES = 1000  # Gauss points to which an error budget may move a point in one jump

_ELIMINATIONS: dict[str, Callable[..., Iterator[Event]]] = {
    Paper.name: sparsify_in_two_stages,
    Damped.name: sparsify_damped,
}


def trace(
    problem: Problem,
    method: Method | None = None,
    *,
    start: Step | None = None,
    remove: int | None = None,
    move: Move | None = None,
) -> Generator[Event, None, None]:
    """Every event of a run, computed as it is read. Stop iterating to cancel.

    Parameters
    ----------
    problem : Problem
        What to integrate, and where.
    method : Paper or Damped, optional
        The method and its options; by default `Damped()`.
    start : Step, optional
        A step of an earlier run of this problem. The stream then holds only what comes after it.
    remove : int, optional
        The id of the point to try to remove first.
    move : (int, array (d,)), optional
        A point's id and its new position. The other points restore the rule, and the run ends there.

    Returns
    -------
    generator of events
        `BasisBuilt`, `Pick`, `Step`, `Iterate`, `Rejected` and `Progress` objects, and last a `Finished`.

    Raises
    ------
    InputError
        If `remove` or `move` comes without `start` or names no point of it, or `start` has negative weights.
    """
    method = checked_method(problem, method)
    if start is None and (remove is not None or move is not None):
        raise InputError("`remove` and `move` need the step to `start` from.", "start")
    drag_to = None if start is None else checked_steering(problem, start, remove, move)
    events = _events(problem, method, start, remove, drag_to)
    return with_threads_for(0, events) if _is_seeded(method) else events


def sparsify(problem: Problem, method: Method | None = None) -> Iterator[Step]:
    """The rules on the way down, computed as they are read.

    Parameters
    ----------
    problem : Problem
        What to integrate, and where.
    method : Paper or Damped, optional
        The method and its options; by default `Damped()`.

    Returns
    -------
    iterator of Step
        The discrete rule comes first, and the final rule last.

    Examples
    --------
    >>> [len(step.rule) for step in cecm.sparsify(cecm.example("lagrange", dim=1, degree=5), cecm.Paper())]
    [6, 5, 4, 3]
    """
    return (event for event in trace(problem, method) if isinstance(event, Step))


def checked_method(problem: Problem, method: Method | None) -> Method:
    if not isinstance(problem, Problem):
        raise InputError(f"`problem` must be a Problem, not {type(problem).__name__}.", "problem")
    if not isinstance(method, Method | None):
        raise InputError(f"`method` must be cecm.Paper() or cecm.Damped(), not {method!r}.", "method")
    if isinstance(method, Damped) and len(problem.fixed) > (method.max_points or np.inf):
        raise InputError(f"max_points is {method.max_points}, but {len(problem.fixed)} points are fixed.", "max_points")
    symmetry_of(problem.polynomial_space, method or Damped())  # refuses what would break the symmetries
    return method or Damped()


def eliminate(
    system: System, start: Step, method: Method, first: int | None = None, symmetry: Symmetry | None = None
) -> Iterator[Event]:
    """The method's exact steps after `start`, without their errors. It needs no `Problem`, so a worker can run it."""
    if symmetry is not None and isinstance(method, Damped):
        return with_threads_for(0, _without_warnings(eliminate_orbits(symmetry, start, method, first)))

    space = Workspace(system, start)
    system, start = space.system, space.start

    def events() -> Iterator[Event]:
        state: State | None = system.at_step(start)
        if system.lacks_fixed_points(start.ids):
            state = yield from insert_fixed_points(system, system.at_step(start), method.newton_tol)
        if state is None:
            return
        stream = _ELIMINATIONS[method.name](system, state, method, first)
        for name, option in method.options.items():
            if option.stage and (value := getattr(method, name)) is not None:
                stream = import_module(f".methods.{option.stage}", __package__).apply(stream, system, value)
        yield from stream

    return with_threads_for(0 if _is_seeded(method) else system.size**3, _without_warnings(space.outward(events())))


def _is_seeded(method: Method) -> bool:
    """A seed must give the same run in a search's worker and with any number of BLAS threads, so it gets one."""
    return isinstance(method, Damped) and method.seed is not None


def conclude(
    problem: Problem, discrete: DiscreteStage, method: Method, start: Step, exact: Iterable[Event]
) -> Iterator[Event]:
    """Measure the `exact` steps, spend any error budget, let the integrands review it all, and say why the run ends."""
    integrands, last, rejections = problem.integrands, start, list[Rejected]()
    proposals = () if discrete.obstacle else _with_budget(problem, discrete, method, start, exact)
    system = discrete.lossy_system()
    reviewed = integrands.review(discrete.basis, system, method, start, proposals)
    for event in with_threads_for(system.size**3, iter(reviewed)):
        if isinstance(event, Step):
            # A correction follows the attempts that ended the elimination, which the last message counts.
            last, rejections = event, rejections if event.stage == "corrected" else []
        elif isinstance(event, Rejected):
            rejections.append(event)
        yield event

    ending = ending_of(problem, method, last, rejections)
    yield integrands.appraise(discrete.basis, last.rule, ending)


def _with_budget(
    problem: Problem, discrete: DiscreteStage, method: Method, last: Step, exact: Iterable[Event]
) -> Iterator[Event]:
    """The `exact` steps after `last` with their errors, and then those of an error budget."""
    error_of, rejections = partial(problem.integrands.error, discrete.basis), 0
    for event in exact:
        if isinstance(event, Step):
            event = last = replace(event, error=error_of(event.rule)) if isnan(event.error) else event
            rejections = 0
        yield event
        rejections += isinstance(event, Rejected)
        if rejections == REJECTIONS_BEFORE_BUDGET and _budget_goes_further(discrete, method, last):
            break
    if discrete.exact_system().lacks_fixed_points(last.ids):
        return
    if isinstance(method, Damped) and (method.target_error or len(last.rule) > (method.max_points or np.inf)):
        space, gauss = Workspace(discrete.lossy_system(), last), problem.gauss.points
        sample = np.random.default_rng(0).choice(gauss, min(len(gauss), RELOCATION_SITES), replace=False)
        sites = np.vstack([discrete.step.rule.points, sample])
        spent = spend_budget(space.system, space.start, space.sites(sites), method, lambda r: error_of(space.rule(r)))
        yield from with_threads_for(space.system.size**3, _without_warnings(space.outward(spent)))


def _budget_goes_further(discrete: DiscreteStage, method: Method, last: Step) -> bool:
    """Whether the budget will pass the counts just below `last` anyway, so that exact rules there gain nothing.

    That takes a truncated basis: its weakest modes cost points, and add little to the error.
    """
    modes = discrete.basis.modes
    if not isinstance(method, Damped) or modes.rank == len(modes.singular_values):
        return False
    # An exact rule needs as many unknowns as conditions.
    out_of_reach = max(0.7 * len(last.rule), modes.rank / (1 + last.rule.points.shape[1]))
    return (method.target_error or 0.0) > 3 * last.error > 0 or (method.max_points or np.inf) < out_of_reach


def _events(
    problem: Problem, method: Method, start: Step | None, remove: int | None, move: tuple[int, Array] | None
) -> Generator[Event, None, None]:
    discrete = (yield from problem.trace_discrete_stage()) if start is None else problem.discrete_stage()
    start = start or discrete.step
    if discrete.obstacle:
        yield from conclude(problem, discrete, method, start, ())
    elif move is not None:
        yield from _dragged(problem, discrete, method, start, *move)
    else:
        exact = eliminate(discrete.exact_system(), start, method, remove, symmetry_of(problem.polynomial_space, method))
        yield from conclude(problem, discrete, method, start, exact)


def _dragged(
    problem: Problem, discrete: DiscreteStage, method: Method, last: Step, point_id: int, position: Array
) -> Iterator[Event]:
    space = Workspace(discrete.exact_system(), last, targets=position[None])
    message = f"Point {point_id} was moved, and the others restored the rule."
    if problem.symmetric and (symmetry := symmetry_of(problem.polynomial_space, method)):
        events = drag_orbit(symmetry, last, point_id, position, method.newton_tol)
    else:
        state = space.system.at_step(space.start)
        events = drag(space.system, state, point_id, space.inward(position), method.newton_tol)
    for event in with_threads_for(0, _without_warnings(space.outward(events))):
        if isinstance(event, Step):
            event = last = replace(event, error=problem.integrands.error(discrete.basis, event.rule))
        elif isinstance(event, Rejected):
            message = (
                f"No exact rule was found with point {point_id} there ({event.reason}). "
                "Try a shorter move inside the domain, or an earlier step, where more points can make up for it."
            )
        yield event
    yield problem.integrands.appraise(discrete.basis, last.rule, Finished(StopReason.MOVED, message))


def _without_warnings(events: Iterator[Event]) -> Iterator[Event]:
    """A trial step may overflow or land on a singularity. It is then rejected, which needs no warning."""
    while True:
        with np.errstate(all="ignore"):
            event = next(events, None)
        if event is None:
            return
        yield event

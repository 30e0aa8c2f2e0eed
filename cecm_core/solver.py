"""Box 1 of the paper, as one lazy stream of events. `_box_1` follows its steps."""

from collections.abc import Generator, Iterator

from .errors import InputError
from .events import Event, Step
from .methods import own
from .methods.method import Method
from .methods.orbits.symmetry import Symmetry
from .methods.own import Algorithm
from .methods.system import System
from .methods.table import Damped
from .problems.branching import Move, checked_steering, dragged
from .problems.conclusion import conclude, without_warnings
from .problems.constraints import given
from .problems.problem import Problem
from .problems.requirements import constraints_of, exact_system
from .support.blas import with_threads_for


def _box_1(problem: Problem, method: Method, start: Step | None, first: int | None) -> Generator[Event, None, None]:
    # Step 1, the Gauss points and weights of the mesh, was done when the problem was made.
    # Steps 2 to 6: the weighted SVD of the integrands, the basis, and the DECM. A branch has seen them already.
    discrete = (yield from problem.trace_discrete_stage()) if start is None else problem.discrete_stage()
    start, constraints = start or discrete.step, constraints_of(problem, method)
    # Step 7, the sparsification: weights are driven to zero while the other points move.
    exact = () if discrete.obstacle else eliminate(method, exact_system(problem), start, first, constraints.symmetry)
    # Beyond the paper: the error of each step, any budget, and why the run ended.
    yield from conclude(problem, method, start, exact)


def eliminate(
    method: Method, system: System, start: Step, first: int | None, symmetry: Symmetry | None
) -> Iterator[Event]:
    """Step 7 alone. It needs no `Problem`, so a search's worker can run it."""
    work = system.size**3 if method.seed is None and symmetry is None else 0  # see `trace`
    return with_threads_for(work, without_warnings(method.eliminate(system, start, first, symmetry)))


def trace(
    problem: Problem,
    method: Method | Algorithm | None = None,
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
    method : Paper, Damped or function, optional
        The method and its options, or your own (see `method`); by default `Damped()`.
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
    method = checked_method(problem, method, remove=remove, move=move)
    if start is None and (remove is not None or move is not None):
        raise InputError("`remove` and `move` need the step to `start` from.", "start")
    target = None if start is None else checked_steering(problem, method, start, remove, move)
    if start is not None and target is not None and not problem.discrete_stage().obstacle:
        return with_threads_for(0, dragged(problem, method, start, *target))
    events = _box_1(problem, method, start, remove)
    # A seed must give the same run in a search's worker and with any number of BLAS threads, so it gets one.
    return events if method.seed is None else with_threads_for(0, events)


def sparsify(problem: Problem, method: Method | Algorithm | None = None) -> Iterator[Step]:
    """The rules on the way down, computed as they are read.

    Parameters
    ----------
    problem, method
        As in `trace`.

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


def checked_method(problem: Problem, method: Method | Algorithm | None, **steering: object) -> Method:
    """The method to run, once it is known to go with the problem and with the `steering` of a branch."""
    if not isinstance(problem, Problem):
        raise InputError(f"`problem` must be a Problem, not {type(problem).__name__}.", "problem")
    if callable(method) and not isinstance(method, type):
        method = own.method(method)
    if not isinstance(method, Method | None):
        raise InputError(f"`method` must be cecm.Paper(), cecm.Damped() or a function, not {method!r}.", "method")
    method = method or Damped()
    constraints_of(problem, method, given(**steering))
    return method

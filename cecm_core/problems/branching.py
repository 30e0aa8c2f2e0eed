"""A branch: the checks on where it starts and on the point that it is to remove or move, and the move itself."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..events import Event, Finished, Rejected, Step, StopReason
from ..methods.method import Method
from ..methods.orbits.stream import drag_orbit
from ..methods.steering import drag
from ..support.arrays import Array
from .conclusion import appraised, measured, without_warnings
from .problem import Problem
from .requirements import constraints_of

Move = tuple[int, ArrayLike]


def checked_steering(
    problem: Problem, method: Method, start: Step, remove: int | None, move: Move | None
) -> tuple[int, Array] | None:
    """Refuse what cannot be done from `start`. Returns `move` with its position as an array."""
    dim = problem.mesh.dim
    if (
        not isinstance(start, Step)
        or start.rule.points.shape[1] != dim
        or not (start.faults or problem.mesh.contains(start.rule.points).all())
    ):
        raise InputError("`start` must be a step of a run of this problem.", "start")
    if not start.valid:
        raise InputError(
            "This step has negative weights or points outside. Go on from the nearest one without.", "start"
        )
    symmetry = constraints_of(problem, method).symmetry
    if symmetry is not None and symmetry.orbits_of(start.rule) is None:
        if problem.symmetric:
            raise InputError("This step is not symmetric. Go on from one that is.", "start")
        if remove is not None or move is not None:
            raise InputError("This step lacks the subgroup's symmetries. Steer it without `subgroup`.", "subgroup")
    if remove is not None and remove not in start.ids.tolist():
        raise InputError(f"This step has no point with id {remove!r}.", "remove")
    system = problem.discrete_stage().exact_system(problem.fixed)
    is_fixed = system.is_fixed(start.ids)
    if (is_fixed.any() or move is not None) and not np.array_equal(start.rule.points[is_fixed], problem.fixed):
        raise InputError("This step does not hold the problem's fixed points. Go on from one that does.", "start")
    if remove in system.fixed_ids.tolist():
        raise InputError(f"Point {remove} is fixed, so it cannot be removed.", "remove")
    if move is None:
        return None
    try:
        point_id, position = move[0], np.asarray(move[1], dtype=float).reshape(dim)
    except (TypeError, ValueError, IndexError):
        raise InputError(f"`move` must be an id and {dim} coordinates, not {move!r}.", "move") from None
    if point_id not in start.ids.tolist() or not np.isfinite(position).all():
        raise InputError(f"This step has no point with id {point_id!r}, or {position.tolist()} is not finite.", "move")
    if point_id in system.fixed_ids.tolist():
        raise InputError(f"Point {point_id} is fixed, so it cannot be moved.", "move")
    return point_id, position


def dragged(problem: Problem, method: Method, last: Step, point_id: int, position: Array) -> Iterator[Event]:
    """The rest of a run in which one point of `last` is moved, with its orbit if there are symmetries to keep."""
    constraints, message = (
        constraints_of(problem, method),
        f"Point {point_id} was moved, and the others restored the rule.",
    )
    if constraints.symmetry is None:
        system = problem.discrete_stage().exact_system(constraints.fixed)
        events = drag(system, last, point_id, position, method.newton_tol)
    else:
        events = drag_orbit(constraints.symmetry, last, point_id, position, method.newton_tol)
    for event in measured(problem, without_warnings(events)):
        if isinstance(event, Step):
            last = event
        elif isinstance(event, Rejected):
            message = (
                f"No exact rule was found with point {point_id} there ({event.reason}). "
                "Try a shorter move inside the domain, or an earlier step, where more points can make up for it."
            )
        yield event
    yield moved_ending(problem, method, last, message)


def moved_ending(problem: Problem, method: Method, last: Step, message: str) -> Finished:
    """A run ends where the user put its points, and says so if its budget is left unspent."""
    unspent = "A moved rule ends the run, so its budget is not spent. Branch from this step to spend it."
    return appraised(problem, last, Finished(StopReason.MOVED, message, notes=(unspent,) if method.budget else ()))

"""The checks on where a branch starts, and on the point that it is to remove or move."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..events import Step
from ..support.arrays import Array
from .problem import Problem

Move = tuple[int, ArrayLike]


def checked_steering(problem: Problem, start: Step, remove: int | None, move: Move | None) -> tuple[int, Array] | None:
    """Refuse what cannot be done from `start`. Returns `move` with its position as an array."""
    dim = problem.mesh.dim
    if (
        not isinstance(start, Step)
        or start.rule.points.shape[1] != dim
        or not problem.mesh.contains(start.rule.points).all()
    ):
        raise InputError("`start` must be a step of a run of this problem.", "start")
    if not start.valid:
        raise InputError("This step has negative weights. Go on from the nearest one without.", "start")
    space = problem.polynomial_space
    if space is not None and space.symmetric and space.symmetry().orbits_of(start.rule) is None:
        raise InputError("This step is not symmetric. Go on from one that is.", "start")
    if remove is not None and move is not None:
        raise InputError("Give `remove` or `move`, not both.", "move")
    if remove is not None and remove not in start.ids.tolist():
        raise InputError(f"This step has no point with id {remove!r}.", "remove")
    system = problem.discrete_stage().exact_system()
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

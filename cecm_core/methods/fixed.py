"""Fixed points: they join the discrete rule, and from then on they neither move nor go."""

from collections.abc import Callable, Generator, Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ..domains.mesh import Mesh
from ..domains.mesh.validation import place
from ..errors import InputError
from ..events import Event, Rejection, Step
from ..support.arrays import Array, frozen
from ..support.limits import MAX_FUNCTIONS
from .coordinates import SolverCoordinates
from .levenberg import StoppingRule, minimise, polish
from .system import EliminationLog, State, System

# Of a fixed point, relative to the median. A heavy start stays clear of zero; a light one disturbs the rule least.
STARTING_LEVERAGES = (0.5, 1e-2, 1e-4)
STOPPING = StoppingRule(window=8, reduction=0.9, max_iterations=200)  # patient: a failure ends the run
SAME_POINT = 1e-9  # of the domain's extent; closer points would make the Jacobian singular


def checked_fixed_points(fixed: ArrayLike | None, mesh: Mesh) -> Array:
    """The user's `fixed` as (f, d) distinct points of the domain. In 1D, a flat list will do."""
    example = [[0] * mesh.dim, [1] * mesh.dim]
    refusal = InputError(f"`fixed` must list points of {mesh.dim} real coordinates each, such as {example}.", "fixed")
    try:
        given = np.asarray([] if fixed is None else fixed)
    except ValueError:
        raise refusal from None
    if given.dtype.kind not in "iuf":
        raise refusal
    if given.shape == (0,) or (mesh.dim == 1 and given.ndim < 2):
        given = given.reshape(-1, mesh.dim)
    if given.ndim != 2 or given.shape[1] != mesh.dim:
        raise refusal
    if len(given) > MAX_FUNCTIONS:
        raise InputError(f"There are {len(given):,} fixed points; the limit is {MAX_FUNCTIONS:,}.", "fixed")
    points = frozen(given)
    if not len(points):
        return points
    for point in points[~np.isfinite(points).all(axis=1)]:
        raise InputError(f"The fixed point {place(point)} is not finite.", "fixed")
    lower, upper = mesh.bounds
    nearest = mesh.nearest(points)  # a point of a curve or a surface can seldom be typed in full
    is_rounded = ~mesh.contains(points) & (np.abs(nearest - points).max(axis=1) <= SAME_POINT * (upper - lower).max())
    points = frozen(np.where(is_rounded[:, None], nearest, points))
    for row in np.flatnonzero(~mesh.contains(points)):
        fault = "outside the domain"
        if mesh.contains(nearest[row : row + 1])[0]:
            digits = ", ".join(f"{x:.12g}" for x in nearest[row])
            fault = f"not on the {'curve' if mesh.dim == 2 else 'surface'}; the nearest point on it is ({digits})"
        raise InputError(f"The fixed point {place(points[row])} is {fault}.", "fixed")
    for first, _ in sorted(KDTree((points - lower) / (upper - lower)).query_pairs(SAME_POINT)):
        raise InputError(f"The fixed point {place(points[first])} is given twice.", "fixed")
    return points


def with_fixed_points(
    algorithm: Callable[[System, State], Iterator[Event]], system: System, start: Step, newton_tol: float
) -> Iterator[Event]:
    """Run `algorithm` from `start` in the solver's coordinates, once any fixed points have joined the rule."""
    coordinates = SolverCoordinates(system, start)
    system, state = coordinates.system, coordinates.system.at_step(coordinates.start)

    def events() -> Iterator[Event]:
        joined = (yield from _insert(system, state, newton_tol)) if system.lacks_fixed_points(state.ids) else state
        if joined is not None:
            yield from algorithm(system, joined)

    yield from coordinates.outward(events())


def _insert(system: System, state: State, newton_tol: float) -> Generator[Event, None, State | None]:
    """An exact rule of `state`'s points and the fixed ones, or None if one of those gets no positive weight."""
    points, ids = np.vstack([state.points, system.fixed_points]), np.r_[state.ids, system.fixed_ids]
    jet = system.conditions.jet(points)
    squares = (jet[len(state) :, 0] ** 2).sum(axis=1)
    for point in system.fixed_points[~np.isfinite(squares)]:
        raise InputError(f"The integrands are not finite at the fixed point {place(point)}.", "fixed")
    log, tolerance = EliminationLog(state, "fixed"), system.tolerance(newton_tol, state)
    # Together, the fixed points must not outweigh the others.
    typical = np.median(state.leverages()) * min(1, len(state) / len(squares))
    for leverage in STARTING_LEVERAGES:
        weights = leverage * np.minimum(typical / squares, state.weights.max())
        trial = system.at(points, np.r_[state.weights, weights], ids, jet)
        log.start_attempt()
        yield log.iterate(trial, moved=False)
        trial = yield from minimise(system, log, trial, tolerance, STOPPING)
        if trial.violation > tolerance:
            yield log.rejected(Rejection.STALLED, trial.violation)
        elif system.loses_fixed_point(trial := polish(system, trial)):
            yield log.rejected(Rejection.NEGATIVE_WEIGHTS, trial.violation)
        else:
            yield log.step(trial)
            return trial
    return None

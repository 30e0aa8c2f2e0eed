"""The Discrete Empirical Cubature Method (Section 3): a rule with positive weights on at most p of the given points."""

from collections.abc import Iterator
from dataclasses import dataclass

from ...basis.sources import weighted_sum
from ...errors import InputError
from ...support.arrays import Array, frozen, norm
from .active_set import ROUNDING, ActiveSet
from .pool import Pool, Scan, best_place, scanner

ACCEPTED_RESIDUAL = 1e-9  # the default `newton_tol`: a rule that is further off is not exact
_PICKS_PER_FUNCTION = 50  # only a guard against cycling in rounding; few picks are ever undone
_TRIES = 20  # rows in a row that may turn out to depend on the chosen ones


@dataclass(frozen=True, eq=False)
class Selection:
    """The rule after one pick: rows in the order they came, their weights, the new row, and |r| / |b|."""

    indices: Array
    weights: Array
    added: int
    residual: float


def picks(values: Array, weights: Array, candidates: Array | None = None) -> Iterator[Selection]:
    """Add the row of `values` (M, p) most parallel to the residual until values^T `weights` is met.

    The columns should be close to orthonormal. Rows outside `candidates` are taken only when no candidate helps.
    The last selection is the rule.
    """
    integrals = weighted_sum(values, weights, run=256)
    scale = norm(integrals)
    if not scale > 0:
        raise InputError("Every function integrates to zero, so no rule is singled out. Add the constant function.")
    chosen = ActiveSet(integrals / scale)
    scanners = [
        scanner(values, rows) for rows in ([None] if candidates is None or not len(candidates) else [candidates, None])
    ]
    residual = 1.0
    for _ in range(_PICKS_PER_FUNCTION * (len(integrals) + 10)):
        if not any(_pick(chosen, values, rows) for rows in scanners):
            break
        added, residual = chosen.indices[-1], norm(chosen.residual)
        finished = residual <= ROUNDING or len(chosen.indices) == len(integrals)
        if finished:
            chosen.drop_noise()
            residual = norm(chosen.weights @ values[chosen.indices] - integrals / scale)
        yield Selection(frozen(chosen.indices, int), frozen(scale * chosen.weights), added, residual)
        if finished:
            break
    if residual > ACCEPTED_RESIDUAL:
        raise InputError(
            f"No positive weights on these points meet the integrals: the residual stays at {residual:.1e}. "
            "The functions are too close to dependent; raise `svd_tol`."
        )


def _pick(chosen: ActiveSet, values: Array, rows: Scan | Pool) -> bool:
    """Add the best of `rows` that lowers the residual, if there is one."""
    indices, scores = rows.scores(chosen.residual)
    for _ in range(_TRIES):
        place = best_place(scores)
        if scores[place] <= 0:
            break
        if chosen.add(int(indices[place]), values[indices[place]]):
            return True
        scores[place] = 0
    return False

"""The Discrete Empirical Cubature Method (Section 3): a rule with positive weights on at most p of the given points."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...basis.sources import row_slices
from ...errors import InputError
from ...support.arrays import Array, frozen, norm
from .active_set import ROUNDING, ActiveSet
from .pool import Pool, Rows, best_place, scanner

ACCEPTED_RESIDUAL = 1e-9
_PICKS_PER_FUNCTION = 50
_TRIES = 20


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
    integrals = _integrals(values, weights)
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
            "The functions are too close to dependent; try a larger SVD tolerance."
        )


def _integrals(values: Array, weights: Array) -> Array:
    """Summed in short runs and then in pairs, since one long sum loses two or three digits."""
    runs = [weights[rows] @ values[rows] for rows in row_slices(len(weights), 256)]
    return np.column_stack(runs).sum(axis=1)


def _pick(chosen: ActiveSet, values: Array, rows: Rows | Pool) -> bool:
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

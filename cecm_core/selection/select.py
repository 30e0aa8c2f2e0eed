"""The discrete rule alone: a few rows and positive weights that stand for the weighted sum of all. It needs no mesh."""

import warnings
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, norm
from ..basis.constant import project_constant
from ..basis.sources import source_of
from ..basis.svd.weighted import decompose, drain, truncation_rank
from ..errors import InputError, real_number
from ..limits import MAX_FUNCTIONS, require_memory
from .decm import ACCEPTED_RESIDUAL, picks

METHODS = ("decm", "nnls", "lp", "niht")


def select(
    values: Any,
    weights: ArrayLike | None = None,
    *,
    svd_tol: float = 1e-6,
    candidates: ArrayLike | None = None,
    method: str = "decm",
) -> tuple[Array, Array]:
    """Rows `indices` (ascending, from 0) and positive `w` such that w @ values[indices] is `weights` @ values.

    `values` is (M, k), or column blocks as `srsvd` takes them; `weights` (M,) default to 1. The rule is exact for
    the modes that `svd_tol` keeps, and for the constant, so the weights keep their sum. `candidates` (row numbers
    or a mask) limits the choice; if they are too poor, other rows are taken too, with a warning.
    """
    svd_tol = real_number("svd_tol", svd_tol, 0, 1)
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}.", "method")
    source = source_of(values)
    given = np.ones(source.rows) if weights is None else _checked_weights(weights, source.rows)
    allowed = None if candidates is None else _checked_candidates(candidates, source.rows)
    shares = given / given.max()
    volume = shares.sum()
    shares /= volume
    svd = drain(decompose(source, shares, svd_tol))
    rank = truncation_rank(svd.singular_values, svd_tol)
    if rank > MAX_FUNCTIONS:
        raise InputError(f"The samples have rank {rank}, over the limit of {MAX_FUNCTIONS}; raise svd_tol.", "svd_tol")
    require_memory(16.0 * source.rows * rank, f"A basis of {source.rows:,} x {rank:,}", "Raise svd_tol.")
    modes, negligible = svd.left(rank), max(svd_tol / 10, 10 * svd.rounding, 1e-12)
    del svd
    basis = _with_constant(modes, shares, negligible)
    del modes
    indices, found = _decm(basis, shares, allowed) if method == "decm" else _baseline(basis, shares, allowed, method)
    if allowed is not None and (outside := len(np.setdiff1d(indices, allowed))):
        warnings.warn(
            f"The candidates cannot meet the integrals with positive weights, so the set was widened: "
            f"{outside} of the {len(indices)} rows chosen are not among the {len(allowed)} given.",
            stacklevel=2,
        )
    order = np.argsort(indices)
    return indices[order], found[order] * volume * given.max()


def _with_constant(modes: Array, shares: Array, negligible: float) -> Array:
    """Section 2.2, for weights that sum to 1. Rows of zero weight stay zero, so that they are never picked."""
    rest, along, length = project_constant(modes, shares)
    if length > negligible:
        return np.ascontiguousarray(np.column_stack([rest / length, modes]))
    # The span misses the constant by far less than the tolerance: tilting it saves a point.
    basis = np.outer(rest, along / (along @ along))
    basis += modes
    return basis


def _decm(basis: Array, weights: Array, candidates: Array | None) -> tuple[Array, Array]:
    last = deque(picks(basis, weights, candidates), maxlen=1)[0]
    return last.indices, last.weights


def _baseline(basis: Array, weights: Array, candidates: Array | None, method: str) -> tuple[Array, Array]:
    from .baselines import BASELINES

    integrals, lengths = weights @ basis, np.linalg.norm(basis, axis=1)
    indices = np.flatnonzero(lengths)
    if candidates is not None and np.isin(_decm(basis, weights, candidates)[0], candidates).all():  # they suffice
        indices = np.intersect1d(candidates, indices)
    rows, target = basis[indices] / lengths[indices, None], integrals / norm(integrals)
    found = BASELINES[method](rows, target)
    if norm(found @ rows - target) > ACCEPTED_RESIDUAL:
        raise InputError(f"The method {method} did not converge on these samples. Try decm.", "method")
    kept = found > 1e-14
    return indices[kept], (found / lengths[indices])[kept] * norm(integrals)


def _vector(option: str, given: ArrayLike) -> Array:
    try:
        vector = np.asarray(list(given) if isinstance(given, set | frozenset) else given)
    except ValueError as error:
        raise InputError(f"{option} must be one list of numbers.", option) from error
    if vector.dtype.kind not in "biuf":
        raise InputError(f"{option} must be real numbers, not {vector.dtype}.", option)
    if sum(length != 1 for length in vector.shape) > 1:
        raise InputError(f"{option} must be one list of numbers, not an array of shape {vector.shape}.", option)
    return vector.ravel()


def _checked_weights(weights: ArrayLike, rows: int) -> Array:
    vector = _vector("weights", weights).astype(float)
    if len(vector) != rows:
        raise InputError(
            f"The samples have {rows} rows, but the weights have shape {np.shape(weights)}. "
            "Each row is a point, with one weight; the samples may be transposed.",
            "weights",
        )
    if len(bad := np.flatnonzero(~np.isfinite(vector) | (vector < 0))):
        fault = "negative" if vector[bad[0]] < 0 else "not finite"
        raise InputError(f"The weight of row {bad[0]} (counted from 0) is {fault}: {vector[bad[0]]}.", "weights")
    if not vector.any():
        raise InputError("Every weight is zero.", "weights")
    return vector


def _checked_candidates(candidates: ArrayLike, rows: int) -> Array:
    vector = _vector("candidates", candidates)
    if vector.dtype == bool:
        if len(vector) != rows:
            raise InputError(f"The samples have {rows} rows, but the candidates' mask has {len(vector)}.", "candidates")
        return np.flatnonzero(vector)
    if len(bad := vector[(vector != np.round(vector)) | (vector < 0) | (vector >= rows)]):
        raise InputError(f"candidates must be row numbers from 0 to {rows - 1}; {bad[0]} is not.", "candidates")
    return np.unique(vector.astype(int))

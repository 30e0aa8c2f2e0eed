"""The discrete rule alone: a few rows and positive weights that stand for the weighted sum of all. It needs no mesh."""

import warnings
from collections import deque
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...basis.constant import project_constant
from ...basis.modes import checked_rank, with_tail
from ...basis.scale import ErrorScale
from ...basis.sources import Source, row_slices, source_of
from ...basis.svd.weighted import Decomposition, decompose, truncation_rank
from ...errors import InputError, real_number, whole_number
from ...events import drain
from ...support.arrays import Array, length, norm
from ...support.limits import require_memory
from .budget import DiscreteDescent
from .decm import ACCEPTED_RESIDUAL, picks

METHODS = ("decm", "nnls", "lp", "niht")


class _Pair(NamedTuple):
    indices: Array
    weights: Array


class SelectedRows(_Pair):
    """What `select` returns. It unpacks as `indices, weights`.

    Attributes
    ----------
    indices : ndarray of int, shape (m,)
        The chosen rows, ascending, counted from 0.
    weights : ndarray, shape (m,)
        Their positive weights, which have the same sum as the given ones.
    error : float
        The norm of the error in the column sums, relative to the norm of those sums. Where the sums cancel, it is
        relative to the largest norm that they could have had, and a note says so.
    notes : tuple of str
        What else there is to know about this rule.
    """

    error: float
    notes: tuple[str, ...]


def select(
    values: Any,
    weights: ArrayLike | None = None,
    *,
    svd_tol: float = 1e-6,
    candidates: ArrayLike | None = None,
    method: str = "decm",
    max_points: int | None = None,
    target_error: float | None = None,
) -> SelectedRows:
    """Choose a few rows of a matrix, and positive weights with which they give the weighted sum of all rows.

    Without a budget the rule is exact for the modes that `svd_tol` keeps. With one, rows are removed from such a
    rule and swapped for others, so as to make the error on the uncut matrix least.

    Parameters
    ----------
    values : array (M, k), or column blocks of it as `srsvd` takes them
        One row for each point or element, and one column for each integrand.
    weights : array (M,), optional
        The weight of each row in the full sum; by default 1. Rows of zero weight are never chosen.
    svd_tol : float
        The share of the matrix's weighted Frobenius norm that the basis may leave out.
    candidates : array of int, or a mask (M,), optional
        The rows to choose from, counted from 0. If they are too poor, other rows are taken too, with a warning.
    method : {"decm", "nnls", "lp", "niht"}
        How the exact rule is found.
    max_points : int, optional
        Return at most this many rows, whatever the error. It wins over `target_error`.
    target_error : float, optional
        Return the fewest rows that are found with at most this relative error. It takes the place of `svd_tol`.

    Returns
    -------
    SelectedRows
        A pair `(indices, weights)`, with the attributes `error` and `notes`.

    Raises
    ------
    InputError
        If the shapes do not match, a value is not finite, a weight is negative, or the rank is over the limit.

    Examples
    --------
    >>> values = np.exp(np.outer(np.linspace(0, 1, 1000), np.arange(10)))
    >>> indices, weights = selection = cecm.select(values, max_points=4)
    >>> len(indices), selection.error < 1e-3
    (4, True)
    """
    svd_tol = real_number("svd_tol", svd_tol, 0, 1)
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"`method` must be one of {', '.join(METHODS)}, not {method!r}.", "method")
    max_points = None if max_points is None else whole_number("max_points", max_points, 1, 10**6)
    target_error = None if target_error is None else real_number("target_error", target_error, 1e-15, 1)
    source = source_of(values)
    given = np.ones(source.rows) if weights is None else _checked_weights(weights, source.rows)
    allowed = None if candidates is None else _checked_candidates(candidates, source.rows)
    shares = given / given.max()
    volume = shares.sum()
    shares /= volume

    svd = drain(decompose(source, shares, min(svd_tol, (target_error or 1) / 100)))
    scale = ErrorScale.of(svd.singular_values, svd.integrals, 1.0)
    error_of = partial(_error, source, svd, scale)
    if target_error is not None:  # start far below the target, so that the removals have rows to choose from
        svd_tol = 0.03 * target_error * scale.value / (scale.bound or 1)
    rank = truncation_rank(svd.singular_values, svd_tol)
    if max_points is not None:  # a larger rule to start from gains nothing
        rank = min(rank, 3 * max_points + 20)
    if target_error is not None and scale.cancels:
        rank = max(rank, scale.dominant_modes)
    indices, found = _exact_rule(svd, checked_rank(rank), svd_tol, shares, allowed, method)

    budgeted = target_error is not None or len(indices) > (max_points or np.inf)
    if budgeted and len(indices) > 1:
        count = min(len(svd.singular_values), with_tail(rank))
        descent = DiscreteDescent(svd.left(count), svd.singular_values[:count] / scale.value, shares, indices, allowed)
        if max_points is not None:
            deque(descent.down_to(max_points), maxlen=0)
        if target_error is not None:
            deque(descent.within(target_error, scale.fewest_points, error_of), maxlen=0)
        indices, found = descent.rule
    if allowed is not None and (outside := len(np.setdiff1d(indices, allowed))):
        warnings.warn(
            f"The candidates cannot meet the integrals with positive weights, so the set was widened: "
            f"{outside} of the {len(indices)} rows chosen are not among the {len(allowed)} given.",
            stacklevel=2,
        )

    order = np.argsort(indices)
    selection = SelectedRows(indices[order], found[order] * volume * given.max())
    selection.error = error_of(indices, found)
    selection.notes = scale.notes(len(indices), budgeted, unit=float(volume) * float(given.max()))
    if target_error is not None and selection.error > target_error:
        cure = "allow more points" if len(indices) == max_points else "rounding in the samples prevents it"
        selection.notes += (f"The target error {target_error:g} was not reached; {cure}.",)
    return selection


def _exact_rule(
    svd: Decomposition, rank: int, svd_tol: float, shares: Array, candidates: Array | None, method: str
) -> tuple[Array, Array]:
    """Rows and weights that integrate the leading `rank` modes and the constant."""
    require_memory(16.0 * len(shares) * rank, f"A basis of {len(shares):,} x {rank:,}", "Raise `svd_tol`.")
    basis = _with_constant(svd.left(rank), shares, negligible=max(svd_tol / 10, 10 * svd.rounding, 1e-12))
    return _decm(basis, shares, candidates) if method == "decm" else _baseline(basis, shares, candidates, method)


def _error(source: Source, svd: Decomposition, scale: ErrorScale, indices: Array, weights: Array) -> float:
    """On the samples themselves; for a stream that has gone by, on all the modes of its SVD, a few at a time."""
    if (rows := source.take_rows(indices)) is not None:
        return length(weights @ rows - svd.integrals) / scale.value
    parts = row_slices(len(svd.singular_values), 64)
    sums = np.concatenate([[], *(weights @ svd.left(part.stop, part.start)[indices] for part in parts)])
    return length(svd.right @ (sums * svd.singular_values) - svd.integrals) / scale.value


def _with_constant(modes: Array, shares: Array, negligible: float) -> Array:
    """Section 2.2, for weights that sum to 1. Rows of zero weight stay zero, so that they are never picked."""
    rest, along, length = project_constant(modes, shares)
    if length > negligible:
        return np.ascontiguousarray(np.column_stack([rest / length, modes]))
    # The constant is in the span to well within the tolerance. Adding the rest to the modes saves a point.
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
        raise InputError(f"{method} did not converge on these samples. Set `method` to decm.", "method")
    kept = found > 1e-14
    return indices[kept], (found / lengths[indices])[kept] * norm(integrals)


def _vector(option: str, given: ArrayLike) -> Array:
    try:
        vector = np.asarray(list(given) if isinstance(given, set | frozenset) else given)
    except ValueError as error:
        raise InputError(f"`{option}` must be one list of numbers.", option) from error
    if vector.dtype.kind not in "biuf":
        raise InputError(f"`{option}` must be real numbers, not {vector.dtype}.", option)
    if sum(size != 1 for size in vector.shape) > 1:
        raise InputError(f"`{option}` must be one list of numbers, not an array of shape {vector.shape}.", option)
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
        raise InputError(f"`candidates` must be row numbers from 0 to {rows - 1}; {bad[0]} is not.", "candidates")
    return np.unique(vector.astype(int))

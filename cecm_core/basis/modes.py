"""Steps 2 to 4 of Box 1: the modes of the weighted SVD, in a form that can be evaluated anywhere."""

from collections.abc import Generator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import scipy.linalg

from ..domains.mesh import GaussPoints
from ..domains.mesh.validation import place
from ..errors import InputError
from ..events import Progress
from ..integrands.family import Family
from ..support.arrays import Array
from ..support.limits import MAX_FUNCTIONS
from .sources import generated_source, row_slices
from .svd.weighted import decompose, truncation_rank

TAIL = 1e-2  # modes down to this fraction of the SVD tolerance serve the error budget


@dataclass(frozen=True)
class Modes:
    """The modes are frame(x) @ coefficients (None: the frame itself). The first `rank` are kept; the rest are a tail.

    `gain` says how much evaluating each mode magnifies rounding. `integrals` are those of the user's integrands.
    Sampled integrands, which may not be at hand later, are close to modes @ `amplitudes`.
    With `norms`, the SVD is that of the integrands each divided by its norm.
    With `density` (M,), the inner product has the Gauss weights times the density.
    """

    frame: Family
    coefficients: Array | None
    singular_values: Array
    rank: int
    gain: Array
    integrals: Array
    amplitudes: Array = field(default_factory=lambda: np.empty((0, 0)))
    norms: Array | None = None
    density: Array | None = None


def checked_values(family: Family, points: Array) -> Array:
    with np.errstate(all="ignore"):
        values = family.values(points)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise bad_value(family.name(column), values[row, column], points[row])
    return values


def bad_value(name: str, value: float, point: Array) -> InputError:
    name = name.removeprefix("integrand ")
    return InputError(f"The integrand {name} is {value} at {place(point)}, inside the domain.", "formulas")


def reciprocals(norms: Array) -> Array:
    """1 / norms, and zero for an integrand that is zero."""
    return np.divide(1.0, norms, out=np.zeros(len(norms)), where=norms > 1e-290)


def integrals_of(family: Family, gauss: GaussPoints) -> Array:
    parts = row_slices(len(gauss.weights), 2**18 // family.size)
    with np.errstate(all="ignore"):
        return np.sum([gauss.weights[rows] @ family.values(gauss.points[rows]) for rows in parts], axis=0)


def analytic_modes(
    family: Family, gauss: GaussPoints, svd_tol: float, *, norms: Array | None = None, density: Array | None = None
) -> Generator[Progress, None, Modes]:
    """Section 2.3.1: u = A V / S. `Modes` explains `norms` and `density`."""
    if (span := family.stable_span()) is not None:
        return replace((yield from _modes_in_span(family, span, gauss, svd_tol)), density=density)
    factors = None if norms is None else reciprocals(norms)
    source = generated_source(len(gauss.weights), family.size, partial(_entries, family, gauss.points, factors))
    svd = yield from decompose(source, gauss.weights if density is None else gauss.weights * density, svd_tol)
    integrals = svd.integrals if norms is None else svd.integrals * norms
    if density is not None:
        integrals = integrals_of(family, gauss)
    singular, right = svd.singular_values, svd.right
    rank, count = mode_counts(singular, svd_tol)
    sizes = np.hypot.reduce(right * singular, axis=1, initial=0.0)
    members = np.arange(family.size)
    if 0 < 2 * len(singular) < family.size:
        # As many well-chosen members as the rank span the family, and cost far less to evaluate.
        members = np.sort(scipy.linalg.qr(right.T, mode="r", pivoting=True)[1][: len(singular)])
        family, right, sizes = family.take(members), np.linalg.inv(right[members].T), sizes[members]
    coefficients = right[:, :count] / singular[:count]
    gain = np.maximum(np.linalg.norm(sizes[:, None] * coefficients, axis=0), 1)
    if factors is not None:
        coefficients = coefficients * factors[members, None]
    return Modes(family, coefficients, singular, rank, gain, integrals, norms=norms, density=density)


def _entries(family: Family, points: Array, factors: Array | None, rows: slice, columns: Array) -> Array:
    values = checked_values(family if len(columns) == family.size else family.take(columns), points[rows])
    return values if factors is None else values * factors[columns]


def mode_counts(singular: Array, svd_tol: float) -> tuple[int, int]:
    """How many modes are kept, without and with the tail."""
    rank = checked_rank(truncation_rank(singular, svd_tol))
    return rank, min(truncation_rank(singular, TAIL * svd_tol), with_tail(rank))


def with_tail(rank: int) -> int:
    """The most modes that are stored: noise would give a tail without end."""
    return 2 * rank + 10


def checked_rank(rank: int) -> int:
    if rank > MAX_FUNCTIONS:
        message = f"The integrands have rank {rank}, over the limit of {MAX_FUNCTIONS}; raise `svd_tol`."
        raise InputError(message, "svd_tol")
    return rank


def _modes_in_span(
    family: Family, span: Family, gauss: GaussPoints, svd_tol: float
) -> Generator[Progress, None, Modes]:
    """The SVD of the family's coordinates in an orthonormal `span`. No small singular value is divided by."""
    gram, overlap, integrals = np.zeros((span.size,) * 2), np.zeros((span.size, family.size)), np.zeros(family.size)
    for rows in row_slices(len(gauss.weights), max(2**20 // span.size, 1000)):
        values, weights = checked_values(family, gauss.points[rows]), gauss.weights[rows]
        integrals += weights @ values
        if span is not family:
            roots = np.sqrt(weights)[:, None]
            weighted = span.values(gauss.points[rows]) * roots
            gram += weighted.T @ weighted
            overlap += weighted.T @ (values * roots)
        yield Progress("Sampling the integrands", rows.stop / len(gauss.weights))
    ones = np.ones(span.size)
    if span is family:
        return Modes(span, None, ones, span.size, ones, integrals)
    left, singular, _ = np.linalg.svd(np.linalg.lstsq(gram, overlap, rcond=None)[0])
    return Modes(span, left, singular, truncation_rank(singular, svd_tol) if svd_tol else span.size, ones, integrals)

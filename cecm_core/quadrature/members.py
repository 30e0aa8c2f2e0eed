"""The members of a family: how large each is, and whether they span those that were not sampled."""

import numpy as np

from ..basis.modes import reciprocals
from ..basis.sources import row_slices
from ..basis.svd.factors import small_svd, truncation_rank
from ..domains.mesh import GaussPoints
from ..integrands.family import Family
from ..integrands.formulas.family import Formulas
from ..support.arrays import Array

SAMPLED_ROWS = 250  # sizes only set scales, so a digit or two will do
FIRST_CANDIDATES = 50  # of each formula, in a round of sampling; later rounds draw up to four times as many
MOST_ROUNDS, MOST_RANK, MOST_MEMBERS = 12, 800, 6_000  # they bound the work of the SVD; `unseen_error` tells the rest


@np.errstate(all="ignore")
def sizes_and_norms(family: Family, gauss: GaussPoints, density: Array | None = None) -> tuple[Array, Array]:
    """Each member's integral of |f|, and its L2 norm with the `density`; from some of the points where that will do."""
    rows, share = _some_rows(gauss, SAMPLED_ROWS)
    while True:
        sizes, norms, peaks = np.zeros((3, family.size))
        for part in row_slices(len(rows), 2**19 // family.size):
            values, weights = np.abs(family.values(gauss.points[rows[part]])), gauss.weights[rows[part]] / share
            roots = np.sqrt(weights if density is None else weights * density[rows[part]])
            sizes += weights @ values
            norms = np.hypot(norms, _column_norms(values * roots[:, None]))
            peaks = np.maximum(peaks, (values * weights[:, None]).max(axis=0))
        # A member that lives on a few of the points needs more of them; one that seems to be zero, a few more.
        settled = (peaks <= 0.1 * sizes).all() and (sizes.all() or len(rows) > 50 * SAMPLED_ROWS)
        if share == 1 or settled:
            return sizes, norms
        rows, share = _some_rows(gauss, 8 * len(rows))


@np.errstate(all="ignore")
def levelling_density(probes: Family, gauss: GaussPoints) -> Array | None:
    """A density 1 / max(h, 1) for the inner product, where h is the mean of |f| / mean |f|; None if none is needed.

    x^-0.9 has an integral but its square has none, so an SVD in L2 would see only its peak. The density mends that.
    """
    parts = list(row_slices(len(gauss.weights), 2**19 // probes.size))
    sizes = np.sum([gauss.weights[rows] @ np.abs(probes.values(gauss.points[rows])) for rows in parts], axis=0)
    heights = np.concatenate([np.abs(probes.values(gauss.points[rows])) @ reciprocals(sizes) for rows in parts])
    heights *= gauss.weights.sum() / probes.size  # whose mean is 1
    mean_square = gauss.weights @ heights**2 / gauss.weights.sum()
    return 1 / np.maximum(heights, 1) if mean_square > 1e3 else None  # the L2 norm is 30 times the L1 norm


@np.errstate(all="ignore")
def enriched(family: Formulas, gauss: GaussPoints, svd_tol: float, *, relative: bool, refined: bool) -> Formulas:
    """`family`, with samples added to its open ranges until fresh ones lie in its truncated span.

    Each round draws candidates, on a linear and a logarithmic scale, and keeps those that the span misses.
    """
    row_count, count = 2400 if refined else 150, FIRST_CANDIDATES  # a refined rule has small features to be seen
    before, typical_before = family, np.inf
    for seed in range(1, MOST_ROUNDS + 1):
        candidates = family.candidates(count, seed)
        if candidates is None or family.size > MOST_MEMBERS:
            break
        while True:
            rows, share = _some_rows(gauss, row_count)
            rank, misses = _misses(family, candidates, gauss.points[rows], gauss.weights[rows], svd_tol, relative)
            if 3 * rank <= len(rows) or share == 1:  # on too few rows, every candidate seems to lie in the span
                break
            row_count = 5 * rank
        missed, typical = np.flatnonzero(misses > max(svd_tol, 1e-12)), float(np.median(misses))
        if not len(missed) or rank >= MOST_RANK:
            break
        # A kink or a jump that moves with the parameter: every sample adds a mode, and gains little.
        if rank > 0.9 * family.size and typical_before < 0.2 and typical > typical_before / 8:
            return before
        before, typical_before = family, typical
        family = family.extended(candidates.take(missed[: max(MOST_RANK - rank, 100)]))
        count = min(2 * count, 200)
    return family


def _misses(
    family: Family, candidates: Family, points: Array, weights: Array, svd_tol: float, relative: bool
) -> tuple[int, Array]:
    """The rank, and how far each candidate lies from the span; zero if no further than the samples themselves."""
    values = np.hstack([family.values(points), candidates.values(points)])
    values[:, ~np.isfinite(values).all(axis=0)] = 0
    if relative:
        values *= reciprocals(weights @ np.abs(values))
        heights = np.abs(values).mean(axis=1)
        weights = weights / np.maximum(heights * weights.sum(), 1)  # as in `levelling_density`
    values *= np.sqrt(weights)[:, None]
    norms = _column_norms(values)
    values *= reciprocals(norms if relative else np.full(len(norms), norms.max()))
    samples = values[:, : family.size]
    square = np.transpose(np.linalg.qr(samples.T, mode="r")) if family.size > len(points) else samples
    left, singular, _ = small_svd(square)
    modes = left[:, : truncation_rank(singular, max(svd_tol, 1e-14))]
    distances = np.linalg.norm(values - modes @ (modes.T @ values), axis=0)
    misses = distances[family.size :]
    return modes.shape[1], np.where(misses > 2 * distances[: family.size].max(), misses, 0.0)


def _some_rows(gauss: GaussPoints, count: int) -> tuple[Array, float]:
    """About `count` rows, one at random from each run of consecutive ones; and their share of all rows."""
    total = len(gauss.weights)
    if total <= 1.5 * count:
        return np.arange(total), 1.0
    return ((np.arange(count) + np.random.default_rng(0).random(count)) * (total / count)).astype(int), count / total


def _column_norms(values: Array) -> Array:
    """Safe from overflow and underflow in the squares."""
    largest = np.abs(values).max(axis=0)
    scaled = values * reciprocals(largest)
    return largest * np.sqrt(np.einsum("ij,ij->j", scaled, scaled))

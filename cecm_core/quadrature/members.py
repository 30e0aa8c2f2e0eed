"""The members of a family: how large each is, and whether they span those that were not sampled."""

from collections.abc import Callable

import numpy as np

from ..basis.modes import reciprocals
from ..basis.sources import row_slices
from ..basis.svd.factors import small_svd, truncation_rank
from ..domains.mesh import GaussPoints
from ..errors import InputError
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


def worst_member(
    family: Formulas, starts: Family, scores: Array, score: Callable[[Family], Array], *, open_only: bool = False
) -> tuple[Family, float]:
    """Climb from the member of `starts` with the highest of the `scores`, for as long as its neighbours score more."""
    worst, highest = starts.take(np.array([scores.argmax()])), float(scores.max())
    for seed in range(MOST_ROUNDS):
        if (neighbours := family.around(worst, seed, open_only=open_only)) is None:
            break
        scores, before = score(neighbours), highest
        if scores.max() > highest:
            worst, highest = neighbours.take(np.array([scores.argmax()])), float(scores.max())
        if not highest > 1.1 * before:
            break
    return worst, highest


@np.errstate(all="ignore")
def enriched(
    family: Formulas, gauss: GaussPoints, svd_tol: float, *, relative: bool, refined: bool
) -> tuple[Formulas, bool]:
    """`family`, with samples added to its open ranges until fresh ones lie in its truncated span; and whether they do.

    Each round draws candidates and keeps those that the span misses. If there are none, it searches for one.
    """
    row_count, count = 2400 if refined else 150, FIRST_CANDIDATES  # a refined rule has small features to be seen
    before, typical_before = family, np.inf
    for seed in range(1, MOST_ROUNDS + 1):
        if (candidates := family.candidates(count, seed)) is None:
            return family, True
        if family.size > MOST_MEMBERS:
            break
        while True:
            rows, share = _some_rows(gauss, row_count)
            span = _Span(family, gauss.points[rows], gauss.weights[rows], svd_tol, relative)
            if 3 * span.rank <= len(rows) or share == 1:  # on too few rows, every candidate seems to lie in the span
                break
            row_count = 5 * span.rank
        distances = span.distances(candidates)
        missed, typical = np.flatnonzero(distances > span.reach), float(np.median(distances * (distances > span.reach)))
        if not len(missed):
            candidates, distance = worst_member(family, candidates, distances, span.distances, open_only=True)
            if not distance > 2 * span.reach:
                return family, True
            missed = np.arange(1)
        if seed == 1 and typical > 0.7:
            _refuse_too_rich(family, gauss, svd_tol, relative)
        if span.rank >= MOST_RANK:
            break
        # A kink or a jump that moves with the parameter: every sample adds a mode, and gains little.
        if span.rank > 0.9 * family.size and typical_before < 0.2 and typical > typical_before / 8:
            return before, False
        before, typical_before = family, typical
        family = family.extended(candidates.take(missed[: max(MOST_RANK - span.rank, 100)]))
        count = min(2 * count, 200)
    return family, False


def _refuse_too_rich(family: Formulas, gauss: GaussPoints, svd_tol: float, relative: bool) -> None:
    """A span that holds the share s of a fresh member's squared norm, on average, has about s of the family's rank."""
    rows, fresh = _some_rows(gauss, 20_000)[0], family.candidates(200, seed=0, logarithmic_share=0)
    span = _Span(family, gauss.points[rows], gauss.weights[rows], svd_tol, relative)
    if fresh and span.rank > 4 * MOST_RANK * np.mean(1 - span.distances(fresh) ** 2):
        raise InputError(
            f"The family is too rich: {span.rank} of its members tell next to nothing of the others, so a rule "
            "would need thousands of points. Narrow the ranges, or list the values that matter.",
            "params",
        )


class _Span:
    """The truncated span of a family at some points. A member within `reach` is as near to it as the samples are."""

    def __init__(self, family: Family, points: Array, weights: Array, svd_tol: float, relative: bool) -> None:
        self._points, self._relative, values = points, relative, _finite_values(family, points)
        if relative:  # as in `levelling_density`
            heights = np.abs(values) @ reciprocals(weights @ np.abs(values)) / family.size
            weights = weights / np.maximum(heights * weights.sum(), 1)
        self._roots = np.sqrt(weights)[:, None]
        self._largest = _column_norms(values * self._roots).max()
        samples = self._scaled(values)
        square = np.transpose(np.linalg.qr(samples.T, mode="r")) if family.size > len(points) else samples
        left, singular, _ = small_svd(square)
        self.rank = truncation_rank(singular, max(svd_tol, 1e-14))
        self._modes = left[:, : self.rank]
        self.reach = max(svd_tol, 1e-12, 2 * self._distances(samples).max())

    def distances(self, members: Family) -> Array:
        return self._distances(self._scaled(_finite_values(members, self._points)))

    def _distances(self, scaled: Array) -> Array:
        return np.linalg.norm(scaled - self._modes @ (self._modes.T @ scaled), axis=0)

    def _scaled(self, values: Array) -> Array:
        values = values * self._roots
        norms = _column_norms(values)
        return values * reciprocals(norms if self._relative else np.maximum(norms, self._largest))


def _finite_values(family: Family, points: Array) -> Array:
    values = family.values(points)
    return np.where(np.isfinite(values).all(axis=0), values, 0.0)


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

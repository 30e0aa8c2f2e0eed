"""Halve the worst panels until the integrals meet the tolerance, or a limit is reached."""

from dataclasses import dataclass

import numpy as np

from ..domains.mesh.panels import Panels
from ..domains.mesh.quadrature import joined
from ..domains.mesh.validation import place
from ..support.arrays import Array
from .cells import CellSums
from .estimates import FEWEST_NUMBERS, Estimates, Estimator

CANCELLATION = 0.05  # the share of the cells' errors that is taken not to cancel in their sum
NOISE = 1e-5  # an error below this that refinement does not lower is put down to noise in the integrand


@dataclass(frozen=True)
class Totals:
    """Sums over a part of the domain, each (k,): of f, of |f|, and of errors. Being rough, not all may cancel."""

    integrals: Array
    sizes: Array
    signed: Array
    certain: Array  # errors that add up
    random: Array  # the root of the sum of squares of the others

    def __add__(self, other: "Totals") -> "Totals":
        sums = self.integrals + other.integrals, self.sizes + other.sizes, self.signed + other.signed
        return Totals(*sums, self.certain + other.certain, np.hypot(self.random, other.random))

    @property
    def error(self) -> Array:
        return np.abs(self.signed) + self.certain + self.random

    @classmethod
    def of_cells(cls, sums: CellSums, cells: Array | slice = slice(None)) -> "Totals":
        integrals, sizes, errors = sums.integrals[cells], sums.sizes[cells], sums.errors[cells]
        certain = CANCELLATION * np.abs(errors).sum(axis=0)
        return cls(integrals.sum(axis=0), sizes.sum(axis=0), errors.sum(axis=0), certain, 0 * certain)

    @classmethod
    def of_panels(cls, panels: Estimates) -> "Totals":
        # The panels along a jump come in rows that err alike, so a part of their errors adds up too.
        unbiased = np.where(panels.biased, 0.0, panels.errors)
        return cls(
            panels.integrals.sum(axis=0),
            panels.sizes.sum(axis=0),
            unbiased.sum(axis=0),
            np.abs(panels.errors - unbiased).sum(axis=0) + 2 * CANCELLATION * np.abs(unbiased).sum(axis=0),
            np.hypot.reduce(unbiased, axis=0, initial=0.0),
        )


@dataclass(frozen=True)
class Refinement:
    """`settled` panels need no more work, and `rest` sums them and all other cells. `active` ones may be halved."""

    settled: tuple[Panels, ...]
    rest: Totals
    active: Estimates

    @property
    def totals(self) -> Totals:
        return self.rest + Totals.of_panels(self.active)

    @property
    def count(self) -> int:
        return len(self.active) + sum(map(len, self.settled))


def refine(estimator: Estimator, panels: Panels, rest: Totals, tolerance: float, most_panels: int) -> Refinement:
    """Refine `panels`, given the totals of the `rest` of the domain."""
    state = best = Refinement((), rest, estimator.checked(panels))
    best_error = np.inf
    while True:
        totals = state.totals
        scales = estimator.integrand.scales(totals.sizes)
        error = float((totals.error / scales).max())
        if error <= tolerance:
            return state
        if error < best_error / 2 or error > min(NOISE, 4 * best_error):  # progress, or a feature has come to light
            best, best_error = state, error
        elif state.count > 4 * best.count + 200:  # four times the work did not halve a small error: it is noise
            return best

        shares = np.abs(state.active.errors) / scales
        axes = _axes_to_cut(estimator, state.active, shares.argmax(axis=1))
        stuck = ~axes.any(axis=1)
        scores = shares.max(axis=1)
        # Little is gained by going far below an error that must stay.
        floor = max(tolerance, 0.1 * scores[stuck].sum(), 0.3 * float((state.rest.error / scales).max()))
        scores[stuck] = 0
        chosen = _worst(scores, 2 ** axes.sum(axis=1) - 1, most_panels - state.count)
        if not chosen.any() or scores.sum() < floor / 3:
            return state
        settled = ~chosen & ~stuck & (scores < 1e-4 * tolerance)  # they never matter, and need no history
        pieces = estimator.halved(state.active[chosen], axes[chosen])
        done = state.active[settled]
        active = joined([state.active[~chosen & ~settled], pieces])
        state = Refinement((*state.settled, done.panels), state.rest + Totals.of_panels(done), active)


def refuse_divergence(estimator: Estimator, state: Refinement, tolerance: float) -> None:
    """Raise the refusal if a panel that matters has not shrunk the integral over dozens of halvings."""
    active, scales = state.active, estimator.integrand.scales(state.totals.sizes)
    divergent = active.divergent() & (np.abs(active.errors) > tolerance * scales)
    if divergent.any():
        row, column = np.argwhere(divergent.T)[-1][::-1]  # the weight function first, if it is to blame
        centre = active.panels.positions[row].mean(axis=0)
        centre[np.abs(centre) < 1e-14 * (estimator.bounds[1] - estimator.bounds[0])] = 0
        raise estimator.integrand.divergence(int(column), f"at {place(centre)}")


def _axes_to_cut(estimator: Estimator, active: Estimates, columns: Array) -> Array:
    """(n, d): the axes along which each panel's worst column is rough, and which can still be halved."""
    rows = np.arange(len(active))
    roughness = active.roughness[rows, columns]
    wanted = roughness >= 0.3 * roughness.max(axis=1, keepdims=True)  # a layer is halved across only
    # A singularity that doubles at every halving would soon overflow.
    hopeless = (active.steady & (active.rates > 1.5) & (active.depths >= 100))[rows, columns]
    return wanted & (active.panels.resolution(estimator.smallest) > FEWEST_NUMBERS) & ~hopeless[:, None]


def _worst(scores: Array, added: Array, room: int) -> Array:
    """A mask of the panels within 20 times of the worst, for long arrays, if there is `room` for those they add."""
    order = np.argsort(-scores, kind="stable")
    chosen = np.zeros(len(scores), dtype=bool)
    chosen[order] = (scores[order] > 0.05 * scores[order[0]]) & (added[order].cumsum() <= room)
    return chosen

"""The integrals over panels, and their errors.

Gauss's rule is compared with Lobatto's, as in a cell. At a singularity that says little, so there the panel's
ancestors decide. Next to r^p, each halving changes the integral by q = 2^-(p + d) times the change c before, so the
error is the rest of a geometric series, c q / (1 - q), as in Aitken's extrapolation. With q >= 1 it diverges.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from ..basis.sources import row_slices
from ..domains.mesh import GaussPoints
from ..domains.mesh.panels import Panels, cube_grid, gauss_line, lobatto_line, local_grid
from ..domains.mesh.quadrature import joined, rows_of
from ..support.arrays import Array
from .cells import CHUNK_VALUES, finite_values, gauss_error, moments, underestimate
from .integrand import Integrand
from .peaks import hidden_peaks

FEWEST_NUMBERS = 256  # a panel that fewer floating-point numbers span is not halved again: its nodes would merge
BLURRED_NUMBERS = 1e6  # below this, rounding of the nodes disturbs the changes between halvings
LANDMARK_DEPTH = 12  # by this depth a singularity stands out from the smooth rest of its integrand
UNRESOLVED = 1e-3  # a panel whose two rules differ by this share of its size holds a feature


@dataclass(frozen=True)
class Estimates:
    """What is known of n panels. Arrays are (n, k) unless they say otherwise."""

    panels: Panels
    integrals: Array
    sizes: Array  # the integrals of |f|
    differences: Array  # the error by comparison with Lobatto's rule
    errors: Array  # signed
    heights: Array  # the median of |f|
    volumes: Array  # (n, 1)
    roughness: Array  # (n, k, d): the size of the highest Legendre terms along each axis
    depths: Array  # (n, 1): the halvings since the cell
    first_heights: Array  # the height in the cell
    landmarks: Array  # height times volume of the ancestor at LANDMARK_DEPTH
    changes: Array  # what halving the parent changed
    rates: Array  # that change over the one before
    steady: Array  # whether the rate has settled, as it does at a power-law singularity
    biased: Array  # whether the errors of such panels add up rather than cancel

    def __len__(self) -> int:
        return len(self.panels)

    __getitem__ = rows_of

    def divergent(self) -> Array:
        """(n, k): where q is 1 to three digits; or, with no steady q, 18 halvings have left half of the integral."""
        unresolved = np.abs(self.differences) > UNRESOLVED * self.sizes
        erratic = unresolved & (self.heights * self.volumes > 0.45 * self.landmarks) & (self.landmarks > 0)
        return (self.depths >= 30) & np.where(self.steady, self.rates > 0.9995, erratic)


@dataclass(frozen=True)
class Estimator:
    """Estimates with `order` Gauss points per direction. No point leaves `bounds`, (lower, upper)."""

    integrand: Integrand
    order: int
    bounds: tuple[Array, Array]

    @property
    def smallest(self) -> float:
        """The least distance that counts; much less, and slopes would overflow."""
        return 1e-102 * float((self.bounds[1] - self.bounds[0]).min())

    def measured(self, panels: Panels) -> Estimates:
        """The estimates of panels that have no history."""
        return joined([self._measured(panels[rows]) for rows in self._chunks(panels)])

    def checked(self, panels: Panels) -> Estimates:
        """As `measured`, for panels that may never be halved, and so never judged by their ancestors."""
        found = self.measured(panels)
        if panels.dim == 1:
            return found
        sums = found.integrals, found.errors, found.sizes
        return replace(
            found, errors=found.errors * underestimate(panels.__getitem__, self.integrand, self.order, *sums)
        )

    def halved(self, parents: Estimates, axes: Array) -> Estimates:
        """The estimates of the pieces of `parents`, each cut along the `axes` (n, d) that it marks."""
        panels, origin = parents.panels.halved(axes)
        new, old = self.measured(panels), parents[origin]
        firsts = np.flatnonzero(np.diff(origin, prepend=-1))
        differences = np.abs(new.differences)
        # Among the pieces of one parent, the carriers of its feature: a jump, say, or a singularity.
        carriers = differences >= 0.2 * np.maximum.reduceat(differences, firsts)[origin]
        depths = old.depths + 1
        new = replace(
            new,
            depths=depths,
            first_heights=old.first_heights,
            landmarks=np.where(depths > LANDMARK_DEPTH, old.landmarks, new.heights * new.volumes),
            changes=old.integrals - np.add.reduceat(new.integrals, firsts)[origin],
        )
        with np.errstate(all="ignore"):
            counts = np.add.reduceat(carriers.astype(int), firsts)[origin]
            return _with_errors(self._with_rates(new, old, carriers), old, carriers, counts)

    def gauss(self, panels: Panels) -> GaussPoints:
        """The rule that the estimates are those of."""
        gauss = panels.gauss(self.order)
        points, weights = gauss.points.reshape(len(panels), -1, panels.space), gauss.weights.reshape(len(panels), -1)
        for rows in self._chunks(panels):
            weights[rows] = self._usable(points[rows], weights[rows])[1]
        return rows_of(gauss, gauss.weights > 0)

    def _chunks(self, panels: Panels) -> Iterator[slice]:
        return row_slices(len(panels), CHUNK_VALUES // ((self.order + 1) ** panels.dim * self.integrand.size))

    def _usable(self, points: Array, weights: Array) -> tuple[Array, Array]:
        """Values and weights. A node right on a singularity hands its weight to the others of its panel."""
        values, finite = finite_values(self.integrand, points, sift=True)
        if finite.all():
            return values, weights
        if (hopeless := finite.mean(axis=1) <= 0.5).any():
            row = np.argmax(hopeless)
            raise self.integrand.not_finite(points[row, np.argmin(finite[row])])
        kept = weights * finite
        return values, kept * (weights.sum(axis=1) / kept.sum(axis=1))[:, None]

    def _with_rates(self, new: Estimates, old: Estimates, carriers: Array) -> Estimates:
        """q is steady if it repeats to 2 % above the noise. Once rounding blurs the nodes, the last q carries on."""
        rates = np.abs(new.changes / old.changes)
        steady = carriers & (np.abs(rates / old.rates - 1) < 0.02) & (np.abs(new.changes) > 1e-9 * old.sizes)
        blurred = new.panels.resolution(self.smallest).min(axis=1, keepdims=True) < BLURRED_NUMBERS
        kept = blurred & old.steady & carriers & (np.abs(new.differences) > UNRESOLVED * new.sizes)
        return replace(
            new,
            changes=np.where(kept, old.changes * old.rates, new.changes),
            rates=np.where(kept, old.rates, rates),
            steady=kept | (steady & ~blurred),
        )

    def _measured(self, panels: Panels) -> Estimates:
        gauss, lobatto = gauss_line(self.order), lobatto_line(self.order + 1)
        (points, weights), (check_points, check_weights) = panels.rule(gauss), panels.rule(lobatto)
        values, weights = self._usable(points, weights)
        check_points = np.clip(check_points, *self.bounds)
        check_values, _ = finite_values(self.integrand, check_points, sift=True)

        magnitudes, volumes = np.abs(values), weights.sum(axis=1, keepdims=True)
        by_gauss = moments(weights, values, local_grid(gauss, panels.dim))
        by_lobatto = moments(check_weights, check_values, local_grid(lobatto, panels.dim))
        integrals, sizes = by_gauss[:, 0], (weights[:, None] @ magnitudes)[:, 0]
        differences = gauss_error(by_gauss, by_lobatto)
        middle = values.shape[1] // 2
        heights = np.partition(magnitudes, middle, axis=1)[:, middle]
        if panels.dim > 1:
            # A collapsed side has no weight, so a layer there shows only in the plain means.
            means = [cube_grid([line[1]] * panels.dim).prod(axis=1) for line in (gauss, lobatto)]
            hidden = 0.01 * volumes * (means[0] @ values - means[1] @ check_values)
            collapsed = (check_weights / means[1]).min(axis=1, keepdims=True) < 1e-6 * volumes
            flat = magnitudes.max(axis=1) <= 2 * heights
            differences = np.where(collapsed & flat & (np.abs(hidden) > np.abs(differences)), hidden, differences)

        roughness = _roughness(values, gauss[0], panels.dim) + _roughness(check_values, lobatto[0], panels.dim)
        for peaks in hidden_peaks(
            self.integrand, self.integrand.typed_factors, panels, check_points, integrals / volumes
        ):
            # A hidden peak is narrower than the gaps between the nodes.
            most = peaks.heights * volumes[peaks.rows] / (4 * self.order)
            larger = np.abs(most) > np.abs(differences[peaks.rows])
            differences[peaks.rows] = np.where(larger, most, differences[peaks.rows])
            roughness[peaks.rows] += peaks.drops
        zeros, no = np.zeros(sizes.shape), np.zeros(sizes.shape, dtype=bool)
        first_heights = np.maximum(heights, 0.05 * sizes / np.maximum(volumes, 1e-300))  # the median may be zero
        history = np.zeros(volumes.shape), first_heights, zeros, zeros, zeros, no, no
        return Estimates(panels, integrals, sizes, differences, differences, heights, volumes, roughness, *history)


def _with_errors(new: Estimates, old: Estimates, carriers: Array, counts: Array) -> Estimates:
    """`new`, judged also by the parents `old`, each of which has `counts` pieces that carry its feature."""
    errors, before = np.abs(new.differences), np.abs(old.differences)
    # At a jump or a kink the two rules may agree by chance; along a diagonal, where both have nodes, they err alike.
    # So a piece keeps about a kink's share of its parent's error, unless the error has collapsed as a smooth f's does.
    inherited = np.maximum(0.15 * before, 0.5 * np.abs(new.changes) / counts)
    errors = np.where(carriers & (errors > 3e-3 * before), np.maximum(errors, inherited), errors)
    # Where |f| grows like distance^-power, most of a panel's integral lies nearer than any of its nodes. The
    # power shows in how |f| has doubled with the depth, and the integral is 1 / (1 - power) times what the nodes see.
    doublings = np.log2(new.heights / new.first_heights)
    singular = (doublings > 1) & (np.abs(new.differences) > UNRESOLVED * new.sizes)
    power = np.where(singular, np.minimum(doublings / new.depths, 0.95), 0.0)
    errors = np.copysign(np.where(singular, np.minimum(errors, new.sizes), errors) / (1 - power), new.differences)
    # Along a singular line the pieces multiply, and the rate is known too roughly to tell it from 1.
    decay = np.maximum(1 - new.rates * counts, np.where(counts > 1, 0.03, 1e-4))
    remainders = new.changes * new.rates / decay
    # Lobatto's value on a singular edge means nothing; next to a bounded function, it may be a layer.
    unbounded = new.rates > 0.9 * new.volumes / old.volumes
    by_series = new.steady & (unbounded | (np.abs(remainders) > np.abs(errors)))
    return replace(new, errors=np.where(by_series, remainders, errors), biased=singular | by_series)


def _roughness(values: Array, nodes: Array, dim: int) -> Array:
    """Values (n, m, k) -> (n, k, d): the mean size of the two highest Legendre terms along each axis."""
    count, size = len(nodes), values.shape[-1]
    if dim == 1:
        return np.ones((len(values), size, 1))
    along = []
    for axis in range(dim):
        lines = values.reshape(len(values) * count**axis, count, -1)
        terms = np.abs(_highest_terms(tuple(nodes)) @ lines)
        along.append(terms.reshape(len(values), -1, size).mean(axis=1))
    return np.stack(along, axis=-1)


@cache
def _highest_terms(nodes: tuple[float, ...]) -> Array:
    """(2, nodes): values -> the last two Legendre coefficients of their interpolant."""
    return np.linalg.inv(legendre.legvander(2 * np.array(nodes) - 1, len(nodes) - 1))[-2:]

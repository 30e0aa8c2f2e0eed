"""A range such as 0:inf. It is cut off where the integrands have died out, and what lies beyond counts as an error."""

from typing import Any

import numpy as np

from ..errors import InputError
from ..rule import Rule
from ..support.arrays import Array
from .integrable import Integrable
from .mesh.mesh import Covering, Mesh
from .region import Box

PER_OCTAVE = 64  # the scan looks at distances 1 % apart
OCTAVES = (-60, 130)  # and from 1e-18 to 1e39
FAR = 8 * PER_OCTAVE  # the last stretch of the scan, whose decay tells what lies beyond
SLOWEST_DECAY = 0.85  # from one such stretch to the next, as for x^-1.03; 1 / (x log x) diverges, and has 0.94
AROUND_PEAK = 2.0 ** -np.arange(2, 46)  # the distances from a narrow peak at which cells end, as shares of its own
MOST_PEAKS = 16  # that get cells of their own; the integrator finds others among them
_MAP_IT = "Map the range to a finite one by a change of variable."


class InfiniteRange(Mesh):
    """The line of `cells`, run on to -inf, to +inf or to both, as `infinite` says."""

    measure, is_box = np.inf, True

    def __init__(self, cells: Mesh, infinite: tuple[bool, bool]) -> None:
        self._adopt(cells.blocks, None, cells.breaks)
        self._cells, self.infinite, self.definition = cells, infinite, {"infinite": list(infinite)}
        self._ends = np.where(infinite, [-np.inf, np.inf], np.ravel(cells.bounds))
        self._anchor = 0.0 if all(infinite) else float(self._ends[int(infinite[0])])  # distances are from here

    def contains(self, points: Any) -> Array:
        x = self._checked(points)[:, 0]
        return self._cells.contains(x) | ((self._ends[0] < x) & (x < self._ends[1]))

    def region(self) -> Box:
        return Box(self._cells, self.contains)

    def for_samples(self) -> Mesh:
        raise InputError("Samples need a finite mesh, not an infinite range.", "mesh")

    def window(self, *rules: Rule) -> tuple[Array, Array]:
        """A little past the points. The whole line is shown around the first rule's mean."""
        x = np.concatenate([*(rule.points[:, 0] for rule in rules), self._ends[np.isfinite(self._ends)]])
        if all(self.infinite):
            x = np.r_[x, 2 * np.average(rules[0].points[:, 0], weights=rules[0].weights) - x]
        margin = 0.1 * (np.ptp(x) or 10)
        return np.maximum(self._ends[:1], x.min() - margin), np.minimum(self._ends[1:], x.max() + margin)

    @np.errstate(all="ignore")
    def covering(self, integrand: Integrable, share: float) -> Covering:
        points, weights, graded = self._scan(integrand)
        masses = _masses(integrand, points, weights, self._anchor)
        sizes = masses.sum(axis=0)
        if not sizes.any():
            raise InputError(
                "The integrands are zero wherever they were tried on the infinite range. "
                "Give a finite range around the place where they are not.",
                "domain",
            )
        ends, tails = [self._anchor] * 2, np.zeros(len(sizes))
        for side, way in enumerate((-1, 1)):
            if self.infinite[side]:
                beyond = _beyond(integrand, masses[::way], f"as x goes to {way * np.inf}")
                outside = masses[::-way].cumsum(axis=0) + beyond  # from the far end inwards
                cut = max(int(np.argmax((outside > share * sizes).any(axis=1))) - 2, 0)
                ends[side], tails = points[::-way][cut, 0], tails + outside[cut]
        breaks = self._breaks(points[:, 0], masses[:, sizes > 0], ends)
        cells = Mesh.grid([np.union1d(breaks, graded[(graded > ends[0]) & (graded < ends[1])])])
        cause = "The integrands fall so slowly that a part of their integrals lies beyond all reach."
        return Covering(InfiniteRange(cells, self.infinite), float((tails / sizes)[sizes > 0].max()), cause, _MAP_IT)

    def _scan(self, integrand: Integrable) -> tuple[Array, Array, Array]:
        """The trapezoidal rule, on ascending points (n, 1) that crowd around any narrow peak; and breaks for those."""
        distances = 2.0 ** (np.arange(OCTAVES[0] * PER_OCTAVE, OCTAVES[1] * PER_OCTAVE) / PER_OCTAVE)
        if integrand.cancels:  # next to the anchor, where each value may be slow, two an octave will do
            distances = distances[(distances > 0.1) | (np.arange(len(distances)) % (PER_OCTAVE // 2) == 0)]
        offsets = np.r_[-distances[::-1] if self.infinite[0] else [], distances if self.infinite[1] else []]
        x = self._anchor + offsets[np.abs(offsets) > 16 * np.spacing(abs(self._anchor))]
        graded = np.empty(0)
        for peak in integrand.peaks(x[:: PER_OCTAVE // 4])[:MOST_PEAKS]:
            steps = abs(peak - self._anchor) * AROUND_PEAK
            heights = np.abs(integrand.values(peak + np.r_[steps, 0][:, None]))
            # Down to where the peak is flat.
            steps = steps[: (np.abs(heights - heights[-1]) > 0.1 * heights[-1]).any(axis=1).sum() + 1]
            crowd = np.geomspace(steps[0], steps[-1], 8 * len(steps))
            x, graded = np.union1d(x, np.r_[peak - crowd, peak + crowd]), np.r_[graded, peak - steps, peak + steps]
        return x[:, None], np.gradient(x), graded

    def _breaks(self, positions: Array, masses: Array, ends: list[float]) -> Array:
        """x = median + width sinh(t) at even steps of t: equal cells over the bulk, and ever longer ones beyond."""
        shares = (masses / masses.sum(axis=0)).mean(axis=1).cumsum()
        low, middle, high = positions[np.searchsorted(shares, [0.1, 0.5, 0.9])]
        width = max(min(high - middle, middle - low), 0.02 * abs(middle - self._anchor), 1e-18) * 4  # > the scan's step
        first, last = np.arcsinh((np.array(ends) - middle) / width)
        return np.r_[ends[0], middle + width * np.sinh(np.linspace(first, last, self.cell_count + 1)[1:-1]), ends[1]]


def _masses(integrand: Integrable, points: Array, weights: Array, anchor: float) -> Array:
    """(n, k): weight times |f|. Far out a formula may give inf / inf, which is harmless once it has died out."""
    masses = np.abs(integrand.values(points)) * weights[:, None]
    finite = np.isfinite(masses)
    masses = np.where(finite, masses, 0.0)
    middle = int(np.argmin(np.abs(points - anchor)))
    for rows in np.arange(middle, len(points)), np.arange(middle, -1, -1):
        for column in np.flatnonzero(~finite[rows[-1]] & (len(rows) > 1)):
            good = rows[finite[rows, column]]
            if not len(good):
                raise integrand.not_finite(points[rows[len(rows) // 3]])
            if not masses[good[-1], column] > 1e-20 * masses[:, column].max():
                continue
            heights = masses[good[-2:], column] / weights[good[-2:]]
            if heights[-1] >= heights[0]:
                masses[rows[-2 * FAR :], column] = masses[:, column].max()  # it overflowed while still growing
            else:
                fault = "it falls, but is not finite from there on. If factors overflow, join them in one exp()."
                raise integrand.divergence(int(column), f"beyond x = {points[good[-1], 0]:.3g}", fault)
    return masses


def _beyond(integrand: Integrable, masses: Array, where: str) -> Array:
    """(k,): the integral past the last row, as the geometric series that the last two stretches begin."""
    before, last = masses[-2 * FAR - 1 : -FAR - 1].sum(axis=0), masses[-FAR - 1 : -1].sum(axis=0)
    ratios = np.where(last == 0, 0.0, last / before)
    for column in np.flatnonzero(~(ratios < SLOWEST_DECAY))[::-1]:  # the weight function first
        if not ratios[column] < 0.999:
            raise integrand.divergence(int(column), f"in absolute value {where}")
        power = np.log2(ratios[column]) * PER_OCTAVE / FAR - 1
        fault = f"it falls like |x|^{power:.4g}, too slowly to tell whether it converges. {_MAP_IT}"
        raise integrand.divergence(int(column), where, fault)
    return last * ratios / (1 - ratios)

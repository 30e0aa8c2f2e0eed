"""The exponential-sinusoidal family of Section 6.3."""

import numpy as np

from ...integrands.family import Family
from ...support.arrays import Array

# For each of the six components: the axis of B C, the axis of E, and the parameter that E takes.
_WAVE_AXIS = np.array([0, 1, 0, 1, 0, 2])
_DECAY_AXIS = np.array([0, 1, 1, 0, 2, 1])
_DECAY_PARAMETER = np.array([0, 0, 0, 0, 1, 0])


class ExpSin(Family):
    """a = B(r) C(r, mu1) E(s, mu) + 1, on a `grid` x `grid` sample of [1, pi]^2.

    B(r) = 1 - r, C(r, mu) = cos(3 pi mu (r + 1)) and E(s, mu) = exp(-(1 + s) mu). These give the
    ranks of Table 4; the formulas as printed do not (docs/method.md).
    """

    more_samples = "Raise `grid`."

    def __init__(self, grid: int, members: Array | None = None) -> None:
        """`members` has rows (component, mu1, mu2), and defaults to the whole grid."""
        self.grid = grid
        self.members = _members(np.linspace(1, np.pi, grid)) if members is None else members
        self.size = len(self.members)
        component = self.members[:, 0].astype(int)
        rate = self.members[np.arange(self.size), 1 + _DECAY_PARAMETER[component]]
        # Many members share a factor, so each distinct one is computed once.
        self._wave_axis, mu, self._wave_of = _distinct(_WAVE_AXIS[component], self.members[:, 1])
        self._decay_axis, self._rate, self._decay_of = _distinct(_DECAY_AXIS[component], rate)
        self._frequency = 3 * np.pi * mu
        axes = np.arange(3)[:, None, None]
        self._wave_varies = (axes == _WAVE_AXIS[component]).astype(float)
        self._decay_log_slope = -rate * (axes == _DECAY_AXIS[component])

    def values(self, points: Array) -> Array:
        r = points[:, self._wave_axis]
        values = ((1 - r) * np.cos(self._frequency * (r + 1))).take(self._wave_of, axis=1)
        values *= self._decay(points)
        values += 1
        return values

    def jet(self, points: Array) -> Array:
        r, decay = points[:, self._wave_axis], self._decay(points)
        phase = self._frequency * (r + 1)
        cosine = np.cos(phase)
        wave_slope = (r - 1) * self._frequency * np.sin(phase) - cosine
        product = ((1 - r) * cosine).take(self._wave_of, axis=1) * decay
        jet = np.empty((4, len(points), self.size))
        np.add(product, 1, out=jet[0])
        np.multiply(self._wave_varies, wave_slope.take(self._wave_of, axis=1) * decay, out=jet[1:])
        jet[1:] += self._decay_log_slope * product
        return jet.transpose(1, 0, 2)

    def _decay(self, points: Array) -> Array:
        return np.exp((-1 - points[:, self._decay_axis]) * self._rate).take(self._decay_of, axis=1)

    def take(self, columns: Array) -> "ExpSin":
        return ExpSin(self.grid, self.members[columns])

    def name(self, column: int) -> str:
        component, first, second = self.members[column]
        return f"a{int(component) + 1}, μ = ({first:.3g}, {second:.3g})"

    def unseen(self) -> "ExpSin":
        edges = np.linspace(1, np.pi, self.grid)
        between = (edges[1:] + edges[:-1]) / 2
        return ExpSin(self.grid, _members(between[:: -(-len(between) // 8)]))


def _distinct(axes: Array, parameters: Array) -> tuple[Array, Array, Array]:
    """The distinct pairs' axes and parameters, and the pair of each member."""
    pairs, pair_of = np.unique(np.c_[axes, parameters], axis=0, return_inverse=True)
    return pairs[:, 0].astype(int), pairs[:, 1].copy(), pair_of.ravel()


def _members(samples: Array) -> Array:
    first, second, component = np.meshgrid(samples, samples, np.arange(6), indexing="ij")
    return np.column_stack([component.ravel(), first.ravel(), second.ravel()])

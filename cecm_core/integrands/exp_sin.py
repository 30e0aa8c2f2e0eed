"""The exponential-sinusoidal family of Section 6.3."""

import numpy as np

from ..arrays import Array
from .family import Family

# For each of the six components: the axis of B C, the axis of E, and the parameter that E takes.
_WAVE_AXIS = np.array([0, 1, 0, 1, 0, 2])
_DECAY_AXIS = np.array([0, 1, 1, 0, 2, 1])
_DECAY_PARAMETER = np.array([0, 0, 0, 0, 1, 0])


class ExpSin(Family):
    """a = B(r) C(r, mu1) E(s, mu) + 1, on a `grid` x `grid` sample of [1, pi]^2.

    B(r) = 1 - r, C(r, mu) = cos(3 pi mu (r + 1)) and E(s, mu) = exp(-(1 + s) mu). These give the ranks of Table 4;
    the formulas as printed do not (docs/method.md).
    """

    def __init__(self, grid: int, members: Array | None = None) -> None:
        """`members` has rows (component, mu1, mu2), and defaults to the whole grid."""
        self.grid = grid
        self.members = _members(np.linspace(1, np.pi, grid)) if members is None else members
        self.size = len(self.members)
        component = self.members[:, 0].astype(int)
        rate = self.members[np.arange(self.size), 1 + _DECAY_PARAMETER[component]]
        # Many members share a factor, so each distinct one is computed once.
        self.waves, self.wave_of = np.unique(
            np.c_[_WAVE_AXIS[component], self.members[:, 1]], axis=0, return_inverse=True
        )
        self.decays, self.decay_of = np.unique(np.c_[_DECAY_AXIS[component], rate], axis=0, return_inverse=True)
        self.wave_axis, self.decay_axis = self.waves[:, 0].astype(int), self.decays[:, 0].astype(int)

    def values(self, points: Array) -> Array:
        r, s = points[:, self.wave_axis], points[:, self.decay_axis]
        values = ((1 - r) * np.cos(3 * np.pi * self.waves[:, 1] * (r + 1))).take(self.wave_of, axis=1)
        values *= np.exp(-(1 + s) * self.decays[:, 1]).take(self.decay_of, axis=1)
        values += 1
        return values

    def jet(self, points: Array) -> Array:
        r, s = points[:, self.wave_axis], points[:, self.decay_axis]
        frequency = 3 * np.pi * self.waves[:, 1]
        cosine, sine = np.cos(frequency * (r + 1)), np.sin(frequency * (r + 1))
        decay = np.exp(-(1 + s) * self.decays[:, 1]).take(self.decay_of, axis=1)
        product = ((1 - r) * cosine).take(self.wave_of, axis=1) * decay
        along_wave = (-cosine - (1 - r) * frequency * sine).take(self.wave_of, axis=1) * decay
        along_decay = product * -self.decays[self.decay_of, 1]
        jet = np.empty((len(points), 4, self.size))
        jet[:, 0] = product + 1
        for axis in range(3):
            jet[:, 1 + axis] = along_wave * (self.wave_axis == axis)[self.wave_of]
            jet[:, 1 + axis] += along_decay * (self.decay_axis == axis)[self.decay_of]
        return jet

    def take(self, columns: Array) -> "ExpSin":
        return ExpSin(self.grid, self.members[columns])

    def name(self, column: int) -> str:
        component, first, second = self.members[column]
        return f"a{int(component) + 1}, μ = ({first:.3g}, {second:.3g})"

    def unseen(self) -> "ExpSin":
        edges = np.linspace(1, np.pi, self.grid)
        between = (edges[1:] + edges[:-1]) / 2
        return ExpSin(self.grid, _members(between[:: -(-len(between) // 8)]))


def _members(samples: Array) -> Array:
    first, second, component = np.meshgrid(samples, samples, np.arange(6), indexing="ij")
    return np.column_stack([component.ravel(), first.ravel(), second.ravel()])

"""What the solver needs from a family of functions that can be evaluated anywhere."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array, spread


class Family(ABC):
    """`size` functions of x. Subclasses pickle, so that a search can send them to other processes."""

    size: int
    may_hide_peaks = False  # whether `bounds` is worth asking
    more_samples = "Take more samples of the parameters."  # the cure for an error between the samples

    @abstractmethod
    def values(self, points: Array) -> Array:
        """(n, d) -> (n, size)."""

    @abstractmethod
    def jet(self, points: Array) -> Array:
        """(n, d) -> (n, 1 + d, size): the values, then the derivative along each axis."""

    def rows(self, gauss_points: Array, rows: slice | Array) -> Array:
        """The values at some of the mesh's Gauss points, where a sampled family has them without a fit."""
        return self.values(gauss_points[rows])

    def take(self, columns: Array) -> "Family":
        """Only these members. Override it where they cost less than the whole family."""
        return _Subfamily(self, np.asarray(columns))

    def name(self, column: int) -> str:
        """What a member is called in messages and drawings."""
        return f"integrand {column + 1}"

    def bounds(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """Boxes from `lower` to `upper`, each (n, d) -> the least and the most (n, size) that the members can be."""
        unknown = np.full((len(lower), self.size), np.inf)
        return -unknown, unknown

    def probes(self, most: int) -> "Family":
        """About `most` members that stand for all of them when a rule is checked."""
        return self if self.size <= most else self.take(spread(self.size, most))

    def unseen(self) -> "Family | None":
        """Members at parameter values that were not sampled, if the family has parameters."""
        return None

    def as_typed(self) -> "Family":
        """The members in plain double precision, as the user will evaluate them."""
        return self

    def stable_span(self) -> "Family | None":
        """Nearly orthonormal functions with the same span, if this family is too ill-conditioned to evaluate from."""
        return None


@dataclass
class _Subfamily(Family):
    family: Family
    columns: Array

    def __post_init__(self) -> None:
        self.size = len(self.columns)

    def values(self, points: Array) -> Array:
        return self.family.values(points)[:, self.columns]

    def jet(self, points: Array) -> Array:
        return self.family.jet(points)[..., self.columns]

    def name(self, column: int) -> str:
        return self.family.name(int(self.columns[column]))

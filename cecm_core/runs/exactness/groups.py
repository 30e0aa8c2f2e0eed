"""The functions on which a rule is tested, in the groups whose errors are shown."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ...rule import Rule
from ...support.arrays import Array


class Groups(ABC):
    """Functions of size about 1, with their `means` under the measure, whose total is `volume`.

    Group k ends before function `ends[k]`. An exact rule integrates the first `required` groups.
    `degrees` is "total" or "tensor" if group k holds the polynomials of degree k, and otherwise
    None.
    """

    labels: tuple[str, ...]
    ends: Array
    required: int
    means: Array
    volume: float
    degrees: str | None = None

    @abstractmethod
    def values(self, points: Array) -> Array:
        """(n, d) -> (n, functions)."""

    @abstractmethod
    def export(self) -> dict[str, Any]:
        """The functions as a `frame` times a `matrix` (None for the identity), in unit coordinates.

        `weights` are the factors by which the required functions fall short of size 1, or None.
        """

    def errors(self, rule: Rule) -> Array:
        """The Euclidean norm of each group's errors."""
        with np.errstate(all="ignore"):
            residual = rule.weights @ self.values(rule.points) / self.volume - self.means
            return np.sqrt(np.add.reduceat(residual**2, np.r_[0, self.ends[:-1]]))

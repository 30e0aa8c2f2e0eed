"""An integration rule."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError
from .support.arrays import Array, frozen


@dataclass(frozen=True, eq=False)
class Rule:
    """An integration rule. `len(rule)` is its number of points.

    Parameters
    ----------
    points : array (m, d)
    weights : array (m,)
        Both are copied, and are read-only from then on.

    Raises
    ------
    InputError
        If the shapes do not agree.
    """

    points: Array
    weights: Array

    def __post_init__(self) -> None:
        points, weights = frozen(self.points), frozen(self.weights)
        if points.ndim != 2 or weights.shape != points.shape[:1]:
            raise InputError(f"A rule needs points (m, d) and weights (m,), not {points.shape} and {weights.shape}.")
        object.__setattr__(self, "points", points)
        object.__setattr__(self, "weights", weights)

    def __len__(self) -> int:
        return len(self.weights)

    def integrate(self, function: Callable[[Array], ArrayLike]) -> Any:
        """The sum of w_i f(x_i).

        Parameters
        ----------
        function : callable
            Takes the points (m, d) and returns (m,) or (m, ...).

        Returns
        -------
        float or array (...)

        Raises
        ------
        InputError
            If the function does not return one row for each point.

        Examples
        --------
        >>> float(cecm.Rule([[0.5]], [1.0]).integrate(lambda x: 4 * x[:, 0]))
        2.0
        """
        values = np.asarray(function(self.points))
        if values.ndim == 0:
            return self.weights.sum() * values[()]
        if len(values) != len(self):
            raise InputError(f"The function must return one row per point, {len(self)}, not shape {values.shape}.")
        return np.tensordot(self.weights, values, axes=1)[()]

    def deviation(self, reference: "Rule") -> float | None:
        """The distance from another rule, as in the paper's Table 1.

        Parameters
        ----------
        reference : Rule
            Its points are paired with ours so that the distance is least.

        Returns
        -------
        float or None
            |(x, w) - (x_ref, w_ref)| / |(x_ref, w_ref)|, or None if the counts differ.
        """
        if self.points.shape != reference.points.shape:
            return None
        ours, theirs = (np.column_stack([rule.points, rule.weights]) for rule in (self, reference))
        rows, columns = pair_points(ours, theirs, power=2)
        return float(np.sqrt(((ours[rows] - theirs[columns]) ** 2).sum() / (theirs**2).sum()))


def pair_points(old: Array, new: Array, power: float = 0.9) -> tuple[Array, Array]:
    """The rows of `old`, ascending, and those of `new` that go with them, for the least sum of distance^power.

    With a power below 1 the cost is concave, so a point that has not moved is paired with itself.
    """
    costs = sum((old[:, None, axis] - new[:, axis]) ** 2 for axis in range(old.shape[1])) ** (power / 2)
    if 0 < len(new) <= len(old):
        # If no two want the same partner, that is the answer, with no need to wait for scipy.optimize to load.
        rows, columns = np.unique(np.argmin(costs, axis=0), return_index=True)
        if len(rows) == len(new):
            return rows, columns
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment(costs)

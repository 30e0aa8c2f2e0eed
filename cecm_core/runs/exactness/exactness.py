"""What a run's rules must integrate, as an object that measures any rule."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...domains.mesh.validation import numbers
from ...domains.unit_box import UnitBox
from ...errors import InputError, real_number
from ...integrands.polynomials import SPACES
from ...problems.problem import Problem
from ...record import RunData
from ...rule import Rule
from ...support.arrays import Array
from ..by_hand import follow
from .groups import Groups
from .modes import ModeGroups
from .polynomials import by_degree

MAX_EXPORTED_CONDITIONS = 125  # the browser factorises their Jacobian many times in each frame of a drag


class Exactness:
    """Any rule's errors on a run's conditions, by degree or basis function: `Run.exactness`.

    Attributes
    ----------
    labels : tuple of str
        The groups of functions that `errors` reports on: "degree 0", "degree 1" and so on if the
        basis spans a space of polynomials, and otherwise "basis function 1" and so on.
    required : int
        An exact rule integrates this many leading groups. The others are higher degrees, or modes
        that the SVD tolerance cut.
    conditions : int
        The number of independent conditions, which is `Run.basis.functions`. Where the basis is
        ill-conditioned, the required groups end with "the constant". It guards the sum of the weights
        against rounding, but lies in the span of the others, and is not counted.
    degrees : {"total", "tensor", None}
        How the degree of a polynomial is counted, or None if the groups are not degrees.
    """

    def __init__(self, run: RunData, find_problem: Callable[[], Problem]) -> None:
        self._run, self._find_problem = run, find_problem
        self._groups = _groups_of(run, find_problem)
        self.labels, self.required, self.degrees = self._groups.labels, self._groups.required, self._groups.degrees
        self.conditions = run.basis.functions

    def errors(self, rule: Rule) -> Array:
        """The rule's error on each group of functions.

        For a degree, this is the largest error on a polynomial of that degree that is orthogonal to
        the lower degrees and has mean square 1, relative to the domain's measure. For a basis
        function, it is that function's part of the relative residual.

        Parameters
        ----------
        rule : Rule
            Any rule with its points in the run's domain.

        Returns
        -------
        array, shape (len(labels),)

        Raises
        ------
        InputError
            If `rule` is not a rule in the run's dimension.
        """
        if not isinstance(rule, Rule) or rule.points.shape[1] != self._run.mesh.dim:
            raise InputError(f"`rule` must be a Rule in {self._run.mesh.dim}D.", "rule")
        return self._groups.errors(rule)

    def coefficients(self) -> dict[str, Any]:
        """The functions and the boundary as plain arrays, from which the viewer corrects a rule.

        Returns
        -------
        dict
            Its layout serves the viewer of the same version, and may change.

        Raises
        ------
        InputError
            With the reason, if there are over 125 conditions, or no series reproduces the basis to
            1e-10.
        """
        if self.conditions > MAX_EXPORTED_CONDITIONS:
            raise InputError(
                f"It has {self.conditions:,} conditions, and the browser takes up to {MAX_EXPORTED_CONDITIONS}."
            )
        groups, region = self._groups, UnitBox(self._run.mesh).export()
        counts = {"ends": groups.ends.tolist(), "required": groups.required}
        return groups.export() | counts | {"means": groups.means, "volume": groups.volume, "region": region}

    def follow(
        self, ids: ArrayLike, rule: Rule, point: int, *, position: ArrayLike | None = None, weight: float | None = None
    ) -> tuple[float, Array, Rule, Rule | None]:
        """Take a point towards a new position or weight, while the others keep the rule exact.

        Parameters
        ----------
        ids : array_like of int, shape (m,)
            The ids of the rule's points.
        rule : Rule
            The rule to start from.
        point : int
            The id of the point that is held.
        position : array_like, shape (d,), optional
            Where it should go. On a curve or a surface, the nearest point of that is meant.
        weight : float, optional
            The weight that it should have, if no `position` is given. At 0 it leaves the rule.

        Returns
        -------
        share : float
            How much of the way was covered, from 0 to 1. Call again to go on.
        ids : array of int
        rule : Rule
            The exact rule there.
        forced : Rule or None
            If `share` is 0 and the goal is in the domain: the least-squares rule with the point at
            its goal.

        Raises
        ------
        InputError
            If the rule has a weight that is not positive or a point outside, or the run has no
            `problem`.
        """
        if (position is None) == (weight is None):
            raise InputError("Give `position` or `weight`, and not both.", "position")
        goal = None
        if position is None:
            weight = real_number("weight", weight, 0, np.finfo(float).max)
        else:
            goal = numbers(position, "The position", "position").astype(float)
            if goal.shape != (self._run.mesh.dim,) or not np.isfinite(goal).all():
                raise InputError(f"`position` must be {self._run.mesh.dim} finite coordinates.", "position")
        return follow(self._find_problem(), ids, rule, point, goal, weight)


def _groups_of(run: RunData, find_problem: Callable[[], Problem]) -> Groups:
    """By degree where that is possible. A run on polynomials then needs no problem, which a loaded run may lack."""
    if (space := run.polynomial_space) is not None and not run.basis.truncated:
        return by_degree(run, "total" if space.is_total else "tensor") or ModeGroups(find_problem())
    modes = ModeGroups(find_problem())
    # Other integrands may be polynomials too, as the formulas x and x^2 are.
    found = (by_degree(run, name) for name in SPACES[: run.mesh.dim])
    return next((groups for groups in found if groups and modes.lie_in(groups)), modes)

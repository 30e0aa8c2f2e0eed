"""What the solver emits.

A stream reads: `BasisBuilt`, the `Pick`s, the DECM `Step`, then eliminations, then `Finished`.
An elimination is a series of attempts. An attempt is a series of `Iterate`s that ends in `Rejected` or in a `Step`.
`Progress` may come anywhere. Residuals are relative to the norm of the basis functions' integrals.
"""

import math
from collections import Counter
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, TypeVar

from .rule import Rule
from .support.arrays import Array
from .support.arrays import frozen as read_only


class Rejection(StrEnum):
    """Why an attempt to remove a point failed."""

    LEFT_DOMAIN = "left the domain"
    NEGATIVE_WEIGHTS = "negative weights"
    STALLED = "stalled"
    ITERATION_LIMIT = "iteration limit"
    OVER_BUDGET = "over the error budget"


class Fault(StrEnum):
    """What is wrong with a rule that was given to us."""

    INEXACT = "is not exact"
    NEGATIVE = "has a negative weight"
    OUTSIDE = "has a point outside the domain"
    UNFIXED = "lacks a fixed point"


class StopReason(StrEnum):
    """Why a run ended. `Finished.message` says it in a sentence, with what to try."""

    NO_REMOVABLE_POINT = "no removable point"
    ONE_POINT = "one point left"
    DISCRETE_ONLY = "discrete rule only"
    TARGET_ERROR = "error budget spent"
    MAX_POINTS = "point budget met"
    MOVED = "point moved"
    ONLY_FIXED_POINTS = "only fixed points left"
    NO_POSITIVE_WEIGHT = "no positive weight at a fixed point"
    CANCELLED = "cancelled"
    GIVEN = "no further rule was given"
    FAILED = "the method failed"

    @property
    def on_a_budget(self) -> bool:
        """Whether the rule gave up exactness for fewer points."""
        return self in (StopReason.TARGET_ERROR, StopReason.MAX_POINTS)


@dataclass(frozen=True, eq=False)
class Progress:
    """A sign of life during long work, and a chance to stop. Runs do not record it.

    Attributes
    ----------
    message : str
        What is being done.
    fraction : float or None
        The share that is done, where that is known.
    rank : int or None
        The rank found so far by a sequential SVD.
    """

    message: str
    fraction: float | None = None
    rank: int | None = None


@dataclass(frozen=True, eq=False)
class BasisBuilt:
    """The SVD is done.

    Attributes
    ----------
    functions : int
        The paper's p: the `rank` leading modes, plus the constant if it had to be added.
    rank : int
        The modes that the SVD tolerance keeps.
    singular_values : array
        In descending order, down to the numerical rank, so also those that were cut.
    integrands, gauss_points : int
        The columns and the rows of the integrand matrix.
    """

    functions: int
    rank: int
    singular_values: Array
    integrands: int
    gauss_points: int

    @property
    def truncated(self) -> bool:
        """Whether the SVD tolerance cut off some modes, so that even an exact rule misses part of the integrands."""
        return self.rank < len(self.singular_values)


@dataclass(frozen=True, eq=False)
class Pick:
    """The discrete rule after one greedy pick.

    Attributes
    ----------
    rule : Rule
    indices : array (m,)
        The rows of the Gauss points that the rule sits on.
    added : int
        The row that was just picked.
    residual : float
        The relative error on the basis functions.
    """

    rule: Rule
    indices: Array
    added: int
    residual: float


@dataclass(frozen=True, eq=False)
class Iterate:
    """One Newton iterate of an attempt to remove points.

    Attributes
    ----------
    rule : Rule
        The current points and weights. It is not exact, so do not integrate with it.
    ids : array (m,)
        The id of each point.
    targets : tuple of int
        The ids being removed. `Paper` keeps its one in `rule` with a shrinking weight; `Damped` has taken its out.
    residual : float
        The relative error on the basis functions.
    trial, iteration : int
        The attempt of this elimination, from 1, and the iterate of this attempt, from 0.
    frozen : tuple of int
        The ids held in place because their Newton step would leave the domain.
    proposed : array (len(frozen), d) or None
        Where each frozen point tried to go, outside the domain. None if no point is frozen, and in runs of format 1.
    """

    rule: Rule
    ids: Array = field(default_factory=lambda: read_only([], int))
    targets: tuple[int, ...] = ()
    residual: float = math.nan
    trial: int = 1
    iteration: int = 0
    frozen: tuple[int, ...] = ()
    proposed: Array | None = None


@dataclass(frozen=True, eq=False)
class Rejected:
    """The end of a failed attempt. The next one starts from the last `Step` again.

    Attributes
    ----------
    targets : tuple of int
        The ids that were to be removed.
    reason : Rejection
    residual : float
        The relative error on the basis functions when the attempt was given up.
    trial, iterations : int
        Which attempt of this elimination it was, from 1, and the Newton iterations that it took.
    """

    targets: tuple[int, ...] = ()
    reason: Rejection = Rejection.STALLED
    residual: float = math.nan
    trial: int = 1
    iterations: int = 0


@dataclass(frozen=True, eq=False)
class Step:
    """A rule on the way down.

    Attributes
    ----------
    rule : Rule
    ids : array (m,)
        The id of each point, which it keeps for the whole run.
    removed : tuple of int
        The ids that went since the step before.
    trials, iterations : int
        The paper's t and k: the attempts and the Newton iterations that this step took.
    residual : float
        The relative error on the basis functions.
    error : float
        The relative error on the user's integrands.
    stage : str
        "decm", "fixed" (the fixed points join the rule, with new ids),
        "first" or "second" (Algorithm 1), "damped", "move" (a dragged point),
        "hand" (a rule made by hand), "given" (by a file or a method of your own) or "budget".
        All but the last two satisfy the integration conditions. For samples, a "corrected" step gives up exactness
        on their interpolation for a lower true error; with `evaluate`, so do the steps of `Damped`.
    faults : tuple of str
        What is wrong with a given rule, as we measured it: "is not exact", "has a negative weight" and so on.
    """

    rule: Rule
    ids: Array
    removed: tuple[int, ...]
    trials: int
    iterations: int
    residual: float
    error: float
    stage: str
    faults: tuple[Fault, ...] = ()

    @property
    def valid(self) -> bool:
        """Whether the weights are positive and the points inside. `Paper` may pass through steps that are not."""
        return bool((self.rule.weights > 0).all()) and Fault.OUTSIDE not in self.faults


@dataclass(frozen=True, eq=False)
class Finished:
    """The end of a run. The errors belong to the last step, and are None where they do not apply.

    Attributes
    ----------
    reason : StopReason
    message : str
        The reason in a sentence, with what to try.
    unseen_error : float or None
        The relative error at parameter values that were not sampled.
    fit_error : float or None
        The estimated relative error from interpolating samples between Gauss points.
    notes : tuple of str
        Warnings for the user.
    reference_error : float or None
        The estimated relative error of the integrals that the rule was fitted to.
    measured_error : float or None
        The relative error on the true integrands, where it says more than `Step.error`: that of the worst
        member of a typed family, or that on the functions behind samples. It takes the place of
        `Step.error` and `fit_error` in the total error.
    member_error : float or None
        The largest error of one integrand, relative to the integral of its own absolute value.
    worst_member : str
        The name of that integrand.
    cause, cure : str
        What is behind the total error and how to lower it, where the problem knows more than the parts tell.
        Read them as `Run.error_cause` and `Run.error_cure`.
    """

    reason: StopReason
    message: str
    unseen_error: float | None = None
    fit_error: float | None = None
    notes: tuple[str, ...] = ()
    reference_error: float | None = None
    measured_error: float | None = None
    member_error: float | None = None
    worst_member: str = ""
    cause: str = ""
    cure: str = ""


Event = Progress | BasisBuilt | Pick | Iterate | Rejected | Step | Finished
Result = TypeVar("Result")


def last_failures(events: Sequence[Event]) -> Counter[Rejection]:
    """Why the attempts that ended the elimination failed. A correction of the last rule comes after them."""
    failures = Counter[Rejection]()
    for event in reversed(events):
        if isinstance(event, Step) and event.stage != "corrected":
            break
        if isinstance(event, Rejected):
            failures[event.reason] += 1
    return failures


def drain(work: Generator[Any, None, Result], listener: Callable[[Any], object] | None = None) -> Result:
    """Run `work` to its end, hand each of its events to `listener`, and return its result."""
    while True:
        try:
            event = next(work)
        except StopIteration as end:
            return end.value
        if listener is not None:
            listener(event)

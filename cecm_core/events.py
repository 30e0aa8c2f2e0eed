"""What the solver emits.

A stream reads: `BasisBuilt`, the `Pick`s, the DECM `Step`, then eliminations, then `Finished`.
An elimination is a series of attempts. An attempt is a series of `Iterate`s that ends in `Rejected` or in a `Step`.
`Progress` may come anywhere. Residuals are relative to the norm of the basis functions' integrals.
"""

from dataclasses import dataclass
from enum import StrEnum

from .arrays import Array
from .rule import Rule


class Rejection(StrEnum):
    """Why an attempt to remove a point failed."""

    LEFT_DOMAIN = "left the domain"
    NEGATIVE_WEIGHTS = "negative weights"
    STALLED = "stalled"
    ITERATION_LIMIT = "iteration limit"


class StopReason(StrEnum):
    """Why a run ended. `Finished.message` says it in a sentence, with what to try."""

    NO_REMOVABLE_POINT = "no removable point"
    ONE_POINT = "one point left"
    DISCRETE_ONLY = "discrete rule only"
    TARGET_ERROR = "error budget spent"
    MAX_POINTS = "point budget met"
    MOVED = "point moved"
    CANCELLED = "cancelled"


@dataclass(frozen=True, eq=False)
class Progress:
    """A sign of life during long work, and a chance to stop. Runs do not record it."""

    message: str
    fraction: float | None = None
    rank: int | None = None


@dataclass(frozen=True, eq=False)
class BasisBuilt:
    """`functions` is p: the `rank` leading modes, plus the constant if it had to be added."""

    functions: int
    rank: int
    singular_values: Array  # down to the numerical rank, so also those that were cut
    integrands: int
    gauss_points: int


@dataclass(frozen=True, eq=False)
class Pick:
    """The discrete rule after one greedy pick. `indices` are rows of the Gauss points; `added` is the new one."""

    rule: Rule
    indices: Array
    added: int
    residual: float


@dataclass(frozen=True, eq=False)
class Iterate:
    """One Newton iterate: not a rule to use.

    `targets` are the ids being removed: `Paper` keeps its one in `rule` with a shrinking weight, `Damped` has taken
    its batch out. `frozen` are the ids held in place because they tried to leave the domain.
    `trial` counts the attempts of this elimination from 1, and `iteration` the iterates of this attempt from 0.
    """

    rule: Rule
    ids: Array
    targets: tuple[int, ...]
    residual: float
    trial: int
    iteration: int
    frozen: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Rejected:
    """The end of a failed attempt; the next one starts from the last `Step` again."""

    targets: tuple[int, ...]
    reason: Rejection
    residual: float
    trial: int
    iterations: int


@dataclass(frozen=True, eq=False)
class Step:
    """A rule on the way down. Its points are inside the domain, and each keeps its id for the whole run.

    `removed` holds the ids that went since the step before. `trials` and `iterations` are the paper's t and k.
    `error` is the relative error on the user's integrands. `stage` is "decm", "first" or "second" (Algorithm 1),
    "damped", "move" (a dragged point) or "budget"; all but "budget" satisfy the integration conditions.
    """

    rule: Rule
    ids: Array
    removed: tuple[int, ...]
    trials: int
    iterations: int
    residual: float
    error: float
    stage: str

    @property
    def valid(self) -> bool:
        """False where the paper's method passes through negative weights. A run never ends on such a step."""
        return bool((self.rule.weights > 0).all())


@dataclass(frozen=True, eq=False)
class Finished:
    """The end. The errors belong to the last step, and are None where they do not apply."""

    reason: StopReason
    message: str
    unseen_error: float | None = None
    fit_error: float | None = None
    notes: tuple[str, ...] = ()


Event = Progress | BasisBuilt | Pick | Iterate | Rejected | Step | Finished

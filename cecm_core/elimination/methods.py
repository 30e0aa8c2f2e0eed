"""The options of each method. Imports nothing heavy, so that files and forms can read it."""

from dataclasses import dataclass
from typing import ClassVar

from ..errors import real_number, whole_number


@dataclass(frozen=True, kw_only=True)
class Paper:
    """Algorithms 1 to 5, with the paper's settings as defaults.

    `n_steps` (N_steps) decrements take a weight to zero in the second stage. Newton's method has `k_max` (K_max)
    iterations to reach the relative residual `newton_tol`, and gives up at `n_neg` (N_neg) negative weights.
    """

    name: ClassVar[str] = "paper"

    n_steps: int = 20
    k_max: int = 40
    newton_tol: float = 1e-8
    n_neg: int = 5

    def __post_init__(self) -> None:
        _store(self, "n_steps", whole_number("n_steps", self.n_steps, 1, 1000))
        _store(self, "k_max", whole_number("k_max", self.k_max, 1, 10_000))
        _store(self, "newton_tol", real_number("newton_tol", self.newton_tol, 1e-15, 1e-2))
        _store(self, "n_neg", whole_number("n_neg", self.n_neg, 1, 10_000))


@dataclass(frozen=True, kw_only=True)
class Damped:
    """Elimination by damped Newton steps that keep the points inside and the weights positive.

    `target_error` goes on below the exact rule while the error stays under it; `max_points` goes on until that
    count, whatever the error. A `seed` shuffles the order of removal, which gives an independent run.
    """

    name: ClassVar[str] = "damped"

    newton_tol: float = 1e-9
    target_error: float | None = None
    max_points: int | None = None
    seed: int | None = None

    def __post_init__(self) -> None:
        _store(self, "newton_tol", real_number("newton_tol", self.newton_tol, 1e-15, 1e-2))
        if self.target_error is not None:
            _store(self, "target_error", real_number("target_error", self.target_error, 1e-15, 1))
        if self.max_points is not None:
            _store(self, "max_points", whole_number("max_points", self.max_points, 1, 10**6))
        if self.seed is not None:
            _store(self, "seed", whole_number("seed", self.seed, 0, 2**53))


def _store(method: object, option: str, value: float) -> None:
    object.__setattr__(method, option, value)


Method = Paper | Damped
METHODS: dict[str, type[Method]] = {method.name: method for method in (Paper, Damped)}

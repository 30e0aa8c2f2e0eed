"""The table of methods and their options.

It imports nothing heavy, so that the command line's help can read it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import ClassVar

from .options import MethodOptions, option

_NEWTON_TOL = "The relative residual at which a rule counts as exact"


@dataclass(frozen=True, kw_only=True)
class Paper(MethodOptions):
    """The paper's Algorithms 1 to 5, with its settings as defaults.

    One weight at a time is driven to zero, while Newton's method moves the other points and
    weights.
    """

    name: ClassVar[str] = "paper"

    n_steps: int = option(20, "N_steps: the decrements that take a weight to zero in the second stage", 1, 1000)
    k_max: int = option(40, "K_max: the most Newton iterations for one decrement", 1, 10_000)
    newton_tol: float = option(1e-8, _NEWTON_TOL, 1e-15, 1e-2)
    n_neg: int = option(5, "N_neg: the number of negative weights at which an attempt fails", 1, 10_000)


@dataclass(frozen=True, kw_only=True)
class Damped(MethodOptions):
    """Elimination by damped Newton steps that keep the points inside and the weights positive.

    It is faster than `Paper`, and is the default. `max_points` wins over `target_error`.
    """

    name: ClassVar[str] = "damped"

    newton_tol: float = option(1e-9, _NEWTON_TOL, 1e-15, 1e-2)
    target_error: float | None = option(None, "Go on below the exact rule while the error is under this", 1e-15, 1)
    max_points: int | None = option(None, "Go on down to this number of points, whatever the error", 1, 10**6)
    seed: int | None = option(None, "Shuffle the order of removal, which gives an independent run", 0, 2**53)
    subgroup: int | None = option(None, "Keep the symmetries of this subgroup, as a search may choose", 1, 1000)


Method = Paper | Damped
METHODS: Mapping[str, type[Method]] = MappingProxyType({method.name: method for method in (Paper, Damped)})

"""The table of methods. Each imports its algorithm when it runs, so that the command line's help comes at once."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from types import MappingProxyType
from typing import TYPE_CHECKING, ClassVar

from .method import Budget, Method, Remedy, option

if TYPE_CHECKING:
    from ..events import Event, Step
    from .orbits.symmetry import Symmetry
    from .system import System

_SEARCH = Remedy("a `search`", {"method": "damped", "search": 5.0})
_NEWTON_TOL = "The relative residual at which a rule counts as exact"


@dataclass(frozen=True, kw_only=True)
class Paper(Method):
    """The paper's Algorithms 1 to 5, with its settings as defaults.

    One weight at a time is driven to zero, while Newton's method moves the other points and
    weights.
    """

    name: ClassVar[str] = "paper"

    n_steps: int = option(20, "N_steps: the decrements that take a weight to zero in the second stage", 1, 1000)
    k_max: int = option(40, "K_max: the most Newton iterations for one decrement", 1, 10_000)
    newton_tol: float = option(1e-8, _NEWTON_TOL, 1e-15, 1e-2)
    n_neg: int = option(5, "N_neg: the number of negative weights at which an attempt fails", 1, 10_000)

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        finer = Remedy("a larger `n_steps`", {"n_steps": min(5 * self.n_steps, 1000)})
        return finer, Remedy("the damped method", {"method": "damped"}), _SEARCH

    def eliminate(self, system: System, start: Step, first: int | None, symmetry: Symmetry | None) -> Iterator[Event]:
        from .fixed import with_fixed_points
        from .paper import sparsify_in_two_stages

        algorithm = partial(sparsify_in_two_stages, first=first, **self.settings)
        return with_fixed_points(algorithm, system, start, self.newton_tol)


@dataclass(frozen=True, kw_only=True)
class Damped(Method):
    """Elimination by damped Newton steps that keep the points inside and the weights positive.

    It is faster than `Paper`, and is the default. `max_points` wins over `target_error`.
    """

    name: ClassVar[str] = "damped"
    keeps_symmetry: ClassVar[bool] = True
    corrected: ClassVar[bool] = True

    newton_tol: float = option(1e-9, _NEWTON_TOL, 1e-15, 1e-2)
    target_error: float | None = option(None, "Go on below the exact rule while the error is under this", 1e-15, 1)
    max_points: int | None = option(None, "Go on down to this number of points, whatever the error", 1, 10**6)
    seed: int | None = option(None, "Shuffle the order of removal, which gives an independent run", 0, 2**53)
    subgroup: int | None = option(None, "Keep the symmetries of this subgroup, as a search may choose", 1, 1000)

    @property
    def budget(self) -> Budget:
        return Budget(self.target_error, self.max_points)

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        return Remedy("another `seed`", {"seed": (self.seed or 0) + 1}), _SEARCH

    def eliminate(self, system: System, start: Step, first: int | None, symmetry: Symmetry | None) -> Iterator[Event]:
        from .damped.removal import down_to_the_bound, sparsify_damped
        from .fixed import with_fixed_points
        from .orbits.stream import eliminate_orbits

        if symmetry is None:
            algorithm = partial(sparsify_damped, first=first, newton_tol=self.newton_tol, seed=self.seed)
            events = with_fixed_points(algorithm, system, start, self.newton_tol)
        else:
            events = eliminate_orbits(symmetry, start, first, self.newton_tol, self.seed)
        return down_to_the_bound(events, system, start, first)


METHODS: Mapping[str, type[Method]] = MappingProxyType({method.name: method for method in (Paper, Damped)})

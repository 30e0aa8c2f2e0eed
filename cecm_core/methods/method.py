"""What a method is: its options, its stream of events, and its advice.

An option is declared once. Its check, its flag, its control and its docstring entry follow from that.
"""

from __future__ import annotations

import dataclasses
import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, Self

from ..errors import InputError, real_number, whole_number

if TYPE_CHECKING:  # the command line's help reads the methods, and must not wait for NumPy
    from ..events import Event, Step
    from .orbits.symmetry import Symmetry
    from .system import System


@dataclasses.dataclass(frozen=True)
class Option:
    """An option of a method, whose values are of one `kind`. It takes None too if that is its default."""

    default: Any
    meaning: str
    lowest: float
    highest: float
    kind: type

    @classmethod
    def like(cls, default: Any, meaning: str) -> Option:
        """For a keyword argument, of which only the default is known."""
        limit = 2**53 if isinstance(default, int) else math.inf
        return cls(default, meaning, -limit, limit, float if default is None else type(default))

    def checked(self, name: str, value: object) -> Any:
        if value is None and self.default is None:
            return None
        if self.kind is int:
            return whole_number(name, value, int(self.lowest), int(self.highest))
        if self.kind is float:
            number = real_number(name, value, self.lowest, self.highest)
            # An argument that defaults to None may be a seed or a count.
            return int(number) if self.default is None and self.highest == math.inf and number.is_integer() else number
        if not isinstance(value, self.kind):
            raise InputError(f"{name} must be of type {self.kind.__name__}, not {value!r}.", name)
        return value


def option(default: float | None, meaning: str, lowest: float, highest: float) -> Any:
    """A dataclass field that carries its `Option`. It takes whole numbers if its limits are whole."""
    kind = int if isinstance(lowest, int) and isinstance(highest, int) else float
    return dataclasses.field(default=default, metadata={"option": Option(default, meaning, lowest, highest, kind)})


@dataclasses.dataclass(frozen=True)
class Budget:
    """How far to go on below the exact rule. `max_points` wins over `target_error`. An empty one is false."""

    target_error: float | None = None
    max_points: int | None = None

    def __bool__(self) -> bool:
        return self.target_error is not None or self.max_points is not None

    def allows(self, count: int) -> bool:
        return self.max_points is None or count <= self.max_points


@dataclasses.dataclass(frozen=True)
class Remedy:
    """The `changes` of settings, by their Python names, that may lower what `lowers` names: "points" or "error"."""

    words: str
    changes: Mapping[str, Any]
    lowers: str = "points"


class Method(ABC):
    """The type of `Paper`, `Damped` and what `method` gives, for annotations. Each is step 7 of Box 1.

    `keeps_symmetry` says whether it can remove whole orbits. With `corrected`, its steps on sampled integrands are
    proposals, which a correction on the true integrands may move; otherwise they are shown as they are.
    One that `is_own` comes from the user.
    """

    name: ClassVar[str]
    options: ClassVar[Mapping[str, Option]] = MappingProxyType({})
    keeps_symmetry: ClassVar[bool] = False
    corrected: ClassVar[bool] = False
    is_own: ClassVar[bool] = False

    newton_tol: float = 1e-9
    seed: int | None = None
    subgroup: int | None = None

    def __init_subclass__(cls) -> None:
        fields = {name: value for name, value in vars(cls).items() if isinstance(value, dataclasses.Field)}
        if not fields:
            return
        cls.options = MappingProxyType({name: field.metadata["option"] for name, field in fields.items()})
        entries = "\n".join(_docstring_entry(name, declared) for name, declared in cls.options.items())
        refusal = "Raises\n------\nInputError\n    If an option is outside its range."
        cls.__doc__ = f"{inspect.cleandoc(cls.__doc__ or '')}\n\nParameters\n----------\n{entries}\n\n{refusal}\n"

    def __post_init__(self) -> None:
        for name, declared in self.options.items():
            object.__setattr__(self, name, declared.checked(name, getattr(self, name)))

    @property
    def settings(self) -> dict[str, Any]:
        """The value of each option."""
        return {name: getattr(self, name) for name in self.options}

    def changed(self, **settings: Any) -> Self:
        """The same method with some other settings.

        Parameters
        ----------
        **settings
            The new values of options.
        """
        return type(self)(**(self.settings | settings))

    @property
    def can_run(self) -> bool:
        """False for one whose code was not saved with its run."""
        return True

    @property
    def budget(self) -> Budget:
        """What the solver spends once the exact steps are over."""
        return Budget()

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        """What may find fewer points where this method got stuck."""
        return ()

    @abstractmethod
    def eliminate(self, system: System, start: Step, first: int | None, symmetry: Symmetry | None) -> Iterator[Event]:
        """For the solver: the exact steps after `start`, without their errors. A worker process can run it.

        Parameters
        ----------
        system, start
            The integration conditions, and the rule to go on from.
        first, symmetry
            The id of the point to try before any other, and the symmetries to keep; each may be None.
        """


def _docstring_entry(name: str, declared: Option) -> str:
    heading = f"{name} : {declared.kind.__name__}, default {declared.default}"
    return f"{heading}\n    {declared.meaning}. From {declared.lowest:g} to {declared.highest:g}."

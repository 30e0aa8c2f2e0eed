"""A method's option is declared once.

Its check, its flag, its control and its docstring entry follow from that.
"""

import dataclasses
import inspect
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, ClassVar

from ..errors import real_number, whole_number


@dataclasses.dataclass(frozen=True)
class Option:
    """An option of a method. It takes whole numbers if its limits are whole, and None if that is its default.

    `stage` names a module of `cecm_core.elimination` whose `apply(events, system, value)` wraps the
    method's stream of events whenever the option is not None.
    """

    default: float | None
    meaning: str
    lowest: float
    highest: float
    stage: str | None = None

    @property
    def kind(self) -> type:
        return int if isinstance(self.lowest, int) and isinstance(self.highest, int) else float

    def checked(self, name: str, value: object) -> float | None:
        if value is None and self.default is None:
            return None
        if self.kind is int:
            return whole_number(name, value, int(self.lowest), int(self.highest))
        return real_number(name, value, self.lowest, self.highest)


def option(default: float | None, meaning: str, lowest: float, highest: float, *, stage: str | None = None) -> Any:
    """A dataclass field that carries its `Option`."""
    return dataclasses.field(default=default, metadata={"option": Option(default, meaning, lowest, highest, stage)})


class MethodOptions:
    """The base of the methods: it lists their options, checks the values, and adds them to the docstring."""

    name: ClassVar[str]
    options: ClassVar[Mapping[str, Option]]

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


def _docstring_entry(name: str, declared: Option) -> str:
    heading = f"{name} : {declared.kind.__name__}, default {declared.default}"
    return f"{heading}\n    {declared.meaning}. From {declared.lowest:g} to {declared.highest:g}."

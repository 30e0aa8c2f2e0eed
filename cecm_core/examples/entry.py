"""What the command line, the dashboard and `example` know about one example."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, get_args

from ..problems.problem import Problem

Builder = Callable[..., Problem]


@dataclass(frozen=True)
class Example:
    """An entry of `EXAMPLES`.

    Attributes
    ----------
    title, summary : str
        A few words, and one sentence.
    options : mapping
        The default of each option. None means that it is chosen from the other options.
    teaching : bool
        Whether the example is best seen with `Paper`.
    meanings, kinds : mapping
        For each option, what it means, and its type: int, float, str or bool.
    """

    title: str
    summary: str
    options: Mapping[str, Any]
    teaching: bool
    meanings: Mapping[str, str] = field(repr=False)
    kinds: Mapping[str, type] = field(repr=False)
    build: Builder = field(repr=False)


def entry(title: str, summary: str, *, teaching: bool = False, **meanings: str) -> Callable[[Builder], Example]:
    """Make an `Example` of a function that builds a problem. `meanings` explains each of the function's arguments."""

    def describe(build: Builder) -> Example:
        parameters = inspect.signature(build).parameters.values()
        return Example(
            title,
            summary,
            options=MappingProxyType({parameter.name: parameter.default for parameter in parameters}),
            teaching=teaching,
            meanings=MappingProxyType({parameter.name: meanings[parameter.name] for parameter in parameters}),
            kinds=MappingProxyType({parameter.name: _without_none(parameter.annotation) for parameter in parameters}),
            build=build,
        )

    return describe


def _without_none(annotation: Any) -> type:
    """`int | None` gives int."""
    return (get_args(annotation) or (annotation,))[0]

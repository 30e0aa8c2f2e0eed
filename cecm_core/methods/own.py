"""A user's own method: a generator `f(conditions, rule, **options)` that yields rules."""

import inspect
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import Any, Self

from ..errors import InputError
from ..events import Event, Finished, Progress, Step, StopReason
from ..support.limits import MAX_STEPS
from .fixed import with_fixed_points
from .foreign import Referee
from .method import Method, Option
from .orbits.symmetry import Symmetry
from .system import System

Algorithm = Callable[..., Iterable[Any]]


class OwnMethod(Method):
    """`settings` are its keyword arguments. One that was loaded with a run has no `function`."""

    is_own = True

    def __init__(self, name: str, settings: Mapping[str, Any], function: Algorithm | None = None) -> None:
        options = {key: Option.like(value, f"The argument {key} of {name}") for key, value in settings.items()}
        # On the instance, where the built-in methods have them on the class.
        vars(self).update(name=name, options=MappingProxyType(options))
        self._settings, self.function = dict(settings), function

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(f'{key}={value!r}' for key, value in self._settings.items())})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OwnMethod) and (repr(self), self.function) == (repr(other), other.function)

    def __hash__(self) -> int:
        return hash((repr(self), self.function))

    @property
    def can_run(self) -> bool:
        return self.function is not None

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self._settings)

    def changed(self, **settings: Any) -> Self:
        for key in settings.keys() - self.options.keys():
            raise InputError(f"{self.name} has no option {key}. Its options: {', '.join(self.options) or 'none'}.", key)
        method = type(self)(self.name, self._settings, self.function)
        vars(method)["options"] = self.options  # which keep the defaults
        method._settings |= {key: self.options[key].checked(key, value) for key, value in settings.items()}
        return method

    def eliminate(self, system: System, start: Step, first: int | None, symmetry: Symmetry | None) -> Iterator[Event]:
        if self.function is None:
            raise InputError(
                f"A saved run does not hold the code of {self.name}. Go on with another `method`.", "method"
            )
        number = 1
        for event in with_fixed_points(lambda *_: iter(()), system, start, self.newton_tol):
            if isinstance(event, Step):
                start, number = event, 2
            yield event
        if not system.lacks_fixed_points(start.ids):
            yield from self._run(self.function, system, Referee(system, start, number), start)

    def _run(self, function: Algorithm, system: System, referee: Referee, start: Step) -> Iterator[Event]:
        done, items = object(), None
        while referee.number <= MAX_STEPS:
            try:
                if items is None:
                    result = function(system.public, start.rule, **self._settings)
                    items = iter(result if isinstance(result, Iterable) else [result])
                item = next(items, done)
            except (Exception, SystemExit) as error:
                yield Finished(StopReason.FAILED, _failure(self.name, function, error, referee.number))
                return
            if item is done:
                yield Finished(StopReason.GIVEN, f"{self.name} gave no further rule.")
                return
            try:
                yield from [item] if isinstance(item, Progress) else referee.events(item)
            except InputError as error:
                raise InputError(f"From {self.name}: {error}", "method") from None
        yield Finished(StopReason.FAILED, f"{self.name} was stopped after {MAX_STEPS:,} steps.")


def method(function: Algorithm) -> Method:
    """A function of your own as a method, like `Paper()`. `solve` takes the function itself too.

    Parameters
    ----------
    function : callable
        `function(conditions, rule, **options)` gets `Problem.conditions` and the discrete rule, and yields `Rule`s. It
        may also yield `Iterate(rule)` and `Rejected(reason=...)`. Its keyword arguments whose defaults are numbers,
        text, truth values or None are the method's `options`; `changed` sets them.

    Returns
    -------
    Method

    Raises
    ------
    InputError
        If the function cannot be called with those two arguments.
    """
    name = getattr(_plain(function), "__name__", type(function).__name__)
    try:
        signature = inspect.signature(function)
        bound = signature.bind(None, None)
    except (TypeError, ValueError) as error:
        wanted = f"{name} must take (conditions, rule), and have a default for every other argument"
        raise InputError(f"{wanted}: {error}.", "method") from None
    defaults = {
        key: each.default
        for key, each in signature.parameters.items()
        if key not in bound.arguments and each.kind is not each.POSITIONAL_ONLY
    }
    plain = {key: value for key, value in defaults.items() if value is None or type(value) in (bool, int, float, str)}
    return OwnMethod(name, plain, function)


def _plain(function: Any) -> Any:
    """The function as it was written, without partial arguments and decorators."""
    return _plain(function.func) if isinstance(function, partial) else inspect.unwrap(function)


def _failure(name: str, function: Algorithm, error: BaseException, step: int) -> str:
    """With the deepest line of the user's own file, which is the one that they can mend."""
    file = getattr(getattr(_plain(function), "__code__", None), "co_filename", None)
    frames = traceback.extract_tb(error.__traceback__)
    frame = ([each for each in frames if each.filename == file] or frames)[-1]
    place = f"{Path(frame.filename).name}, line {frame.lineno}"
    code = f": {frame.line}" if frame.line else ""
    return f"{name} failed on its way to step {step}, with {type(error).__name__}: {error}\n{place}{code}"

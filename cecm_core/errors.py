"""The one exception for bad input, and the checks on numbers that raise it."""

import math
from numbers import Integral, Real


class InputError(ValueError):
    """The input cannot be used.

    Parameters
    ----------
    message : str
        The cause, and what to do about it.
    option : str, optional
        The name of the argument at fault, kept as the attribute `option`.
    """

    def __init__(self, message: str, option: str | None = None) -> None:
        super().__init__(message)
        self.option = option


def whole_number(option: str, value: object, lowest: int, highest: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not lowest <= int(value) <= highest:
        raise InputError(f"{option} must be a whole number from {lowest} to {highest}, not {value!r}.", option)
    return int(value)


def real_number(option: str, value: object, lowest: float, highest: float) -> float:
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not lowest <= number <= highest:
        raise InputError(f"{option} must be a number from {lowest:g} to {highest:g}, not {value!r}.", option)
    return number

"""Bounds on a formula over boxes, by interval arithmetic. They show where a peak may hide between sample points.

Rounding is not directed, and the bounds of a formula that names x twice may be far too wide. So they only say
where to look, and never enter a result.
"""

from collections.abc import Mapping
from functools import reduce
from itertools import product
from typing import Any

import numpy as np

from ..support.arrays import Array
from .program import OPERATIONS, Program

Interval = tuple[Any, Any]  # lower and upper bounds, as numbers or arrays

_PEAK_OF_WAVE = {"sin": np.pi / 2, "cos": 0.0}
_FLATTENING = ("exp", "cosh", "sech", "tanh", "erf", "erfc", "abs", "sign", "step", "floor", "ceil", "min", "max")
_WITH_POLES = ("tan", "cot", "sec", "csc")
_TURNING_AT_ZERO = ("abs", "cosh", "sech", "hypot", "pow", "/", "arctan2")


def may_hide_peaks(program: Program) -> bool:
    """Whether an operation flattens out. Other formulas fall off like a power, and show their peaks from afar."""
    for kind, arguments, _ in program.instructions:
        exponent = program.instructions[arguments[1]] if kind == "pow" else None
        if kind in _FLATTENING or (exponent and not (exponent.kind == "number" and abs(exponent.leaf) <= 2)):
            return True
    return False


def bounds(program: Program, lower: Array, upper: Array, parameters: Mapping[str, Array]) -> Interval:
    """Boxes from `lower` to `upper`, each (n, d), and parameter values (k,) -> bounds that broadcast to (n, k)."""
    results: list[Interval] = []
    for kind, arguments, leaf in program.instructions:
        if kind == "*" and arguments[0] == arguments[1]:
            results.append(_apply("pow", [results[arguments[0]], (2.0, 2.0)]))
        elif arguments:
            results.append(_apply(kind, [results[index] for index in arguments]))
        elif kind == "axis":
            results.append((lower[:, leaf : leaf + 1], upper[:, leaf : leaf + 1]))
        else:
            value = parameters[leaf] if kind == "parameter" else leaf
            results.append((value, value))
    return results[program.result]


def _apply(kind: str, arguments: list[Interval]) -> Interval:
    """Every operation is monotonic between the points that are tried here."""
    function = OPERATIONS[kind].value
    if all(low is high for low, high in arguments):
        value = function(*(low for low, _ in arguments))
        return value, value
    if kind in _WITH_POLES:
        return -np.inf, np.inf
    tried = [[low] if low is high else [low, high] for low, high in arguments]
    for places, (low, high) in zip(tried, arguments, strict=True):
        if low is not high and kind in _TURNING_AT_ZERO:
            places.append(np.clip(0.0, low, high))
        if kind in _PEAK_OF_WAVE:
            turn = _PEAK_OF_WAVE[kind] + np.pi * np.ceil((low - _PEAK_OF_WAVE[kind]) / np.pi)
            places += [np.minimum(turn, high), np.minimum(turn + np.pi, high)]
    values = [function(*combination) for combination in product(*tried)]
    return reduce(np.fmin, values), reduce(np.fmax, values)

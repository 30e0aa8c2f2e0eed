"""Bounds on a formula and on its gradient over boxes: the chain rule in interval arithmetic.

They decide that a box is empty, or that a boundary is a graph in it, so they must hold at poles and jumps too. Rounding
is not directed; `noise` stands for it. Outside a function's domain, the value at the domain's end is taken.
"""

from collections.abc import Iterable
from functools import reduce
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ...formulas.program import OPERATIONS, Program
from ...support.arrays import Array
from ..mesh.block import ROUNDING

Interval = tuple[Any, Any]  # lower and upper bounds, as numbers or arrays; the same object twice for a constant

TINY = 1e-100  # stands for 0 from one side, where a value or a slope is infinite
BELOW_ONE = 1 - 2.0**-53
_DOMAINS = {
    **dict.fromkeys(("sqrt", "log", "log2", "log10"), (TINY, np.inf)),
    **dict.fromkeys(("arcsin", "arccos", "arctanh"), (-BELOW_ONE, BELOW_ONE)),
    "arccosh": (1 + 2.0**-52, np.inf),
}
_WITH_POLES = ("tan", "cot", "sec", "csc")
_PERIODIC = ("sin", "cos", *_WITH_POLES)
_STEPS = ("sign", "step", "floor", "ceil")
_MONOTONIC = ("exp", "min", "max", *_STEPS, "sqrt", "log", "log2", "log10")  # and so are their slopes
_INFLECTION_OF_SECH = np.arcsinh(1)


class Enclosure(NamedTuple):
    """On n boxes: bounds on the values (n,) and the gradients (n, d), and the values' rounding error (n,)."""

    low: Array
    high: Array
    slope_low: Array
    slope_high: Array
    noise: Array

    def narrowed(self, middle: Array, widths: Array) -> "Enclosure":
        """By the mean value theorem, given the values in the `middle` of the boxes. That pays on small ones."""
        reach = mean_value_reach(self.slope_low, self.slope_high, widths)
        return self._replace(low=np.fmax(self.low, middle - reach), high=np.fmin(self.high, middle + reach))


def mean_value_reach(slope_low: Array, slope_high: Array, widths: Array) -> Array:
    """(n,): how far a function with these bounds on its gradient can be from its value in the middle of each box."""
    reach = (np.maximum(-slope_low, slope_high) * widths) @ np.full(widths.shape[1], 0.5)
    return np.where(np.isnan(reach), np.inf, reach)


@np.errstate(all="ignore")
def enclose(program: Program, lower: Array, upper: Array) -> Enclosure:
    """Over the boxes from `lower` to `upper`, each (n, d)."""
    values: list[Interval] = []
    gradients: list[dict[int, Interval]] = []
    for kind, arguments, leaf in program.instructions:
        gradient: dict[int, Interval] = {}
        if arguments:
            value, slopes = _operate(kind, [values[index] for index in arguments])
            for slope, argument in zip(slopes, arguments, strict=True):
                for axis, inner in gradients[argument].items() if slope else ():
                    low, high = times(slope, inner)
                    before = gradient.get(axis)
                    gradient[axis] = (low, high) if before is None else (before[0] + low, before[1] + high)
        elif kind == "axis":
            value, gradient = (lower[:, leaf], upper[:, leaf]), {leaf: _constant(1.0)}
        else:
            value = _constant(leaf)
        values.append(value)
        gradients.append(gradient)
    ends, slope_ends = np.empty((2, len(lower))), np.zeros((2, *lower.shape))
    ends[0], ends[1] = values[program.result]
    for axis, slope in gradients[program.result].items():
        slope_ends[0, :, axis], slope_ends[1, :, axis] = slope
    for bounds in ends, slope_ends:  # inf - inf: nothing is known
        if (unknown := np.isnan(bounds[0] + bounds[1])).any():
            bounds[0][unknown], bounds[1][unknown] = -np.inf, np.inf
    shifts = np.minimum(np.abs(slope_ends[0]), np.abs(slope_ends[1])) * np.maximum(np.abs(lower), np.abs(upper))
    noise = shifts @ np.full(lower.shape[1], ROUNDING / 2)
    return Enclosure(ends[0], ends[1], slope_ends[0], slope_ends[1], np.where(np.isfinite(noise), noise, 0.0))


def times(first: Interval, second: Interval) -> Interval:
    """The product. Zero times an infinite bound gives NaN, which is left out, since a finite number is meant."""
    for factor, other in (first, second), (second, first):
        if factor[0] is factor[1] and np.ndim(factor[0]) == 0:
            low, high = other if factor[0] == 1 else (factor[0] * other[0], factor[0] * other[1])
            return (low, high) if factor[0] >= 0 else (high, low)
    return _hull(a * b for a in first for b in second)


def _constant(value: float) -> Interval:
    return value, value


def _square(interval: Interval) -> Interval:
    low, high = interval
    return np.maximum(np.maximum(low, -high), 0) ** 2, np.maximum(-low, high) ** 2


def _hull(values: Iterable[Any]) -> Interval:
    tried = list(values)
    return reduce(np.fmin, tried), reduce(np.fmax, tried)


def _operate(kind: str, arguments: list[Interval]) -> tuple[Interval, list[Any]]:
    """Bounds on the result, and on its slope with respect to each argument; None for one that is constant."""
    first, last = arguments[0], arguments[-1]
    if kind == "+":
        return (first[0] + last[0], first[1] + last[1]), [_constant(1.0)] * 2
    if kind == "-":
        return (first[0] - last[1], first[1] - last[0]), [_constant(1.0), _constant(-1.0)]
    if kind == "negate":
        return (-first[1], -first[0]), [_constant(-1.0)]
    if kind == "*" and first is last:
        return _square(first), [(2 * first[0], 2 * first[1]), None]
    if kind == "*":
        return times(first, last), [last, first]
    is_whole_power = kind == "pow" and last[0] is last[1] and last[0] == round(last[0])
    if ends := (TINY, np.inf) if kind == "pow" and not is_whole_power else _DOMAINS.get(kind):
        arguments = [first if first[0] is first[1] else (first[0].clip(*ends), first[1].clip(*ends)), *arguments[1:]]
    operation, is_plain_power = OPERATIONS[kind], is_whole_power and last[0] > 0
    places = list(product(*(_turning_points(kind, *argument, is_plain_power) for argument in arguments)))
    results = [operation.value(*place) for place in places]
    value = _hull(results)
    slopes = [
        None if low is high else _hull(slope(result, *place) for result, place in zip(results, places, strict=True))
        for slope, (low, high) in zip(operation.slopes, arguments, strict=True)
    ]
    if kind == "pow" and last[0] is not last[1]:  # these slopes are not monotonic, and are bounded factor by factor
        low, high = arguments[0]
        slopes = [
            slopes[0] and times(times(last, value), (1 / high, 1 / low)),
            times(value, (np.log(low), np.log(high))),
        ]
    if kind == "arctan2":
        squares = _square(first), _square(last)
        factor = 1 / (squares[0][1] + squares[1][1]), 1 / (squares[0][0] + squares[1][0])
        slopes = [times(last, factor), times((-first[1], -first[0]), factor)]
    if kind in _WITH_POLES:
        jumps = np.maximum(-value[0], value[1]) > 1e13
        value = np.where(jumps, -np.inf, value[0]), np.where(jumps, np.inf, value[1])
    elif kind in _STEPS:
        jumps = value[0] != value[1]
    elif kind == "arctan2":
        jumps = (first[0] <= 0) & (first[1] >= 0) & (last[0] <= 0)
    elif kind == "/" or (is_whole_power and not is_plain_power):
        divisor = last if kind == "/" else first
        jumps = (divisor[0] <= 0) & (divisor[1] >= 0)
    else:
        return value, slopes
    return value, [
        slope and (np.where(jumps, -np.inf, slope[0]), np.where(jumps, np.inf, slope[1])) for slope in slopes
    ]


def _turning_points(kind: str, low: Any, high: Any, is_plain_power: bool) -> list[Any]:
    """Places in the interval between which the operation and its slope are monotonic."""
    if low is high:
        return [low]
    if kind in _MONOTONIC:
        return [low, high]
    if kind in _PERIODIC:
        first = np.ceil(low / (np.pi / 2))
        return [low, high, *(np.minimum((first + turn) * (np.pi / 2), high) for turn in range(4))]
    turns: tuple[float, ...] = (0.0,) if is_plain_power else (-TINY, TINY)
    turns += (-_INFLECTION_OF_SECH, _INFLECTION_OF_SECH) * (kind == "sech")
    return [low, high, *(np.minimum(np.maximum(turn, low), high) for turn in turns)]

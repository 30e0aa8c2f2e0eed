"""A formula's values where double precision fails it, as it does (1 - cos x) / x^2 near 0.

Such values are rounding noise, which the integrator would chase and the SVD would take for modes. The formula's own
bound on its rounding error says which they are, and those few are worked out again with more digits.
"""

import operator
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

from ..support.arrays import Array
from .program import OPERATIONS, Program

# 256 bits serve a cancellation of third order down to x = 1e-20, and 2048 down to the least distance that counts.
_BITS = (256, 2048)
_INHERENT = 100 * 2.0**-53  # an error that moving the point by this share would cause is no fault of the formula


def cancellation(program: Program, points: Array, parameters: Mapping[str, Array]) -> tuple[Array, Array]:
    """The values (n, k) and their rounding errors; zero where they are inherent, as at a zero of sin(x)."""
    shape = len(points), len(next(iter(parameters.values()), [0]))
    values, errors = (np.broadcast_to(part, shape) for part in program.rounding(points, parameters))
    if not (errors > _INHERENT * np.abs(values)).any():
        return values, np.zeros(shape)
    slopes = program.jet(points, parameters)[1]
    inherent = np.abs(values) + sum(np.abs(points[:, axis, None] * slope) for axis, slope in slopes.items())
    return values, np.where((errors <= _INHERENT * inherent) & np.isfinite(values) | np.isnan(errors), 0.0, errors)


def accurate_values(program: Program, points: Array, parameters: Mapping[str, Array], tolerance: float) -> Array:
    """(n, k), with a relative error of `tolerance` at most from cancellation."""
    values, errors = cancellation(program, points, parameters)
    values = values.copy()
    for row, column in np.argwhere((errors > tolerance * np.abs(values)) | np.isinf(errors)):
        member = {name: samples[column] for name, samples in parameters.items()}
        for bits in _BITS:
            value = precise_value(program, points[row], member, bits)
            if value and errors[row, column] * 2.0 ** (53 - bits) < 1e-16 * abs(value):
                break
        values[row, column] = values[row, column] if value is None else float(value)
    return values


def precise_value(program: Program, point: Array, parameters: Mapping[str, float], bits: int = _BITS[0]) -> Any:
    """An mpmath number, which neither overflows nor underflows; or None where the formula is undefined."""
    context, functions = _arithmetic(bits)
    results: list[Any] = []
    for kind, arguments, leaf in program.instructions:
        if not arguments:
            results.append(context.mpf(point[leaf] if kind == "axis" else parameters.get(leaf, leaf)))
            continue
        if kind not in ("+", "-", "*", "/", "negate", "log") and context.mag(results[arguments[-1]]) > 1024:
            return None  # exp(exp(1e9)) would take for ever
        try:
            results.append(functions[kind](*[results[i] for i in arguments]))
        except ZeroDivisionError:
            return None
        if not isinstance(results[-1], context.mpf):
            return None
    return results[program.result]


@cache
def _arithmetic(bits: int) -> tuple[Any, dict[str, Callable[..., Any]]]:
    import mpmath

    context = mpmath.mp.clone()
    context.prec = bits
    functions: dict[str, Any] = {name: getattr(context, name.replace("arc", "a"), None) for name in OPERATIONS}
    return context, functions | {
        "+": operator.add,
        "-": operator.sub,
        "*": operator.mul,
        "/": operator.truediv,
        "negate": operator.neg,
        "pow": operator.pow,
        "abs": abs,
        "min": min,
        "max": max,
        "log2": lambda u: context.log(u, 2),
        "cbrt": lambda u: context.sign(u) * context.cbrt(abs(u)),
        "step": lambda u: (1 + context.sign(u)) / 2,
    }

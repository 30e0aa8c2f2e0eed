"""A formula as a list of NumPy operations, with exact derivatives by the chain rule (forward mode)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Array


class Operation(NamedTuple):
    """`slopes[i](result, *arguments)` is the partial derivative with respect to argument i."""

    value: Callable[..., Any]
    slopes: tuple[Callable[..., Any], ...]


def _operation(value: Callable[..., Any], *slopes: Callable[..., Any]) -> Operation:
    return Operation(value, slopes)


def _finite(slope: Any) -> Any:
    """Zero at a cusp, so that sqrt(max(x, 0)) has the slope 0 where it is flat, and not infinity times 0."""
    return np.where(np.isfinite(slope), slope, 0.0)


def _special(name: str) -> Callable[[Any], Any]:
    def function(u: Any) -> Any:
        import scipy.special

        return getattr(scipy.special, name)(np.asarray(u, dtype=float))

    return function


FUNCTIONS = {
    "sin": _operation(np.sin, lambda r, u: np.cos(u)),
    "cos": _operation(np.cos, lambda r, u: -np.sin(u)),
    "tan": _operation(np.tan, lambda r, u: 1 + r * r),
    "sec": _operation(lambda u: 1 / np.cos(u), lambda r, u: r * np.tan(u)),
    "csc": _operation(lambda u: 1 / np.sin(u), lambda r, u: -r / np.tan(u)),
    "cot": _operation(lambda u: 1 / np.tan(u), lambda r, u: -1 - r * r),
    "arcsin": _operation(np.arcsin, lambda r, u: _finite(1 / np.sqrt(1 - u * u))),
    "arccos": _operation(np.arccos, lambda r, u: _finite(-1 / np.sqrt(1 - u * u))),
    "arctan": _operation(np.arctan, lambda r, u: 1 / (1 + u * u)),
    "sinh": _operation(np.sinh, lambda r, u: np.cosh(u)),
    "cosh": _operation(np.cosh, lambda r, u: np.sinh(u)),
    "tanh": _operation(np.tanh, lambda r, u: 1 / np.cosh(u) ** 2),
    "sech": _operation(lambda u: 1 / np.cosh(u), lambda r, u: -r * np.tanh(u)),
    "arcsinh": _operation(np.arcsinh, lambda r, u: 1 / np.hypot(u, 1)),
    "arccosh": _operation(np.arccosh, lambda r, u: _finite(1 / np.sqrt(u * u - 1))),
    "arctanh": _operation(np.arctanh, lambda r, u: 1 / (1 - u * u)),
    "exp": _operation(np.exp, lambda r, u: r),
    "log": _operation(np.log, lambda r, u: 1 / u),
    "log2": _operation(np.log2, lambda r, u: 1 / (u * np.log(2))),
    "log10": _operation(np.log10, lambda r, u: 1 / (u * np.log(10))),
    "sqrt": _operation(np.sqrt, lambda r, u: _finite(0.5 / r)),
    "cbrt": _operation(np.cbrt, lambda r, u: _finite(1 / (3 * r * r))),
    "erf": _operation(_special("erf"), lambda r, u: 2 / np.sqrt(np.pi) * np.exp(-u * u)),
    "erfc": _operation(_special("erfc"), lambda r, u: -2 / np.sqrt(np.pi) * np.exp(-u * u)),
    "abs": _operation(np.abs, lambda r, u: np.sign(u)),
    "sign": _operation(np.sign, lambda r, u: 0.0),
    "step": _operation(lambda u: np.heaviside(u, 0.5), lambda r, u: 0.0),
    "floor": _operation(np.floor, lambda r, u: 0.0),
    "ceil": _operation(np.ceil, lambda r, u: 0.0),
    "min": _operation(np.minimum, lambda r, u, v: 1.0 * (u <= v), lambda r, u, v: 1.0 * (u > v)),
    "max": _operation(np.maximum, lambda r, u, v: 1.0 * (u >= v), lambda r, u, v: 1.0 * (u < v)),
    "hypot": _operation(np.hypot, lambda r, u, v: _finite(u / r), lambda r, u, v: _finite(v / r)),
    "arctan2": _operation(
        np.arctan2, lambda r, u, v: _finite(v / (u * u + v * v)), lambda r, u, v: _finite(-u / (u * u + v * v))
    ),
    "pow": _operation(np.power, lambda r, u, v: _finite(v * u ** (v - 1)), lambda r, u, v: _finite(r * np.log(u))),
}
OPERATIONS = FUNCTIONS | {
    "+": _operation(np.add, lambda r, u, v: 1.0, lambda r, u, v: 1.0),
    "-": _operation(np.subtract, lambda r, u, v: 1.0, lambda r, u, v: -1.0),
    "*": _operation(np.multiply, lambda r, u, v: v, lambda r, u, v: u),
    "/": _operation(np.divide, lambda r, u, v: 1 / v, lambda r, u, v: -r / v),
    "negate": _operation(np.negative, lambda r, u: -1.0),
}


class Instruction(NamedTuple):
    """A "number", "axis" or "parameter" given by `leaf`, or an operation on the results of earlier instructions."""

    kind: str
    arguments: tuple[int, ...] = ()
    leaf: Any = None


@dataclass(frozen=True)
class Program:
    """Instruction `result` holds the formula. `exponents` are the parameters that raise a function of x to a power."""

    instructions: tuple[Instruction, ...]
    result: int
    parameters: frozenset[str]
    exponents: frozenset[str]

    def values(self, points: Array, parameters: Mapping[str, Array]) -> Any:
        """Points (n, d) and parameter values (k,) -> something that broadcasts to (n, k).

        Where a part overflows, as in x^149 exp(-x), long doubles are tried; on most machines they reach 1e4932.
        """
        values = self._run(points, parameters)[self.result]
        if np.ndim(values) == 2 and not (finite := np.isfinite(values)).all():
            rows = ~finite.all(axis=1)
            again = self._run(points[rows].astype(np.longdouble), parameters)[self.result]
            values = values.copy()
            values[rows] = np.where(finite[rows], values[rows], again)
        return values

    def jet(self, points: Array, parameters: Mapping[str, Array]) -> tuple[Any, dict[int, Any]]:
        """The values, and the derivative along each axis that the formula depends on."""
        results = self._run(points, parameters)
        gradients: list[dict[int, Any]] = []
        for result, (kind, arguments, leaf) in zip(results, self.instructions, strict=True):
            gradient: dict[int, Any] = {leaf: 1.0} if kind == "axis" else {}
            for position, argument in enumerate(arguments):
                if gradients[argument]:
                    slope = OPERATIONS[kind].slopes[position](result, *[results[i] for i in arguments])
                    for axis, inner in gradients[argument].items():
                        term = _product(slope, inner)
                        gradient[axis] = gradient[axis] + term if axis in gradient else term
            gradients.append(gradient)
        return results[self.result], gradients[self.result]

    def rounding(self, points: Array, parameters: Mapping[str, Array]) -> tuple[Any, Any]:
        """The values, and a first-order bound on their rounding errors."""
        results = self._run(points, parameters)
        errors: list[Any] = []
        for result, (kind, arguments, _) in zip(results, self.instructions, strict=True):
            error = np.abs(result) * 2**-53 if arguments else 0.0
            for position, argument in enumerate(arguments):
                if self.instructions[argument].arguments:
                    slope = OPERATIONS[kind].slopes[position](result, *[results[i] for i in arguments])
                    error = error + np.abs(slope) * errors[argument]
            errors.append(error)
        return results[self.result], errors[self.result]

    def along(self, axis: int, point: Array) -> "Program":
        """The formula in one variable, on the line through `point` along `axis`."""
        leaves = {Instruction("axis", leaf=other): Instruction("number", leaf=x) for other, x in enumerate(point)}
        leaves[Instruction("axis", leaf=axis)] = Instruction("axis", leaf=0)
        return replace(self, instructions=tuple(leaves.get(step, step) for step in self.instructions))

    def _run(self, points: Array, parameters: Mapping[str, Array]) -> list[Any]:
        results: list[Any] = []
        for kind, arguments, leaf in self.instructions:
            if arguments:
                results.append(OPERATIONS[kind].value(*[results[i] for i in arguments]))
            elif kind == "axis":
                results.append(points[:, leaf : leaf + 1])
            else:
                results.append(parameters[leaf] if kind == "parameter" else leaf)
        return results


def _product(a: Any, b: Any) -> Any:
    """Most factors in the chain rule are the number 1, which is not worth a pass over an array."""
    if isinstance(a, float) and a == 1:
        return b
    return a if isinstance(b, float) and b == 1 else a * b


class ProgramBuilder:
    """Collects instructions, each known by its index. Repeated terms are shared and constant ones worked out."""

    def __init__(self) -> None:
        self._instructions: list[Instruction] = []
        self._index: dict[Instruction, int] = {}
        self._leaves: list[frozenset[int | str]] = []  # the axes and parameters that each instruction depends on
        self._exponents: set[str] = set()

    def number(self, value: float) -> int:
        return self._add(Instruction("number", leaf=np.float64(value)), frozenset())

    def axis(self, axis: int) -> int:
        return self._add(Instruction("axis", leaf=axis), frozenset([axis]))

    def parameter(self, name: str) -> int:
        return self._add(Instruction("parameter", leaf=name), frozenset([name]))

    def apply(self, kind: str, *arguments: int) -> int:
        leaves = frozenset().union(*(self._leaves[i] for i in arguments))
        if not leaves:
            with np.errstate(all="ignore"):
                return self.number(OPERATIONS[kind].value(*[self._instructions[i].leaf for i in arguments]))
        if kind == "pow" and self.varies(arguments[0]):
            self._exponents |= self._parameters(arguments[1])
        return self._add(Instruction(kind, arguments), leaves)

    def constant(self, index: int) -> float | None:
        return None if self._leaves[index] else float(self._instructions[index].leaf)

    def varies(self, index: int) -> bool:
        """Whether it depends on the position."""
        return any(isinstance(leaf, int) for leaf in self._leaves[index])

    def finish(self, result: int) -> Program:
        return Program(tuple(self._instructions), result, self._parameters(result), frozenset(self._exponents))

    def _parameters(self, index: int) -> frozenset[str]:
        return frozenset(leaf for leaf in self._leaves[index] if isinstance(leaf, str))

    def _add(self, instruction: Instruction, leaves: frozenset[int | str]) -> int:
        if instruction not in self._index:
            self._index[instruction] = len(self._instructions)
            self._instructions.append(instruction)
            self._leaves.append(leaves)
        return self._index[instruction]

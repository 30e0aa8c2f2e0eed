"""The text of a shape: comparisons joined by "and". Each becomes a formula that is negative inside, or zero."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise

import numpy as np

from ...errors import InputError
from ...formulas.parser import parse
from ...formulas.program import Program, ProgramBuilder
from ...formulas.tokens import UnknownName
from ...support.arrays import Array
from ..mesh.block import ROUNDING
from .enclosures import Enclosure, enclose

MOST_CONDITIONS = 12  # the pieces of a box multiply with each condition that cuts it
COMPARISON = re.compile(r"(<=|>=|==|[<>=≤≥])")
_AND = re.compile(r"(?<![a-z_])and(?![a-z_])|&&?|∧", re.IGNORECASE)
_OR = re.compile(r"(?<![a-z_])(or|not)(?![a-z_])|!=|≠|<>|∨", re.IGNORECASE)


@dataclass(frozen=True)
class LevelFunction:
    """The condition `text`, as `program` < 0; or as `program` = 0 if it `is_equation`. Points are (n, d)."""

    text: str
    program: Program
    is_equation: bool

    @np.errstate(all="ignore")
    def values(self, points: Array) -> Array:
        return self.program.values(points, {})[:, 0]

    @np.errstate(all="ignore")
    def jet(self, points: Array) -> tuple[Array, Array]:
        values, slopes = self.program.jet(points, {})
        gradients = np.zeros(points.shape)
        for axis, slope in slopes.items():
            gradients[:, axis : axis + 1] = slope
        return values[:, 0], gradients

    def enclose(self, lower: Array, upper: Array) -> Enclosure:
        return enclose(self.program, lower, upper)

    def take(self, rows: Array) -> "LevelFunction":
        return self

    @np.errstate(all="ignore")
    def holds(self, points: Array, slack: Array) -> Array:
        """Up to the formula's own rounding, and to a shift of the points by `slack` (d,)."""
        values = self.values(points)
        values = np.abs(values) if self.is_equation else values
        holds = values <= 0
        if len(rows := np.flatnonzero(~holds)):
            allowed = np.abs(self.jet(points[rows])[1]) @ slack + 2 * np.ravel(
                self.program.rounding(points[rows], {})[1]
            )
            holds[rows] = (values[rows] <= allowed) & np.isfinite(allowed)
        return holds

    @property
    def axes(self) -> set[int]:
        return {leaf for kind, _, leaf in self.program.instructions if kind == "axis"}

    def as_side(self, dim: int) -> tuple[int, float, bool] | None:
        """For a condition such as x > 0: its axis, its position, and whether that is an upper bound."""
        if self.is_equation or len(self.axes) > 1:
            return None
        (axis,), everywhere = self.axes, np.full((1, dim), 1 / ROUNDING)
        bounds = self.enclose(-everywhere, everywhere)
        if not (slope := bounds.slope_low[0, axis]) == bounds.slope_high[0, axis] != 0:
            return None
        return axis, float(-self.values(np.zeros((1, dim)))[0] / slope) + 0.0, bool(slope > 0)


def read_conditions(text: str, dim: int = 3) -> list[LevelFunction]:
    """The conditions in the first `dim` of x, y and z. A chain such as 1 < x < 2 gives two."""
    if found := _OR.search(text):
        advice = "Join conditions with and. For the union of f < 0 and g < 0, write min(f, g) < 0."
        raise InputError(f'A shape cannot use "{found[0]}". {advice}', "domain")
    conditions: dict[tuple[Program, bool], LevelFunction] = {}
    for part in _AND.split(text):
        sides = COMPARISON.split(_without_brackets(part.strip()))
        if len(sides) < 3 or not all(side.strip() for side in sides):
            raise InputError(f'"{part.strip()[:80]}" is not a condition. Compare two formulas: x^2+y^2 < 1.', "domain")
        for sign, (left, right) in zip(sides[1::2], pairwise(side.strip() for side in sides[::2]), strict=True):
            smaller, larger = (right, left) if sign[0] in ">≥" else (left, right)
            words, is_equation = f"{left} {sign} {right}", sign[0] == "="
            pair = _parsed(smaller, dim), _parsed(larger, dim)
            parts = [difference(*pair, 1)] if is_equation else islice(_smooth_parts(*pair), MOST_CONDITIONS + 1)
            if not (named := [part for part in parts if LevelFunction(words, part, is_equation).axes]):
                raise InputError(f'The condition "{words}" names no coordinate.', "domain")
            conditions |= {(part, is_equation): LevelFunction(words, part, is_equation) for part in named}
    if len(conditions) > MOST_CONDITIONS:
        raise InputError(f"A shape may have {MOST_CONDITIONS} conditions at most.", "domain")
    if sum(condition.is_equation for condition in conditions.values()) > 1:
        raise InputError("A shape may have one equation: a curve in 2D, or a surface in 3D.", "domain")
    return sorted(conditions.values(), key=lambda condition: not condition.is_equation)


def _without_brackets(text: str) -> str:
    """(x > 0) as x > 0, but (x) > (y) as it is."""
    depths = np.cumsum([(letter == "(") - (letter == ")") for letter in text])
    return text[1:-1] if len(text) > 2 and text[0] == "(" and depths[:-1].min() > 0 == depths[-1] else text


def _parsed(text: str, dim: int) -> Program:
    try:
        return parse(text, dim)
    except UnknownName as error:
        raise InputError(
            f'In "{text[:80]}": {error.name} is unknown. A shape uses only x, y and z.', "domain"
        ) from None
    except InputError as error:
        raise InputError(str(error), "domain") from None


def _smooth_parts(smaller: Program, larger: Program) -> Iterator[Program]:
    """max(f, g) < h is f < h and g < h, whose edge keeps the high order. Likewise |f| < h, and f < min(g, h)."""
    (kind, arguments, _), (other, others, _) = smaller.instructions[smaller.result], larger.instructions[larger.result]
    if kind == "max" and all(smaller.instructions[index].kind != "number" for index in arguments):
        for index in arguments:
            yield from _smooth_parts(replace(smaller, result=index), larger)
    elif other == "min" and all(larger.instructions[index].kind != "number" for index in others):
        for index in others:
            yield from _smooth_parts(smaller, replace(larger, result=index))
    elif kind == "abs":
        yield from (difference(replace(smaller, result=arguments[0]), larger, sign) for sign in (1, -1))
    else:
        yield difference(smaller, larger, 1)


def difference(first: Program, second: Program, sign: int) -> Program:
    """`sign` times `first`, minus `second`."""
    builder = ProgramBuilder()

    def copied(program: Program) -> int:
        needed, numbers = {program.result}, dict[int, int]()
        for index in range(program.result, -1, -1):
            needed.update(program.instructions[index].arguments if index in needed else ())
        for index in sorted(needed):
            kind, arguments, leaf = program.instructions[index]
            exponent = builder.constant(numbers[arguments[1]]) if kind == "pow" else None
            if exponent is not None and exponent in range(2, 17):
                numbers[index] = _power(builder, numbers[arguments[0]], int(exponent))
            elif arguments:
                numbers[index] = builder.apply(kind, *(numbers[argument] for argument in arguments))
            else:
                numbers[index] = builder.axis(leaf) if kind == "axis" else builder.number(leaf)
        return numbers[program.result]

    left = copied(first) if sign > 0 else builder.apply("negate", copied(first))
    return builder.finish(builder.apply("-", left, copied(second)))


def _power(builder: ProgramBuilder, base: int, exponent: int) -> int:
    """By squaring, since NumPy's power is many times slower."""
    if exponent == 1:
        return base
    root = _power(builder, base, exponent // 2)
    square = builder.apply("*", root, root)
    return builder.apply("*", square, base) if exponent % 2 else square

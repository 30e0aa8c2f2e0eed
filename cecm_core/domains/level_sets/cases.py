"""A formula with abs, min or max, as several smooth ones, each of which holds on one side of the switch.

A crease within one formula is no graph's smooth edge, and in 3D no amount of halving resolves it. As the edge between
two conditions, it keeps the high order.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from ...formulas.program import Instruction, Program, ProgramBuilder
from .inequalities import LevelFunction, difference

MOST_CASES = 16  # each is integrated by itself
_SWITCHES = ("abs", "min", "max")
# After a switch, only these keep a value on its other side. The root of |x| is no root of x there.
_TOTAL = (*_SWITCHES, "+", "-", "*", "negate", "sin", "cos", "exp")
_BUILDER = ProgramBuilder()
_ZERO = _BUILDER.finish(_BUILDER.number(0))


def smooth_cases(conditions: Sequence[LevelFunction]) -> list[Sequence[LevelFunction]]:
    """Sets that do not overlap, and together make the given one."""
    cases = list(islice(_cases(list(conditions)), MOST_CASES + 1))
    return cases if len(cases) <= MOST_CASES else [conditions]


def _cases(conditions: list[LevelFunction]) -> Iterator[Sequence[LevelFunction]]:
    for row, condition in enumerate(conditions):
        if not condition.axes:  # a branch that is a number
            is_met = condition.program.values(np.empty((0, 3)), {}) < 0 and not condition.is_equation
            yield from _cases(conditions[:row] + conditions[row + 1 :]) if is_met else ()
            return
        if (index := _first_switch(condition.program)) is None:
            continue
        sides = list(_sides(condition.program, index))
        known = [other.program for other in conditions if not other.is_equation]
        for branch, side in [each for each in sides if each[1] in known] or sides:
            further = [] if side in known else [LevelFunction(condition.text, side, False)]
            yield from _cases([*conditions[:row], replace(condition, program=branch), *conditions[row + 1 :], *further])
        return
    yield conditions


def _first_switch(program: Program) -> int | None:
    guarded: set[int] = set()
    for index, (kind, arguments, _) in reversed(list(enumerate(program.instructions))):
        is_scaled = kind == "/" and program.instructions[arguments[1]].kind == "number"
        if index in guarded or not (kind in _TOTAL or is_scaled):
            guarded.update(arguments)
    switches = (index for index, step in enumerate(program.instructions) if step.kind in _SWITCHES)
    return next((index for index in switches if index not in guarded), None)


def _sides(program: Program, index: int) -> Iterator[tuple[Program, Program]]:
    """For each branch of a switch: the formula with it, and the formula that is negative where it is taken."""
    kind, arguments, _ = program.instructions[index]

    def having(step: Instruction) -> Program:
        steps = (*program.instructions[:index], step, *program.instructions[index + 1 :])
        return difference(replace(program, instructions=steps), _ZERO, 1)

    first, last = (replace(program, result=argument) for argument in (arguments[0], arguments[-1]))
    if kind == "abs":
        yield having(program.instructions[arguments[0]]), difference(first, _ZERO, -1)
        yield having(Instruction("negate", arguments)), difference(first, _ZERO, 1)
        return
    sides = difference(first, last, 1), difference(last, first, 1)
    for argument, side in zip(arguments, sides if kind == "min" else sides[::-1], strict=True):
        yield having(program.instructions[argument]), side

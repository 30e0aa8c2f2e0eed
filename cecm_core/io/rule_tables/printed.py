"""A rule that remembers its table. Without the domain, what the columns mean is a guess, which `check` settles."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...reading import plural
from ...rule import Rule
from ...support.arrays import Array

# The measures of the usual reference cells, to which the weights of a published rule add up.
_USUAL_SUMS = np.array([1 / 6, 1 / 3, 1 / 2, 1, 4 / 3, 2, 4, 8])
_USUAL_CENTRES = np.array([-1 / 2, -1 / 3, 0, 1 / 4, 1 / 3, 1 / 2])  # the coordinates of their centroids
_ROUGHLY = 0.01  # wide enough for numbers of three digits


@dataclass(frozen=True, eq=False)
class Printout:
    """The `numbers` (m, c) of one rule, without the columns that are known to be labels.

    `rows` (m,) and `columns` (c,) place them among the numbers of the file, from 1, and `lines` (m,) in its text.
    If `weight_is_last` is False, it may be first. If `may_be_numbered`, the first column may count the points.
    `notes` say what was left out.
    """

    numbers: Array
    rows: Array
    columns: Array
    lines: Array | None = None
    weight_is_last: bool = True
    may_be_numbered: bool = False
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, rule: Rule) -> "Printout":
        numbers = np.column_stack([rule.points, rule.weights])
        # `dataclasses.replace` can give a printed rule other numbers, and those then count.
        if isinstance(rule, PrintedRule) and _column_set(numbers) <= _column_set(rule.printout.numbers):
            return rule.printout
        return cls(numbers, np.arange(len(rule)) + 1, np.arange(numbers.shape[1]) + 1)

    def take(self, rows: Array | slice) -> "Printout":
        lines = None if self.lines is None else self.lines[rows]
        return replace(self, numbers=self.numbers[rows], rows=self.rows[rows], lines=lines)

    def require_finite(self, name: str) -> None:
        if not len(self.numbers):
            raise InputError(f"{name} has no points.")
        if not np.isfinite(self.numbers).all():
            row, column = np.argwhere(~np.isfinite(self.numbers))[0]
            place = f"row {self.rows[row]}, column {self.columns[column]}"
            raise InputError(f"{name}, {place}: {self.numbers[row, column]} is not a finite number.")


@dataclass(frozen=True, eq=False)
class PrintedRule(Rule):
    """`iterates` led to it from the rule before."""

    printout: Printout
    iterates: tuple[Rule, ...] = ()

    def __repr__(self) -> str:
        return repr(Rule(self.points, self.weights))


def _column_set(numbers: Array) -> set[bytes]:
    return {column.tobytes() for column in numbers.T}


def are_barycentric(coordinates: Array) -> bool:
    """Whether the rows add up to 1. A few may be mistyped."""
    return bool(coordinates.shape[1] > 1 and np.mean(np.abs(coordinates.sum(axis=1) - 1) < _ROUGHLY) >= 0.5)


@np.errstate(all="ignore")
def likely_columns(printout: Printout) -> tuple[list[int], int]:
    """The columns of the coordinates and of the weight, as far as the numbers alone tell."""
    numbers = printout.numbers
    is_numbered = printout.may_be_numbered and bool(numbers[:, 0].any())  # a lone 0 is more likely a centre
    used = list(range(is_numbered, numbers.shape[1]))

    def merit(choice: tuple[list[int], int]) -> tuple[Any, ...]:
        weights = numbers[:, choice[1]]
        is_usual = np.isclose(weights.sum(), _USUAL_SUMS, rtol=_ROUGHLY, atol=0).any()
        misses = (weights @ numbers[:, choice[0]])[:, None] - weights.sum() * _USUAL_CENTRES
        is_centred = np.abs(misses).min(axis=1).max() < _ROUGHLY * weights.sum()
        is_barycentric = len(choice[0]) > 2 and are_barycentric(numbers[:, choice[0]])
        return is_barycentric, is_usual, is_centred, (weights > 0).all()

    choices = [(used[:-1], used[-1]), (used[1:], used[0])]
    coordinates, weight = choices[0] if printout.weight_is_last else max(choices, key=merit)
    return coordinates[merit((coordinates, weight))[0] :], weight


def printed_rule(printout: Printout, columns: tuple[list[int], int], iterates: tuple[Rule, ...] = ()) -> PrintedRule:
    return PrintedRule(printout.numbers[:, columns[0]], printout.numbers[:, columns[1]], printout, iterates)


def named_rule(points: Any, weights: Any, name: str, iterates: tuple[Rule, ...] = ()) -> PrintedRule:
    """From two arrays that say what they are. The points may be a vector, or have a row for each axis."""
    points, weights = real_array(points, f"the points of {name}"), real_array(weights, f"the weights of {name}")
    if sum(size > 1 for size in weights.shape) > 1:
        raise InputError(f"The weights of {name} must be one list of numbers, not of shape {weights.shape}.")
    count, points = weights.size, np.atleast_2d(points)
    if points.ndim > 2 or count not in points.shape:
        raise InputError(f"{name} has {plural(count, 'weight')}, but points of shape {points.shape}.")
    plain = Rule(points if len(points) == count else points.T, weights.ravel())
    printout = Printout.of(plain)
    printout.require_finite(name)
    return PrintedRule(plain.points, plain.weights, printout, iterates)


def real_array(values: Any, what: str) -> Array:
    if isinstance(values, list) and all(isinstance(row, list) for row in values):
        for number, row in enumerate(values, 1):
            if len(row) != len(values[0]):
                raise InputError(
                    f"In {what}, row {number} has {plural(len(row), 'value')}, and row 1 has {len(values[0])}."
                )
    try:
        if np.asarray(values).dtype.kind in "fiuUO":  # JSON may hold a long number as text
            return np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"Expected a table of real numbers in {what}.")

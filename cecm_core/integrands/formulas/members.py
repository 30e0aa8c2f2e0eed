"""Formulas at given values of their parameters, as a family."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...formulas.intervals import bounds, may_hide_peaks
from ...formulas.precision import accurate_values, cancellation
from ...formulas.program import Program
from ...support.arrays import Array, spread
from ..family import Family
from .search import taken

_WORKING_VALUES = 2**21  # held at once by all the instructions of a program, so that they stay in the cache


@dataclass(frozen=True)
class MemberGroup:
    """The members that one formula gives: their `columns` in the family, and each parameter's value there.

    With a `tolerance`, a value that cancellation spoils by more is worked out with more digits.
    """

    text: str
    program: Program
    columns: Array
    parameters: dict[str, Array]
    tolerance: float | None = None

    def values(self, points: Array) -> Array:
        if self.tolerance is None:
            return self.program.values(points, self.parameters)
        return accurate_values(self.program, points, self.parameters, self.tolerance)

    def at(self, parameters: dict[str, Array]) -> "MemberGroup":
        """Other members of the same formula."""
        return replace(self, columns=np.arange(len(next(iter(parameters.values())))), parameters=parameters)

    def chunks(self, rows: int) -> Iterator[tuple[slice, slice | Array]]:
        """The rows and columns to fill, a few rows at a time. `columns` ascends, and is mostly a plain slice."""
        first, last, count = self.columns[0], self.columns[-1], len(self.columns)
        columns = slice(first, last + 1) if last - first + 1 == count else self.columns
        step = max(1, _WORKING_VALUES // (count * len(self.program.instructions)))
        return ((slice(start, start + step), columns) for start in range(0, rows, step))

    @np.errstate(all="ignore")
    def guarded(self, points: Array, tolerance: float) -> "MemberGroup":
        """With the `tolerance`, if one of the `points` shows cancellation. Most formulas are spared its cost."""
        probes = self.at(taken(self.parameters, spread(len(self.columns), 5))) if self.parameters else self
        values, errors = cancellation(self.program, points, probes.parameters)
        typical = np.median(np.nan_to_num(np.abs(values), posinf=0), axis=0)
        return (
            replace(self, tolerance=tolerance) if (errors > 1e-14 * np.maximum(typical, np.abs(values))).any() else self
        )

    @np.errstate(all="ignore")
    def without_noise(self, points: Array, tolerance: float) -> "MemberGroup":
        """Without the members that rounding spoils at most `points`, as 1 - cos(a x) at a = 1e-9; unless most are."""
        shape = len(points), len(self.columns)
        values, errors = (np.broadcast_to(part, shape) for part in self.program.rounding(points, self.parameters))
        sound = ((errors > tolerance * np.abs(values)) & (errors > 0)).mean(axis=0) < 0.5
        if sound.all() or sound.mean() < 0.2:
            return self
        return self.at(taken(self.parameters, sound))


def numbered(groups: Iterable[MemberGroup]) -> list[MemberGroup]:
    """The groups with consecutive columns."""
    result: list[MemberGroup] = []
    for group in groups:
        result.append(replace(group, columns=next_column(result) + np.arange(len(group.columns))))
    return result


class Members(Family):
    """Formulas at given parameter values. Where one is undefined its value is NaN or infinite, with no warning."""

    def __init__(self, groups: list[MemberGroup]) -> None:
        self.groups = groups
        self.size = sum(len(group.columns) for group in groups)
        self.may_hide_peaks = any(may_hide_peaks(group.program) for group in groups)

    @np.errstate(all="ignore")
    def values(self, points: Array) -> Array:
        values = np.empty((len(points), self.size))
        for group in self.groups:
            for rows, columns in group.chunks(len(points)):
                values[rows, columns] = group.values(points[rows])
        return values

    @np.errstate(all="ignore")
    def jet(self, points: Array) -> Array:
        jet = np.zeros((len(points), 1 + points.shape[1], self.size))
        for group in self.groups:
            for rows, columns in group.chunks(len(points)):
                jet[rows, 0, columns], gradient = group.program.jet(points[rows], group.parameters)
                if group.tolerance is not None:
                    jet[rows, 0, columns] = group.values(points[rows])
                for axis, derivative in gradient.items():
                    jet[rows, 1 + axis, columns] = derivative
        return jet

    @np.errstate(all="ignore")
    def bounds(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        least, most = np.empty((2, len(lower), self.size))
        for group in self.groups:
            least[:, group.columns], most[:, group.columns] = bounds(group.program, lower, upper, group.parameters)
        return least, most

    def take(self, columns: Array) -> Family:
        wanted, groups = np.arange(self.size)[columns], []
        for group in self.groups:
            places = np.flatnonzero(np.isin(wanted, group.columns))
            if len(places):
                members = np.searchsorted(group.columns, wanted[places])
                groups.append(replace(group, columns=places, parameters=taken(group.parameters, members)))
        return Members(groups)

    def along(self, axis: int, point: Array) -> "Members":
        """As functions of one variable, on the line through `point` along `axis`."""
        return Members([replace(group, program=group.program.along(axis, point)) for group in self.groups])

    def as_typed(self) -> Family:
        guarded = any(group.tolerance for group in self.groups)
        return Members([replace(group, tolerance=None) for group in self.groups]) if guarded else self

    def name(self, column: int) -> str:
        group = next(group for group in self.groups if column in group.columns)
        member = np.searchsorted(group.columns, column)
        return ", ".join([group.text, *(f"{name} = {values[member]:.6g}" for name, values in group.parameters.items())])


def next_column(groups: list[MemberGroup]) -> int:
    return int(groups[-1].columns[-1]) + 1 if groups else 0

"""Families that the user types: formulas in x, y, z, sampled over the values of their parameters."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...errors import InputError, whole_number
from ...limits import MAX_FORMULAS, MAX_PARAMETER_SAMPLES
from ..family import Family
from .parser import parse
from .program import Program
from .ranges import Listed, Range, read_values
from .tokens import AXES, NAME, UnknownName, is_reserved

_MAX_PARAMETERS = 32
_UNSEEN_SAMPLES = 100
_WORKING_VALUES = 2**21  # held at once by all the instructions of a program, so that they stay in the cache


@dataclass(frozen=True)
class _Group:
    """The members that one formula gives: their `columns` in the family, and each parameter's value there."""

    text: str
    program: Program
    columns: Array
    parameters: dict[str, Array]

    def chunks(self, rows: int) -> Iterator[tuple[slice, slice | Array]]:
        """The rows and columns to fill, a few rows at a time. `columns` ascends, and is mostly a plain slice."""
        first, last, count = self.columns[0], self.columns[-1], len(self.columns)
        columns = slice(first, last + 1) if last - first + 1 == count else self.columns
        step = max(1, _WORKING_VALUES // (count * len(self.program.instructions)))
        return ((slice(start, start + step), columns) for start in range(0, rows, step))


class _Sampled(Family):
    """Formulas at given parameter values. Where one is undefined its value is NaN or infinite, with no warning."""

    def __init__(self, groups: list[_Group]) -> None:
        self._groups = groups
        self.size = sum(len(group.columns) for group in groups)

    @np.errstate(all="ignore")
    def values(self, points: Array) -> Array:
        values = np.empty((len(points), self.size))
        for group in self._groups:
            for rows, columns in group.chunks(len(points)):
                values[rows, columns] = group.program.values(points[rows], group.parameters)
        return values

    @np.errstate(all="ignore")
    def jet(self, points: Array) -> Array:
        jet = np.zeros((len(points), 1 + points.shape[1], self.size))
        for group in self._groups:
            for rows, columns in group.chunks(len(points)):
                jet[rows, 0, columns], gradient = group.program.jet(points[rows], group.parameters)
                for axis, derivative in gradient.items():
                    jet[rows, 1 + axis, columns] = derivative
        return jet

    def take(self, columns: Array) -> Family:
        wanted, groups = np.arange(self.size)[columns], []
        for group in self._groups:
            places = np.flatnonzero(np.isin(wanted, group.columns))
            if len(places):
                members = np.searchsorted(group.columns, wanted[places])
                parameters = {name: values[members] for name, values in group.parameters.items()}
                groups.append(replace(group, columns=places, parameters=parameters))
        return _Sampled(groups)

    def name(self, column: int) -> str:
        group = next(group for group in self._groups if column in group.columns)
        member = np.searchsorted(group.columns, column)
        return ", ".join([group.text, *(f"{name} = {values[member]:.6g}" for name, values in group.parameters.items())])


class Formulas(_Sampled):
    """Each formula at every combination of the values of the parameters that it uses.

    `texts` (one formula each) and `params` (each as text) are the input in a normal form that JSON can hold.
    """

    def __init__(self, texts: str | Iterable[str], dim: int, params: Mapping[str, Any] | None = None) -> None:
        self.texts = _separate(texts)
        self._ranges = _read_parameters(params or {})
        self.params = {name: str(values) for name, values in self._ranges.items()}
        programs = [parse(text, dim, self._ranges) for text in self.texts]
        for name in self._ranges:
            if not any(name in program.parameters for program in programs):
                raise InputError(f"Parameter {name} has a range, but no formula uses it.", "params")
        groups: list[_Group] = []
        for text, program in zip(self.texts, programs, strict=True):
            groups.append(self._grid(text, program, first=_next_column(groups)))
        super().__init__(groups)

    def _grid(self, text: str, program: Program, first: int) -> _Group:
        used = {name: values for name, values in self._ranges.items() if name in program.parameters}
        ranges = sum(isinstance(values, Range) for values in used.values())
        axes = {name: values.samples(ranges) for name, values in used.items()}
        count = math.prod(map(len, axes.values()))
        if first + count > MAX_PARAMETER_SAMPLES:
            raise InputError(
                f"The parameters give {first + count:,} functions or more, and the limit is {MAX_PARAMETER_SAMPLES:,}. "
                "Give each range a smaller count, as in a=0:1:10.",
                "params",
            )
        members, stride, parameters = np.arange(count), count, {}
        for name, samples in axes.items():
            stride //= len(samples)
            parameters[name] = samples[members // stride % len(samples)]
        return _Group(text, program, first + members, parameters)

    def unseen(self) -> Family | None:
        """Seeded random values inside the ranges. Listed values, and whole powers as in x^k, have nothing between."""
        random = np.random.default_rng(0)
        groups: list[_Group] = []
        for group in self._groups:
            free = [name for name in group.parameters if self._is_continuous(name, group)]
            if free:
                parameters = {
                    name: random.uniform(values.min(), values.max(), _UNSEEN_SAMPLES)
                    if name in free
                    else random.choice(values, _UNSEEN_SAMPLES)
                    for name, values in group.parameters.items()
                }
                columns = _next_column(groups) + np.arange(_UNSEEN_SAMPLES)
                groups.append(replace(group, columns=columns, parameters=parameters))
        return _Sampled(groups) if groups else None

    def _is_continuous(self, name: str, group: _Group) -> bool:
        whole_power = name in group.program.exponents and not (group.parameters[name] % 1).any()
        return isinstance(self._ranges[name], Range) and not whole_power


def formula(text: str, dim: int) -> Callable[[ArrayLike], Array]:
    """One typed formula with no parameters, as a function (n, dim) -> (n,). It gives NaN where it is undefined."""
    try:
        family = Formulas(text, whole_number("dim", dim, 1, 3))
    except UnknownName as error:
        raise InputError(f"{error.name} is not a coordinate. Use a number in its place.", "formulas") from None
    if family.size != 1:
        raise InputError(f"Give one formula here, not {family.size}.", "formulas")

    def function(points: ArrayLike) -> Array:
        points = np.asarray(points, dtype=float)
        if points.ndim != 2 or points.shape[1] != dim:
            raise InputError(f"The points must have shape (n, {dim}), not {points.shape}.", "points")
        return family.values(points)[:, 0]

    return function


def formula_parameters(formulas: str | Iterable[str]) -> list[str]:
    """The names that need a range, in the order in which the formulas first use them."""
    names: list[str] = []
    for text in _separate(formulas):
        while (name := _first_unknown(text, names)) is not None:
            names.append(name)
    return names


def _first_unknown(text: str, names: list[str]) -> str | None:
    try:
        parse(text, len(AXES), names)
    except UnknownName as error:
        if len(names) == _MAX_PARAMETERS:
            raise InputError(f"The formulas may have {_MAX_PARAMETERS} parameters at most.", "formulas") from None
        return error.name
    return None


def _next_column(groups: list[_Group]) -> int:
    return int(groups[-1].columns[-1]) + 1 if groups else 0


def _separate(texts: str | Iterable[str]) -> list[str]:
    given = list(texts) if isinstance(texts, Iterable) and not isinstance(texts, str) else [texts]
    if not all(isinstance(text, str) for text in given):
        raise InputError('Formulas are text, such as "exp(a*x)".', "formulas")
    parts = [part.strip() for text in given for line in text.splitlines() for part in line.split(";") if part.strip()]
    if not parts:
        raise InputError("There is no formula. Type one, such as exp(-x^2).", "formulas")
    if len(parts) > MAX_FORMULAS:
        raise InputError(f"There are {len(parts)} formulas, and the limit is {MAX_FORMULAS}.", "formulas")
    return parts


def _read_parameters(params: Mapping[str, Any]) -> dict[str, Range | Listed]:
    if not isinstance(params, Mapping):
        raise InputError('params maps each name to its range, as in {"a": "0:1"}.', "params")
    if len(params) > _MAX_PARAMETERS:
        raise InputError(f"The formulas may have {_MAX_PARAMETERS} parameters at most.", "params")
    for name in params:
        if not isinstance(name, str) or not re.fullmatch(NAME, name):
            raise InputError(f"{name!r} cannot name a parameter. Use a letter, then letters or digits.", "params")
        if is_reserved(name):
            raise InputError(
                f"{name} is a coordinate, a constant or a function, so no parameter can have that name.", "params"
            )
    return {name: read_values(name, given) for name, given in params.items()}

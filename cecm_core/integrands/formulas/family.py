"""Families that the user types: formulas in x, y, z, sampled over the values of their parameters."""

import copy
import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError, whole_number
from ...formulas.parser import parse
from ...formulas.program import Program
from ...formulas.tokens import AXES, NAME, UnknownName, is_reserved
from ...support.arrays import Array, spread
from ...support.limits import MAX_FORMULAS, MAX_PARAMETER_SAMPLES
from ..family import Family
from .members import MemberGroup, Members, next_column, numbered
from .ranges import Listed, Range, read_values
from .search import Values, landmarks, near, taken

_MAX_PARAMETERS = 32  # bounds the work on text that is no formula, where every letter may pass for a parameter
_UNSEEN_SAMPLES = 100  # an error in 5 % of the parameters' range escapes so many draws once in 170 times
_NEIGHBOURS = 24  # in a round of the search for the worst member


class Formulas(Members):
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
        groups: list[MemberGroup] = []
        for text, program in zip(self.texts, programs, strict=True):
            groups.append(self._grid(text, program, first=next_column(groups)))
        super().__init__(groups)
        self._landmarks: dict[str, Values | None] = {}  # by formula, as they are needed
        self._harmonics: list[str] = []
        self._noise_test: tuple[Array, float] | None = None

    def _grid(self, text: str, program: Program, first: int) -> MemberGroup:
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
        return MemberGroup(text, program, first + members, parameters)

    def probes(self, most: int) -> Family:
        """For each formula, a spread of its members, those at the corners of its ranges, and some at its landmarks."""
        share, groups = max(2, most // len(self.groups)), []
        for group in self.groups:
            if group.parameters:
                extreme = [(values == values.min()) | (values == values.max()) for values in group.parameters.values()]
                corners = np.flatnonzero(np.all(extreme, axis=0))
                rows = np.union1d(corners[spread(len(corners), share)], spread(len(group.columns), share))
                free, random = self._free(self._ranges, group), np.random.default_rng(0)
                group = self._crowded(group, taken(group.parameters, rows), free, min(share, 12), random)
            groups.append(group)
        return Members(numbered(groups))

    def unseen(self) -> Family | None:
        """Seeded random values inside the ranges. Listed values and whole numbers have nothing between them."""
        return self._draw(self._ranges, _UNSEEN_SAMPLES, seed=0, logarithmic_share=0)

    def unseen_near_ends(self) -> Family | None:
        """Like `unseen`, on a logarithmic scale: a uniform draw misses the small end of a wide range."""
        return self._draw(self._ranges, _UNSEEN_SAMPLES // 4, seed=0, logarithmic_share=1)

    def candidates(self, count: int, seed: int, logarithmic_share: float = 0.4) -> Family | None:
        """Like `unseen`, with `count` members a formula, in the ranges whose sampling is left to us."""
        return self._draw(self._open_ranges, count, seed, logarithmic_share)

    def around(self, members: Family, seed: int, *, open_only: bool = False) -> Family | None:
        """Members near the given ones, at every distance from a third of the ranges down to a millionth."""
        assert isinstance(members, Members)
        random, groups = np.random.default_rng(seed), []
        for group in members.groups:
            if free := self._free(self._open_ranges if open_only else self._ranges, group):
                centres = taken(group.parameters, np.arange(_NEIGHBOURS) % len(group.columns))
                steps = 10 ** -(0.5 + 5.5 * random.random(_NEIGHBOURS) ** 2)  # long ones most often
                groups.append(self._sound(group.at(near(centres, free, steps, random))))
        return Members(numbered(groups)) if groups else None

    def extended(self, members: Family) -> "Formulas":
        """A copy with more `members`, taken from `candidates`."""
        assert isinstance(members, Members)
        added = {id(group.program): group for group in members.groups}
        groups: list[MemberGroup] = []
        for group in self.groups:
            if extra := added.get(id(group.program)):
                table = np.array([np.r_[values, extra.parameters[name]] for name, values in group.parameters.items()])
                ascending = table[:, np.lexsort(table[::-1])]
                group = group.at(dict(zip(group.parameters, ascending, strict=True)))
            groups.append(group)
        return self._with_groups(groups)

    def without_noise(self, points: Array, tolerance: float) -> "Formulas":
        """A copy that samples and draws only members which can be evaluated at `points` to `tolerance`.

        Scaled to its own size, a member that is all rounding would ask for any number of modes.
        """
        family = self._with_groups(group.without_noise(points, tolerance) for group in self.groups)
        family._noise_test = points, tolerance
        return family

    def guarded(self, points: Array, tolerance: float) -> "Formulas":
        """A copy whose values cancellation does not spoil beyond `tolerance`. It is looked for at the `points`."""
        return self._with_groups(group.guarded(points, tolerance) for group in self.groups)

    def with_harmonics(self, lower: Array, upper: Array) -> "Formulas":
        """A copy that takes the k of cos(k x) as whole, if its samples fit whole half-waves between these corners."""
        family = copy.copy(self)
        family._harmonics = [
            name
            for name, values in self._continuous.items()
            if values.is_consecutive
            and all(_counts_half_waves(name, group, lower, upper) for group in self.groups if name in group.parameters)
        ]
        return family

    def _with_groups(self, groups: Iterable[MemberGroup]) -> "Formulas":
        family = copy.copy(self)
        Members.__init__(family, numbered(groups))
        return family

    @property
    def notes(self) -> tuple[str, ...]:
        note = "The rule holds for whole {0} only: they are the domain's harmonics. For all {0}, leave the count out."
        return tuple(map(note.format, self._harmonics))

    @property
    def _continuous(self) -> dict[str, Range]:
        ranges = {name: values for name, values in self._ranges.items() if isinstance(values, Range)}
        return {name: values for name, values in ranges.items() if not values.whole and name not in self._harmonics}

    @property
    def _open_ranges(self) -> list[str]:
        return [name for name, values in self._continuous.items() if not values.count]

    def _free(self, names: Collection[str], group: MemberGroup) -> dict[str, Range]:
        """The ranges among `names` that have members between their samples, which the k of x^k has not."""
        return {
            name: values
            for name, values in self._continuous.items()
            if name in names and name in group.parameters
            if not (name in group.program.exponents and values.count and not (values.samples(1) % 1).any())
        }

    def opened(self) -> "Formulas | None":
        """A copy whose ranges have no counts, but still these samples; None if they have none."""
        counted = {name: values for name, values in self._between.items() if values.count}
        family = copy.copy(self)
        family._ranges = self._ranges | {name: replace(values, count=None) for name, values in counted.items()}
        return family if counted else None

    @property
    def _between(self) -> dict[str, Range]:
        return {name: values for group in self.groups for name, values in self._free(self._ranges, group).items()}

    def sampling_advice(self, *, leave_open: bool) -> str:
        """The cure for an error between the samples."""
        ranges, most = self._between, max(len(group.columns) for group in self.groups)
        if leave_open:
            typed = ", ".join(f"{name}={replace(values, count=None)}" for name, values in ranges.items())
            advice = f"Leave the counts out of the ranges ({typed}), and they are sampled as densely as they need."
        else:
            counts = {name: len(values.samples(len(ranges))) for name, values in ranges.items()}
            factor = (3 * most / math.prod(counts.values())) ** (1 / len(ranges))  # three times the members
            more = {name: replace(ranges[name], count=math.ceil(factor * count)) for name, count in counts.items()}
            typed = ", ".join(f"{name}={values}" for name, values in more.items())
            advice = f"Narrow the ranges, or take more samples ({typed}), which makes for more points."
        whole = [f"{name}={replace(values, whole=True)}" for name, values in ranges.items() if values.is_consecutive]
        return advice + f" If only whole numbers are meant, write {', '.join(whole)}." * bool(whole)

    def _draw(self, names: Collection[str], count: int, seed: int, logarithmic_share: float) -> Family | None:
        """With a `logarithmic_share`, half as many more crowd around the formula's landmarks."""
        random = np.random.default_rng(seed)
        groups: list[MemberGroup] = []
        for group in self.groups:
            if not (free := self._free(names, group)):
                continue
            drawn = {
                name: free[name].draw(random, count, logarithmic_share)
                if name in free
                else random.choice(values, count)
                for name, values in group.parameters.items()
            }
            groups.append(self._crowded(group, drawn, free, count // 2 if logarithmic_share else 0, random))
        return Members(numbered(groups)) if groups else None

    def _crowded(
        self, group: MemberGroup, members: Values, free: dict[str, Range], count: int, random: np.random.Generator
    ) -> MemberGroup:
        """The `members` of the group's formula, and `count` more around its landmarks, if it has any."""
        if (key := f"{group.text} in {list(free)}") not in self._landmarks:
            self._landmarks[key] = landmarks(group.program, group.parameters, free) if free else None
        if marks := self._landmarks[key]:
            centres = taken(marks, random.integers(len(next(iter(marks.values()))), size=count))
            crowd = near(centres, free, 10 ** np.linspace(-9, -1, count), random)
            members = {name: np.r_[values, crowd[name]] for name, values in members.items()}
        return self._sound(group.at(members))

    def _sound(self, group: MemberGroup) -> MemberGroup:
        return group.without_noise(*self._noise_test) if self._noise_test else group


def _counts_half_waves(name: str, group: MemberGroup, lower: Array, upper: Array) -> bool:
    """Whether the parameter acts only through sines and cosines, each of whose phases runs over multiples of pi."""
    program, carries, phases = group.program, list[bool](), []
    for kind, arguments, leaf in program.instructions:
        carries.append((kind, leaf) == ("parameter", name) or any(carries[i] for i in arguments))
        if carries[-1] and kind in ("sin", "cos"):
            carries[-1] = False
            with np.errstate(all="ignore"):
                ends = replace(program, result=arguments[0]).values(np.array([lower, upper]), group.parameters)
            phases.append(np.diff(np.broadcast_to(ends, (2, len(group.columns))), axis=0) / np.pi)
    return not carries[program.result] and all(turns.any() and np.allclose(turns, turns.round()) for turns in phases)


def formula(text: str, dim: int) -> Callable[[ArrayLike], Array]:
    """One typed formula with no parameters, as a Python function.

    Parameters
    ----------
    text : str
        A formula in x, y and z, such as "exp(-x^2)". It is parsed, never run as code.
    dim : int
        The number of coordinates, from 1 to 3.

    Returns
    -------
    callable
        Takes points (n, dim) and returns the values (n,), with NaN where the formula is undefined.

    Raises
    ------
    InputError
        If the text cannot be read, holds several formulas, or has a name that is not a coordinate.

    Examples
    --------
    >>> cecm.formula("x^2 + y", 2)([[3, 1]]).tolist()
    [10.0]
    """
    family = single_formula(text, dim)

    def function(points: ArrayLike) -> Array:
        points = np.asarray(points, dtype=float)
        if points.ndim != 2 or points.shape[1] != dim:
            raise InputError(f"The points must have shape (n, {dim}), not {points.shape}.", "points")
        return family.values(points)[:, 0]

    return function


def single_formula(text: str, dim: int) -> Formulas:
    """A family of one member, with no parameters."""
    try:
        family = Formulas(text, whole_number("dim", dim, 1, 3))
    except UnknownName as error:
        raise InputError(f"{error.name} is not a coordinate. Use a number in its place.", "formulas") from None
    if family.size != 1:
        raise InputError(f"Give one formula here, not {family.size}.", "formulas")
    return family


def formula_parameters(formulas: str | Iterable[str]) -> list[str]:
    """The names in some formulas that need a range.

    Parameters
    ----------
    formulas : str or iterable of str
        In one string, separate them with ";".

    Returns
    -------
    list of str
        In the order in which the formulas first use them.

    Raises
    ------
    InputError
        If a formula cannot be read, or there are too many parameters.

    Examples
    --------
    >>> cecm.formula_parameters("sin(k x) + mu y")
    ['k', 'mu']
    """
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

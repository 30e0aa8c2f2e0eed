"""The values that a formula's parameter takes."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ...errors import InputError
from ...formulas.parser import parse
from ...support.arrays import Array
from ...support.limits import MAX_PARAMETER_SAMPLES

_FORMS = "Write lowest:highest, lowest:highest:count, lowest:highest:whole, one value, or a list such as [1, 2, 5]."

# The first samples along each range that has no count, by the number of ranges in the formula. They fall
# so that their product, the number of members, stays at a few thousand. More are added where they are needed.
_DEFAULT_COUNTS = {1: 64, 2: 24, 3: 12, 4: 7, 5: 5, 6: 4}


@dataclass(frozen=True)
class Range:
    """`count` evenly spaced values, both ends included. If `whole`, they are all that is meant."""

    lowest: float
    highest: float
    count: int | None
    whole: bool = False

    def __str__(self) -> str:
        ending = ":whole" if self.whole else f":{self.count}" if self.count else ""
        return f"{_shortest(self.lowest)}:{_shortest(self.highest)}{ending}"

    def samples(self, ranges: int) -> Array:
        return np.linspace(self.lowest, self.highest, self.count or _DEFAULT_COUNTS.get(ranges, 3))

    @property
    def is_consecutive(self) -> bool:
        """Whether the samples are consecutive whole numbers."""
        return float(self.lowest).is_integer() and self.count == self.highest - self.lowest + 1

    def draw(self, random: np.random.Generator, count: int, logarithmic_share: float) -> Array:
        """Random values: uniform, but for a share on a logarithmic scale towards the ends and towards zero."""
        span, ends = self.highest - self.lowest, np.abs([self.lowest, self.highest])
        uniform = random.uniform(self.lowest, self.highest, count)
        if not logarithmic_share:
            return uniform
        anchors = random.choice([self.lowest, self.highest, np.clip(0.0, self.lowest, self.highest)], count)
        decades = 7.0 if self.lowest * self.highest <= 0 else max(5.0, np.log10(span / ends.min()))
        crowded = anchors + (uniform - anchors) * 10 ** random.uniform(-decades, 0, count)
        return np.where(random.random(count) < logarithmic_share, crowded, uniform)


@dataclass(frozen=True)
class Listed:
    """These values, and none between them."""

    values: tuple[float, ...]

    def __str__(self) -> str:
        listed = ", ".join(map(_shortest, self.values))
        return listed if len(self.values) == 1 else f"[{listed}]"

    def samples(self, ranges: int) -> Array:
        return np.array(self.values)


def read_values(name: str, given: object) -> Range | Listed:
    """Text such as "-3:3:25", "1:pi" or "[1, 2, 5]"; a tuple (lowest, highest[, count]); an array; or one number."""
    try:
        return _read(given)
    except InputError as error:
        raise InputError(f"Parameter {name}: {error}", "params") from None


def _read(given: object) -> Range | Listed:
    if isinstance(given, str):
        text = given.strip()
        if text.startswith("[") and text.endswith("]") and ":" not in text:
            return _listed(text[1:-1].split(","))
        if "," in text or ".." in text:
            raise InputError(f'"{text}" is not a range. {_FORMS} Decimals take a point.')
        return _range(*text.split(":")) if ":" in text else _listed([text])
    if isinstance(given, tuple):
        return _range(*given)
    if isinstance(given, list) and len(given) in (2, 3):
        raise InputError(f"{given} may be a range or its values. Give a tuple for a range, or an array for values.")
    if isinstance(given, list | range) or (isinstance(given, np.ndarray) and given.ndim == 1):
        return _listed(given)
    return _listed([given])


def _listed(values: list | range | Array) -> Listed:
    if not 1 <= len(values) <= MAX_PARAMETER_SAMPLES:
        raise InputError(f"give from 1 to {MAX_PARAMETER_SAMPLES} values, not {len(values)}.")
    return Listed(tuple(map(_number, values)))


def _range(*parts: object) -> Range | Listed:
    if len(parts) not in (2, 3):
        raise InputError(f"a range has two or three parts, not {len(parts)}. {_FORMS}")
    whole = len(parts) == 3 and str(parts[2]).strip().lower() == "whole"
    lowest, highest, *counts = map(_number, parts[: 3 - whole])
    if whole and not (lowest.is_integer() and highest.is_integer() and highest - lowest < MAX_PARAMETER_SAMPLES):
        raise InputError(f"in lowest:highest:whole, the ends are whole, and less than {MAX_PARAMETER_SAMPLES} apart.")
    if lowest == highest:
        return Listed((lowest,))
    if not 0 < highest - lowest < math.inf:
        raise InputError(f"a range cannot run from {lowest:g} to {highest:g}. {_FORMS}")
    if counts and not (counts[0].is_integer() and 2 <= counts[0] <= MAX_PARAMETER_SAMPLES):
        raise InputError(
            f"in lowest:highest:count, the count is an integer from 2 to {MAX_PARAMETER_SAMPLES}, not {counts[0]:g}."
        )
    return Range(lowest, highest, int(highest - lowest) + 1 if whole else int(counts[0]) if counts else None, whole)


def _number(given: object) -> float:
    if isinstance(given, str):
        if not given.strip():
            raise InputError(f"a number is missing. {_FORMS}")
        return float(parse(given.strip(), 0).values(np.empty((0, 0)), {}))
    if isinstance(given, Real) and not isinstance(given, bool) and math.isfinite(given):
        return float(given)
    raise InputError(f"{given!r} is not a finite number. {_FORMS}")


def _shortest(number: float) -> str:
    return repr(number).removesuffix(".0")


def with_whole_ranges(recipe: Any, notes: Iterable[str]) -> Any:
    """A saved `recipe`, whose ranges say "whole" where one of its run's `notes` tells that they were taken so.

    The release that wrote format 2 guessed that from a count.
    """
    found = re.search(r"The rule holds for whole (.+?) only; between", " ".join(notes))
    try:
        params = dict(recipe["options"]["params"])
        for name in found[1].split(" and ") if found else ():
            params[name] = params[name].rpartition(":")[0] + ":whole"
        return {**recipe, "options": {**recipe["options"], "params": params}}
    except (TypeError, KeyError, ValueError, AttributeError):  # no formulas; or damage, which `rebuild` refuses
        return recipe

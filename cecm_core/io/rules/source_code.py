"""A rule as Python, C or Fortran source. The only text from the user is the title, in a comment or a string."""

import math
import re
import textwrap
from collections.abc import Callable, Iterator
from decimal import Decimal

from ...support.arrays import Array
from .sheet import MEANINGS, Sheet, literal

_MATRIX = {
    "interpolation_indptr": "Gauss-point data to the points, as a CSR matrix: where each row starts",
    "interpolation_indices": "the Gauss point of each entry",
    "interpolation_data": "the coefficient of each entry",
}
_NUMBERS_PER_LINE = 3  # so many doubles fit in a line of Fortran
_FORTRAN_WIDTH = 120  # the standard allows 132 characters, with the marks of a continued line
_C_EXTENDED = """
/* For another type, define both: for instance as __float128 and as x##Q. */
#ifndef CECM_REAL
#define CECM_REAL long double
#define CECM_NUMBER(x) x##L
#endif
"""
# Each kind of number as a type in C; and in Fortran as a type, and as the suffix of a literal.
_TYPES = {
    "extended": ("CECM_REAL", "real(real128)", "_real128"),
    "double": ("double", "real(real64)", "_real64"),
    "long": ("long long", "integer(int64)", "_int64"),
    "int": ("int", "integer", ""),
}


def python_lines(sheet: Sheet) -> list[str]:
    lines = [f'"""{_origin(sheet, 0)}"""', "", *["from decimal import Decimal", ""] * sheet.is_extended]
    lines += ["import numpy as np", "", f"title = {sheet.title!a}"]
    lines += [f"{name} = {_python_number(value)}" for name, value in (sheet.facts | _counts(sheet)).items()]
    for name, meaning, values in _arrays(sheet, 0):
        lines += ["", f"# {meaning}", f"{name} = np.array([", *_initialiser(values, "[]", _python_number), "])"]
    return lines


def c_lines(sheet: Sheet) -> list[str]:
    """Static constants, to be included; valid as C99 and as C++."""
    lines = [f"/* {_origin(sheet, 0)} */", f"/* {_comment(sheet.title)} */", _C_EXTENDED if sheet.is_extended else ""]
    lines.append(f"enum {{ {', '.join(f'CECM_{name.upper()} = {n}' for name, n in _counts(sheet).items())} }};")
    for name, meaning, values in _arrays(sheet, 0):
        declaration = f"static const {_types(values)[0]} cecm_{name}" + "".join(f"[{n}]" for n in values.shape)
        lines += ["", f"/* {meaning} */", declaration + " = {", *_initialiser(values, "{}", _c_number), "};"]
    return lines


def fortran_lines(sheet: Sheet) -> list[str]:
    """A Fortran 2008 module, filled by DATA statements: the standard limits how long a single constructor may be."""
    kinds = "real128" if sheet.is_extended else "int64, real64"
    lines = [f"! {line}" for line in (*textwrap.wrap(_origin(sheet, 1), _FORTRAN_WIDTH), _comment(sheet.title))]
    lines += ["module cecm_rule", f"  use, intrinsic :: iso_fortran_env, only: {kinds}", "  implicit none"]
    lines += [f"  integer, parameter :: cecm_{name} = {count}" for name, count in _counts(sheet).items()]
    for name, meaning, values in _arrays(sheet, 1):
        _, kind, suffix = _types(values)
        shape = ", ".join(map(str, values.shape[::-1]))
        lines += ["", f"  ! {meaning}", f"  {kind}, protected :: cecm_{name}({shape})"]
        for section, numbers in _sections(values):
            statement = f"  data cecm_{name}({section}) /{', '.join(literal(x) + suffix for x in numbers)}/"
            # Between two ampersands a line may break anywhere, even within a number.
            parts = textwrap.wrap(statement, _FORTRAN_WIDTH, drop_whitespace=False, break_on_hyphens=False)
            lines.append("&\n    &".join(parts))
    return [*lines, "end module cecm_rule"]


def _python_number(number: float | Decimal) -> str:
    if isinstance(number, Decimal):
        return f'Decimal("{literal(number)}")'
    return literal(number) if math.isfinite(number) else f'float("{number}")'


def _c_number(number: float | Decimal) -> str:
    return f"CECM_NUMBER({literal(number)})" if isinstance(number, Decimal) else literal(number)


def _sections(values: Array) -> Iterator[tuple[str, list]]:
    if values.ndim == 2:
        yield from ((f":, {row}", numbers) for row, numbers in enumerate(values.tolist(), 1))
        return
    for start in range(0, len(values), _NUMBERS_PER_LINE):
        numbers = values[start : start + _NUMBERS_PER_LINE].tolist()
        yield f"{start + 1}:{start + len(numbers)}", numbers


def _initialiser(values: Array, brackets: str, spell: Callable[[float | Decimal], str]) -> list[str]:
    if values.ndim == 2:
        return [f"    {brackets[0]}{', '.join(map(spell, row))}{brackets[1]}," for row in values.tolist()]
    text = " ".join(f"{spell(number)}," for number in values.tolist())
    return [f"    {line}" for line in textwrap.wrap(text, 96, break_long_words=False, break_on_hyphens=False)]


def _arrays(sheet: Sheet, first: int) -> Iterator[tuple[str, str, Array]]:
    """Each array's name, meaning and values, with positions counted from `first`."""
    arrays = sheet.counted_from(first)
    if (matrix := sheet.interpolation) is not None:
        arrays |= dict(zip(_MATRIX, (matrix.indptr + first, matrix.indices + first, matrix.data), strict=True))
    return ((name, (MEANINGS | _MATRIX)[name], values) for name, values in arrays.items())


def _counts(sheet: Sheet) -> dict[str, int]:
    counts = {"count": len(sheet)}
    if "points" in sheet.columns:
        counts["dim"] = sheet.columns["points"].shape[1]
    if sheet.interpolation is not None:
        counts["gauss_count"] = sheet.interpolation.shape[1]
    return counts


def _types(values: Array) -> tuple[str, str, str]:
    if values.dtype.kind in "iu":
        return _TYPES["long" if abs(values).max() >= 2**31 else "int"]
    return _TYPES["extended" if values.dtype == object else "double"]


def _origin(sheet: Sheet, first: int) -> str:
    positions = "" if sheet.is_extended else f" Positions count from {first}."
    return f"Integration rule from CECM Explorer{sheet.accuracy and ', '}{sheet.accuracy}.{positions}"


def _comment(text: str) -> str:
    """One line of ASCII that cannot open or close a comment, or join the next line, even for a preprocessor."""
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)", " ", re.sub(r"[^ -~]|[\\?$]", "_", text))[:110]

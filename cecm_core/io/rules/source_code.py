"""A rule as Python, C or Fortran source. The only text from the user is the title, in a comment or a string."""

import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

from ...support.arrays import Array
from .sheet import MEANINGS, Sheet

_MATRIX = {
    "interpolation_indptr": "Gauss-point data to the points, as a CSR matrix: where each row starts",
    "interpolation_indices": "the Gauss point of each entry",
    "interpolation_data": "the coefficient of each entry",
}
_NUMBERS_PER_LINE = 3  # keeps Fortran's lines under its 132 characters


def write_python(sheet: Sheet, path: Path) -> None:
    lines = [f'"""{_origin(sheet, 0)}"""', "", "import numpy as np", "", f"title = {sheet.title!a}"]
    lines += [f"{name} = {count}" for name, count in _counts(sheet).items()]
    for name, meaning, values in _arrays(sheet, 0):
        lines += ["", f"# {meaning}", f"{name} = np.array([", *_initialiser(values, "[]"), "])"]
    _write(path, lines)


def write_c(sheet: Sheet, path: Path) -> None:
    """Static constants, to be included; valid as C99 and as C++."""
    lines = [f"/* {_comment(sheet.title)} */", f"/* {_origin(sheet, 0)} */", ""]
    lines += [f"enum {{ CECM_{name.upper()} = {count} }};" for name, count in _counts(sheet).items()]
    for name, meaning, values in _arrays(sheet, 0):
        kind = "double" if values.dtype.kind == "f" else "long long" if _is_wide(values) else "int"
        declaration = f"static const {kind} cecm_{name}" + "".join(f"[{length}]" for length in values.shape)
        lines += ["", f"/* {meaning} */", declaration + " = {", *_initialiser(values, "{}"), "};"]
    _write(path, lines)


def write_fortran(sheet: Sheet, path: Path) -> None:
    """A Fortran 2008 module, filled by DATA statements: the standard limits how long a single constructor may be."""
    lines = [f"! {_comment(sheet.title)}", f"! {_origin(sheet, 1)}", "module cecm_rule"]
    lines += ["  use, intrinsic :: iso_fortran_env, only: int64, real64", "  implicit none"]
    lines += [f"  integer, parameter :: cecm_{name} = {count}" for name, count in _counts(sheet).items()]
    for name, meaning, values in _arrays(sheet, 1):
        kind = "real(real64)" if values.dtype.kind == "f" else "integer(int64)" if _is_wide(values) else "integer"
        suffix = {"real(real64)": "_real64", "integer(int64)": "_int64", "integer": ""}[kind]
        shape = ", ".join(map(str, values.shape[::-1]))
        lines += ["", f"  ! {meaning}", f"  {kind}, protected :: cecm_{name}({shape})"]
        for section, numbers in _sections(values):
            lines.append(f"  data cecm_{name}({section}) /{', '.join(f'{x!r}{suffix}' for x in numbers)}/")
    _write(path, [*(part for line in lines for part in _continued(line)), "end module cecm_rule"])


def _sections(values: Array) -> Iterator[tuple[str, list]]:
    if values.ndim == 2:
        yield from ((f":, {row}", numbers) for row, numbers in enumerate(values.tolist(), 1))
        return
    for start in range(0, len(values), _NUMBERS_PER_LINE):
        numbers = values[start : start + _NUMBERS_PER_LINE].tolist()
        yield f"{start + 1}:{start + len(numbers)}", numbers


def _continued(line: str) -> list[str]:
    return line.replace(" /", " &\n    /", 1).split("\n") if line.startswith("  data") and len(line) > 120 else [line]


def _initialiser(values: Array, brackets: str) -> list[str]:
    if values.ndim == 2:
        return [f"    {brackets[0]}{', '.join(map(repr, row))}{brackets[1]}," for row in values.tolist()]
    text = " ".join(f"{number!r}," for number in values.tolist())
    return textwrap.wrap(text, 100, initial_indent="    ", subsequent_indent="    ", break_on_hyphens=False)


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


def _is_wide(integers: Array) -> bool:
    return bool(abs(integers).max() >= 2**31)


def _origin(sheet: Sheet, first: int) -> str:
    error = "" if sheet.error is None else f", relative error {sheet.error:.1e}"
    return f"Integration rule from CECM Explorer{error}. Positions count from {first}."


def _comment(text: str) -> str:
    """One line of ASCII that cannot open or close a comment, or join the next line, even for a preprocessor."""
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)", " ", re.sub(r"[^ -~]|[\\?$]", "_", text))[:110]


def _write(path: Path, lines: list[str]) -> None:
    path.write_text("\n".join(lines) + "\n", encoding="ascii")

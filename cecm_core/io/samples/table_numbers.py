"""Numbers as they are spelled in a table's cells: decimal commas, thousands separators and Fortran's exponents."""

import math
import re
from collections.abc import Callable

import numpy as np

from ...errors import InputError
from ...support.arrays import Array

_STARTS_AS_NUMBER = re.compile(r"[-+(]?[.,]?\d")
_MISSING = re.compile(r"([-+]?(nan|inf|infinity)|n/?a|null|none|\*+|#n/a|#[a-z/0]+[!?])(?![\w(])", re.IGNORECASE)
_EXPONENT = r"(?:[eEdD](?P<exponent>[-+]?\d+)|(?<=\d{4})(?P<bare>[-+]\d{3}))?"  # Fortran drops the E from 1.0000E-100
_SPELLINGS = {
    mark: re.compile(
        rf"(?P<whole>[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[ ']\d{{3}})+|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+{grouped}))"
        rf"(?:[{mark}](?P<fraction>\d*))?{_EXPONENT}",
        re.ASCII,
    )
    # 1.234 among decimal commas is more likely a stray decimal point than a thousand, so it needs its comma.
    for mark, group, grouped in ((".", ",", ""), (",", ".", "(?=,)"))
}


def is_data(text: str) -> bool:
    """Whether it starts as a number does, or stands for a missing one."""
    return bool(_STARTS_AS_NUMBER.match(text) or _MISSING.match(text))


def read_numbers(rows: list[list[str]], place: Callable[[int, int], str]) -> Array:
    """The whole table has one decimal mark. `place(row, column)` names a cell in a message."""
    mark, values = _decimal_mark(rows, place), np.empty((len(rows), len(rows[0])))
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            value = _number(cell, mark)
            if value is None or not math.isfinite(value):
                raise InputError(f"{place(i, j)}: {_fault(cell, mark)}")
            values[i, j] = value
    return values


def _number(cell: str, mark: str) -> float | None:
    match = _SPELLINGS[mark].fullmatch(cell)
    if not match or not (match["whole"].lstrip("-+") or match["fraction"]) or (match["bare"] and not match["fraction"]):
        return None
    whole = re.sub(r"[ ',.]", "", match["whole"])
    return float(f"{whole}.{match['fraction'] or 0}e{match['exponent'] or match['bare'] or 0}")


def _decimal_mark(rows: list[list[str]], place: Callable[[int, int], str]) -> str:
    """The first cell that can be read in only one way decides."""
    doubt = None
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            if "," in cell or "." in cell:
                point, comma = _number(cell, "."), _number(cell, ",")
                if (point is None) != (comma is None):
                    if doubt and comma is None and re.fullmatch(r"[-+]?[1-9]\d{0,2}\.\d{3}", cell):
                        continue  # 1.234 beside 1,234 settles nothing
                    return "," if point is None else "."
                if point != comma and not doubt:
                    doubt = f"{place(i, j)}: the comma in {cell} may mark decimals or thousands."
    if doubt:
        raise InputError(f"{doubt} Save the table with decimal points and no thousands separator.")
    return "."


def _fault(cell: str, mark: str) -> str:
    if not cell:
        return "the value is missing."
    if _MISSING.match(cell) or _number(cell, mark) is not None:
        return f"{cell[:40]!r} is not a finite number."
    if _number(cell, "," if mark == "." else ".") is not None:
        return f"{cell[:40]!r} does not fit the decimal {'point' if mark == '.' else 'comma'} of the other numbers."
    return f"{cell[:40]!r} is not a number. If the line is not data, start it with #."

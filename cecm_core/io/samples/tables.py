"""Tables of numbers in CSV or plain text, as programs, spreadsheets and people write them."""

import csv
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...support.arrays import Array
from ...support.limits import require_memory
from ..lines import Line
from ..text import read_text
from .labels import without_labels
from .table_numbers import is_data, read_numbers

# A spreadsheet writes #N/A or #DIV/0! in a failed cell, and dropping that row as a comment would shift the rest.
_COMMENT = re.compile(r"""\s*"?(#(?!N/A|[A-Z/0]+[!?])|%|//|!)""")
# A lone "" is how pandas writes a missing value in a single column.
_BLANK = re.compile(r"""(?!""$)[\s,;|"]*$|```|sep=.\s*$|[-=\s|+:]{3,}$""")


class Table(NamedTuple):
    headings: list[str]  # one for each column, or none
    values: Array  # (rows, columns)
    line_numbers: list[int]  # of each row


def read_table(path: Path) -> Array:
    """(rows, columns). Titles, a header, comments, empty rows and columns, and columns of labels are dropped."""
    table = parse_table(read_text(path), path.name)
    return without_labels(table.headings, table.values)


def parse_table(text: str, name: str) -> Table:
    """Every column of numbers, with the labels too. `name` stands for the file in messages."""
    lines = _lines(text, name)
    delimiter = _delimiter(lines, name)
    header, body = _split_header(lines, delimiter, name)
    if delimiter == ",":
        _refuse_lone_decimal_commas(header, body, name)
    values, first_column = _values(body, delimiter, name)
    if delimiter == "," and 1 < len(header) < values.shape[1] - 1 and not any("." in line.text for line in body):
        raise InputError(
            f"{name} has {len(header)} headings, but {values.shape[1]} values in a row. If some commas mark "
            "decimals, use decimal points, or separate the columns with semicolons."
        )
    if not header:
        _refuse_numbered_header(body, delimiter, name)
    return Table(_headings(header[first_column:], values.shape[1]), values, [line.number for line in body])


def _lines(text: str, name: str) -> list[Line]:
    """Without comments and empty rows, and with plain signs, spaces and quotes."""
    if text.count("# name: ") > 1 or re.search(r"^# (type: sparse|ndims:)", text[:1000], re.MULTILINE):
        raise InputError(f"{name} is in Octave's text format, and is not one plain matrix. Save it with save -v7.")
    if not text.isascii():
        text = re.sub(r"(?<=\d)[\xa0\u202f\u2009’](?=\d{3}(?!\d))", "'", text)  # between thousands
        text = text.translate(str.maketrans("−–\xa0\u202f\u2009“”", '--   ""', "\u200b"))
    return [
        Line(number, line.partition(" # ")[0])
        for number, line in enumerate(text.split("\n"), 1)
        if not _COMMENT.match(line) and not _BLANK.match(line)
    ]


def _delimiter(lines: list[Line], name: str) -> str:
    """Judged on rows of numbers from the middle, away from titles. A space stands for any run of white space."""
    middle = lines[len(lines) // 2 :][:20] + lines[:20]
    rows = [re.sub(r'"[^"]*"', "0", line.text).strip(" ") for line in middle if is_data(line.text.lstrip(' \t,;|"'))]
    if not rows:
        example = f" Line {lines[-1].number} reads {lines[-1].text[:40]!r}." if lines else ""
        raise InputError(f"{name} holds no row that starts with a number.{example}")
    if "|" in rows[0] or ";" in rows[0].rstrip(";"):
        return "|" if "|" in rows[0] else ";"
    if re.search(r",[ \t]|[ \t],", rows[0]):
        return ","
    if all("\t" in row for row in rows):
        return "\t"
    if " " in rows[0] or "\t" in rows[0]:
        return " "
    if rows[0].endswith(";") and rows[0].count(",") <= 1 and "." not in rows[0]:
        return ";"
    return "," if any("," in row for row in rows) else " "


def _cells(line: Line, delimiter: str, name: str) -> list[str]:
    """The texts between the delimiters, without quotes and without empty cells at the end."""
    text = line.text.rstrip().removesuffix(";")  # as MATLAB ends a row
    if delimiter == " ":
        text = " ".join(text.split())
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True)) if '"' in text else None
    except csv.Error as error:
        raise InputError(f"{name}, line {line.number}: {error}.") from error
    cells = [cell.strip() for cell in cells or text.split(delimiter)]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def _split_header(lines: list[Line], delimiter: str, name: str) -> tuple[list[str], list[Line]]:
    """The cells of the last line before the numbers, and the lines from there on."""
    last = _cells(lines[-1], delimiter, name)
    width = len(last)
    header: list[str] = []
    for start, line in enumerate(lines):
        cells = _cells(line, delimiter, name)
        numbered = cells == ["", *map(str, range(width - 1))] and last[0] != ""  # as pandas writes it
        if not numbered and not _is_heading(cells, width):
            return header, lines[start:]
        header = cells
    raise InputError(f"{name} holds no row of numbers. Line {lines[-1].number} reads {lines[-1].text[:40]!r}.")


def _is_heading(cells: list[str], width: int) -> bool:
    """When in doubt, a line counts as data: a typing error in the first row is then reported."""
    if sum(bool(re.search(r"\d[.,]\d", cell)) for cell in cells) >= width:
        return False
    worded = any(not is_data(cell) and re.search(r"[^\W\d]{2}", cell) for cell in cells)
    return (any(cells) and not any(map(is_data, cells))) or (worded and len(cells) != width)


def _values(body: list[Line], delimiter: str, name: str) -> tuple[Array, int]:
    """The numbers, and how many empty columns came before them."""
    with suppress(ValueError):  # the quick way, for a table that a program wrote
        values = np.loadtxt(
            [line.text for line in body], delimiter=delimiter.strip(" ") or None, comments=None, ndmin=2
        )
        if np.isfinite(values).all():
            return values, 0
    require_memory(20 * sum(len(line.text) for line in body), f"Reading {name}", "Save it as .npy.")
    rows = [_cells(line, delimiter, name) for line in body]
    for line, row in zip(body, rows, strict=True):
        if len(row) != len(rows[0]):
            raise InputError(
                f"{name}: line {line.number} has {len(row)} values, but line {body[0].number} has {len(rows[0])}. "
                "Fill in what is missing, or start a line that is not data with #."
            )
    first = next((column for column in range(len(rows[0])) if any(row[column] for row in rows)), 0)

    def place(row: int, column: int) -> str:
        return f"{name}, line {body[row].number}, column {first + column + 1}"

    return read_numbers([row[first:] for row in rows], place), first


def _refuse_lone_decimal_commas(header: list[str], body: list[Line], name: str) -> None:
    if len(header) != 2 and all(re.fullmatch(r"\s*[-+]?\d+(,\d+([eE][-+]?\d+)?)?\s*", line.text) for line in body):
        line = next((line for line in body if "," in line.text), None)
        if line:
            raise InputError(
                f"{name}, line {line.number}: {line.text.strip()} may be one number with a decimal comma, or two. "
                "Use decimal points, or separate columns with semicolons."
            )


def _refuse_numbered_header(body: list[Line], delimiter: str, name: str) -> None:
    """pandas names unnamed columns 0, 1, 2, and writes whole values as 1.0."""
    cells = _cells(body[0], delimiter, name)
    numbered = len(cells) > 1 and cells == list(map(str, range(len(cells))))
    if numbered and len(body) > 1 and not any(cell.lstrip("-").isdigit() for cell in _cells(body[1], delimiter, name)):
        raise InputError(
            f"{name}, line {body[0].number}: 0, 1, ... may be column numbers or data. "
            "If it is a header, delete it or start it with #; if it is data, write 0.0."
        )


def _headings(header: list[str], width: int) -> list[str]:
    """One for each column, or none."""
    if len(header) == width - 1 > 1 and header[0] == "V1":  # R leaves its row names without a heading
        return ["", *header]
    return header if len(header) == width else []

"""Numbered lines of text, and tables of numbers in them, for messages that name the place."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..support.arrays import Array
from ..support.limits import require_memory
from .text import read_text

_BYTES_PER_LINE = 400  # an allowance for a `Line`, its text, and the copies that a reader makes
_MAX_INCLUDES = 200  # stops files that include each other before Python stops the recursion


class Line(NamedTuple):
    number: int
    text: str
    file: str = ""  # named where it is not the file that was opened

    def fault(self, problem: str) -> InputError:
        """The refusal "Line 7 <problem>: '<its text>'."."""
        shown = " ".join(self.text[:200].split())[:70]
        return InputError(f"Line {self.number}{self.file and ' of ' + self.file} {problem}: {shown!r}.")

    def cut(self, words: int) -> "Line":
        """Without the fields that follow the first `words`."""
        return self._replace(text=" ".join(self.text.split()[:words]))


class Includes:
    """The files that the deck `main` includes. None is opened unless `allowed`."""

    def __init__(self, main: Path, allowed: bool) -> None:
        self._main, self._allowed, self._count = main, allowed, 0

    def follow(self, line: Line, name: str) -> Path:
        """The path of the file that `line` includes as `name`."""
        if not self._allowed:
            raise line.fault("names another file, which is not followed here; put the whole mesh in one file")
        self._count += 1
        if self._count > _MAX_INCLUDES:
            raise line.fault(f"is include number {self._count}: the files may include each other")
        return self._main.parent / name.strip().replace("\\", "/")

    def name_of(self, path: Path) -> str:
        """For messages: empty for the deck itself."""
        return "" if path == self._main else path.name


def read_lines(path: Path, comment: str | None = None, file: str = "", *, strip: bool = True) -> list[Line]:
    """The lines that hold something before `comment`. Without `strip` they keep their indentation."""
    text = read_text(path).replace("\u2212", "-").replace("\xa0", " ")
    require_memory(_BYTES_PER_LINE * text.count("\n"), f"Reading {path.name}", "Save it in a binary format.")
    rows = (row.partition(comment)[0] for row in text.split("\n")) if comment else text.split("\n")
    stripped = map(str.strip if strip else str.rstrip, rows)
    return [Line(number, row, file) for number, row in enumerate(stripped, 1) if row]


def until_end(opening: Line, lines: Iterator[Line]) -> list[Line]:
    """Consume the block that `opening` starts, up to a line that begins with End, as in GiD's files."""
    rows: list[Line] = []
    for line in lines:
        if line.text[:3].lower() == "end":
            return rows
        rows.append(line)
    last = (rows or [opening])[-1]
    raise opening.fault(f"opens a block with no End, so the file is cut short at line {last.number}")


def table(lines: Sequence[Line], width: int, what: str, *, labels: int | None = None) -> Array:
    """(len(lines), width) numbers. The first `labels` columns must be whole; by default all, as integers."""
    texts = [line.text for line in lines]
    try:
        values = np.loadtxt(texts, comments=None, ndmin=2) if lines else np.empty((0, width))
    except ValueError:
        values = np.empty((0, 0))
    if values.shape != (len(lines), width):
        values = np.array([numbers_of(line, width, what) for line in lines])
    whole = values[:, :labels]
    sound = (whole == np.round(whole)) & (np.abs(whole) < 2**53)
    if len(bad := np.flatnonzero(~sound.all(axis=1))):
        raise lines[bad[0]].fault(f"has a label that is not a whole number, in {what}")
    return values.astype(np.int64) if labels is None else values


def numbers_of(line: Line, width: int, what: str) -> list[float]:
    """The `width` numbers of one line, or a refusal that says what `what` needs."""
    values = []
    for word in line.text.split():
        try:
            values.append(float(word.replace("_", "?").lower().replace("d", "e")))  # Fortran writes 1.0D+00
        except ValueError:
            advice = " (write decimals with a point)" if "," in word else ""
            raise line.fault(f"has {word[:20]!r} where {what} needs a number{advice}") from None
    if len(values) != width:
        fault = "is cut short: it has" if len(values) < width else "has"
        raise line.fault(f"{fault} {len(values)} numbers where {what} needs {width}")
    return values

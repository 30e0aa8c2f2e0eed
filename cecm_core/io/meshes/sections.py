"""Text formats in which a keyword is followed by a count and that many rows of numbers."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ..lines import Line


class Section(NamedTuple):
    header: Line  # a line that starts with a letter
    rows: list[Line]  # the lines of numbers below it

    @property
    def keyword(self) -> str:
        """In lower case."""
        return re.split(r"[\s=]", self.header.text, maxsplit=1)[0].lower()

    def number(self) -> tuple[int, list[Line]]:
        """The whole number that stands beside the keyword or below it, and the rows that follow it."""
        beside = self.header.text.replace("=", " ").split()[1:2]
        word = (beside or [row.text for row in self.rows[:1]] or [""])[0]
        if not re.fullmatch(r"[0-9]{1,18}", word):
            raise self.header.fault("needs a whole number after it")
        return int(word), self.rows if beside else self.rows[1:]

    def counted_rows(self) -> list[Line]:
        """The rows, if there are as many as the section announces."""
        count, rows = self.number()
        if count != len(rows):
            raise self.header.fault(f"announces {count:,} rows and has {len(rows):,}. It may be cut short")
        return rows

    def dimension(self) -> int:
        if (dim := self.number()[0]) not in (2, 3):
            raise self.header.fault("needs the dimension 2 or 3")
        return dim


def sections(lines: Iterable[Line]) -> list[Section]:
    """The file cut before each line that starts with a letter."""
    found: list[Section] = []
    for line in lines:
        if line.text[0].isalpha():
            found.append(Section(line, []))
        elif found:
            found[-1].rows.append(line)
        else:
            raise line.fault("stands before the first keyword")
    return found

"""The syntax of an Abaqus deck: keyword lines with their options, and rows of fields below them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..lines import Includes, Line, read_lines


@dataclass
class Card:
    line: Line
    keyword: str  # in lower case without spaces, as are the options' names
    options: dict[str, str]
    rows: list[Line] = field(default_factory=list)

    def name(self, option: str) -> str:
        """The value of an option in upper case, since names match in any case. Empty if it is absent."""
        return self.options.get(option, "").upper()


def read_cards(path: Path, follow_links: bool) -> list[Card]:
    """Every keyword with its rows, those of included files too."""
    cards: list[Card] = []
    for line in _with_includes(path, Includes(path, follow_links)):
        if line.text[0] == "*":
            cards.append(_card(line))
        elif cards and line.text.strip(", \t"):
            cards[-1].rows.append(line)
    return cards


def fields(line: Line) -> list[str]:
    """The values between the commas. An empty field is a zero."""
    return [word.strip() or "0" for word in line.text.rstrip(", \t").split(",")]


def refuse_decimal_commas(rows: list[Line], width: int) -> None:
    """A decimal comma splits a number in two. It shows as a row without points that has fields to spare.

    That is more than `width`, or more than other rows have while only some commas have a space.
    """
    counts = [len(fields(line)) for line in rows]
    fewest = min(counts, default=0)
    for line, count in zip(rows, counts, strict=True):
        if count > min(width, fewest) and "." not in line.text and re.search(r"\d,\d", line.text):
            spaced = re.search(r",\s+\S", line.text)
            has_normal = count == width + 3 and sorted(word.lstrip("-") for word in fields(line)[-3:]) == list("001")
            if spaced or (count > width and not has_normal):
                raise line.fault("may have decimal commas; write decimals with a point")


def _with_includes(path: Path, includes: Includes) -> Iterator[Line]:
    """The lines, with those of *Include and INPUT= in their place."""
    for line in _statements(read_lines(path, file=includes.name_of(path))):
        if line.text[0] != "*":
            yield line
            continue
        card = _card(line)
        if card.keyword != "include":
            yield line
        if card.keyword == "include" or (card.keyword in ("node", "element") and "input" in card.options):
            yield from _with_includes(includes.follow(line, card.options.get("input", "")), includes)


def _statements(lines: list[Line]) -> list[Line]:
    """Without comments, and with each keyword's options on one line."""
    kept: list[Line] = []
    for line in lines:
        last = kept[-1].text if kept else ""
        if last.startswith("*") and last.endswith(",") and line.text[0].isalpha():
            kept[-1] = kept[-1]._replace(text=last[:1000] + line.text)
        elif not line.text.startswith("**"):
            kept.append(line)
    return kept


def _card(line: Line) -> Card:
    keyword, *words = line.text[1:].split(",")
    pairs = (option.partition("=") for option in words)
    options = {"".join(name.lower().split()): value.strip().strip('"') for name, _, value in pairs}
    return Card(line, "".join(keyword.lower().split()), options)

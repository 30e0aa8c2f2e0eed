"""Say what was read from the user's files, before the work starts."""

from typing import Any

import cecm_core as cecm

from .report import say


def say_reading(problem: cecm.Problem) -> None:
    """Nothing for an example or a built-in domain without samples."""
    reading = problem.reading
    if reading.format or (reading.samples and problem.recipe is None):
        rows = [f"  {label:<16}{text}" for label, text in reading.facts()]
        say(_printable(["Read", *rows, *(f"Note: {note}" for note in reading.notes)]))


def lies_on_mesh(block: Any) -> bool:
    """Whether a block of samples has a row for each node or cell, and not for each Gauss point."""
    origin = getattr(block, "origin", None)
    return origin is not None and origin.location != "points"


def left_out(blocks: Any) -> list[str]:
    """For samples without a mesh: notes on the columns that were taken as labels, and on what else was left out."""
    origins = [block.origin for block in blocks if getattr(block, "origin", None)] if isinstance(blocks, list) else []
    labels = ", ".join(dict.fromkeys(label for origin in origins for label in origin.labels))
    notes = [f"Taken as labels, not as integrands: {labels}."] if labels else []
    notes += dict.fromkeys(note for origin in origins for note in origin.notes)
    return [_printable([note]) for note in notes]


def _printable(lines: list[str]) -> str:
    """Names come from files, and must not steer the terminal."""
    return "\n".join("".join(letter if letter.isprintable() else "?" for letter in line) for line in lines)

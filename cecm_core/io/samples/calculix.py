"""CalculiX's .dat: what *EL PRINT writes at the integration points."""

import re
from collections import Counter
from pathlib import Path

from ...samples.layout.samples import Origin, Samples
from ...support.arrays import Array
from ..lines import Line, read_lines, table
from .results import ResultRows, from_rows, with_positions

SIGNATURE = r"\(elem\w*,\s*integ\.\s?pnt\."
_HEADING = re.compile(r"([^()]+?)\s*\(([^()]*)\)\s*for\s+set\s*(\S+)\s+and\s+time\s+(\S+)", re.IGNORECASE)
_POSITIONS = "global coordinates"
_LABELS = ("column 1 (element numbers)", "column 2 (point numbers)")


def read_calculix(path: Path, name: str | None) -> Samples:
    """A field is named as in its heading, such as "stresses". *EL PRINT's COORD gives the positions."""
    blocks, left_out = [], {}
    repeats: Counter[tuple[str, ...]] = Counter()
    for heading, rows in _blocks(read_lines(path)):
        match = _HEADING.match(" ".join(heading.text[:500].split()))
        if re.search(SIGNATURE, heading.text, re.IGNORECASE) and not (match and rows):
            raise heading.fault("is cut short, or has no rows of numbers below it")
        if not match:
            continue
        field, columns, group, time = match[1].lower(), match[2].replace(" ", "").split(","), match[3], match[4]
        if not re.search(SIGNATURE, heading.text, re.IGNORECASE):
            left_out[field] = "not given at the integration points"
            continue
        repeats[field, group, time] += 1  # the modes of an eigenvalue step share one time
        values = _numbers(rows)
        step = time + f" (mode {repeats[field, group, time]})" * (repeats[field, group, time] > 1)
        blocks.append(ResultRows(field, step, values[:, 0], values[:, 1], values[:, 2:], columns[2:]))
    places = [block for block in blocks if block.field == _POSITIONS]
    fields = blocks if name == _POSITIONS else [block for block in blocks if block.field != _POSITIONS]
    samples = from_rows(path, fields, name, Origin(labels=_LABELS, code="CalculiX"), left_out)
    return with_positions(path, samples, places)


def _blocks(lines: list[Line]) -> list[tuple[Line, list[Line]]]:
    """Each line of words, with the lines of numbers below it."""
    blocks: list[tuple[Line, list[Line]]] = []
    for line in lines:
        if line.text[0].isdigit() and blocks:
            blocks[-1][1].append(line)
        elif blocks and blocks[-1][1] and re.search(r"\d\.\d+E[-+]\d+\s+\S+E[-+]\d", line.text[:200]):
            blocks[-1][1].append(line)  # a damaged row must be refused, not taken as the end of its block
        elif not line.text.startswith("#"):
            blocks.append((line, []))
    return blocks


def _numbers(rows: list[Line]) -> Array:
    """The name of an orientation may follow the values. Fortran drops the E from 1.0E-100."""
    texts = (re.sub(r"(?<=\d)(?=[-+]\d{3}\b)", "E", re.sub(r"\s(?!NaN|Inf)[A-Za-z_].*", "", row.text)) for row in rows)
    lines = [row._replace(text=text) for row, text in zip(rows, texts, strict=True)]
    first, last = lines[0].text.split(), lines[-1].text.split()
    values = table(lines, max(3, len(first)), "an integration point", labels=2)
    if re.search(r"E[-+]\d\d$", first[-1]) and not re.search(r"E[-+]\d\d|N", last[-1], re.IGNORECASE):
        raise lines[-1].fault("is cut short in its last number")
    return values

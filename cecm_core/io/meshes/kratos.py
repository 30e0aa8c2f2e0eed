"""Kratos model parts (.mdpa): Nodes and Elements, or Geometries where a file has no elements."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .draft import Draft, Line, cell_type, read_lines, table
from .gid import GID_ORDER, add_node_rows


def read_kratos(path: Path, follow_links: bool) -> Draft:
    draft = Draft()
    cells: dict[str, list[tuple[Line, list[Line]]]] = {"elements": [], "geometries": []}
    for kind, header, rows in _blocks(read_lines(path, "//")):
        if kind == "nodes":
            add_node_rows(draft, rows)
        elif kind in cells and rows:
            cells[kind].append((header, rows))
    flat = not draft.coordinates or np.ptp(np.vstack(draft.coordinates)[:, 2]) == 0
    leading = 2 if cells["elements"] else 1  # an element's label is followed by that of its properties
    for header, rows in cells["elements"] or cells["geometries"]:
        declared = re.search(r"\dD(\d{1,2})N?$", header.text)
        size = int(declared[1]) if declared else len(rows[0].text.split()) - leading
        if size != 1:
            name = cell_type(_dimension(header.text, size, flat), size, header)
            values = table(rows, leading + size, f"a {name}")
            draft.add_cells(name, values[:, 0], values[:, leading:], GID_ORDER.get(name))
    return draft


def _blocks(lines: list[Line]) -> Iterator[tuple[str, Line, list[Line]]]:
    """The outermost blocks: (kind in lower case, first line, the lines directly inside)."""
    opened: list[tuple[str, Line]] = []
    rows: list[Line] = []
    for line in lines:
        word, kind, *_ = [*line.text.lower().split(maxsplit=2), ""] if line.text[0].isalpha() else ("", "")
        if word == "begin":
            opened.append((kind, line))
        elif not opened:
            raise line.fault("stands outside any Begin ... End block")
        elif word == "end":
            expected, header = opened.pop()
            if kind != expected:
                raise line.fault(f"does not close the block of line {header.number}, or is cut short")
            if not opened:
                yield kind, header, rows
                rows = []
        elif len(opened) == 1:
            rows.append(line)
    if opened:
        raise opened[0][1].fault(f"opens a block with no End, so the file is cut short at line {lines[-1].number}")


def _dimension(name: str, size: int, flat: bool) -> int:
    """The 2D or 3D in a Kratos name is that of space: Element3D4N is a tetrahedron, ShellThinElement3D4N a quad."""
    if size == 2 or (size == 3 and re.search(r"Truss|Beam|Cable|Line(?!ar)|1D", name)):
        return 1
    return 2 if flat or size in (3, 9) or re.search(r"2D|Shell|Membrane|Surface|Triangle|Quadrilateral", name) else 3

"""GiD's ASCII mesh: blocks of MESH, Coordinates and Elements. The nodes may all stand in the first block."""

import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from .draft import Draft, Line, cell_type, read_lines, table

# GiD, and Kratos after it, list the upright edges before the top ones.
_HEXAHEDRON20 = (*range(12), *range(16, 20), *range(12, 16))
_WEDGE15 = (*range(9), 12, 13, 14, 9, 10, 11)
GID_ORDER = {
    "hexahedron20": _HEXAHEDRON20,
    "hexahedron27": (*_HEXAHEDRON20, 24, 22, 21, 23, 20, 25, 26),
    "wedge15": _WEDGE15,
    "wedge18": (*_WEDGE15, 15, 16, 17),
}
_SHAPES = {"line": 1, "tria": 2, "quad": 2, "tetr": 3, "hexa": 3, "pris": 3, "pyra": 3, "poin": 0, "sphe": 0, "circ": 0}
_HEADER = re.compile(r"\bElemType\s+([a-z]{4})[a-z]*\s+Nnode\s+(\d{1,3})\b", re.IGNORECASE)


def read_gid(path: Path, follow_links: bool) -> Draft:
    draft = Draft()
    lines = (line for line in read_lines(path) if not line.text.startswith("#"))
    header, waiting = None, False
    for line in lines:
        word = line.text.split()[0].lower()
        if word == "mesh":
            header, waiting = line, True
        elif word == "coordinates":
            add_node_rows(draft, _section(line, lines))
        elif word == "elements" and header:
            _add_elements(draft, header, _section(line, lines))
            waiting = False
        elif word not in ("group", "end", "unit"):
            raise line.fault("is not MESH, Coordinates or Elements")
    if header and waiting:
        raise header.fault("opens a mesh that has no Elements, so the file is cut short")
    return draft


def add_node_rows(draft: Draft, rows: list[Line]) -> None:
    """Lines of a label and two or three coordinates."""
    if rows:
        nodes = table(rows, 3 if len(rows[0].text.split()) == 3 else 4, "a node", labels=1)
        draft.add_nodes(nodes[:, 0], nodes[:, 1:])


def _section(opening: Line, lines: Iterator[Line]) -> list[Line]:
    rows: list[Line] = []
    for line in lines:
        if line.text[:3].lower() == "end":
            return rows
        rows.append(line)
    raise opening.fault(f"opens a block with no End, so the file is cut short at line {(rows or [opening])[-1].number}")


def _add_elements(draft: Draft, header: Line, rows: list[Line]) -> None:
    match = _HEADER.search(header.text)
    if not match or match[1].lower() not in _SHAPES:
        raise header.fault("needs a known ElemType and then Nnode")
    if dim := _SHAPES[match[1].lower()]:
        size = int(match[2])
        name = cell_type(dim, size, header)
        for has_material, run in groupby(rows, lambda line: len(line.text.split()) > size + 1):
            cells = table(list(run), 1 + size + has_material, f"a {name}")
            draft.add_cells(name, cells[:, 0], cells[:, 1 : 1 + size], GID_ORDER.get(name))

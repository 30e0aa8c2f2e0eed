"""Netgen's .vol. The nodes are numbered from 1, and come after the cells."""

from itertools import groupby, takewhile
from pathlib import Path

from ...errors import InputError
from ..archive import unpacked
from ..lines import Line, read_lines, table
from .draft import Draft, cell_type_at
from .entry import MeshFormat
from .sections import sections

SIGNATURE = r"^[ \t]*mesh3d[ \t]*$"
# For each section of cells: their dimension, and the column that gives the number of nodes. The nodes follow it.
_CELLS = {**{f"surfaceelements{more}": (2, 4) for more in ("", "gi", "uv")}, "volumeelements": (3, 1)}
_ORDER = {
    "triangle6": (0, 1, 2, 5, 3, 4),
    "quad8": (0, 1, 2, 3, 4, 7, 5, 6),
    "tetra": (0, 2, 1, 3),
    "tetra10": (0, 2, 1, 3, 5, 7, 4, 6, 9, 8),
    "pyramid": (0, 3, 2, 1, 4),
    "pyramid13": (0, 3, 2, 1, 4, 7, 6, 8, 5, 9, 12, 11, 10),
    "wedge": (0, 2, 1, 3, 5, 4),
    "wedge15": (0, 2, 1, 3, 5, 4, 7, 8, 6, 13, 14, 12, 9, 11, 10),
    "hexahedron": (0, 3, 2, 1, 4, 7, 6, 5),
    "hexahedron20": (0, 3, 2, 1, 4, 7, 6, 5, 10, 9, 11, 8, 14, 13, 15, 12, 16, 19, 18, 17),
}


def read_netgen(path: Path, follow_links: bool) -> Draft:
    with unpacked(path) as plain:  # Netgen saves as .vol.gz by default; its geometry may follow the mesh
        lines = read_lines(plain, "#")
    mesh = list(takewhile(lambda line: line.text.lower() != "endmesh", lines))
    draft, found = Draft(labelled=False), sections(mesh)
    if len(mesh) == len(lines):
        draft.notes.append("The file has no endmesh, so it may be cut short.")
    if all(section.keyword != "points" for section in found):
        raise InputError("The file has no points. It may be cut short.")
    has_cells = any(len(section.rows) > 1 and section.keyword in _CELLS for section in found)
    for section in found:
        if section.keyword == "points":
            nodes = table(section.counted_rows(), 3, "a point", labels=0)
            draft.add_nodes(range(1, len(nodes) + 1), nodes)
        elif section.keyword in _CELLS:
            _add_cells(draft, section.counted_rows(), *_CELLS[section.keyword])
        elif section.keyword.startswith("edgesegments") and section.rows:
            if has_cells:
                draft.drop(len(section.rows) - 1, "edge segment: they lie on the boundary")
            else:
                first = 0 if section.keyword.endswith("gi3") else 2  # earlier forms start with two other numbers
                draft.add_rows("line", [row.cut(first + 2) for row in section.counted_rows()], first, spare=0)
        elif section.keyword == "curvedelements":
            draft.notes.append("Netgen's curving of the cells is not read: they are straight. Use SecondOrder().")
    return draft


def _add_cells(draft: Draft, lines: list[Line], dim: int, column: int) -> None:
    for _, run in groupby(lines, lambda line: line.text.split()[column : column + 1]):
        rows = list(run)
        size = table([rows[0].cut(column + 1)], column + 1, "the start of an element")[0, column]
        name = cell_type_at(rows[0], dim, size)
        draft.add_rows(
            name, rows, first=column + 1, spare=2 * size * (dim == 2), order=_ORDER.get(name)
        )  # u and v of each node


mesh_format = MeshFormat("Netgen", (".vol", ".vol.gz"), SIGNATURE, read_netgen)

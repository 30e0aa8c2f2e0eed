"""GiD's ASCII mesh: blocks of MESH, Coordinates and Elements. The nodes may all stand in the first block."""

import re
from pathlib import Path

from ...domains.mesh.elements import GID_ORDER
from ..lines import Line, read_lines, table, until_end
from .draft import Draft, cell_type_at
from .entry import MeshFormat

# By the first four letters of an ElemType: our name of the shape, and its dimension.
SHAPES = {
    "line": ("line", 1), "tria": ("triangle", 2), "quad": ("quad", 2), "tetr": ("tetra", 3), "hexa": ("hexahedron", 3),
    "pris": ("wedge", 3), "pyra": ("pyramid", 3), **dict.fromkeys(("poin", "sphe", "circ"), ("point", 0)),
}  # fmt: skip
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
            add_node_rows(draft, until_end(line, lines))
        elif word == "elements" and header:
            _add_elements(draft, header, until_end(line, lines))
            waiting = False
        elif word not in ("group", "end", "unit"):
            raise line.fault("is not MESH, Coordinates or Elements")
    if header and waiting:
        raise header.fault("opens a mesh that has no Elements, so the file is cut short")
    return draft


def add_node_rows(draft: Draft, rows: list[Line]) -> None:
    """Lines of a label and two or three coordinates. More fields are ignored if every line has them."""
    if rows:
        nodes = table(rows, max(3, len(rows[0].text.split())), "a node", labels=1)[:, :4]
        draft.add_nodes(nodes[:, 0], nodes[:, 1:])


def _add_elements(draft: Draft, header: Line, rows: list[Line]) -> None:
    match = _HEADER.search(header.text)
    if not match or match[1].lower() not in SHAPES:
        raise header.fault("needs a known ElemType and then Nnode")
    (shape, dim), size = SHAPES[match[1].lower()], int(match[2])
    if not dim:
        draft.drop(len(rows), "point element: they are not domain")
        return
    with draft.tolerating(dim, max(len(rows), 1)):
        name = cell_type_at(header, dim, size)
        if not name.startswith(shape):
            raise header.fault(f"opens {shape} cells of {size} nodes, which are not supported")
        draft.add_rows(name, rows, first=1, spare=1, order=GID_ORDER.get(name))  # a material may follow


mesh_format = MeshFormat("GiD", (".msh",), r"^[ \t]*MESH\b.{0,200}\bElemType\b", read_gid)

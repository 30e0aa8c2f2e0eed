"""SU2's native meshes, through meshio in a child process."""

from itertools import groupby
from pathlib import Path

import numpy as np

from ...errors import InputError
from ..lines import read_lines, table
from .child import read_in_child
from .draft import Draft
from .entry import MeshFormat
from .with_meshio import Section, as_text, load_with_meshio, sections

_SIZES = {"5": 3, "9": 4, "10": 4, "12": 8, "13": 6, "14": 5}  # of each of VTK's type codes


def read_su2(path: Path, follow_links: bool) -> Draft:
    found: dict[str, list[tuple[str, Section]]] = {}
    for section in sections(read_lines(path, "%")):
        keyword, _, value = section.header.text.partition("=")
        found.setdefault(keyword.strip().upper(), []).append(([*value.split(), ""][0], section))
    for keyword in ("NDIME", "NELEM", "NPOIN"):
        if keyword not in found:
            raise InputError(f"The file has no {keyword}. It may be cut short.")
        if len(found[keyword]) > 1:
            raise InputError("The file holds several zones. Save each in a file of its own.")
    (dim, _), (cell_count, cells), (node_count, nodes) = (found[key][0] for key in ("NDIME", "NELEM", "NPOIN"))
    if dim not in ("2", "3"):
        raise found["NDIME"][0][1].header.fault("needs the dimension 2 or 3")
    cells.check_count(cell_count)
    nodes.check_count(node_count)
    points = table([row.cut(int(dim)) for row in nodes.rows], int(dim), "a point", labels=0)  # an index may follow
    rows: list[list[int]] = []
    for code, run in groupby(cells.rows, lambda row: row.text.split()[0]):
        lines = list(run)
        if code not in _SIZES:
            raise lines[0].fault("has an element type that is not known")
        rows += table([row.cut(1 + _SIZES[code]) for row in lines], 1 + _SIZES[code], "this element").tolist()
    text = f"NDIME= {dim}\nNELEM= {len(rows)}\n{as_text(rows)}NPOIN= {len(points)}\n{as_text(points.tolist())}"
    draft = read_in_child(load_with_meshio, path, "su2", text=text)
    places = np.argsort([row[0] for row in rows], kind="stable")  # meshio sorts the cells by type
    draft.cells = [cells._replace(ids=places[cells.ids]) for cells in draft.cells]
    markers = sum(len(section.rows) for _, section in found.get("MARKER_ELEMS", ()))
    draft.drop(markers, "marker element: they lie on the boundary")
    return draft


mesh_format = MeshFormat("SU2", (".su2",), r"^[ \t]*NDIME[ \t]*=", read_su2)

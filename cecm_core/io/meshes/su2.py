"""SU2's native meshes. They have VTK's type codes and node order, and number their nodes from 0."""

from itertools import groupby
from pathlib import Path

from ...errors import InputError
from ..lines import read_lines, table
from .draft import Draft
from .entry import MeshFormat
from .sections import Section, sections

_TYPES = {"5": "triangle", "9": "quad", "10": "tetra", "12": "hexahedron", "13": "wedge", "14": "pyramid"}


def read_su2(path: Path, follow_links: bool) -> Draft:
    draft, found = Draft(labelled=False), sections(read_lines(path, "%"))
    dim = _only(found, "NDIME").dimension()
    cells, nodes = (_only(found, keyword).counted_rows() for keyword in ("NELEM", "NPOIN"))
    draft.add_nodes(range(len(nodes)), table([row.cut(dim) for row in nodes], dim, "a point", labels=0))
    for code, run in groupby(cells, lambda row: row.text.split()[0]):
        rows = list(run)
        if code not in _TYPES:
            raise rows[0].fault("has an element type that is not known")
        draft.add_rows(_TYPES[code], rows, first=1, spare=1)  # an index may follow
    if found[-1].keyword in ("nelem", "npoin"):
        draft.notes.append("The file has no NMARK, so it may be cut short.")
    markers = sum(len(section.rows) for section in found if section.keyword == "marker_elems")
    draft.drop(markers, "marker element: they lie on the boundary")
    return draft


def _only(found: list[Section], keyword: str) -> Section:
    own = [section for section in found if section.keyword == keyword.lower()]
    if not own:
        raise InputError(f"The file has no {keyword}. It may be cut short.")
    if len(own) > 1:
        raise InputError("The file holds several zones. Save each in a file of its own.")
    return own[0]


mesh_format = MeshFormat("SU2", (".su2",), r"^[ \t]*NDIME[ \t]*=", read_su2)

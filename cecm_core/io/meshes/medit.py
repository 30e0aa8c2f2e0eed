"""Medit's .mesh and .meshb (MMG, FreeFEM). The binary form is read by meshio, in a child process."""

import re
from pathlib import Path

from ...domains.mesh.intake import cell_dimension
from ...errors import InputError
from ..lines import read_lines, table
from .child import read_in_child
from .draft import Draft, node_count
from .entry import MeshFormat
from .sections import sections
from .with_meshio import from_meshio, meshio_module

_TYPES = {
    "edges": "line", "triangles": "triangle", "quadrilaterals": "quad", "tetrahedra": "tetra", "pyramids": "pyramid",
    "prisms": "wedge", "hexahedra": "hexahedron", "hexaedra": "hexahedron",
}  # fmt: skip
_OTHER_CELLS = re.compile(rf"({'|'.join(_TYPES)})[PQ]\d$|Pentahedra|Polygons|Polyhedra", re.IGNORECASE)
_UNSUPPORTED = "are not read from Medit files. Convert the file with `gmsh FILE -save -o mesh.msh`."


def read_medit(path: Path, follow_links: bool) -> Draft:
    with path.open("rb") as file:
        if file.read(4) in (b"\1\0\0\0", b"\0\0\0\1"):
            return read_in_child(load_binary_medit, path)
    draft, found, dim = Draft(labelled=False), sections(read_lines(path, "#")), 0
    for section in found:
        if section.keyword == "dimension":
            dim = section.dimension()
        elif section.keyword == "vertices":
            nodes = table(section.counted_rows(), dim + 1, "a vertex and its reference", labels=0)
            draft.add_nodes(range(1, len(nodes) + 1), nodes[:, :dim])
        elif name := _TYPES.get(section.keyword):
            rows = section.counted_rows()
            with draft.tolerating(cell_dimension(name), len(rows)):
                draft.add_cells(name, None, table(rows, node_count(name) + 1, f"a {name} and its reference")[:, :-1])
        elif other := _OTHER_CELLS.match(section.keyword):
            reason = f"Its {section.header.text[:20]} {_UNSUPPORTED}"
            draft.add_unreadable(cell_dimension(_TYPES.get(other[1], "")), len(section.counted_rows()), reason)
    if all(section.keyword != "end" for section in found):
        draft.notes.append("The file has no End, so it may be cut short.")
    return draft


def load_binary_medit(source: str) -> Draft:
    """In the child. meshio only warns of the cells that it skips, and of a file that ends early."""
    medit, warnings = meshio_module("medit._medit"), list[str]()
    medit.warn = warnings.append
    with open(source, "rb") as file:
        mesh = medit.read_binary_buffer(file)
    for warning in warnings:
        if "End-of-file" in warning:
            raise InputError("The file is cut short: it has no End.")
        if other := _OTHER_CELLS.match(warning.partition("Gmf")[2].partition(" ")[0]):
            raise InputError(f"Its {other[0]} {_UNSUPPORTED}")
    return from_meshio(mesh)


mesh_format = MeshFormat("Medit", (".mesh", ".meshb"), r"^[ \t]*MeshVersionFormatted\b", read_medit)

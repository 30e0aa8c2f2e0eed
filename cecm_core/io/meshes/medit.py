"""Medit's .mesh and .meshb (MMG, FreeFEM), through meshio in a child process."""

import re
from pathlib import Path

from ...errors import InputError
from ..lines import Line, read_lines, table
from .child import read_in_child
from .draft import Draft
from .entry import MeshFormat
from .with_meshio import Section, as_text, from_meshio, load_with_meshio, meshio_module, sections

# The dimension and the number of nodes.
_CELLS = {
    "Edges": (1, 2), "Triangles": (2, 3), "Quadrilaterals": (2, 4), "Tetrahedra": (3, 4), "Pyramids": (3, 5),
    "Prisms": (3, 6), "Hexahedra": (3, 8), "Hexaedra": (3, 8),
}  # fmt: skip
_OTHER_CELLS = re.compile(rf"({'|'.join(_CELLS)})[PQ]\d$|Pentahedra|Polygons|Polyhedra", re.IGNORECASE)
_UNSUPPORTED = "are not read from Medit files. Convert the file with `gmsh FILE -save -o mesh.msh`."


def read_medit(path: Path, follow_links: bool) -> Draft:
    with path.open("rb") as file:
        if file.read(4) in (b"\1\0\0\0", b"\0\0\0\1"):
            return read_in_child(load_binary_medit, path)
    checked, text, dim = Draft(), ["MeshVersionFormatted 2\n"], 0  # meshio rounds version 1 to single precision
    found = sections(read_lines(path, "#"))
    for section in found:
        keyword = section.header.text.split()[0].capitalize()
        if keyword == "Dimension":
            dim = int(table([_number_after(section)], 1, "the dimension")[0, 0])
            if dim not in (2, 3):
                raise section.header.fault("needs the dimension 2 or 3")
            text.append(f"Dimension {dim}\n")
        elif keyword == "Vertices":
            nodes = table(_counted_rows(section), dim + 1, "a vertex and its reference", labels=0)
            text.append(f"Vertices\n{len(nodes)}\n{as_text(nodes.tolist())}")
        elif keyword in _CELLS:
            rows = _counted_rows(section)
            with checked.tolerating(_CELLS[keyword][0], len(rows)):
                cells = table(rows, _CELLS[keyword][1] + 1, f"one of the {keyword} and its reference")
                text.append(f"{keyword}\n{len(cells)}\n{as_text(cells.tolist())}" if rows else "")
        elif other := _OTHER_CELLS.match(keyword):
            highest = _CELLS[other[1]][0] if other[1] else 3
            checked.add_unreadable(
                highest, len(_counted_rows(section)), f"Its {section.header.text[:20]} {_UNSUPPORTED}"
            )
    draft = read_in_child(load_with_meshio, path, "medit", text="".join(text) + "End\n")
    draft.absorb_losses(checked)
    if not any(section.header.text.lower() == "end" for section in found):
        draft.notes.append("The file has no End, so it may be cut short.")
    return draft


def _number_after(section: Section) -> Line:
    """It stands beside the keyword, or is taken from the rows below."""
    words = section.header.text.split()
    if len(words) == 1 and section.rows:
        return section.rows.pop(0)
    return section.header._replace(text=" ".join(words[1:]) or "?")


def _counted_rows(section: Section) -> list[Line]:
    section.check_count(_number_after(section).text)
    return section.rows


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

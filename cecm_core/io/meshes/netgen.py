"""Netgen's .vol, through meshio in a child process."""

from pathlib import Path

from ...errors import InputError
from ..lines import Line, read_lines, table
from .child import read_in_child
from .draft import Draft
from .entry import MeshFormat
from .with_meshio import Section, as_text, load_with_meshio, sections

# For each section of cells: its name in meshio, and the column that gives the number of nodes.
_CELLS = {
    **{f"surfaceelements{more}": ("surfaceelements", 4) for more in ("", "gi", "uv")},
    "volumeelements": ("volumeelements", 1),
}


def read_netgen(path: Path, follow_links: bool) -> Draft:
    checked, text = Draft(), ["mesh3d\ndimension\n3\n"]
    found = sections(read_lines(path, "#"))
    keywords = [section.header.text.lower() for section in found]
    if "points" not in keywords:  # they come after the cells
        raise InputError("The file has no points. It may be cut short.")
    has_cells = any(len(section.rows) > 1 and name in _CELLS for name, section in zip(keywords, found, strict=True))
    for keyword, section in zip(keywords, found, strict=True):
        if keyword == "points":
            nodes = table(_counted_rows(section), 3, "a point", labels=0)
            text.append(f"points\n{len(nodes)}\n{as_text(nodes.tolist())}")
        elif keyword in _CELLS:
            name, column = _CELLS[keyword]
            rows = [_cell(row, column) for row in _counted_rows(section)]
            text.append(f"{name}\n{len(rows)}\n{as_text(rows)}")
        elif keyword.startswith("edgesegments") and section.rows:
            if has_cells:
                checked.drop(len(section.rows) - 1, "edge segment: they lie on the boundary")
            else:
                segments = table([row.cut(4) for row in _counted_rows(section)], 4, "an edge segment")
                text.append(f"edgesegments\n{len(segments)}\n{as_text(segments.tolist())}")
    draft = read_in_child(load_with_meshio, path, "netgen", text="".join(text) + "endmesh\n")
    draft.absorb_losses(checked)
    if "curvedelements" in keywords:
        draft.notes.append("Netgen's curving of the cells is not read: they are straight. Use SecondOrder() instead.")
    return draft


def _counted_rows(section: Section) -> list[Line]:
    section.check_count(section.rows.pop(0).text if section.rows else "")
    return section.rows


def _cell(row: Line, column: int) -> list[int]:
    """The fields of an element up to its last node. Parameters on its surface may follow."""
    words = row.text.split()
    size = int(words[column]) if len(words) > column and words[column].isdecimal() else 1
    needed = words[: column + 1 + size]
    if len(needed) <= column + size or not all(word.isdecimal() for word in needed):
        raise row.fault("is not an element: it is cut short, or has other than whole numbers")
    return list(map(int, needed))


mesh_format = MeshFormat("Netgen", (".vol",), r"^[ \t]*mesh3d[ \t]*$", read_netgen)

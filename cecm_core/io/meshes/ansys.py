"""Ansys archives (.cdb), through mapdl-archive in a child process."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from ...domains.mesh.elements import ELEMENTS
from ...domains.mesh.intake import cell_dimension
from ...errors import InputError
from ...reading import AXISYMMETRIC
from ...support.arrays import Array
from ..lines import read_lines
from .child import read_in_child
from .draft import THICKNESS, Draft
from .entry import MeshFormat
from .vtk_grid import draft_of

_NOT_DOMAIN = {
    "contact element: contact and target surfaces are not domain": range(169, 179),
    "surface effect element: they carry loads, and are not domain": (151, 152, 153, 154, 156, 251, 252),
    "infinite element: they have no finite extent": (47, 110, 111, 257),
    "spring or constraint: they are not domain": (14, 21, 39, 40, 179, 184, 214),
}
_PLANE = (2, 13, 35, 42, 55, 77, 82, 182, 183, 222, 223, 292, 293)  # the types PLANE2 to PLANE293
_MESH_ONLY = 200  # the element type MESH200
_ATTRIBUTES = 10  # of an element, before its nodes


def read_ansys(path: Path, follow_links: bool) -> Draft:
    lines = (line.text for line in read_lines(path, strip=False))
    text = "".join(f"{line.lower() if line.startswith('(') else line}\n" for line in lines)  # Fortran formats
    if re.search(r"^ *(/INPUT|CDREAD)\b", text, re.IGNORECASE | re.MULTILINE):
        raise InputError("The deck names other files, which are not followed. Write one archive with CDWRITE.")
    nodes, elements = (_rows_in_blocks(text, keyword) for keyword in ("NBLOCK", "EBLOCK"))
    if not nodes or not elements:
        raise InputError("The file has no NBLOCK or no EBLOCK. Write it with CDWRITE, in the blocked format.")
    return read_in_child(load_ansys, path, nodes, elements, text=text)


def _rows_in_blocks(text: str, keyword: str) -> int:
    """How many nodes or elements the blocks hold, to check the library against. Each block must end."""
    count = 0
    for header in re.finditer(rf"^{keyword}\b.*\n *\(\d+i(\d+).*\n", text, re.IGNORECASE | re.MULTILINE):
        end = re.compile(r"^ *(-1|N *, *(R5\.\d|UNBL) *, *LOC.*) *$", re.IGNORECASE | re.MULTILINE).search(
            text, header.end()
        )
        if not end:
            raise InputError(f"An {keyword} has no end, so the file is cut short.")
        rows, width = text[header.end() : end.start()].splitlines(), int(header[1])
        if junk := re.compile(r"[^\d\s.Ee+-]").search(text, header.end(), end.start()):
            raise InputError(f"An {keyword} holds {junk[0]!r} among its numbers.")
        solid = keyword == "EBLOCK" and "SOLID" in header[0].upper()
        continued = False
        for row in rows:  # an element of more than eight nodes takes a second line
            count += not continued
            size = row[8 * width : 9 * width].strip()
            continued = solid and not continued and size.isdigit() and int(size) > 8
    return count


def load_ansys(source: str, nodes: int, elements: int) -> Draft:
    """In the child. `nodes` and `elements` are the counts that the file's blocks hold."""
    from mapdl_archive import Archive

    archive = Archive(Path(source).rename(source + ".cdb"), null_unallowed=True)
    # The library puts any node in the place of one that is not defined. A mid-edge node may be left out as 0.
    named = np.concatenate([element[_ATTRIBUTES:] for element in archive.elem])
    if len(undefined := np.setdiff1d(named, [0, *archive.nnum])):
        raise InputError(f"An element names node {undefined[0]}, which the file does not define.")
    grid = archive.grid
    if (archive.n_node, grid.n_cells) != (nodes, elements):
        raise InputError(
            f"The file has {nodes:,} nodes and {elements:,} elements, but its reader finds {archive.n_node:,} and "
            f"{grid.n_cells:,}. Write it again with CDWRITE, which makes one block of each."
        )
    kinds = np.asarray(grid.cell_data["ansys_elem_type_num"])
    dropped = {what: np.isin(kinds, list(numbers)) for what, numbers in _NOT_DOMAIN.items()}
    if (kinds != _MESH_ONLY).any():
        dropped["MESH200 element: they only help to mesh"] = kinds == _MESH_ONLY
    wanted = ~np.any(list(dropped.values()), axis=0)
    unknown = wanted & (np.asarray(grid.celltypes) == 0)
    draft = draft_of(grid, wanted & ~unknown)
    for what, mask in dropped.items():
        draft.drop(int(mask.sum()), what)
    for cell in np.flatnonzero(unknown):
        size = len(archive.elem[cell]) - _ATTRIBUTES
        draft.add_unreadable(min(3, size - 1), 1, f"Elements of Ansys type {kinds[cell]} are not supported.")
    _compare_nodes(draft, archive.elem, archive.nnum)
    # KEYOPT(3) of a plane element, by the number of its type in the file: 1 is axisymmetric, 3 has a thickness.
    options = {number: value for number, pairs in archive.key_option.items() for key, value in pairs if key == 3}
    planes = [number for number, kind in archive.ekey if kind in _PLANE]
    for number, count in Counter(int(element[1]) for element in archive.elem).items():
        if number in planes and options.get(number) in (1, 3):
            draft.remark(2, count, AXISYMMETRIC if options[number] == 1 else THICKNESS)
    draft.cell_labels = np.asarray(grid.cell_data["ansys_elem_num"], dtype=np.int64)
    return draft


def _compare_nodes(draft: Draft, elements: list[Array], labels: Array) -> None:
    """The library drops nodes that it does not expect, and makes up those that lack. Only mid-edge ones may lack."""
    for name, places, nodes in draft.cells:
        if cell_dimension(name) > 1:  # a beam's last node only turns it
            corners = len(ELEMENTS[name].shape.corners)
            returned = np.append(labels, 0)[np.where((nodes < 0) | (nodes >= len(labels)), -1, nodes)].tolist()
            for place, row in zip(places, returned, strict=True):
                named = elements[place][_ATTRIBUTES:].tolist()
                if {0, *named} != {0, *row} or 0 in row[:corners] or len(named) < corners:
                    reason = f"Element {elements[place][8]} has {len(named)} nodes, which do not make a {name}."
                    draft.add_unreadable(cell_dimension(name), 1, reason)


mesh_format = MeshFormat("Ansys", (".cdb",), r"^ *(NBLOCK *,|/COM, *ANSYS RELEASE)", read_ansys)

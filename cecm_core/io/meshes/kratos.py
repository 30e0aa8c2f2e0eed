"""Kratos model parts (.mdpa): Nodes and Elements, or Geometries where a file has no elements."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...domains.mesh.elements import ELEMENTS, GID_ORDER
from ...errors import InputError
from ...reading import AXISYMMETRIC
from ...support.arrays import Array
from ..lines import Line, read_lines, table
from ..text import FilePath, existing_file
from .assembly import node_rows
from .draft import Draft, cell_type, cell_type_at
from .entry import MeshFormat
from .gid import add_node_rows


def read_kratos(path: Path, follow_links: bool) -> Draft:
    draft = Draft()
    found: dict[str, list[tuple[Line, list[Line]]]] = {"elements": [], "geometries": []}
    for kind, header, rows in _blocks(read_lines(path, "//")):
        if kind == "nodes":
            add_node_rows(draft, rows)
        elif kind == "conditions":
            draft.drop(len(rows), "condition: loads and supports are not domain")
        elif kind in found and rows:
            found[kind].append((header, rows))
    leading = 2 if found["elements"] else 1  # an element's label is followed by that of its properties
    if found["elements"]:
        draft.drop(sum(len(rows) for _, rows in found["geometries"]), "geometry row: the Elements give the domain")
    for header, rows in found["elements"] or found["geometries"]:
        declared = re.search(r"\dD(\d{1,2})N?$", header.text)
        size = int(declared[1]) if declared else len(rows[0].text.split()) - leading
        if size == 1 or re.search(r"\bRigid", header.text):
            draft.drop(len(rows), "rigid or point element: they are not domain")
            continue
        with draft.tolerating(min(3, size - 1), len(rows)):
            values = table(rows, leading + size, f"an element of {size} nodes")
            dim = _dimension(draft, header.text, values[:, leading:])
            name = cell_type_at(header, dim, size)
            draft.add_cells(name, values[:, 0], values[:, leading:], GID_ORDER.get(name))
            if "axisym" in header.text.lower():
                draft.remark(dim, len(rows), AXISYMMETRIC)
    return draft


def kratos_ids(path: FilePath) -> tuple[Array, Array]:
    """The labels of all the Elements of a model part, and of all its Conditions, each in the file's order."""
    path = existing_file(path)
    labels: dict[str, list[Line]] = {"elements": [], "conditions": []}
    try:
        for kind, _, rows in _blocks(read_lines(path, "//")):
            if kind in labels:
                labels[kind] += [row.cut(1) for row in rows]
        elements, conditions = (table(rows, 1, "a label")[:, 0] for rows in labels.values())
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    return elements, conditions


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


def _dimension(draft: Draft, name: str, cells: Array) -> int:
    """The 2D or 3D in a Kratos name is that of space, and a "shell" may be a solid. So the nodes decide.

    Four nodes are a quad or a tetrahedron, six a triangle or a wedge, and eight a quad or a hexahedron.
    """
    size = cells.shape[1]
    if size == 2 or (size == 3 and re.search(r"Truss|Beam|Cable|Line(?!ar)|1D", name)):
        return 1
    if "2D" in name or not cell_type(3, size):
        return 2
    rows = node_rows(draft, cells[:: 1 + len(cells) // 1000])
    if not cell_type(2, size) or "Interface" in name or (rows < 0).any():
        return 3
    nodes = np.vstack(draft.coordinates)[rows]
    if size == 4:  # the two halves of a quad face the same way
        a, b, c = (nodes[:, corner] - nodes[:, 0] for corner in (1, 2, 3))
        one, other = np.cross(a, b), np.cross(b, c)
        sizes = np.linalg.norm(one, axis=1) * np.linalg.norm(other, axis=1)
        flat = np.abs((one * c).sum(axis=1)) <= 1e-6 * np.linalg.norm(b, axis=1) ** 3
        named = re.search(r"Shell|Membrane|Surface|Quadrilateral", name)
        surface = flat | (((one * other).sum(axis=1) > 0.5 * sizes) & bool(named))
    else:  # the further nodes of a surface lie near the middle of its edges
        ends = nodes[:, ELEMENTS[cell_type(2, size)].between]
        offsets = np.linalg.norm(nodes[:, size // 2 :] - ends.mean(axis=2), axis=2)
        surface = (offsets <= 0.35 * np.linalg.norm(ends[:, :, 0] - ends[:, :, 1], axis=2)).all(axis=1)
    return 2 if surface.mean() > 0.5 else 3


mesh_format = MeshFormat("Kratos", (".mdpa",), r"^[ \t]*Begin[ \t]+(ModelPartData|Properties|Nodes)\b", read_kratos)

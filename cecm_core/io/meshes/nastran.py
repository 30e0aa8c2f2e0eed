"""Nastran bulk data, in small, large and free fields.

meshio is not used here: it skips elements in the large-field format and cards in lower case, ignores
coordinate systems and INCLUDE, and takes a shell's angle for a node.
"""

import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import numpy as np

from ...domains.mesh.elements import ELEMENTS, GID_ORDER
from ...reading import AXISYMMETRIC
from ..lines import Includes, Line, read_lines
from .draft import Draft
from .entry import MeshFormat

# The cards of elements, and the cells that they can hold. The last is that of a card with all its nodes.
_ELEMENTS = {
    "CROD CBAR CBEAM CTUBE CBEND CONROD": ("line",),
    "CTRIA3 CTRIAR CTRAX3 CPLSTN3 CPLSTS3": ("triangle",),
    "CTRIA6 CTRIAX CTRAX6 CPLSTN6 CPLSTS6 CTRIAX6": ("triangle", "triangle6"),
    "CQUAD4 CQUADR CSHEAR CQUADX4 CPLSTN4 CPLSTS4": ("quad",),
    "CQUAD8 CQUADX8 CPLSTN8 CPLSTS8": ("quad", "quad8"),
    "CQUAD CQUADX CQUAD9": ("quad", "quad8", "quad9"),
    "CTETRA": ("tetra", "tetra10"),
    "CPYRAM CPYRA": ("pyramid", "pyramid13"),
    "CPENTA": ("wedge", "wedge15"),
    "CHEXA": ("hexahedron", "hexahedron20"),
}
_KINDS = {card: [ELEMENTS[name] for name in names] for cards, names in _ELEMENTS.items() for card in cards.split()}
_CONNECTORS = re.compile(r"C(ELAS|DAMP|MASS|ONM|BUSH|GAP|VISC|WELD|FAST|HBDY)|R(BE|BAR|ROD|SPLINE|TRPLT)")
_OTHER_CELLS = re.compile(r"C\w*?(?:(HEX|TET|PEN|PYR)|QUA|QD|TRI)")


def read_nastran(path: Path, follow_links: bool) -> Draft:
    draft, labels, coordinates, cells = Draft(), [], [], []
    lines = _bulk_data(draft, list(_with_includes(path, Includes(path, follow_links))))
    for line, (name, *fields) in _cards(lines):
        if name in ("GRID", "GRDSET") and fields[1].strip("0"):
            raise line.fault("uses a local coordinate system, which is not read; export the grids in the basic one")
        if name == "GRID":
            labels.append(_label(line, fields[0]))
            coordinates += [_real(line, word) for word in fields[2:5]]
        elif name in _KINDS:
            with draft.tolerating(_KINDS[name][0].shape.dim, 1):
                cells.append(_element(line, name, fields))
                if re.match(r"C(TRI?A|QUAD)X", name):
                    draft.remark(2, 1, AXISYMMETRIC)
        elif _CONNECTORS.match(name):
            draft.drop(1, f"{name[:8]} element: springs, masses and rigid links are not domain")
        elif other := _OTHER_CELLS.match(name):
            draft.add_unreadable(3 if other[1] else 2, 1, str(line.fault("has an element type that is not known")))
        elif name.startswith("="):
            raise line.fault("repeats a card, which is not supported; write the cards out")
    draft.add_nodes(labels, np.reshape(coordinates, (-1, 3)))
    for name, run in groupby(cells, lambda cell: cell[0]):
        rows = np.array([row for _, row in run])
        draft.add_cells(name, rows[:, 0], rows[:, 1:], GID_ORDER.get(name))  # it lists the edges as GiD does
    return draft


def _with_includes(path: Path, includes: Includes) -> Iterator[Line]:
    """The lines in upper case, with those of INCLUDE in their place."""
    for line in read_lines(path, "$", includes.name_of(path), strip=False):
        if link := re.match(r"""\s*INCLUDE\b\s*['"]?([^'"]*)""", line.text, re.IGNORECASE):
            yield from _with_includes(includes.follow(line, link[1]), includes)
        else:
            yield line._replace(text=line.text.upper().expandtabs(8))


def _bulk_data(draft: Draft, lines: list[Line]) -> list[Line]:
    """What stands between BEGIN BULK and ENDDATA. A file of bulk data alone needs neither."""
    words = [line.text.split()[0] for line in lines]
    end = words.index("ENDDATA") if "ENDDATA" in words else len(lines)
    begins = [index for index in range(end) if words[index] == "BEGIN"]
    if len(begins) > 1:
        raise lines[begins[1]].fault("opens a superelement or module, which is not supported")
    if begins and end == len(lines):
        draft.notes.append(f"The file has no ENDDATA, so it may be cut short at line {lines[-1].number}.")
    return lines[begins[0] + 1 if begins else 0 : end]


def _cards(lines: list[Line]) -> Iterator[tuple[Line, list[str]]]:
    """Each card's first line, and its name and fields with those of its continuation lines."""
    first, card = None, list[str]()
    for line in lines:
        free = "," in line.text
        name = (line.text.partition(",")[0] if free else line.text[:8]).strip()
        count, width = (4, 16) if "*" in name else (8, 8)
        if free:
            fields = line.text.split(",")[1:]
            fields = fields[:count] if len(fields) == count + 1 and not fields[-1].strip().isdecimal() else fields
        else:
            fields = [line.text[8 + width * index :][:width] for index in range(count)]
        fields = [word.strip() for word in fields] + [""] * (count - len(fields))
        if name[:1] in ("", "+", "*") and first:
            if fields[0].isalpha() and not name and fields[0] in (*_KINDS, "GRID"):
                raise line.fault("is indented, but a card must start in the first column")
            card += fields
            continue
        if first:
            yield first, card + [""] * 8
        keyword = name.split()[0].rstrip("*") if name else ""
        if keyword in (*_KINDS, "GRID") and any(" " in word for word in (name, *fields[:5])):
            raise line.fault("has its fields neither in columns of 8 characters nor between commas")
        first, card = line, [name.rstrip("* "), *fields]
    if first:
        yield first, card + [""] * 8


def _element(line: Line, card: str, fields: list[str]) -> tuple[str, list[int]]:
    """The type of the cell; and its label, followed by those of its nodes."""
    start = 1 if card == "CONROD" else 2  # the others have a property after their label
    given = [word if word.strip("0") else "" for word in fields[start : start + _KINDS[card][-1].size]]
    if card == "CTRIAX6":  # its nodes go round the triangle
        given = given[::2] + given[1::2]
    nodes = [_label(line, word) for word in given if word]
    for element in _KINDS[card]:
        if element.size == len(nodes) and all(given[: len(nodes)]):
            return element.name, [_label(line, fields[0]), *nodes]
    raise line.fault(f"has {len(nodes)} nodes: it is cut short, or lacks some of its mid-edge nodes")


def _label(line: Line, word: str) -> int:
    if not re.fullmatch(r"[0-9]{1,16}", word):
        raise line.fault(f"has {word[:20]!r} where a whole number is needed")
    return int(word)


def _real(line: Line, word: str) -> float:
    """A blank is zero, and 1.5-3 is 1.5E-3."""
    match = re.fullmatch(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[ED]([-+]?\d+)|([-+]\d+))?", word or "0")
    if not match:
        raise line.fault(f"has {word[:20]!r} where a coordinate is needed")
    return float(f"{match[1]}E{match[2] or match[3] or 0}")


mesh_format = MeshFormat("Nastran", (".bdf", ".nas", ".fem"), r"^[ \t]*BEGIN +BULK\b|^GRID\*?[ \t,]+\d", read_nastran)

"""Nastran bulk data, through meshio in a child process.

Left to itself, meshio skips elements in the large-field format and cards in lower case, ignores
coordinate systems and INCLUDE, and takes a shell's angle for a node. So it is handed each card on
one line, with only the fields that it reads correctly.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...errors import InputError
from ..lines import Includes, Line, read_lines
from .child import read_in_child
from .draft import Draft
from .entry import MeshFormat
from .with_meshio import from_meshio, meshio_module

_TRIANGLE, _QUAD = {3: "CTRIA3", 6: "CTRIA6"}, {4: "CQUAD4", 8: "CQUAD8", 9: "CQUAD9"}
# The cards of elements: their dimension, how many fields hold nodes, and meshio's card for each count of nodes.
_ELEMENTS = (
    ("CROD CBAR CBEAM CTUBE CBEND CONROD", 1, 2, {2: "CROD"}),
    ("CTRIA3 CTRIAR CTRAX3 CPLSTN3 CPLSTS3", 2, 3, _TRIANGLE),
    ("CTRIA6 CTRIAX CTRAX6 CPLSTN6 CPLSTS6", 2, 6, _TRIANGLE),
    ("CTRIAX6", 2, 6, {3: "CTRIA3", 6: "CTRIAX6"}),
    ("CQUAD4 CQUADR CSHEAR CQUADX4 CPLSTN4 CPLSTS4", 2, 4, _QUAD),
    ("CQUAD8 CQUADX8 CPLSTN8 CPLSTS8", 2, 8, _QUAD),
    ("CQUAD CQUADX CQUAD9", 2, 9, _QUAD),
    ("CTETRA", 3, 10, dict.fromkeys((4, 10), "CTETRA")),
    ("CPYRAM CPYRA", 3, 13, dict.fromkeys((5, 13), "CPYRA")),
    ("CPENTA", 3, 15, dict.fromkeys((6, 15), "CPENTA")),
    ("CHEXA", 3, 20, dict.fromkeys((8, 20), "CHEXA")),
)
_KINDS = {name: (dim, size, cards) for names, dim, size, cards in _ELEMENTS for name in names.split()}
_CONNECTORS = re.compile(r"C(ELAS|DAMP|MASS|ONM|BUSH|GAP|VISC|WELD|FAST|HBDY)|R(BE|BAR|ROD|SPLINE|TRPLT)")
_OTHER_CELLS = re.compile(r"C\w*?(?:(HEX|TET|PEN|PYR)|QUA|QD|TRI)")


def read_nastran(path: Path, follow_links: bool) -> Draft:
    checked, text = Draft(), ["BEGIN BULK"]
    lines = _bulk_data(list(_with_includes(path, Includes(path, follow_links))))
    for line, (name, *fields) in _cards(lines):
        if name in ("GRID", "GRDSET") and fields[1].strip("0"):
            raise line.fault(
                "uses a local coordinate system, which is not supported; export the grids in the basic one"
            )
        if name == "GRID":
            text.append(",".join(["GRID", _label(line, fields[0]), "", *(_real(line, word) for word in fields[2:5])]))
        elif name in _KINDS:
            with checked.tolerating(_KINDS[name][0], 1):
                text.append(_element(line, name, fields))
        elif _CONNECTORS.match(name):
            checked.drop(1, f"{name[:8]} element: springs, masses and rigid links are not domain")
        elif other := _OTHER_CELLS.match(name):
            checked.add_unreadable(3 if other[1] else 2, 1, str(line.fault("has an element type that is not known")))
        elif name.startswith("="):
            raise line.fault("repeats a card, which is not supported; write the cards out")
    if all(card.startswith(("BEGIN", "GRID")) for card in text):
        raise InputError(checked.unreadable[0].reason if checked.unreadable else "The file holds no elements.")
    draft = read_in_child(load_nastran, path, text="\n".join([*text, "ENDDATA\n"]))
    draft.absorb_losses(checked)
    return draft


def load_nastran(source: str) -> Draft:
    """In the child: the cells keep their labels, and so do the nodes."""
    try:
        mesh = meshio_module("nastran").read(source)
    except KeyError as error:
        raise InputError(f"An element names node {error.args[0]}, which the file does not define.") from None
    draft, labels = from_meshio(mesh), np.concatenate(mesh.cells_id)
    draft.labelled, draft.node_ids = True, [mesh.points_id]
    draft.cells = [cells._replace(ids=labels[cells.ids], nodes=mesh.points_id[cells.nodes]) for cells in draft.cells]
    return draft


def _with_includes(path: Path, includes: Includes) -> Iterator[Line]:
    """The lines in upper case, with those of INCLUDE in their place."""
    for line in read_lines(path, "$", includes.name_of(path), strip=False):
        if link := re.match(r"""\s*INCLUDE\b\s*['"]?([^'"]*)""", line.text, re.IGNORECASE):
            yield from _with_includes(includes.follow(line, link[1]), includes)
        else:
            yield line._replace(text=line.text.upper().expandtabs(8))


def _bulk_data(lines: list[Line]) -> list[Line]:
    """What stands between BEGIN BULK and ENDDATA. A file of bulk data alone needs neither."""
    words = [line.text.split()[0] for line in lines]
    end = words.index("ENDDATA") if "ENDDATA" in words else len(lines)
    begins = [index for index in range(end) if words[index] == "BEGIN"]
    if len(begins) > 1:
        raise lines[begins[1]].fault("opens a superelement or module, which is not supported")
    if begins and end == len(lines):
        raise lines[begins[0]].fault(f"has no ENDDATA, so the file is cut short at line {lines[-1].number}")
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


def _element(line: Line, name: str, fields: list[str]) -> str:
    _, size, cards = _KINDS[name]
    start = 1 if name == "CONROD" else 2  # the others have a property after their label
    given = [word if word.strip("0") else "" for word in fields[start : start + size]]
    nodes = [_label(line, word) for word in given if word]
    in_place = all(given[: len(nodes)]) or name == "CTRIAX6"
    if len(nodes) not in cards or not in_place:
        raise line.fault(f"has {len(nodes)} nodes: it is cut short, or lacks some of its mid-edge nodes")
    return ",".join([cards[len(nodes)], _label(line, fields[0]), "", *nodes])


def _label(line: Line, word: str) -> str:
    if not re.fullmatch(r"[0-9]{1,16}", word):
        raise line.fault(f"has {word[:20]!r} where a whole number is needed")
    return word


def _real(line: Line, word: str) -> str:
    """A blank is zero, and 1.5-3 is 1.5E-3."""
    match = re.fullmatch(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[ED]([-+]?\d+)|([-+]\d+))?", word or "0")
    if not match:
        raise line.fault(f"has {word[:20]!r} where a coordinate is needed")
    return f"{match[1]}E{match[2] or match[3] or 0}"


mesh_format = MeshFormat("Nastran", (".bdf", ".nas", ".fem"), r"^[ \t]*BEGIN +BULK\b|^GRID\*?[ \t,]+\d", read_nastran)

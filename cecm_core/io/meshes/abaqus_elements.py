"""Abaqus's element types: their shape from their name, and the rows of an *Element card."""

import re

import numpy as np

from ...reading import AXISYMMETRIC, plural
from ...support.arrays import Array
from ..lines import Line, table
from .abaqus_cards import Card
from .draft import Draft, cell_type_at

RIGID = "rigid element: a rigid tool is not domain"
# By dimension, the names that go on with the number of nodes.
_FAMILIES = {
    3: r"(?:C3D|DC3D|DCC3D|AC3D|EC3D|EMC3D|FC3D|Q3D|COH3D|GK3D(?=[68])|SC|CSS)(\d+)",
    2: r"(?:CPS|CPEG?|CG?AX|DCC?2D|DCC?AX|AC2D|ACAX|EMC2D|COH2D|COHAX|GK(?:PS|PE|AX)(?=4)|M3D|SFM3D|R3D|DS|STRI|S)(\d)",
    1: r"(?:T[23]D|DCC?1D|AC1D|R2D|RB[23]D|RAX)(\d)",
}
_BY_ORDER = r"(?:B|PIPE|FRAME|ELBOW)[23](\d)?|(?:D?S|MG?|SFMG?)AX(\d)"  # lines whose name gives their order
_NOT_DOMAIN = {
    r"MASS|ROTARYI|SPRING|DASHPOT|CONN|DCOUP|GAP|JOINT|HEATCAP|ITT": "connector: springs and masses are not domain",
    r"A?CIN": "infinite element: they have no finite extent",
    r"F[23]D\d|FAX|FLINK": "fluid cavity element: they only enclose a cavity",
}
_ORDER = {"line3": (0, 2, 1), "hexahedron27": (*range(20), 26, 24, 23, 25, 21, 22, 20)}
_FIELDS_PER_LINE = 16  # Abaqus allows no more, so a full line is continued


def is_rigid(card: Card) -> bool:
    return bool(re.match(r"R(B?[23]D|AX)\d", card.name("type")))


def add_elements(draft: Draft, card: Card) -> Array:
    """Add the elements of a card to the draft, and return their labels."""
    kind, labels = card.name("type")[:20], np.empty(0, dtype=np.int64)
    for pattern, reason in _NOT_DOMAIN.items():
        if re.match(pattern, kind):
            draft.drop(_count(card), reason)
            return labels
    shape = _shape_of(kind)
    # Whatever it is, an element of n nodes has at most n - 1 dimensions.
    dim, size = shape or (min(3, _most_nodes(card) - 1), 0)
    with draft.tolerating(dim, _count(card)):
        if not shape:
            raise card.line.fault("has an element type that is not known")
        name = cell_type_at(card.line, dim, size)
        rows, surplus = _joined_rows(card.rows, 1 + size)
        cells = table(rows, 1 + size, f"a {kind} element")
        draft.add_cells(name, cells[:, 0], cells[:, 1:], _ORDER.get(name))
        labels = cells[:, 0]
        if "AX" in kind and not is_rigid(card):
            draft.remark(dim, len(labels), AXISYMMETRIC)
        if surplus and dim > 1:  # on a beam it is the node that gives the orientation
            draft.notes.append(f"Ignored the fields after node {size} of {plural(surplus, f'{kind} element')}.")
    return labels


def _count(card: Card) -> int:
    """Of elements whose size is not known: full lines that end in a comma are continued."""
    continued = [line.text.endswith(",") and line.text.count(",") >= _FIELDS_PER_LINE for line in card.rows[:-1]]
    return len(card.rows) - sum(continued)


def _most_nodes(card: Card) -> int:
    """A bound on the nodes of an element whose type is not known."""
    elements = "\n".join(line.text for line in card.rows).replace(",\n", ",").split("\n")
    return max(len(element.replace(",", " ").split()) for element in elements) - 1


def _shape_of(kind: str) -> tuple[int, int] | None:
    """The dimension of an element type, and its number of nodes."""
    if line := re.match(_BY_ORDER, kind):
        return 1, 3 if "2" in line.groups() else 2
    for dim, family in _FAMILIES.items():
        if match := re.match(family, kind):
            return dim, int(match[1])
    return None


def _joined_rows(lines: list[Line], width: int) -> tuple[list[Line], int]:
    """One line of `width` fields for each element, and how many elements had more."""
    rows: list[Line] = []
    missing = surplus = 0
    for line in lines:
        words = line.text.replace(",", " ").split()
        if missing > 0:
            # Surplus here may be the next element, swallowed by one that is too short. So it stays, to be refused.
            rows[-1] = rows[-1]._replace(text=" ".join([rows[-1].text, *_without_padding(words, missing)]))
        else:
            rows.append(line._replace(text=" ".join(words[:width])))
            surplus += len(_without_padding(words, width)) > width
            missing = width
        continued = line.text.endswith(",") or len(words) == _FIELDS_PER_LINE
        missing = missing - len(words) if continued else 0
    return rows, surplus


def _without_padding(words: list[str], needed: int) -> list[str]:
    return words[:needed] if set(words[needed:]) <= {"0"} else words

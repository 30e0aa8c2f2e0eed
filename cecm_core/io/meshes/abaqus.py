"""Abaqus and CalculiX decks: *Node and *Element, flat or in parts that instances move into place.

meshio is not used here: it ignores where an instance is put, loses nodes when two share labels, and
exits the process on element types that it does not know.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...domains.mesh.validation import check_cell_count
from ...errors import InputError
from ...support.arrays import Array
from ...support.limits import require_memory
from ..lines import Line, table
from .abaqus_cards import Card, fields, read_cards, refuse_decimal_commas
from .abaqus_elements import RIGID, add_elements, is_rigid
from .draft import THICKNESS, Cells, Draft
from .entry import MeshFormat

_GENERATORS = ("ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy", "import", "symmetricmodelgeneration")
_SECTIONS = ("solidsection", "shellsection", "membranesection")  # in 2D, their first number is a thickness
_MAX_LABEL = 2**36  # the offset between the labels of two instances: far above any deck's, and far below 2^63


@dataclass(eq=False)
class _Scope:
    """A part, an instance, or the rest of the deck. Each has labels and sets of its own."""

    draft: Draft = field(default_factory=Draft)
    sets: dict[str, list[Card | Array]] = field(default_factory=dict)  # *Elset cards, or element labels
    rigid_sets: list[str] = field(default_factory=list)


def read_abaqus(path: Path, follow_links: bool) -> Draft:
    current = root = _Scope()
    parts: dict[str, _Scope] = {}
    instances: list[tuple[Card, _Scope]] = []
    opened: list[Card] = []
    for card in read_cards(path, follow_links):
        if card.keyword in ("part", "assembly", "instance"):
            opened.append(card)
            current = root if card.keyword == "assembly" else _Scope()
            if card.keyword == "part":
                parts[card.name("name")] = current
            elif card.keyword == "instance":
                instances.append((card, current))
        elif card.keyword in ("endpart", "endassembly", "endinstance"):
            if not opened or opened.pop().keyword != card.keyword[3:]:
                raise card.line.fault("closes a block that is not open")
            current = root
        else:
            _add_card(current, card)
    if opened:
        raise opened[-1].line.fault(f"has no *End {opened[-1].keyword.title()}, so the file is cut short")
    pieces: list[tuple[Card | None, _Scope]] = [
        (card, own if own.draft.cells or own.draft.unreadable else _part_of(card, parts)) for card, own in instances
    ]
    whole = _assembled(root, [(None, root), *(pieces or [(None, part) for part in parts.values()])])
    placed = {scope for _, scope in pieces} | {parts.get(card.name("part")) for card, _ in instances}
    for name, part in parts.items() if instances else ():
        if part not in placed and part.draft.cells:
            whole.notes.append(f"Dropped the part {name[:80]}: no instance places it.")
    return whole


def _add_card(scope: _Scope, card: Card) -> None:
    if card.keyword == "node":
        _add_nodes(scope.draft, card)
    elif card.keyword == "element":
        labels = add_elements(scope.draft, card)
        scope.sets.setdefault(card.name("elset"), []).append(labels)
        if is_rigid(card):
            scope.sets.setdefault(RIGID, []).append(labels)
    elif card.keyword == "elset":
        scope.sets.setdefault(card.name("elset"), []).append(card)
    elif card.keyword == "rigidbody" and card.name("elset"):
        scope.rigid_sets.append(card.name("elset"))
    elif card.keyword in _SECTIONS and card.rows and not re.fullmatch(r"0|1\.?0*", fields(card.rows[0])[0]):
        scope.draft.remark(2, max(1, sum(len(cells.ids) for cells in scope.draft.cells)), THICKNESS)
    elif card.keyword in _GENERATORS or (card.keyword == "system" and card.rows):
        raise card.line.fault("generates or moves nodes or elements, which is not supported; write them out")


def _add_nodes(draft: Draft, card: Card) -> None:
    refuse_decimal_commas(card.rows, 4)
    rows = []
    for line in card.rows:
        words = fields(line)
        if not words[0].isdigit() and len(words) == 1:
            raise line.fault("needs a label and up to three coordinates, with commas between them")
        rows.append(_padded(line, 4).cut(4))  # a normal may follow
    values = table(rows, 4, "a node", labels=1)
    radius, angle, last = values[:, 1], np.radians(values[:, 2]), values[:, 3]
    if card.name("system") == "S":
        radius, last = radius * np.cos(np.radians(last)), radius * np.sin(np.radians(last))
    if card.name("system") in ("C", "S"):
        values[:, 1:] = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), last])
    draft.add_nodes(values[:, 0], values[:, 1:])


def _part_of(instance: Card, parts: dict[str, _Scope]) -> _Scope:
    if instance.name("part") not in parts:
        raise instance.line.fault("places a part that the file does not define")
    return parts[instance.name("part")]


def _assembled(root: _Scope, pieces: list[tuple[Card | None, _Scope]]) -> Draft:
    """Every piece in its place, without the rigid tools unless there is nothing else."""
    cell_count = sum(len(cells.ids) for _, piece in pieces for cells in piece.draft.cells)
    node_count = sum(len(ids) for _, piece in pieces for ids in piece.draft.node_ids)
    check_cell_count(cell_count)
    require_memory(200 * node_count + 1000 * cell_count, "Placing the instances", "Use a smaller model.")
    whole, tools, offset = Draft(), [], 0
    for card, piece in pieces:
        draft = piece.draft
        whole.unreadable += draft.unreadable
        whole.notes += draft.notes
        whole.remarks += draft.remarks
        for what, count in draft.dropped.items():
            whole.drop(count, what)
        if cell_count and not draft.cells:  # such as the reference points of the assembly
            continue
        labels = [*draft.node_ids, *(cells.nodes.ravel() for cells in draft.cells), np.zeros(1, np.int64)]
        if offset and max(np.abs(group).max(initial=0) for group in labels) >= _MAX_LABEL // 2:
            raise InputError(f"The labels of an instance's nodes must be below {_MAX_LABEL // 2:,}.")
        for ids, coordinates in zip(draft.node_ids, draft.coordinates, strict=True):
            whole.add_nodes(offset + ids, _positioned(coordinates, card.rows) if card else coordinates)
        for cells in draft.cells:
            rigid = _is_rigid(cells.ids, piece, root, card.name("name") if card else "")
            whole.add_cells(cells.name, cells.ids[~rigid], offset + cells.nodes[~rigid])
            tools += [Cells(cells.name, cells.ids[rigid], offset + cells.nodes[rigid])] * bool(rigid.any())
        offset += _MAX_LABEL  # each piece has labels of its own
    if tools and not whole.cells:
        whole.cells = tools
        whole.notes.append("Every element is rigid, so the rigid ones are taken as the domain.")
    else:
        whole.drop(sum(len(cells.ids) for cells in tools), RIGID)
    return whole


def _is_rigid(ids: Array, piece: _Scope, root: _Scope, instance: str) -> Array:
    """(c,) bool: these elements of a piece are of a rigid type, or in the set of a *Rigid Body."""
    rigid = np.zeros(len(ids), dtype=bool)
    # Each entry is a set to visit: its scope and its name. The assembly's sets reach into instances.
    waiting = [(piece, name) for name in (RIGID, *piece.rigid_sets)]
    waiting += [(root, name) for name in root.rigid_sets] if instance else []
    visited = set(waiting)

    def visit(scope: _Scope, name: str) -> None:
        if scope is not piece and name.startswith(f"{instance}."):
            scope, name = piece, name.removeprefix(f"{instance}.")
        if name.isdecimal():
            labels.extend([int(name[:18])] if scope is piece else [])
        elif (scope, name) not in visited:
            visited.add((scope, name))
            waiting.append((scope, name))

    labels: list[int] = []
    while waiting:
        scope, name = waiting.pop()
        visit(scope, name)
        for member in scope.sets.get(name, ()):
            if not isinstance(member, Card):
                rigid |= np.isin(ids, member) & (scope is piece)
            elif member.name("instance") in ("", instance):
                target = piece if member.name("instance") else scope
                for line in member.rows:
                    if "generate" not in member.options:
                        for word in fields(line):
                            visit(target, word.upper().replace('"', ""))
                    elif target is piece:
                        first, last, step = table([_padded(line, 3)], 3, "a range of elements")[0]
                        rigid |= (ids >= first) & (ids <= last) & ((ids - first) % max(step, 1) == 0)
    return rigid | np.isin(ids, labels)


def _padded(line: Line, width: int) -> Line:
    """With spaces for commas, and zeros for the fields that are left out."""
    words = fields(line)
    return line._replace(text=" ".join(words + ["0"] * (width - len(words))))


def _positioned(nodes: Array, rows: list[Line]) -> Array:
    """An instance's first row is a translation; its second, a turn in degrees about the axis through two points."""
    from scipy.spatial.transform import Rotation

    for line, width in zip(rows, (3, 7), strict=False):
        refuse_decimal_commas([line], width)
        values = table([_padded(line, width)], width, "an instance's position", labels=0)[0]
        if not (np.abs(values) < 1e100).all():
            raise line.fault("has a NaN or infinite number")
        if width == 3:
            nodes = nodes + values
        elif values[6]:
            start, axis, angle = values[:3], values[3:6] - values[:3], values[6] % 360
            if not np.linalg.norm(axis):
                raise line.fault("turns an instance about an axis of no length")
            turn = Rotation.from_rotvec(axis / np.linalg.norm(axis) * angle, degrees=True)
            nodes = turn.apply(nodes - start) + start
    return nodes


mesh_format = MeshFormat(
    "Abaqus", (".inp",), r"\A(?![\s\S]*^\*KEYWORD\b)[\s\S]*^[ \t]*\*[ \t]*(Heading|Node|Part|Include)\b", read_abaqus
)

"""Abaqus input files: *Node and *Element, in a flat deck or in parts that instances move into place.

meshio is not used here: it ignores where an instance is put, loses nodes when two share labels, and exits the
process on element types that it does not know.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...arrays import Array
from ...limits import require_memory
from ...mesh.validation import check_cell_count
from .draft import Draft, Line, cell_type, read_lines, table

_FAMILIES = {
    3: r"(?:C3D|DC3D|DCC3D|AC3D|EC3D|Q3D|COH3D|SC|CSS)(\d+)",
    2: r"(?:CPS|CPEG?|CG?AX|DCC?2D|DCC?AX|AC2D|ACAX|COH2D|COHAX|M3D|SFM3D|R3D|DS|STRI|S)(\d)",
    1: r"(?:T[23]D|DCC?1D|AC1D|R2D|RB[23]D|RAX|MAX)(\d)",
}
_BEAM = r"(?:B|PIPE|FRAME)[23](\d)?|SAX(\d)"
_NO_EXTENT = ("MASS", "ROTARYI", "SPRING", "DASHPOT", "CONN", "DCOUP", "GAP", "JOINT", "HEATCAP")
_ORDER = {"line3": (0, 2, 1), "hexahedron27": (*range(20), 26, 24, 23, 25, 21, 22, 20)}
_GENERATORS = ("ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy", "import", "symmetricmodelgeneration")
_MAX_INCLUDES = 200


@dataclass
class _Card:
    line: Line
    keyword: str  # in lower case without spaces, as are the options' names
    options: dict[str, str]
    rows: list[Line] = field(default_factory=list)

    def name(self, option: str) -> str:
        return self.options.get(option, "").upper()


def read_abaqus(path: Path, follow_links: bool) -> Draft:
    current = root = Draft()
    parts: dict[str, Draft] = {}
    instances: list[tuple[_Card, Draft]] = []
    opened: list[_Card] = []
    for card in _cards(_with_includes(path, path, [] if follow_links else None)):
        if card.keyword in ("part", "assembly", "instance"):
            opened.append(card)
            current = root if card.keyword == "assembly" else Draft()
            if card.keyword == "part":
                parts[card.name("name")] = current
            elif card.keyword == "instance":
                instances.append((card, current))
        elif card.keyword in ("endpart", "endassembly", "endinstance"):
            if not opened or opened.pop().keyword != card.keyword[3:]:
                raise card.line.fault("closes a block that is not open")
            current = root
        elif card.keyword == "node":
            _add_nodes(current, card)
        elif card.keyword == "element":
            _add_elements(current, card)
        elif card.keyword in _GENERATORS or (card.keyword == "system" and card.rows):
            raise card.line.fault("generates or moves nodes or elements, which is not supported; write them out")
    if opened:
        raise opened[-1].line.fault(f"has no *End {opened[-1].keyword.title()}, so the file is cut short")
    placed: list[tuple[_Card | None, Draft]] = [
        (card, own if own.runs else _part_of(card, parts)) for card, own in instances
    ]
    pieces = [(None, root), *(placed or [(None, part) for part in parts.values()])]
    return _assembled(pieces) if any(piece.runs for _, piece in pieces) else next(iter(parts.values()), root)


def _with_includes(path: Path, main: Path, included: list[Path] | None) -> Iterator[Line]:
    """The lines, with those of *Include and INPUT= in their place. `included` is None if links are refused."""
    for line in _statements(read_lines(path, file="" if path == main else path.name)):
        if line.text[0] != "*":
            yield line
            continue
        card = _card(line)
        if card.keyword != "include":
            yield line
        if card.keyword == "include" or (card.keyword in ("node", "element") and "input" in card.options):
            if included is None:
                raise line.fault("names another file, which is not followed here; put the whole mesh in one file")
            included.append(main.parent / card.options.get("input", "").replace("\\", "/"))
            if len(included) > _MAX_INCLUDES:
                raise line.fault(f"is include number {len(included)}: the files may include each other")
            yield from _with_includes(included[-1], main, included)


def _statements(lines: list[Line]) -> list[Line]:
    """Without comments, and with each keyword's options on one line."""
    kept: list[Line] = []
    for line in lines:
        last = kept[-1].text if kept else ""
        if line.text[0] != "*" and last[:1] == "*" and last[-1] == "," and line.text[0].isalpha():
            kept[-1] = kept[-1]._replace(text=last[:1000] + line.text)
        elif line.text[:2] != "**":
            kept.append(line)
    return kept


def _card(line: Line) -> _Card:
    keyword, *fields = line.text[1:].split(",")
    pairs = (option.partition("=") for option in fields)
    options = {"".join(name.lower().split()): value.strip().strip('"') for name, _, value in pairs}
    return _Card(line, "".join(keyword.lower().split()), options)


def _cards(lines: Iterator[Line]) -> list[_Card]:
    cards: list[_Card] = []
    for line in lines:
        if line.text[0] == "*":
            cards.append(_card(line))
        elif cards and line.text.strip(", \t"):
            cards[-1].rows.append(line)
    return cards


def _fields(line: Line) -> list[str]:
    """An empty field is a zero."""
    if re.search(r"\d,\d", line.text) and re.search(r",\s+\S", line.text) and "." not in line.text:
        raise line.fault("mixes commas with and without a space; write decimals with a point")
    return ["".join(word.split("\xa0")).strip() or "0" for word in line.text.rstrip(", \t").split(",")]


def _add_nodes(draft: Draft, card: _Card) -> None:
    rows = []
    for line in card.rows:
        words = _fields(line)
        if len(words) not in (2, 3, 4, 7) and not words[0].isdigit():
            raise line.fault("needs a label and up to three coordinates, with commas between them")
        words = words[:4] if len(words) == 7 else words + ["0"] * (4 - len(words))  # 7: a normal follows
        rows.append(line._replace(text=" ".join(words)))
    values = table(rows, 4, "a node", labels=1)
    first, angle, last = values[:, 1], np.radians(values[:, 2]), values[:, 3]
    if card.name("system") == "S":
        first, last = first * np.cos(np.radians(last)), first * np.sin(np.radians(last))
    if card.name("system") in ("C", "S"):
        values[:, 1:] = np.column_stack([first * np.cos(angle), first * np.sin(angle), last])
    draft.add_nodes(values[:, 0], values[:, 1:])


def _add_elements(draft: Draft, card: _Card) -> None:
    if card.name("type").startswith(_NO_EXTENT):
        return
    dim, size = _shape_of(card)
    name = cell_type(dim, size, card.line)
    rows: list[Line] = []
    missing = 0
    for line in card.rows:
        words = line.text.replace(",", " ").split()
        if missing > 0:
            rows[-1] = rows[-1]._replace(text=" ".join([rows[-1].text, *words]))
        else:
            rows.append(line._replace(text=" ".join(words)))
            missing = 1 + size
        # A row goes on after a trailing comma, and after the sixteen numbers that a line may hold.
        missing = missing - len(words) if line.text.endswith(",") or len(words) == 16 else 0
    cells = table(rows, 1 + size, f"a {card.name('type')[:20]} element")
    draft.add_cells(name, cells[:, 0], cells[:, 1:], _ORDER.get(name))


def _shape_of(card: _Card) -> tuple[int, int]:
    """The dimension of an element type, and its number of nodes."""
    name = card.name("type")[:20]
    if beam := re.match(_BEAM, name):
        return 1, 3 if "2" in beam.groups() else 2
    for dim, family in _FAMILIES.items():
        if match := re.match(family, name):
            return dim, int(match[1])
    raise card.line.fault("has an element type that is not known")


def _part_of(instance: _Card, parts: dict[str, Draft]) -> Draft:
    if instance.name("part") not in parts:
        raise instance.line.fault("places a part that the file does not define")
    return parts[instance.name("part")]


def _assembled(pieces: list[tuple[_Card | None, Draft]]) -> Draft:
    """Each piece has labels of its own, so the nodes are numbered afresh."""
    pieces = [(card, piece) for card, piece in pieces if piece.runs]
    distinct = {id(piece): piece for _, piece in pieces}
    indexed = {key: piece.indexed() for key, piece in distinct.items()}
    cells = {key: sum(len(run[1]) for run in runs) for key, (_, runs) in indexed.items()}
    check_cell_count(sum(cells[id(piece)] for _, piece in pieces))
    needed = sum(200 * len(indexed[id(piece)][0]) + 1000 * cells[id(piece)] for _, piece in pieces)
    require_memory(needed, "Placing the instances", "Use a smaller model.")
    whole, offset = Draft(), 0
    for card, piece in pieces:
        nodes, runs = indexed[id(piece)]
        whole.add_nodes(offset + np.arange(len(nodes)), _positioned(nodes, card.rows) if card else nodes)
        for name, ids, rows in runs:
            whole.add_cells(name, ids, offset + rows)
        offset += len(nodes)
    return whole


def _positioned(nodes: Array, rows: list[Line]) -> Array:
    """An instance's first row is a translation; its second, a turn in degrees about the axis through two points."""
    from scipy.spatial.transform import Rotation

    for line, width in zip(rows, (3, 7), strict=False):
        words = _fields(line)
        padded = line._replace(text=" ".join(words + ["0"] * (width - len(words))))
        values = table([padded], width, "an instance's position", labels=0)[0]
        if not (np.abs(values) < 1e100).all():
            raise line.fault("has a NaN or infinite number")
        if width == 3:
            nodes = nodes + values
        elif values[6]:
            axis = values[3:6] - values[:3]
            if not np.linalg.norm(axis):
                raise line.fault("turns an instance about an axis of no length")
            turn = Rotation.from_rotvec(axis / np.linalg.norm(axis) * (values[6] % 360), degrees=True)
            nodes = turn.apply(nodes - values[:3]) + values[:3]
    return nodes

"""Gmsh files of versions 2 and 4, ASCII and binary.

meshio is not used here: it drops the elements' labels, passes over rows beyond a wrong count, misorders or fails
on quadratic wedges, fails on files saved with Mesh.SaveAll, and allocates an array as long as the largest label.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...reading import plural
from ...support.arrays import Array
from ...support.limits import require_memory
from ..lines import Line, read_lines, table
from .draft import Draft, node_count
from .entry import MeshFormat

_TYPES = {
    1: "line", 2: "triangle", 3: "quad", 4: "tetra", 5: "hexahedron", 6: "wedge", 8: "line3", 9: "triangle6",
    10: "quad9", 11: "tetra10", 12: "hexahedron27", 13: "wedge18", 15: "vertex", 16: "quad8", 17: "hexahedron20",
    18: "wedge15", 7: "pyramid", 19: "pyramid13", 14: "pyramid14",
}  # fmt: skip
_HEXAHEDRON20 = (*range(9), 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15)
_WEDGE15 = (*range(7), 9, 7, 12, 14, 13, 8, 10, 11)
_PYRAMID13 = (*range(6), 8, 10, 6, 7, 9, 11, 12)
_ORDER = {
    "pyramid13": _PYRAMID13,
    "pyramid14": (*_PYRAMID13, 13),
    "tetra10": (*range(8), 9, 8),
    "hexahedron20": _HEXAHEDRON20,
    "hexahedron27": (*_HEXAHEDRON20, 22, 23, 21, 24, 20, 25, 26),
    "wedge15": _WEDGE15,
    "wedge18": (*_WEDGE15, 15, 17, 16),
}
_BINARY_HEADER = re.compile(rb"\$MeshFormat\s+([\d.]+) +1 +([48])\r?\n(\x01\0\0\0|\0\0\0\x01)")


class _TextSection:
    """A section as lines. `take` reads rows of whole numbers ("i" or "s" in `kinds`) and then `reals` more."""

    def __init__(self, lines: list[Line], marks: dict[str, int], name: str) -> None:
        if f"${name}" not in marks:
            raise InputError(f"The file has no ${name} section. It may be cut short at line {lines[-1].number}.")
        start, end = marks[f"${name}"], marks.get(f"$End{name}", -1)
        if end < start:
            raise lines[start].fault(f"has no $End{name}, so the file is cut short at line {lines[-1].number}")
        self._name, self._lines, self._next, self._end = name, lines, start + 1, end

    def lines(self, count: int) -> list[Line]:
        if not 0 <= count <= self._end - self._next:
            raise self._lines[self._end].fault(f"comes too soon: ${self._name} holds fewer rows than it announces")
        self._next += count
        return self._lines[self._next - count : self._next]

    def take(self, count: int, kinds: str, reals: int = 0) -> Array:
        labels = len(kinds) if reals else None
        return table(self.lines(count), len(kinds) + reals, f"this row of ${self._name}", labels=labels)

    def count(self) -> int:
        return int(self.take(1, "i")[0, 0])

    def close(self) -> None:
        if self._next != self._end:
            raise self._lines[self._next].fault(f"is one row more than ${self._name} announces")


class _BinarySection:
    """The same as bytes, where "i" is an int and "s" a size_t."""

    def __init__(self, data: bytes, header: re.Match[bytes], name: str) -> None:
        start = re.compile(rb"\n\$%b\r?\n" % name.encode()).search(data, header.end())
        if not start:
            raise InputError(f"The file has no ${name} section. It may be cut short at byte {len(data)}.")
        order = "<" if header[3][0] else ">"
        self._types = {"i": np.dtype(f"{order}i4"), "s": np.dtype(f"{order}i{header[2].decode()}")}
        self._types["d"] = np.dtype(f"{order}f8")
        self._name, self._data, self._next = name, data, start.end()

    def take(self, count: int, kinds: str, reals: int = 0) -> Array:
        fields = [(self._types[kind], len(list(run))) for kind, run in groupby(kinds + "d" * reals)]
        size = sum(dtype.itemsize * width for dtype, width in fields)
        if not 0 <= count * size <= len(self._data) - self._next:
            raise InputError(f"The file is cut short or damaged in ${self._name}, at byte {self._next}.")
        rows = np.frombuffer(self._data, np.uint8, count * size, self._next).reshape(count, size)
        self._next += count * size
        columns = []
        for dtype, width in fields:
            columns.append(rows[:, : dtype.itemsize * width].view(dtype))
            rows = rows[:, dtype.itemsize * width :]
        return np.hstack(columns)

    def count(self) -> int:
        """Version 2 writes its counts as text even here."""
        match = re.compile(rb"\d{1,18}\r?\n").match(self._data, self._next)
        if not match:
            raise InputError(f"The file is cut short or damaged in ${self._name}, at byte {self._next}.")
        self._next = match.end()
        return int(match[0])

    def close(self) -> None:
        if not self._data[self._next : self._next + 20].lstrip().startswith(f"$End{self._name}".encode()):
            raise InputError(f"The file is cut short or damaged: $End{self._name} is not at byte {self._next}.")


_Section = _TextSection | _BinarySection


def read_gmsh(path: Path, follow_links: bool) -> Draft:
    version, section = _open(path)
    nodes, elements = section("Nodes"), section("Elements")
    draft = Draft()
    if version.startswith("2"):
        values = nodes.take(nodes.count(), "i", 3)
        draft.add_nodes(values[:, 0], values[:, 1:])
        if isinstance(elements, _TextSection):
            _text_elements_2(draft, elements)
        else:
            _binary_elements_2(draft, elements)
    elif version == "4.1":
        _nodes_4(draft, nodes)
        meshed = _elements_4(draft, elements, _ghost_entities(section))
        draft.notes += _unmeshed_entities(section, meshed)
    else:
        raise InputError(
            f"Gmsh format {version[:20]!r} is not supported. Save the mesh as version 4.1 or 2.2: "
            "`gmsh FILE -save -o mesh.msh`."
        )
    nodes.close()
    elements.close()
    return draft


def _open(path: Path) -> tuple[str, Callable[[str], _Section]]:
    """The version, and a function that opens a section by its name."""
    with path.open("rb") as file:
        header = _BINARY_HEADER.search(file.read(2**16))
    if header:
        require_memory(8 * path.stat().st_size, f"Reading {path.name}", "Use a coarser mesh.")
        return header[1].decode(), partial(_BinarySection, path.read_bytes(), header)
    lines = read_lines(path)
    marks = {line.text: index for index, line in enumerate(lines) if line.text[0] == "$"}
    section = partial(_TextSection, lines, marks)
    return section("MeshFormat").lines(1)[0].text.split()[0], section


def _ghost_entities(section: Callable[[str], _Section]) -> list[int]:
    """In one partition's file, the entities that hold copies of its neighbours' cells."""
    with suppress(InputError):  # most files have no such section
        partitions = section("PartitionedEntities")
        partitions.take(1, "s")
        return partitions.take(int(partitions.take(1, "s")[0, 0]), "ii")[:, 0].tolist()
    return []


def _unmeshed_entities(section: Callable[[str], _Section], meshed: set[tuple[int, int]]) -> list[str]:
    """Once there is a physical group, Gmsh saves no elements outside the groups."""
    with suppress(InputError):  # the section is optional
        counts = section("Entities").take(1, "ssss")[0]
        dim = int(np.flatnonzero(counts).max(initial=0))
        if (missing := counts[dim] - sum(entity[0] == dim for entity in meshed)) > 0:
            entities = plural(missing, ("point", "curve", "surface", "volume")[dim])
            return [
                f"The file has no elements for {entities} of the geometry. Gmsh saves only those in "
                "physical groups: add a group, or set Mesh.SaveAll."
            ]
    return []


def _nodes_4(draft: Draft, section: _Section) -> None:
    for _ in range(section.take(1, "ssss")[0, 0]):
        dim, _, parametric, count = section.take(1, "iiis")[0].tolist()
        ids = section.take(count, "s")[:, 0]
        draft.add_nodes(ids, section.take(count, "", 3 + (dim % 4 if parametric else 0))[:, :3])


def _elements_4(draft: Draft, section: _Section, ghosts: list[int]) -> set[tuple[int, int]]:
    """Returns the entities that have elements, as (dimension, tag)."""
    blocks = []
    for _ in range(section.take(1, "ssss")[0, 0]):
        dim, tag, code, count = section.take(1, "iiis")[0].tolist()
        name, size = _cell_type(code)
        blocks.append((dim, tag, name, section.take(count, "s" * (1 + size))))
    highest = max((block[0] for block in blocks), default=0)
    for dim, tag, name, values in blocks:
        if dim == highest and tag in ghosts:
            draft.drop(len(values), "ghost cell: another partition owns them")
        else:
            draft.add_cells(name, values[:, 0], values[:, 1:], _ORDER.get(name))
    return {(dim, tag) for dim, tag, _, values in blocks if len(values)}


def _text_elements_2(draft: Draft, section: _TextSection) -> None:
    """A line holds label, type, number of tags, tags and nodes."""
    for _, group in groupby(section.lines(section.count()), lambda line: line.text.split(maxsplit=3)[1:3]):
        lines = list(group)
        _, code, tags = table([lines[0].cut(3)], 3, "an element")[0].tolist()
        name, size = _cell_type(code)
        values = table(lines, 3 + max(tags, 0) + size, f"a {name} with {tags} tags")
        draft.add_cells(name, values[:, 0], values[:, -size:], _ORDER.get(name))


def _binary_elements_2(draft: Draft, section: _BinarySection) -> None:
    left = section.count()
    while left > 0:
        code, count, tags = section.take(1, "iii")[0].tolist()
        name, size = _cell_type(code)
        values = section.take(count, "i" * (1 + tags % 1000 + size))
        draft.add_cells(name, values[:, 0], values[:, -size:], _ORDER.get(name))
        left -= count


def _cell_type(code: int) -> tuple[str, int]:
    if code not in _TYPES:
        raise InputError(f"Elements of Gmsh type {code} are of order 3 or more, or unknown, and are not supported.")
    return _TYPES[code], node_count(_TYPES[code])


mesh_format = MeshFormat("Gmsh", (".msh",), r"^[ \t]*\$MeshFormat\b", read_gmsh)

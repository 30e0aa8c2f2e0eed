"""What the mesh readers share: numbered lines, tables of numbers, and labelled nodes and cells."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...limits import require_memory
from ...mesh import Mesh
from ...mesh.elements import ELEMENTS
from ...mesh.validation import place
from ..text import read_text

_CELL_TYPES = {(element.shape.dim, element.size): name for name, element in ELEMENTS.items()}
_BYTES_PER_LINE = 400


class Line(NamedTuple):
    number: int
    text: str
    file: str = ""  # named where it is not the file that was opened

    def fault(self, problem: str) -> InputError:
        shown = " ".join(self.text[:200].split())[:70]
        return InputError(f"Line {self.number}{self.file and ' of ' + self.file} {problem}: {shown!r}.")


def read_lines(path: Path, comment: str | None = None, file: str = "") -> list[Line]:
    """The lines that hold something before `comment`, stripped."""
    text = read_text(path).replace("\u2212", "-")
    require_memory(_BYTES_PER_LINE * text.count("\n"), f"Reading {path.name}", "Save it in a binary format.")
    rows = (row.partition(comment)[0] for row in text.split("\n")) if comment else text.split("\n")
    return [Line(number, row, file) for number, row in enumerate(map(str.strip, rows), 1) if row]


def table(lines: Sequence[Line], width: int, what: str, *, labels: int | None = None) -> Array:
    """(len(lines), width) numbers; the first `labels` columns (all by default) must be whole."""
    try:
        values = np.loadtxt([line.text for line in lines], comments=None, ndmin=2) if lines else np.empty((0, width))
    except ValueError:
        values = np.empty((0, 0))
    if values.shape != (len(lines), width):
        values = np.array([numbers_of(line, width, what) for line in lines])
    whole = values[:, :labels]
    if len(bad := np.flatnonzero(~((whole == np.round(whole)) & (np.abs(whole) < 2**53)).all(axis=1))):
        raise lines[bad[0]].fault(f"has a label that is not a whole number, in {what}")
    return values.astype(np.int64) if labels is None else values


def numbers_of(line: Line, width: int, what: str) -> list[float]:
    values = []
    for word in line.text.split():
        try:
            values.append(float(word.replace("_", "?").lower().replace("d", "e")))  # Fortran writes 1.0D+00
        except ValueError:
            advice = " (write decimals with a point)" if "," in word else ""
            raise line.fault(f"has {word[:20]!r} where {what} needs a number{advice}") from None
    if len(values) != width:
        fault = "is cut short: it has" if len(values) < width else "has"
        raise line.fault(f"{fault} {len(values)} numbers where {what} needs {width}")
    return values


def cell_type(dim: int, size: int, header: Line) -> str:
    if (dim, size) not in _CELL_TYPES:
        raise header.fault(f"opens {dim}D cells of {size} nodes, which are not supported (see docs/meshes.md)")
    return _CELL_TYPES[dim, size]


class Draft:
    """Nodes and cells under the file's own labels, in the file's order."""

    def __init__(self, labelled: bool = True) -> None:
        self._labelled = labelled  # whether the cells' labels come from the file
        self.node_ids: list[Array] = []
        self.coordinates: list[Array] = []
        self.runs: list[tuple[str, Array, Array]] = []  # cell type, labels (c,), node labels (c, size)

    def add_nodes(self, ids: Array, coordinates: Array) -> None:
        if len(bad := np.flatnonzero(~np.isfinite(coordinates).all(axis=1))):
            raise InputError(f"Node {ids[bad[0]]:.0f} has a NaN or infinite coordinate: {place(coordinates[bad[0]])}.")
        self.node_ids.append(ids.astype(np.int64))
        self.coordinates.append(np.pad(coordinates.astype(float), ((0, 0), (0, 3 - coordinates.shape[1]))))

    def add_cells(self, name: str, ids: Array, nodes: Array, order: Sequence[int] | None = None) -> None:
        """`order` picks, for each of meshio's nodes, the column that the format keeps it in."""
        if len(ids):
            self.runs.append((name, ids, nodes if order is None else nodes[:, order]))

    def indexed(self) -> tuple[Array, list[tuple[str, Array, Array]]]:
        """(nodes, runs), with the node labels of the cells replaced by rows of the nodes."""
        if not sum(map(len, self.node_ids)):
            raise InputError("The file holds no nodes.")
        if not self.runs:
            raise InputError("The file holds nodes but no cells. It may be cut short.")
        ids, nodes = np.concatenate(self.node_ids), np.vstack(self.coordinates)
        labels, rows, inverse = np.unique(ids, return_index=True, return_inverse=True)
        if len(bad := np.flatnonzero((nodes != nodes[rows[inverse]]).any(axis=1))):
            first = place(nodes[rows[inverse[bad[0]]]])
            raise InputError(f"Node {ids[bad[0]]} is defined twice, at {first} and at {place(nodes[bad[0]])}.")
        named = np.concatenate([run[2].ravel() for run in self.runs]).astype(np.int64)
        found = np.minimum(labels.searchsorted(named), len(labels) - 1)
        ends = np.cumsum([run[2].size for run in self.runs])
        if len(bad := np.flatnonzero(labels[found] != named)):
            run = int(ends.searchsorted(bad[0], side="right"))
            _, cell_ids, cells = self.runs[run]
            element = cell_ids[(bad[0] - ends[run]) // cells.shape[1]]
            raise InputError(f"Element {element} names node {named[bad[0]]}, which the file does not define.")
        parts = zip(self.runs, np.split(rows[found], ends[:-1]), strict=True)
        return nodes, [(name, cell_ids, part.reshape(cells.shape)) for (name, cell_ids, cells), part in parts]

    def build(self) -> Mesh:
        nodes, runs = self.indexed()
        names = list(dict.fromkeys(run[0] for run in runs))
        cells = {name: np.vstack([run[2] for run in runs if run[0] == name]) for name in names}
        kinds = np.repeat([names.index(run[0]) for run in runs], [len(run[1]) for run in runs])
        ids = np.concatenate([run[1] for run in runs]).astype(np.int64) if self._labelled else None
        return Mesh(nodes, cells, cell_ids=ids, cell_order=np.argsort(kinds, kind="stable"))

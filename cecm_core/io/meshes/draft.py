"""What every mesh reader returns: nodes, cells and fields under the file's own labels."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...domains.mesh.elements import ELEMENTS
from ...domains.mesh.intake import cell_dimension
from ...errors import InputError
from ...support.arrays import Array
from ..lines import Line, table

NO_FIELDS = ""  # as the name of the field that is wanted: the mesh alone. None asks for all fields.
OFF_THE_MESH = "it is given neither at the nodes nor in the cells"
THICKNESS = "The elements have a thickness or another property in the file, which the weights leave out."
_CELL_TYPES = {(element.shape.dim, element.size): name for name, element in ELEMENTS.items()}


class Cells(NamedTuple):
    """Cells of one type."""

    name: str
    ids: Array  # (c,)
    nodes: Array  # (c, size): the labels of their nodes, in meshio's order


class Unreadable(NamedTuple):
    """Cells that cannot be read. They block the mesh only if they would belong to the domain."""

    dim: int  # or the highest that they may have
    number: int
    reason: str


class MeshField(NamedTuple):
    """A result at one time step."""

    name: str
    on_nodes: bool
    values: Array  # (rows, components): a row for each node in turn, or for each cell label from 0
    given: Array | None = None  # (rows,) bool, if the file may leave some out. Those hold zeros.
    vector: str = ""  # shared by the components of a vector or tensor that the file names one by one


@dataclass
class Draft:
    """Nodes and cells in the file's order. `assembly.assemble` checks them and makes the mesh.

    If `labelled` is False, the cells' labels are only their places in the file, counted from 0. A
    reader that needs those places for its `fields` can still give the file's labels as `cell_labels`.
    """

    labelled: bool = True
    node_ids: list[Array] = field(default_factory=list)
    coordinates: list[Array] = field(default_factory=list)
    cells: list[Cells] = field(default_factory=list)
    cell_labels: Array | None = None
    unreadable: list[Unreadable] = field(default_factory=list)
    dropped: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    fields: list[MeshField] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)  # fields that cannot be used, and why
    # The fields that the file names, each with the reason to give if it does not turn up in `fields` or `left_out`.
    declared: dict[str, str] = field(default_factory=dict)
    aliases: dict[str, list[str]] = field(default_factory=dict)  # a name that stands for several fields
    remarks: list[tuple[int, int, str]] = field(default_factory=list)

    def add_nodes(self, ids: ArrayLike, coordinates: ArrayLike) -> None:
        """Labels (n,), and coordinates (n, d) with d up to 3."""
        values = np.asarray(coordinates, dtype=float)
        self.node_ids.append(np.asarray(ids).astype(np.int64))
        self.coordinates.append(np.pad(values, ((0, 0), (0, 3 - values.shape[1]))))

    def add_cells(self, name: str, ids: ArrayLike | None, nodes: ArrayLike, order: Sequence[int] | None = None) -> None:
        """Cells of the type `name`, with their labels (c,) and their nodes' labels (c, size).

        Without `ids` they follow the last cell. `order` picks, for each of meshio's nodes, the column that the
        format keeps it in.
        """
        rows, start = np.asarray(nodes).astype(np.int64), self.cells[-1].ids[-1] + 1 if self.cells else 0
        labels = start + np.arange(len(rows)) if ids is None else np.asarray(ids).astype(np.int64)
        if name not in ELEMENTS and name != "vertex":
            reason = f"Cells of type {name[:30]!r} are not supported."
            self.add_unreadable(cell_dimension(name), len(labels), reason)
        elif len(labels):
            if rows.shape[1:] != (node_count(name),):  # so that no reader can lose a node, or make one up
                raise InputError(f"The file has {name} cells with the wrong number of nodes.")
            self.cells.append(Cells(name, labels, rows if order is None else rows[:, order]))

    def add_rows(
        self, name: str, lines: list[Line], first: int, spare: int, order: Sequence[int] | None = None
    ) -> None:
        """A cell on each line, with its nodes from field `first` on. If `labelled`, field 0 is its label.

        The format allows `spare` fields after the nodes. More may be further nodes, and get a note.
        """
        lead, size = int(self.labelled), node_count(name)
        fields = [(line, line.text.split()) for line in lines]
        if count := sum(len(words) > first + size + spare for _, words in fields):
            self.remark(cell_dimension(name), count, f"The elements have fields after node {size}, which were ignored.")
        kept = [line._replace(text=" ".join(words[:lead] + words[first : first + size])) for line, words in fields]
        values = table(kept, lead + size, f"a {name}")
        self.add_cells(name, values[:, 0] if lead else None, values[:, lead:], order)

    def add_unreadable(self, dim: int, count: int, reason: str) -> None:
        """`reason` becomes the refusal, unless the domain has a higher dimension than `dim`."""
        if count:
            self.unreadable.append(Unreadable(dim, int(count), reason))

    @contextmanager
    def tolerating(self, dim: int, count: int) -> Iterator[None]:
        """Read `count` cells inside this block: a refusal then counts as `add_unreadable`."""
        try:
            yield
        except InputError as error:
            self.add_unreadable(dim, count, str(error))

    def remark(self, dim: int, count: int, note: str) -> None:
        """A note on `count` cells, which is given if they are domain. It starts with "The elements"."""
        self.remarks.append((dim, int(count), note))

    def drop(self, count: int, what: str) -> None:
        """Count elements that are not domain. `what` is a singular noun, a colon, and the reason."""
        if count:
            self.dropped[what] = self.dropped.get(what, 0) + int(count)


def cell_type(dim: int, size: int) -> str:
    """The name of the cell of this dimension with `size` nodes; empty if there is none."""
    return _CELL_TYPES.get((dim, size), "")


def cell_type_at(line: Line, dim: int, size: int) -> str:
    """As `cell_type`, but refuses the `line` that announces such cells if there is none."""
    if not (name := cell_type(dim, size)):
        raise line.fault(f"opens {dim}D cells of {size} nodes, which are not supported")
    return name


def node_count(name: str) -> int:
    """Of a supported cell, or of a vertex."""
    return ELEMENTS[name].size if name in ELEMENTS else 1

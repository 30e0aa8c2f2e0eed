"""From what a reader found to a mesh: resolve the labels, and drop what is not domain."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ...domains.mesh import Mesh
from ...domains.mesh.block import ROUNDING
from ...domains.mesh.elements import ELEMENTS
from ...domains.mesh.intake import cell_dimension
from ...domains.mesh.validation import check_cell_count, place
from ...errors import InputError
from ...reading import plural
from ...support.arrays import Array, frozen
from ...support.labels import rows_of
from .draft import Cells, Draft

# Pairs of opposite sides, by their corners. In an interface of no thickness, one such pair coincides.
_OPPOSITE_SIDES: dict[str, list[tuple[tuple[int, ...], tuple[int, ...]]]] = {
    "line": [((0,), (1,))],
    "quad": [((0, 1), (3, 2)), ((0, 3), (1, 2))],
    "wedge": [((0, 1, 2), (3, 4, 5))],
    "hexahedron": [((0, 1, 2, 3), (4, 5, 6, 7)), ((0, 1, 5, 4), (3, 2, 6, 7)), ((0, 3, 7, 4), (1, 2, 6, 5))],
}
_INTERFACES = "interface element: an interface of no thickness is not domain"


class Assembled(NamedTuple):
    """The arguments of `Mesh`, and what else the file told."""

    nodes: Array
    cells: dict[str, Array]
    cell_ids: Array | None
    cell_order: Array
    node_ids: Array | None
    notes: tuple[str, ...]
    domain: dict[str, Array]  # the `cells` of the highest dimension
    domain_labels: dict[str, Array]  # the draft's labels of those

    def mesh(self) -> Mesh:
        mesh = Mesh(self.nodes, self.cells, cell_ids=self.cell_ids, cell_order=self.cell_order)
        mesh.notes, mesh.node_ids = self.notes + mesh.notes, self.node_ids
        return mesh


class _CellTable(NamedTuple):
    """All the cells of one type."""

    places: Array  # in the file
    ids: Array
    nodes: Array  # rows of the coordinates; -1 where the file does not define the node

    def where(self, kept: Array) -> "_CellTable":
        return _CellTable(self.places[kept], self.ids[kept], self.nodes[kept])


def assemble(draft: Draft) -> Assembled:
    """Only the cells of the highest dimension can make this fail."""
    nodes, tables = _resolved(draft)
    for name, table in tables.items():
        thin = _has_no_thickness(name, nodes, table.nodes)
        draft.drop(int(thin.sum()), _INTERFACES)
        tables[name] = table.where(~thin)
    tables = {name: table for name, table in tables.items() if len(table.ids)}
    dim = max(map(cell_dimension, tables), default=0)
    for cells in draft.unreadable:
        if cells.dim >= dim:
            raise InputError(cells.reason)
        draft.drop(cells.number, "element: of lower dimension than the domain, and of a kind that is not read")
    if not dim:
        found = " ".join(_drop_notes(draft)) or "It may be cut short."
        raise InputError(f"The file holds nodes but no cells. {found}")
    domain = [name for name in tables if cell_dimension(name) == dim]
    _check_nodes(draft, nodes, [tables[name] for name in domain])
    for name in domain:
        first = _first_listings(tables[name].nodes)
        draft.drop(int((~first).sum()), "element: listed a second time, as in another group")
        tables[name] = tables[name].where(first)
    places, ids = (np.concatenate([table[column] for table in tables.values()]) for column in (0, 1))
    order = np.argsort(places, kind="stable")
    shown = ids if draft.cell_labels is None else draft.cell_labels[ids]
    return Assembled(
        nodes=nodes,
        cells={name: table.nodes for name, table in tables.items()},
        cell_ids=shown[order] if draft.labelled or draft.cell_labels is not None else None,
        cell_order=np.argsort(order),
        node_ids=frozen(np.concatenate(draft.node_ids), np.int64) if draft.labelled else None,
        notes=(
            *dict.fromkeys(draft.notes),
            *_remarks(draft, dim, sum(len(tables[name].ids) for name in domain)),
            *_drop_notes(draft),
        ),
        domain={name: tables[name].nodes for name in domain},
        domain_labels={name: tables[name].ids for name in domain},
    )


def node_rows(draft: Draft, labels: Array) -> Array:
    """Where the nodes with these labels stand among all of the draft's; -1 if it has none such."""
    return rows_of(labels, np.concatenate([*draft.node_ids, np.empty(0, np.int64)]))


def _resolved(draft: Draft) -> tuple[Array, dict[str, _CellTable]]:
    """The coordinates, and the cells by type with rows of those for their nodes."""
    if not sum(map(len, draft.node_ids)):
        raise InputError("The file holds no nodes.")
    groups: dict[str, list[tuple[Array, Cells]]] = {}
    count = 0
    for cells in draft.cells:
        places = count + np.arange(len(cells.ids)) if draft.labelled else cells.ids
        groups.setdefault(cells.name, []).append((places, cells))
        count += len(places)
    tables = {}
    for name, group in groups.items():
        places = np.concatenate([places for places, _ in group])
        ids = np.concatenate([cells.ids for _, cells in group])
        tables[name] = _CellTable(places, ids, node_rows(draft, np.vstack([cells.nodes for _, cells in group])))
    return np.vstack(draft.coordinates), tables


def _check_nodes(draft: Draft, nodes: Array, domain: list[_CellTable]) -> None:
    """Refuse the domain's nodes if they are missing, in two places or not finite. Make the others harmless."""
    check_cell_count(sum(len(table.ids) for table in domain))
    ids, used = np.concatenate(draft.node_ids), np.zeros(len(nodes), dtype=bool)
    for table in domain:
        if (table.nodes < 0).any():
            raise _undefined_node(draft, table.ids[(table.nodes < 0).any(axis=1)])
        used[table.nodes] = True
    finite = (np.abs(nodes) < 1e60).all(axis=1)
    if len(bad := np.flatnonzero(used & ~finite)):
        raise InputError(f"Node {ids[bad[0]]} has a NaN or infinite coordinate: {place(nodes[bad[0]])}.")
    first = rows_of(ids, ids)
    if len(bad := np.flatnonzero(used[first] & (nodes != nodes[first]).any(axis=1))):
        here, there = place(nodes[first[bad[0]]]), place(nodes[bad[0]])
        raise InputError(f"Node {ids[bad[0]]} is defined twice, at {here} and at {there}.")
    nodes[~finite] = nodes[used][0]


def _undefined_node(draft: Draft, elements: Array) -> InputError:
    element = elements[0]
    named = np.concatenate([cells.nodes[cells.ids == element].ravel() for cells in draft.cells])
    node = named[node_rows(draft, named) < 0][0]
    element = element if draft.cell_labels is None else draft.cell_labels[element]
    return InputError(f"Element {element} names node {node}, which the file does not define.")


def _has_no_thickness(name: str, nodes: Array, cells: Array) -> Array:
    """(c,) bool: two opposite sides of the cell lie on each other."""
    thin = np.zeros(len(cells), dtype=bool)
    for one, other in _OPPOSITE_SIDES.get(ELEMENTS[name].shape.name, ()) if name in ELEMENTS else ():
        rows = np.flatnonzero((cells >= 0).all(axis=1))
        for a, b in zip(one, other, strict=True):
            here, there = nodes[cells[rows, a]], nodes[cells[rows, b]]
            rows = rows[np.abs(here - there).max(axis=1) <= ROUNDING * np.abs(here).max(axis=1)]
        thin[rows] = True
    return thin


def _first_listings(cells: Array) -> Array:
    """(c,) bool: no earlier cell has the same nodes, in whatever order."""
    keys = np.sort(cells, axis=1)
    order = np.lexsort(keys.T)
    first = np.ones(len(cells), dtype=bool)
    first[order[1:]] = (keys[order[1:]] != keys[order[:-1]]).any(axis=1)
    return first


def _remarks(draft: Draft, dim: int, cell_count: int) -> list[str]:
    counts: Counter[str] = Counter()
    for own, count, note in draft.remarks:
        counts[note] += count * (own == dim)
    return [note if count >= cell_count else f"Some of t{note[1:]}" for note, count in counts.items() if count]


def _drop_notes(draft: Draft) -> list[str]:
    notes = []
    for what, count in draft.dropped.items():
        noun, _, reason = what.partition(": ")
        notes.append(f"Dropped {plural(count, noun)}: {reason}.")
    return notes

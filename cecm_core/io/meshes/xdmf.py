"""XDMF: the grids of a file, and their attributes at every time step.

meshio takes only one plain grid or one plain time series, so the tree is walked here.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ...errors import InputError
from ...reading import few_of
from ...support.arrays import Array
from ...support.limits import require_memory
from .assembly import assemble
from .draft import NO_FIELDS, OFF_THE_MESH, Draft, MeshField
from .entry import MeshFormat
from .safe_xml import parse_xml
from .xdmf_cells import cells_of, nodes_of
from .xdmf_items import Items
from .xdmf_links import resolve_links

_MAX_GRIDS = 1_000  # in one time step: each may refer to the same large arrays, and so multiply the work
# The XML attributes that are obeyed, or that cannot change the meaning. Any other gets a note.
_UNDERSTOOD = {
    "Grid": "GridType CollectionType",
    "Topology": "TopologyType NumberOfElements Dimensions NodesPerElement BaseOffset Offset Order",
    "Geometry": "GeometryType Dimensions Units",
    "Attribute": "AttributeType Center Dimensions Units Active ItemType ElementFamily ElementDegree ElementCell",
    "DataItem": "ItemType Dimensions Rank Format NumberType DataType Precision Endian Seek",
}


class _Part(NamedTuple):
    """The grids of the first time step that share their nodes: a mesh, and its tags and fields."""

    nodes: Array
    grids: list[Element]

    @property
    def name(self) -> str:
        named = next((grid for grid in self.grids if grid.find("Topology") is not None), self.grids[0])
        return named.get("Name", "unnamed")


class _Piece(NamedTuple):
    """The rows of the draft that the attributes of one grid fill."""

    nodes: Array
    cells: Array


def read_xdmf(path: Path, follow_links: bool, name: str | None = NO_FIELDS) -> Draft:
    """Meshes side by side are joined. Of meshes that overlap, the first that has a field is the domain."""
    root = parse_xml(path)
    notes = [*_ignored_attributes(root), *resolve_links(root)]
    items, steps = Items(path, follow_links), dict[int, list[Element]]({0: []})
    for domain in root.findall("Domain"):
        for step, grid in _uniform_grids(domain):
            steps.setdefault(step, []).append(grid)
    if (count := max(map(len, steps.values()))) > _MAX_GRIDS:
        raise InputError(f"The file has {count:,} grids; the limit is {_MAX_GRIDS:,}.")
    parts = _parts(steps[0], items)
    if len(parts) > 1 and _overlap(_Grids(parts, items).draft, root):
        chosen = max(parts, key=lambda part: any(grid.find("Attribute") is not None for grid in part.grids))
        others = few_of(part.name for part in parts if part is not chosen)
        notes.append(f"The file's meshes overlap, so the domain is the grid {chosen.name[:80]}, without {others}.")
        grids = _Grids([chosen], items, [grid for part in parts if part is not chosen for grid in part.grids])
    else:
        notes += [f"Joined the grids {few_of(part.name for part in parts)} into one domain."] * (len(parts) > 1)
        grids = _Grids(parts, items)
    grids.draft.notes += notes
    if name != NO_FIELDS:
        grids.add_fields(steps, dict(_first_steps(root)), name)
    return grids.draft


def _ignored_attributes(root: Element) -> Iterator[str]:
    for tag, known in _UNDERSTOOD.items():
        given = {name for element in root.iter(tag) for name, value in element.items() if value.strip()}
        if ignored := sorted(given - {*known.split(), "Name", "Type", "Reference"}):
            yield f"Ignored {few_of(ignored)} in the file's {tag} elements, which may change their meaning."


def _parts(grids: list[Element], items: Items) -> list[_Part]:
    """A grid with no Geometry belongs to the mesh before it, or to the first."""
    first = next((grid for grid in grids if grid.find("Geometry") is not None), None)
    if first is None:
        raise InputError("The file holds no nodes.")
    parts: dict[bytes, _Part] = {}
    for grid in sorted(grids, key=lambda grid: grid is not first):
        if grid.get("GridType", "").lower() == "subset":
            raise InputError("Grids that are subsets of others are not supported.")
        if (geometry := grid.find("Geometry")) is not None:
            nodes = nodes_of(geometry, items)
            part = parts.setdefault(nodes.tobytes(), _Part(nodes, []))
        part.grids.append(grid)
    return list(parts.values())


def _overlap(draft: Draft, root: Element) -> bool:
    """The pieces of a spatial collection are one mesh by declaration, so there an overlap stays a fault."""
    if any(grid.find("Grid[2]") is not None and not _is_series(grid) for grid in _all_grids(root)):
        return False
    try:
        assemble(draft).mesh()
    except InputError as error:
        return "overlap" in str(error)
    return False


class _Grids:
    """The `draft` of some parts. The `others` are grids of the first step that are not domain."""

    def __init__(self, parts: list[_Part], items: Items, others: list[Element] | None = None) -> None:
        self.draft, self._items, self._node_count, self._cell_count = Draft(labelled=False), items, 0, 0
        self._pieces: dict[Element, _Piece | None] = dict.fromkeys(others or ())
        for part in parts:
            piece = _Piece(self._node_count + np.arange(len(part.nodes)), np.empty(0, int))
            self.draft.add_nodes(piece.nodes, part.nodes)
            self._node_count += len(part.nodes)
            seen: dict[bytes, int] | None = {} if len(part.grids) > 1 else None
            for grid in part.grids:
                if (topology := grid.find("Topology")) is not None:
                    runs = cells_of(topology, items, len(part.nodes))
                    labels = [self._add_cells(name, piece.nodes[cells], seen) for name, cells in runs]
                    piece = piece._replace(cells=np.concatenate([np.empty(0, int), *labels]))
                self._pieces[grid] = piece

    def _add_cells(self, name: str, cells: Array, seen: dict[bytes, int] | None) -> Array:
        """The labels of the cells. Those in `seen`, by their sorted nodes, keep the label that they have."""
        labels = fresh = self._cell_count + np.arange(len(cells))
        self._cell_count += len(cells)
        if seen is not None:
            keys = (row.tobytes() for row in np.sort(cells, axis=1))
            labels = np.array(
                [seen.setdefault(key, label) for key, label in zip(keys, fresh.tolist(), strict=True)], np.intp
            )
        self.draft.add_cells(name, fresh[labels == fresh], cells[labels == fresh])
        return labels

    def add_fields(self, steps: dict[int, list[Element]], firsts: dict[Element, Element], wanted: str | None) -> None:
        """The attributes called `wanted`, or all. `firsts` has each grid's counterpart in the first step."""
        offered = {attribute.get("Name") for grids in steps.values() for grid in grids for attribute in grid}
        for step, grids in sorted(steps.items()):
            fields: dict[tuple[str, bool], MeshField] = {}
            for grid in grids:
                for attribute in grid.findall("Attribute"):
                    if wanted not in offered or wanted in (None, attribute.get("Name")):
                        self._add_attribute(fields, attribute, self._piece_of(grid, firsts.get(grid), step))
            self.draft.fields += fields.values()

    def _piece_of(self, grid: Element, first: Element | None, step: int) -> _Piece | None:
        """That of the same grid in the `first` step. A later step may repeat the cells, but not change them."""
        if grid not in self._pieces:
            if first is None or first not in self._pieces:
                raise InputError(f"Time step {step + 1} has other grids than the first. The samples need one mesh.")
            if self._differ(grid.find("Topology"), first.find("Topology")):
                raise InputError(f"Time step {step + 1} has another mesh than the first. The samples need one mesh.")
            if first.find("Geometry") is not None and self._differ(grid.find("Geometry"), first.find("Geometry")):
                self.draft.notes.append("The nodes move with time. The mesh is that of the first step.")
            self._pieces[grid] = self._pieces[first]
        return self._pieces[grid]

    def _differ(self, own: Element | None, first: Element | None) -> bool:
        if own is None or own is first:
            return False
        return first is None or not np.array_equal(self._items.array(own), self._items.array(first))

    def _add_attribute(
        self, fields: dict[tuple[str, bool], MeshField], attribute: Element, piece: _Piece | None
    ) -> None:
        name, centre = attribute.get("Name", "unnamed"), attribute.get("Center", "Node").capitalize()
        if piece is None:
            self.draft.declared[name] = (
                "it lies on a grid that overlaps the domain; save that grid in a file of its own"
            )
            return
        if centre not in ("Node", "Cell") or attribute.get("ItemType"):
            self.draft.left_out[name] = OFF_THE_MESH
            return
        on_nodes, values = centre == "Node", self._items.array(attribute)
        rows, count = (piece.nodes, self._node_count) if on_nodes else (piece.cells, self._cell_count)
        if not len(rows) or values.size % len(rows) or (values.ndim > 1 and len(values) not in (1, len(rows))):
            self.draft.left_out[name] = f"its shape {values.shape} does not fit {len(rows):,} {centre.lower()}s"
            return
        values, item = values.reshape(len(rows), -1), attribute.findall("DataItem")[0]
        require_memory(16.0 * count * values.shape[1] * (len(self.draft.fields) + 1), "These fields", "Name one.")
        kind = np.int64 if "Int" in item.get("DataType", item.get("NumberType", "")) else float
        empty = MeshField(name, on_nodes, np.zeros((count, values.shape[1]), kind), np.zeros(count, dtype=bool))
        _, _, whole, given, _ = fields.setdefault((name, on_nodes), empty)
        assert given is not None
        if whole.shape != empty.values.shape or whole.dtype != kind:
            self.draft.left_out[name] = "its type or its number of components differs from grid to grid"
        elif (whole[rows] != values)[given[rows]].any():
            self.draft.left_out[name] = "two grids give it different values in the same place"
        else:
            whole[rows], given[rows] = values, True


def _is_series(grid: Element) -> bool:
    return grid.get("CollectionType", "").lower() == "temporal"


def _all_grids(parent: Element) -> Iterator[Element]:
    """Only grids are walked: through its links, any other element may hold itself."""
    if parent.tag == "Grid":
        yield parent
    for child in parent.findall("Domain" if parent.tag == "Xdmf" else "Grid"):
        yield from _all_grids(child)


def _uniform_grids(parent: Element, step: int = 0) -> Iterator[tuple[int, Element]]:
    """Each grid that holds no other, with the number of its time step."""
    for place, grid in enumerate(parent.findall("Grid")):
        own = place if _is_series(parent) else step
        yield from _uniform_grids(grid, own) if grid.find("Grid") is not None else [(own, grid)]


def _first_steps(root: Element) -> Iterator[tuple[Element, Element]]:
    """Each grid of a time series, with its counterpart in the first step."""
    for series in filter(_is_series, _all_grids(root)):
        steps = series.findall("Grid")
        for step in steps:
            yield from zip(_all_grids(step), _all_grids(steps[0]), strict=False)


mesh_format = MeshFormat("XDMF", (".xdmf", ".xmf"), r"<Xdmf\b", read_xdmf, read_xdmf)

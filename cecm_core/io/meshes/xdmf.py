"""XDMF: the grids of a file, and their attributes at every time step.

meshio takes only one plain grid or one plain time series, so the tree is walked here.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ...domains.mesh.elements import ELEMENTS
from ...errors import InputError
from ...support.arrays import Array
from ...support.limits import require_memory
from .draft import NO_FIELDS, Draft, MeshField, node_count
from .entry import MeshFormat
from .safe_xml import LINK_REFUSED, parse_xml
from .xdmf_items import Items

_MAX_GRIDS = 1_000  # in one time step: each may refer to the same large arrays, and so multiply the work


class _Piece(NamedTuple):
    """The rows of the draft that the attributes of one grid fill."""

    nodes: Array
    cells: Array


class _Grids:
    """The uniform grids of a file by time step, and the `draft` of those of the first step."""

    def __init__(self, path: Path, follow_links: bool) -> None:
        root = parse_xml(path)
        if any(child.tag.endswith("include") and child.get("href") for child in root.iter()):
            raise InputError(f"An XInclude {LINK_REFUSED}")
        self._items = Items(path, root, follow_links)
        self._steps: dict[int, list[Element]] = {0: []}
        for domain in root.findall("Domain"):
            for step, grid in _uniform_grids(domain):
                self._steps.setdefault(step, []).append(grid)
        if (count := max(map(len, self._steps.values()))) > _MAX_GRIDS:
            raise InputError(f"The file has {count:,} grids; the limit is {_MAX_GRIDS:,}.")
        self.draft, self._node_count, self._cell_count = Draft(labelled=False), 0, 0
        self._pieces: dict[Element, _Piece] = {}
        self._add_grids(self._steps[0])
        self._first_steps = dict(_first_steps(root))

    def _add_grids(self, grids: list[Element]) -> None:
        """A grid of tags or of a field refers to the nodes of the mesh before it, and repeats some of its cells."""
        nodes, piece = np.empty((0, 0)), _Piece(np.empty(0, int), np.empty(0, int))
        seen: dict[bytes, int] = {}
        first = next((grid for grid in grids if grid.find("Geometry[DataItem]") is not None), None)
        for grid in sorted(grids, key=lambda grid: grid is not first):  # meshio writes a series before its mesh
            geometry = grid.find("Geometry[DataItem]")
            if geometry is not None and not np.array_equal(own := self._nodes(geometry), nodes):
                nodes, seen = own, {}
                piece = piece._replace(nodes=self._node_count + np.arange(len(nodes)))
                self.draft.add_nodes(piece.nodes, nodes)
                self._node_count += len(nodes)
            labels = [
                self._add_cells(name, piece.nodes[cells], seen if len(grids) > 1 else None)
                for topology in grid.findall("Topology[DataItem]")
                for name, cells in _cells(topology, self._items.array(topology), len(nodes))
            ]
            if labels:
                piece = piece._replace(cells=np.concatenate(labels))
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

    def _nodes(self, geometry: Element) -> Array:
        kind = geometry.get("GeometryType", geometry.get("Type", "XYZ")).upper()
        if kind not in ("X", "XY", "XYZ"):
            raise InputError(f"Geometry of type {kind[:20]!r} is not supported. Use XY or XYZ, with listed cells.")
        return _rows(self._items.array(geometry), len(kind), "Geometry")

    def add_fields(self, wanted: str | None) -> None:
        """The attributes called `wanted`, or all. Where a grid lacks one, its rows are NaN."""
        offered = {attribute.get("Name") for grids in self._steps.values() for grid in grids for attribute in grid}
        for step, grids in sorted(self._steps.items()):
            fields: dict[tuple[str, bool], Array] = {}
            for grid in grids:
                for attribute in grid.findall("Attribute[DataItem]"):
                    if wanted not in offered or wanted in (None, attribute.get("Name")):
                        self._add_attribute(fields, attribute, self._piece_of(grid, step))
            self.draft.fields += [MeshField(name, on_nodes, values) for (name, on_nodes), values in fields.items()]

    def _piece_of(self, grid: Element, step: int) -> _Piece:
        """That of the same grid in the first step. A later step may repeat the mesh, but not change it."""
        if grid not in self._pieces:
            first = self._first_steps.get(grid)
            if first not in self._pieces:
                raise InputError(f"Time step {step + 1} has other grids than the first. The samples need one mesh.")
            own, theirs = (element.find("Topology[DataItem]") for element in (grid, first))
            read = self._items.array
            if own is not None and (theirs is None or not np.array_equal(read(own), read(theirs))):
                raise InputError(f"Time step {step + 1} has another mesh than the first. The samples need one mesh.")
            self._pieces[grid] = self._pieces[first]
        return self._pieces[grid]

    def _add_attribute(self, fields: dict[tuple[str, bool], Array], attribute: Element, piece: _Piece) -> None:
        name, centre = attribute.get("Name", "unnamed"), attribute.get("Center", "Node").capitalize()
        if centre not in ("Node", "Cell") or attribute.get("ItemType"):
            self.draft.left_out[name] = "it is given neither at the nodes nor in the cells"
            return
        on_nodes, values = centre == "Node", self._items.array(attribute)
        rows, count = (piece.nodes, self._node_count) if on_nodes else (piece.cells, self._cell_count)
        if not len(rows) or values.size % len(rows) or (values.ndim > 1 and len(values) not in (1, len(rows))):
            self.draft.left_out[name] = f"its shape {values.shape} does not fit {len(rows):,} {centre.lower()}s"
            return
        values, item = values.reshape(len(rows), -1), self._items.item(attribute)
        if len(rows) == count and "Int" in item.get("DataType", item.get("NumberType", "")):
            values = values.astype(np.int64)
        require_memory(16.0 * count * values.shape[1] * (len(self.draft.fields) + 1), "These fields", "Name one.")
        whole = (
            np.zeros(values.shape, values.dtype) if len(rows) == count else np.full((count, values.shape[1]), np.nan)
        )
        if fields.setdefault((name, on_nodes), whole).shape != whole.shape:
            raise InputError(f"The attribute {name[:80]} has another number of components in each grid.")
        fields[name, on_nodes][rows] = values


def read_xdmf(path: Path, follow_links: bool, name: str | None = NO_FIELDS) -> Draft:
    grids = _Grids(path, follow_links)
    if name != NO_FIELDS:
        grids.add_fields(name)
    return grids.draft


def _is_series(grid: Element) -> bool:
    return grid.get("CollectionType", "").lower() == "temporal"


def _uniform_grids(parent: Element, step: int = 0) -> Iterator[tuple[int, Element]]:
    """Each grid that holds no other, with the number of its time step."""
    for place, grid in enumerate(parent.findall("Grid")):
        own = place if _is_series(parent) else step
        yield from _uniform_grids(grid, own) if grid.find("Grid") is not None else [(own, grid)]


def _first_steps(root: Element) -> Iterator[tuple[Element, Element]]:
    """Each grid of a time series, with its counterpart in the first step."""
    for series in filter(_is_series, root.iter("Grid")):
        steps = series.findall("Grid")
        for step in steps:
            yield from zip(step.iter("Grid"), steps[0].iter("Grid"), strict=False)


def _cells(topology: Element, values: Array, count: int) -> Iterator[tuple[str, Array]]:
    from meshio.xdmf.common import xdmf_to_meshio_type

    if not ((np.abs(values) < 2**53) & (values == np.round(values))).all():
        raise InputError("The Topology holds something other than whole numbers.")
    kind = topology.get("TopologyType", topology.get("Type", "")).capitalize()
    indices = values.astype(np.int64).ravel()
    for name, nodes in _mixed(indices) if kind == "Mixed" else [(xdmf_to_meshio_type.get(kind, kind), indices)]:
        known = name in ELEMENTS or name == "vertex"
        if not known or (name == "line" and topology.get("NodesPerElement", "2") != "2"):
            raise InputError(f"Cells of type {name[:20]!r} are not supported in this form.")
        if len(bad := nodes[(nodes < 0) | (nodes >= count)]):
            raise InputError(f"A {name} names node {bad[0]}, but the Geometry has {count} nodes.")
        yield name, _rows(nodes, node_count(name), "Topology")


def _mixed(indices: Array) -> Iterator[tuple[str, Array]]:
    """Each cell is a type code and its nodes. meshio's own translation stops at quadratic cells."""
    from meshio.xdmf.common import xdmf_idx_to_meshio_type

    flat, at = indices.tolist(), 0
    while at < len(flat):
        code, nodes = flat[at], []
        name = xdmf_idx_to_meshio_type.get(code, f"code {code}")
        size = node_count(name)
        while at < len(flat) and flat[at] == code:
            start = at + (2 if code in (1, 2) else 1)  # vertices and lines also state their number of nodes
            if start + size > len(flat) or (code in (1, 2) and flat[at + 1] != size):
                raise InputError(f"The mixed Topology is cut short or damaged at number {at}.")
            at = start + size
            nodes += flat[start:at]
        yield name, np.array(nodes)


def _rows(values: Array, width: int, what: str) -> Array:
    if values.size % width or (values.ndim == 2 and values.shape[1] != width):
        raise InputError(f"The {what} has the shape {values.shape}, which does not give rows of {width} numbers.")
    return values.reshape(-1, width)


mesh_format = MeshFormat("XDMF", (".xdmf", ".xmf"), r"<Xdmf\b", read_xdmf, read_xdmf)

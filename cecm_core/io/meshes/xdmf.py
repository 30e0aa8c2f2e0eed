"""XDMF, through meshio. It takes only one plain grid, so each grid is checked and handed over by itself."""

import math
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...limits import require_memory
from ...mesh.elements import ELEMENTS
from .draft import Draft
from .safe_xml import LINK_REFUSED, parse_xml

_MAX_GRIDS = 1_000


def read_xdmf(path: Path, follow_links: bool) -> Draft:
    root = parse_xml(path)
    if any(child.tag.endswith("include") and child.get("href") for child in root.iter()):
        raise InputError(f"An XInclude {LINK_REFUSED}")
    grids = [grid for domain in root.findall("Domain") for grid in _uniform_grids(domain)]
    if len(grids) > _MAX_GRIDS:
        raise InputError(f"The file has {len(grids):,} grids; the limit is {_MAX_GRIDS:,}.")
    draft, nodes, offset, count = Draft(labelled=False), np.empty((0, 0)), 0, 0
    seen: set[bytes] = set()
    for grid in grids:
        # A grid of tags or of a field refers to the nodes of the mesh before it, and repeats some of its cells.
        geometry = grid.find("Geometry[DataItem]")
        if geometry is not None and not np.array_equal(own := _nodes(path, root, geometry, follow_links), nodes):
            nodes, offset, seen = own, offset + len(nodes), set()
            draft.add_nodes(offset + np.arange(len(nodes)), nodes)
        for topology in grid.findall("Topology[DataItem]"):
            for name, cells in _cells(topology, _array(path, root, topology, follow_links), len(nodes)):
                if len(grids) > 1:
                    keys = [row.tobytes() for row in np.sort(cells, axis=1)]
                    cells = cells[[key not in seen for key in keys]]
                    seen.update(keys)
                draft.add_cells(name, count + np.arange(len(cells)), offset + cells)
                count += len(cells)
    return draft


def _uniform_grids(parent: Element) -> Iterator[Element]:
    """Of a time series, only the first step."""
    grids = parent.findall("Grid")
    for grid in grids[:1] if parent.get("CollectionType", "").lower() == "temporal" else grids:
        yield from _uniform_grids(grid) if grid.find("Grid") is not None else [grid]


def _nodes(path: Path, root: Element, geometry: Element, follow_links: bool) -> Array:
    kind = geometry.get("GeometryType", geometry.get("Type", "XYZ")).upper()
    if kind not in ("X", "XY", "XYZ"):
        raise InputError(f"Geometry of type {kind[:20]!r} is not supported. Use XY or XYZ, with listed cells.")
    return _rows(_array(path, root, geometry, follow_links), len(kind), "Geometry")


def _cells(topology: Element, values: Array, node_count: int) -> Iterator[tuple[str, Array]]:
    from meshio.xdmf.common import xdmf_to_meshio_type

    if not ((np.abs(values) < 2**53) & (values == np.round(values))).all():
        raise InputError("The Topology holds something other than whole numbers.")
    kind = topology.get("TopologyType", topology.get("Type", "")).capitalize()
    indices = values.astype(np.int64).ravel()
    for name, nodes in _mixed(indices) if kind == "Mixed" else [(xdmf_to_meshio_type.get(kind, kind), indices)]:
        if name == "vertex":
            continue
        if name not in ELEMENTS or (name == "line" and topology.get("NodesPerElement", "2") != "2"):
            raise InputError(f"Cells of type {name[:20]!r} are not supported in this form.")
        if len(bad := nodes[(nodes < 0) | (nodes >= node_count)]):
            raise InputError(f"A {name} names node {bad[0]}, but the Geometry has {node_count} nodes.")
        yield name, _rows(nodes, ELEMENTS[name].size, "Topology")


def _mixed(indices: Array) -> Iterator[tuple[str, Array]]:
    """Each cell is a type code and its nodes. meshio's own translation stops at quadratic cells."""
    from meshio.xdmf.common import xdmf_idx_to_meshio_type

    flat, at = indices.tolist(), 0
    while at < len(flat):
        code, nodes = flat[at], []
        name = xdmf_idx_to_meshio_type.get(code, f"code {code}")
        size = ELEMENTS[name].size if name in ELEMENTS else 1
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


def _array(path: Path, root: Element, holder: Element, follow_links: bool) -> Array:
    """The DataItem of `holder`. meshio reads it as the nodes of a grid that holds nothing else."""
    from meshio.xdmf.main import XdmfReader

    wrapper = Element("Xdmf")
    geometry = SubElement(SubElement(SubElement(wrapper, "Domain"), "Grid"), "Geometry", Type="XYZ")
    try:
        geometry.append(_plain_item(path, _resolved(root, holder.findall("DataItem")[0]), follow_links))
        return np.asarray(XdmfReader(path).read_xdmf3(wrapper).points, dtype=float)
    except InputError:
        raise
    except Exception as error:  # meshio, h5py and XPath raise many kinds; each means that this item cannot be read
        raise InputError(f"The data of the {holder.tag} is cut short or damaged: {str(error)[:200]}") from None


def _resolved(root: Element, item: Element) -> Element:
    reference = item.get("Reference")
    if reference is None:
        return item
    address = ((item.text or "") if reference == "XML" else reference).strip()
    target = root.find("." + address.removeprefix("/Xdmf")) if len(address) < 200 and "//" not in address else None
    if target is None or target.get("Reference") is not None:
        raise InputError(f"The reference {address[:80]!r} does not lead straight to a DataItem.")
    return target


def _plain_item(path: Path, item: Element, follow_links: bool) -> Element:
    """A copy with only the attributes that were checked here."""
    form, shape, text = item.get("Format", "XML").upper(), item.get("Dimensions", ""), (item.text or "").strip()
    if form != "XML" and not follow_links:
        raise InputError(f"A DataItem {LINK_REFUSED}")
    if len(item) or item.get("Endian", "Little") == "Big" or item.get("Seek", "0") != "0":
        raise InputError("DataItems that are computed, sliced, offset or big-endian are not supported.")
    size = math.prod(int(length) for length in shape.split()[:8])
    plain = Element("DataItem", Format=form.replace("BINARY", "Binary"), Dimensions=shape, Precision="8")
    plain.text = text
    if form == "XML":
        if (found := np.array(text.split(), dtype=float).size) != size:
            raise InputError(f"A DataItem of Dimensions {shape[:40]!r} holds {found} numbers. It may be cut short.")
        return plain
    name = text.rpartition(":")[0] if form == "HDF" else text
    if not (path.parent / name).is_file():
        raise InputError(f"Its data is in {name[:100]!r}, which is not beside it.")
    require_memory(32 * size, f"Reading {name}", "Use a coarser mesh.")
    if form != "HDF":
        plain.text = str(path.parent / name)
        plain.set("DataType", item.get("DataType", item.get("NumberType", "Float")))
        plain.set("Precision", item.get("Precision", "4"))
    return plain

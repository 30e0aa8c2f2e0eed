"""The nodes of an XDMF Geometry, and the cells of a Topology."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from ...domains.mesh.elements import ELEMENTS
from ...errors import InputError
from ...support.arrays import Array
from .draft import node_count
from .xdmf_items import Items


def nodes_of(geometry: Element, items: Items) -> Array:
    kind = geometry.get("GeometryType", geometry.get("Type", "XYZ")).upper()
    if kind not in ("X", "XY", "XYZ"):
        raise InputError(f"Geometry of type {kind[:20]!r} is not supported. Use XY or XYZ, with listed cells.")
    return _rows(items.array(geometry), len(kind), "Geometry")


def cells_of(topology: Element, items: Items, count: int) -> list[tuple[str, Array]]:
    """Runs of cells of one type, with rows of the Geometry's `count` nodes."""
    from meshio.xdmf.common import xdmf_to_meshio_type

    values = items.array(topology)
    if not ((np.abs(values) < 2**53) & (values == np.round(values))).all():
        raise InputError("The Topology holds something other than whole numbers.")
    kind = topology.get("TopologyType", topology.get("Type", "")).capitalize()
    indices, runs = values.astype(np.int64).ravel(), []
    offset = (_whole_numbers(topology, "BaseOffset") or _whole_numbers(topology, "Offset") or [0])[0]
    for name, nodes in _mixed(indices) if kind == "Mixed" else [(xdmf_to_meshio_type.get(kind, kind), indices)]:
        size = node_count(name)
        declared = _whole_numbers(topology, "NodesPerElement") * (kind != "Mixed")
        if (name not in ELEMENTS and name != "vertex") or declared not in ([], [0], [size]):
            raise InputError(f"Cells of type {name[:20]!r} are not supported in this form.")
        if len(bad := nodes[(nodes < offset) | (nodes >= offset + count)]):
            raise InputError(f"A {name} names node {bad[0]}, but the Geometry has {count} nodes.")
        runs.append((name, _rows(nodes, size, "Topology")[:, _order(topology, size)] - offset))
    found = sum(len(cells) for _, cells in runs)
    if (declared := _whole_numbers(topology, "NumberOfElements")) and declared[0] != found:
        raise InputError(f"The Topology announces {declared[0]:,} cells and holds {found:,}.")
    return runs


def _order(topology: Element, size: int) -> list[int]:
    """An Order may give each listed node's place or each place's node. It is taken if both are the same."""
    order = _whole_numbers(topology, "Order") or list(range(size))
    if sorted(order) != list(range(size)) or np.argsort(order).tolist() != order:
        raise InputError(
            f"The Topology's Order {topology.get('Order', '')[:80]!r} does more than swap pairs of a cell's {size} "
            "nodes, so its meaning is in doubt. List the nodes in XDMF's own order."
        )
    return order


def _whole_numbers(topology: Element, attribute: str) -> list[int]:
    words = topology.get(attribute, "").split()
    if not all(word.isdecimal() and len(word) < 18 for word in words):
        raise InputError(f"The {attribute} of the Topology is not made of whole numbers.")
    return list(map(int, words))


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

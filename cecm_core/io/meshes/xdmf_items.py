"""The arrays of an XDMF file. meshio reads each DataItem, once it has been checked here."""

import math
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from ...errors import InputError
from ...support.arrays import Array
from ...support.limits import require_memory
from ..archive import check_unpacked_size
from .safe_xml import LINK_REFUSED


class Items:
    """Reads the DataItems of the file at `path`, whose XML is `root`."""

    def __init__(self, path: Path, root: Element, follow_links: bool) -> None:
        self._path, self._root, self._follow_links = path, root, follow_links
        self._inline_bytes = 0

    def item(self, holder: Element) -> Element:
        """The DataItem of `holder`, or the one that it refers to."""
        return _resolved(self._root, holder.findall("DataItem")[0])

    def array(self, holder: Element) -> Array:
        """The numbers of `holder`. meshio reads them as the nodes of a grid that holds nothing else."""
        from meshio.xdmf.main import XdmfReader

        wrapper = Element("Xdmf")
        geometry = SubElement(SubElement(SubElement(wrapper, "Domain"), "Grid"), "Geometry", Type="XYZ")
        try:
            geometry.append(_plain_item(self._path, self.item(holder), self._follow_links))
            values = np.asarray(XdmfReader(self._path).read_xdmf3(wrapper).points, dtype=float)
        except InputError:
            raise
        except Exception as error:  # meshio, h5py and XPath raise many kinds
            raise InputError(f"The data of the {holder.tag} is cut short or damaged: {str(error)[:200]}") from None
        if geometry[0].get("Format") == "XML":  # references can repeat one item without end
            self._inline_bytes += values.nbytes
            check_unpacked_size(self._path, self._inline_bytes)
        return values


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

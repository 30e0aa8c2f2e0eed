"""The arrays of an XDMF file. They stand in the XML, or in HDF5 or binary files beside it."""

import math
from pathlib import Path
from xml.etree.ElementTree import Element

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
        """The numbers of `holder`, in the shape that it declares or that HDF5 stores."""
        try:
            item = self.item(holder)
            shape = [int(length) for length in item.get("Dimensions", "").split()[:8]]
            values = np.asarray(self._numbers(item, math.prod(shape)), dtype=float)
            return values if item.get("Format", "").upper() == "HDF" else values.reshape(shape)
        except InputError:
            raise
        except Exception as error:  # h5py and XPath raise many kinds
            raise InputError(f"The data of the {holder.tag} is cut short or damaged: {str(error)[:200]}") from None

    def _numbers(self, item: Element, size: int) -> Array:
        import h5py

        form, text = item.get("Format", "XML").upper(), (item.text or "").strip()
        if form != "XML" and not self._follow_links:
            raise InputError(f"A DataItem {LINK_REFUSED}")
        if len(item) or item.get("Endian", "Little") == "Big" or item.get("Seek", "0") != "0":
            raise InputError("DataItems that are computed, sliced, offset or big-endian are not supported.")
        if form == "XML":
            if (values := np.array(text.split(), dtype=float)).size != size:
                shape = item.get("Dimensions", "")[:40]
                raise InputError(
                    f"A DataItem of Dimensions {shape!r} holds {values.size} numbers. It may be cut short."
                )
            self._inline_bytes += values.nbytes  # references can repeat one item without end
            check_unpacked_size(self._path, self._inline_bytes)
            return values
        name, _, dataset = text.rpartition(":") if form == "HDF" else (text, "", "")
        if not (source := self._path.parent / name).is_file():
            raise InputError(f"Its data is in {name[:100]!r}, which is not beside it.")
        require_memory(32 * size, f"Reading {name}", "Use a coarser mesh.")
        if form == "HDF":
            with h5py.File(source, "r") as file:
                return file[dataset][()]
        kind = {"Float": "f", "Int": "i", "UInt": "u"}[item.get("DataType", item.get("NumberType", "Float"))]
        return np.fromfile(source, kind + item.get("Precision", "4"))


def _resolved(root: Element, item: Element) -> Element:
    reference = item.get("Reference")
    if reference is None:
        return item
    address = ((item.text or "") if reference == "XML" else reference).strip()
    target = root.find("." + address.removeprefix("/Xdmf")) if len(address) < 200 and "//" not in address else None
    if target is None or target.get("Reference") is not None:
        raise InputError(f"The reference {address[:80]!r} does not lead straight to a DataItem.")
    return target

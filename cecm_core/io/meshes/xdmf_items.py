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
    """Reads the DataItems of the file at `path`."""

    def __init__(self, path: Path, follow_links: bool) -> None:
        self._path, self._follow_links, self._inline_bytes = path, follow_links, 0

    def array(self, holder: Element) -> Array:
        """The numbers of `holder`, in the shape that it declares or that HDF5 stores."""
        if (item := holder.find("DataItem")) is None:
            raise InputError(f"A {holder.tag} lists no numbers, as in a structured grid, which is not supported.")
        try:
            shape = [int(length) for length in item.get("Dimensions", "").split()[:8]]
            values = np.asarray(self._numbers(item, math.prod(shape)), dtype=float)
            return values if item.get("Format", "").upper() == "HDF" else values.reshape(shape)
        except InputError:
            raise
        except Exception as error:  # h5py and NumPy raise many kinds
            raise InputError(f"The data of the {holder.tag} is cut short or damaged: {str(error)[:200]}") from None

    def _numbers(self, item: Element, size: int) -> Array:
        import h5py

        form, text = item.get("Format", "XML").upper(), (item.text or "").strip()
        if form != "XML" and not self._follow_links:
            raise InputError(f"A DataItem {LINK_REFUSED}")
        if len(item) or item.get("Endian", "").lower() == "big" or item.get("Seek", "0") != "0":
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

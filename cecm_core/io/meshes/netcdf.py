"""The variables of a netCDF file: the three classic forms, and netCDF-4, which is HDF5.

SciPy reads only the first two forms, and the netCDF library gives zeros for what a file has lost.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...errors import InputError
from ...support.arrays import Array
from ..hdf5_links import refuse_hdf5_links

_TYPES = dict(enumerate(("i1", "S1", ">i2", ">i4", ">f4", ">f8", "u1", ">u2", ">u4", ">i8", ">u8"), 1))
_CUT_SHORT = "The file is cut short: it holds less than its header announces."
_T = TypeVar("_T")


class Variable(NamedTuple):
    values: Any  # an array, or an HDF5 dataset: either is read when it is sliced
    attributes: Any


@contextmanager
def open_netcdf(path: Path) -> Iterator[dict[str, Variable]]:
    """The variables by their names."""
    import h5py

    data = np.memmap(path, np.uint8, "r")
    if bytes(data[:3]) == b"CDF":
        yield _ClassicHeader(data).variables()
        return
    refuse_hdf5_links(path)
    with h5py.File(path, "r") as file:
        yield {name: Variable(item, item.attrs) for name, item in file.items() if isinstance(item, h5py.Dataset)}


def text_of(letters: Any) -> str:
    """A string that ends at its first zero."""
    data = letters.encode() if isinstance(letters, str) else np.asarray(letters).tobytes()
    return data.partition(b"\0")[0].decode(errors="replace").strip()


class _ClassicHeader:
    """Three lists follow the count of records: dimensions, attributes, variables. All is padded to four bytes."""

    def __init__(self, data: Array) -> None:
        self._data, self._next = data, 4
        self._count_type, self._offset_type = (">u8" if data[3] == 5 else ">u4"), (">u4" if data[3] == 1 else ">u8")

    def variables(self) -> dict[str, Variable]:
        records = self._number()
        lengths = [length for _, length in self._list(self._number)]  # 0 marks the dimension of the records
        self._list(self._attribute)
        entries = self._list(lambda: self._variable(lengths))
        # A record holds one slice of each variable that has that dimension. A lone one is not padded.
        sizes = [dtype.itemsize * math.prod(shape[1:]) for _, (shape, _, dtype, _) in entries if shape[:1] == [0]]
        record_size = sum(size + -size % 4 * (len(sizes) > 1) for size in sizes)
        found = {}
        for name, (shape, attributes, dtype, start) in entries:
            strides = [dtype.itemsize * math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
            if shape[:1] == [0]:
                shape[0], strides[0], start = records, record_size, start if records else 0
            try:
                found[name] = Variable(np.ndarray(shape, dtype, self._data, start, strides), attributes)
            except (TypeError, ValueError):
                raise InputError(_CUT_SHORT) from None
        return found

    def _take(self, dtype: str, count: int) -> Array:
        start, size = self._next, np.dtype(dtype).itemsize * count
        if start + size > len(self._data):
            raise InputError(_CUT_SHORT)
        self._next += size + -size % 4
        return self._data[start : start + size].view(dtype)

    def _number(self, dtype: str = "") -> int:
        return int(self._take(dtype or self._count_type, 1)[0])

    def _list(self, read: Callable[[], _T]) -> list[tuple[str, _T]]:
        self._number(">u4")  # says which list this is
        return [(text_of(self._take("S1", self._number())), read()) for _ in range(self._number())]

    def _attribute(self) -> Array:
        return self._take(_TYPES[self._number(">u4")], self._number())

    def _variable(self, lengths: list[int]) -> tuple[list[int], dict[str, Array], np.dtype[Any], int]:
        shape = [lengths[dimension] for dimension in self._take(self._count_type, self._number())]
        attributes, dtype = dict(self._list(self._attribute)), np.dtype(_TYPES[self._number(">u4")])
        self._number()  # its size, which follows from its shape
        return shape, attributes, dtype, self._number(self._offset_type)

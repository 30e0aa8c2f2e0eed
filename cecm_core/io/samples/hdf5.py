"""HDF5 datasets, and MATLAB's v7.3 files, which are HDF5 with the axes in reverse."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...support.arrays import Array
from ..archive import check_unpacked_size, reading
from ..hdf5_links import local_links, refuse_external_storage
from .array_choice import LAZY_BYTES, Header, as_matrix, choose
from .matlab import NUMERIC_CLASSES, densify

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_KIND = "an HDF5 file"


def is_hdf5(start: bytes) -> bool:
    return start.startswith((_SIGNATURE, b"MATLAB 7.3")) or start[512:].startswith(_SIGNATURE)


@dataclass(frozen=True)
class StoredMatrix:
    """A dataset that is read as it is sliced. It holds no open file, so it can go to another process."""

    path: Path
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    transposed: bool
    ndim: int = 2

    def __getitem__(self, key: Any) -> Array:
        import h5py

        key = (*key, slice(None))[:2] if isinstance(key, tuple) else (key, slice(None))
        with reading(self.path, _KIND), h5py.File(self.path, "r") as file:
            return file[self.name][key[::-1]].T if self.transposed else file[self.name][key]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self[:], dtype)


def read_hdf5(path: Path, name: str | None, matlab: bool) -> Array | StoredMatrix:
    import h5py

    with reading(path, _KIND), h5py.File(path, "r") as file:
        headers = _contents(path, file, matlab)
        name = choose(path, headers, name and name.strip("/"))
        item, (shape, dtype) = file[name], headers[name]
        if isinstance(item, h5py.Group):
            return _matlab_sparse(path, item, shape)
        _check_storage(path, item)
        if item.ndim == 2 and item.nbytes > LAZY_BYTES:
            return StoredMatrix(path.absolute(), name, shape, dtype, transposed=matlab)
        return as_matrix(np.asarray(item[()]).T if matlab else np.asarray(item[()]))


def _contents(path: Path, file: Any, matlab: bool) -> dict[str, Header]:
    import h5py

    headers: dict[str, Header] = {}
    for name, link in local_links(path, file).items():
        if not isinstance(link, h5py.HardLink) or (matlab and name.startswith("#")):
            continue
        item = file[name]
        if matlab and "MATLAB_sparse" in item.attrs:
            headers[name] = (int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1), np.dtype(float)
        elif isinstance(item, h5py.Dataset) and item.shape is not None and name.rpartition("/")[0] not in headers:
            headers[name] = _matlab_header(item) if matlab else (item.shape, item.dtype)
    return headers


def _matlab_header(dataset: Any) -> Header:
    """MATLAB stores text as integers, and an empty array as the list of its dimensions."""
    kind = dataset.attrs.get("MATLAB_class", b"double")
    numeric = (kind.decode() if isinstance(kind, bytes) else kind) in NUMERIC_CLASSES
    shape = (0, 0) if dataset.attrs.get("MATLAB_empty", 0) else dataset.shape[::-1]
    return shape, dataset.dtype if numeric else np.dtype(object)


def _check_storage(path: Path, dataset: Any) -> None:
    refuse_external_storage(path, dataset)
    chunk = int(np.prod(dataset.chunks or 0, dtype=float)) * dataset.dtype.itemsize
    check_unpacked_size(path, max(dataset.nbytes, chunk))


def _matlab_sparse(path: Path, group: Any, shape: tuple[int, ...]) -> Array:
    from scipy.sparse import csc_array

    def part(name: str) -> Array:
        if name not in group:  # a matrix of zeros has no entries
            return np.empty(0)
        _check_storage(path, group[name])
        return np.ravel(group[name])

    return densify(path, csc_array((part("data"), part("ir").astype(np.int64), part("jc").astype(np.int64)), shape))

"""Matrices of samples, Gauss points or weights, from the files that solvers write."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

import numpy as np

from ...basis.sources import StoredSource, source_of
from ...errors import InputError
from ..archive import npy_header, open_archive, reading
from ..text import FilePath, existing_file
from .array_choice import LAZY_BYTES, as_matrix, check_matrix, choose
from .hdf5 import is_hdf5, read_hdf5
from .matlab import is_matlab, read_matlab
from .tables import read_table


def read_samples(path: FilePath, name: str | None = None) -> Any:
    """A matrix (rows, columns) from .npy, .npz, MATLAB, HDF5 or text, told apart by content. A vector is a column.

    `name` picks an array in a file that holds several. Large .npy and HDF5 arrays stay on disk and are read
    as they are sliced. A folder gives the list of its .npy files, as column blocks for `Problem.from_samples`.
    No other file is ever opened on this one's word.
    """
    if Path(path).is_dir():
        _refuse_name(Path(path), name)
        return cast(StoredSource, source_of(path)).parts
    path = existing_file(path)
    with path.open("rb") as file:
        start = file.read(520)
    if start.startswith(b"PK") and start[2:4] in (b"\3\4", b"\5\6"):
        return _read_npz(path, name)
    if is_hdf5(start):
        return read_hdf5(path, name, matlab=start.startswith(b"MATLAB"))
    if is_matlab(start, path):
        return read_matlab(path, name)
    _refuse_name(path, name)
    if start.startswith(b"\x93NUMPY"):
        return _read_npy(path)
    if path.suffix.lower() in (".npy", ".npz", ".h5", ".hdf5"):
        raise InputError(f"{path.name} is cut short, damaged, or not a {path.suffix} file.")
    return read_table(path)


def _refuse_name(path: Path, name: str | None) -> None:
    if name is not None:
        raise InputError(f"{path.name} has no named arrays, so {name!r} cannot be picked from it.", "name")


def _read_npy(path: Path) -> Any:
    with reading(path, "a .npy file"):
        with path.open("rb") as file:
            shape, dtype = npy_header(file, path.stat().st_size, path.name)
        check_matrix(path.name, shape, dtype)
        return as_matrix(np.load(path, mmap_mode="r" if math.prod(shape) * dtype.itemsize > LAZY_BYTES else None))


def _read_npz(path: Path, name: str | None) -> Any:
    with open_archive(path, "a .npz file") as archive:
        if not archive.headers:
            raise InputError(f"{path.name} holds no NumPy array. If it is a spreadsheet, save it as CSV.")
        _refuse_other_archives(path, archive.headers, name)
        return as_matrix(archive.read(choose(path, archive.headers, name)))


def _refuse_other_archives(path: Path, names: Mapping[str, object], name: str | None) -> None:
    if name is None and {"manifest", "events"} <= names.keys():
        raise InputError(f"{path.name} is a saved run, not samples. Open it with `cecm serve` or `cecm.load`.")
    if name is None and {"format", "shape", "data"} <= names.keys() and "points" not in names:
        raise InputError(f"{path.name} holds a sparse matrix. Save it dense: numpy.save(path, matrix.toarray()).")

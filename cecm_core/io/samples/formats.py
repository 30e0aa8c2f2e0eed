"""Matrices of samples, Gauss points or weights, from the files that solvers write."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

import numpy as np

from ...basis.sources import StoredSource, source_of
from ...errors import InputError
from ...reading import listing
from ..archive import npy_header, open_archive, reading
from ..meshes.formats import MESH_FORMATS, matches, naming_file, read_head
from ..text import FilePath, existing_file
from . import calculix, gid
from .array_choice import LAZY_BYTES, as_matrix, check_matrix, choose
from .hdf5 import is_hdf5, read_hdf5
from .matlab import is_matlab, read_matlab
from .results import from_draft
from .tables import read_table


def read_samples(path: FilePath, name: str | None = None, *, follow_links: bool = True) -> Any:
    """Read a matrix of samples, Gauss points or weights. The format is told from the content.

    Arrays come from .npy, .npz, MATLAB, HDF5 and text tables; results from VTK, XDMF, Exodus, GiD's
    .post.res and CalculiX's .dat. Each component of a result at each time step is a column. Columns of
    element and point numbers are left out.

    Parameters
    ----------
    path : str or path-like
        The file, or a folder of .npy files.
    name : str, optional
        The array or field to take from a file that holds several. By default, all fields of a result file.
    follow_links : bool
        If False, a result file that names other files is refused, and those are not opened. Use this
        for files from strangers. No other format leads to other files.

    Returns
    -------
    array (rows, columns), or a list of them
        For `Problem.from_samples`. A vector is one column. Large .npy and HDF5 arrays stay on disk, and are
        read as they are sliced. A folder gives a list, and so does a file with both point and cell fields.
        An array of results remembers where its rows belong, and so does a choice of its columns.

    Raises
    ------
    InputError
        If the file is damaged, too large or doubtful, or `name` is missing or wrong. The message gives
        the line and column of a text file.

    Examples
    --------
    >>> cecm.read_samples("assets/samples/stress.npy").shape
    (1152, 27)
    """
    name = name or None
    if Path(path).is_dir():
        _refuse_name(Path(path), name)
        return cast(StoredSource, source_of(path)).parts
    path = existing_file(path)
    with path.open("rb") as file:
        start = file.read(520)
    if start.startswith(b"PK") and start[2:4] in (b"\3\4", b"\5\6"):
        return _read_npz(path, name)
    plain_arrays = start.startswith((b"\x93NUMPY", b"MATLAB")) or path.suffix.lower() in (".h5", ".hdf5", ".mat")
    if not plain_arrays and (results := _read_results(path, name, follow_links)) is not None:
        return results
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


def _read_results(path: Path, name: str | None, follow_links: bool) -> Any:
    """None if this is not a solver's result file."""
    head = read_head(path)
    with naming_file(path, None):
        if matches(gid.SIGNATURE, head):
            return gid.read_gid_results(path, name)
        if matches(calculix.SIGNATURE, head):
            return calculix.read_calculix(path, name)
        for entry in MESH_FORMATS:
            if entry.read_results and matches(entry.signature, head):
                return from_draft(path, entry.read_results(path, follow_links, name), name)
        for entry in MESH_FORMATS:
            if path.suffix.lower() in entry.suffixes and matches(entry.signature, head) and name is None:
                formats = listing([entry.name for entry in MESH_FORMATS if entry.read_results])
                raise InputError(f"This is a mesh ({entry.name}). Fields are read from {formats} files only.")
        if path.name.lower().endswith(".post.bin"):
            raise InputError("GiD's binary results are not read. In Kratos, set GiDPostMode to GiD_PostAscii.")
    return None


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

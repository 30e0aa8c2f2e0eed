"""MATLAB files up to v7, through SciPy."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...support.arrays import Array
from ...support.limits import require_memory
from ..archive import check_unpacked_size, reading
from .array_choice import as_matrix, check_matrix, choose

_INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
NUMERIC_CLASSES = {"double", "single", "logical", "sparse", *_INTEGERS}

# Codes from MathWorks' "MAT-File Format".
_MATRIX, _COMPRESSED = 14, 15
_TEXT_TYPES = {17, 18}
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16}
_SPARSE_CLASS, _NUMBER_CLASSES, _COMPLEX_FLAG = 5, range(6, 16), 0x800
_PIECE = 2**14  # bytes inflated between two checks of the size: zlib makes at most about 1000 times as many


def is_matlab(start: bytes, path: Path) -> bool:
    """Version 4 has no signature, and `save -ascii` writes text under the same suffix."""
    signed = start[124:128] in (b"\0\1IM", b"\1\0MI") or start.startswith(b"MATLAB 5.0 MAT-file")
    return signed or (path.suffix.lower() == ".mat" and 0 in start[:4] and b"\0\0" in start[:8])


def read_matlab(path: Path, name: str | None) -> Array:
    from scipy.io import loadmat, whosmat

    with reading(path, "a MATLAB file"):
        _check_variables(path)
        with path.open("rb") as file:
            headers = {
                key: (shape, np.dtype(float if kind in NUMERIC_CLASSES else object))
                for key, shape, kind in whosmat(file)
                if not key.startswith("__")
            }
            name = choose(path, headers, name)
            matrix = loadmat(file, variable_names=[name])[name]
        check_matrix(f"{name} in {path.name}", matrix.shape, matrix.dtype)
        return as_matrix(matrix) if isinstance(matrix, np.ndarray) else densify(path, matrix.tocsc())


def read_variables(path: Path) -> dict[str, Any]:
    """Every variable, with structures and cell arrays as SciPy gives them."""
    from scipy.io import loadmat

    with reading(path, "a MATLAB file"):
        _check_variables(path)
        with path.open("rb") as file:
            return {name: value for name, value in loadmat(file).items() if not name.startswith("__")}


def densify(path: Path, matrix: Any) -> Array:
    matrix.check_format(full_check=True)
    check_matrix(path.name, matrix.shape, matrix.dtype)
    size = 8 * int(matrix.shape[0]) * int(matrix.shape[1])
    check_unpacked_size(path, size // 10)  # a matrix may be very sparse, and still genuine
    require_memory(size, f"The sparse matrix in {path.name}", "Save it in blocks of columns.")
    return matrix.toarray()


def _check_variables(path: Path) -> None:
    """SciPy trusts a file's type codes and lengths, and a wrong one crashes the interpreter."""
    require_memory(3 * path.stat().st_size, f"Reading {path.name}", "Save it with -v7.3, which is read in blocks.")
    data = memoryview(path.read_bytes())
    if 0 in data[:4]:  # version 4, which SciPy reads in plain Python
        return
    order, unpacked = "<" if data[126:128] == b"IM" else ">", 0
    for kind, content in _elements(data[128:], order, padded=False):
        if kind == _COMPRESSED:
            inflated = _inflate(path, content, unpacked)
            unpacked += len(inflated)
            _, content = next(_elements(inflated, order, padded=False))
        _check_matrix_parts(content, order)


def _check_matrix_parts(content: memoryview, order: str) -> None:
    """Also those of the matrices within a structure or a cell array, where an empty one may have no parts."""
    parts = list(_elements(content, order, padded=True))
    flags, _ = struct.unpack(order + "II", parts[0][1])
    if flags & 0xFF in (_SPARSE_CLASS, *_NUMBER_CLASSES):
        kinds = [kind for kind, _ in parts[1:]]  # the shape, the name, then indices and values
        expected = 3 + 2 * (flags & 0xFF == _SPARSE_CLASS) + bool(flags & _COMPLEX_FLAG)
        if len(kinds) != expected or not _NUMBER_TYPES.issuperset(kinds):
            raise ValueError("a matrix has the wrong parts")
    for kind, part in parts:
        if kind == _MATRIX and len(part):
            _check_matrix_parts(part, order)
        elif kind != _MATRIX and kind not in _NUMBER_TYPES | _TEXT_TYPES:
            raise ValueError("a part has an unknown type")


def _elements(data: memoryview, order: str, padded: bool) -> Iterator[tuple[int, memoryview]]:
    """Each element's type and content. Up to four bytes of content may share the eight bytes of the tag."""
    while len(data):
        kind, size = struct.unpack_from(order + "II", data)
        if kind >> 16:
            yield kind & 0xFFFF, data[4:8][: kind >> 16]
            size = 0
        elif 8 + size > len(data):
            raise ValueError(f"{8 + size - len(data):,} bytes are missing")
        else:
            yield kind, data[8 : 8 + size]
        data = data[8 + size + padded * (-size % 8) :]


def _inflate(path: Path, content: memoryview, unpacked_before: int) -> memoryview:
    stream, inflated = zlib.decompressobj(), bytearray()
    for start in range(0, len(content), _PIECE):
        inflated += stream.decompress(content[start : start + _PIECE])
        check_unpacked_size(path, unpacked_before + len(inflated))
    require_memory(len(inflated), f"Reading {path.name}", "Save it with -v7.3, which is read in blocks.")
    return memoryview(inflated)

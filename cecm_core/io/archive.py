"""NumPy's .npy and .npz files, and gzip's, read safely: no pickles, and sizes are checked before memory is taken."""

import gzip
import math
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

import numpy as np

from ..errors import InputError
from ..support.arrays import Array
from ..support.limits import require_memory

# Measured values hardly compress, so a file that grows a hundredfold is suspect. A small result does no harm.
MAX_UNPACKING_RATIO = 100
ALWAYS_UNPACKED_BYTES = 128 * 2**20
GZIP_MARK = b"\x1f\x8b"


def check_unpacked_size(path: Path, unpacked: int) -> None:
    """Refuse a file that grows to `unpacked` bytes, if that is out of all proportion to its size."""
    packed = path.stat().st_size
    if unpacked > max(ALWAYS_UNPACKED_BYTES, MAX_UNPACKING_RATIO * packed):
        raise InputError(
            f"{path.name} has {packed / 1e6:,.1f} MB but unpacks to {unpacked / 1e6:,.0f} MB or more, "
            f"over {MAX_UNPACKING_RATIO} times its size. If it is genuine, save it without compression."
        )


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into one message. They document no list of exceptions."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        detail = str(error)[:200].rstrip(".") or type(error).__name__
        raise InputError(f"{path.name} is cut short, damaged, or not {kind} ({detail}).") from error


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """`path` itself; or if gzip packed it, a file of the same name with its content."""
    with path.open("rb") as file:
        packed = file.read(2) == GZIP_MARK
    if not packed:
        yield path
        return
    with TemporaryDirectory() as scratch:
        with reading(path, "a .gz file"), gzip.open(path) as source, Path(scratch, path.name).open("wb") as target:
            while target.write(source.read(2**20)):
                check_unpacked_size(path, target.tell())
        yield Path(scratch, path.name)


def npy_header(file: IO[bytes], size: int, name: str) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """The shape and type of the array in a .npy stream of `size` bytes."""
    version = np.lib.format.read_magic(file)
    read = np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
    shape, _, dtype = read(file)
    if not dtype.hasobject and (missing := math.prod(shape) * dtype.itemsize - (size - file.tell())) > 0:
        raise InputError(f"{name} is cut short: {missing:,} bytes of its {shape} array are missing.")
    return shape, dtype


class Archive:
    """An open .npz file. `headers` maps each array's name to its shape and type."""

    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        self._path, self._archive = path, archive
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        check_unpacked_size(path, sum(member.file_size for member in members))
        self._members = {member.filename.removesuffix(".npy"): member for member in members}
        self.headers = {name: self._header(member) for name, member in self._members.items()}

    def _header(self, member: zipfile.ZipInfo) -> tuple[tuple[int, ...], np.dtype[Any]]:
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # the others unpack without bound
            raise InputError(f"{self._path.name} is not compressed as NumPy does it. Save it with numpy.savez.")
        with self._archive.open(member) as file:
            return npy_header(file, member.file_size, self._path.name)

    def read(self, name: str) -> Array:
        require_memory(self._members[name].file_size, f"Reading {self._path.name}", "Save large arrays as .npy.")
        with self._archive.open(self._members[name]) as file:
            array = np.lib.format.read_array(file, allow_pickle=False)
            if file.read(1):  # reading to the end also verifies the checksum
                raise ValueError(f"{name} is longer than its header says")
        return array


@contextmanager
def open_archive(path: Path, kind: str) -> Iterator[Archive]:
    with reading(path, kind), zipfile.ZipFile(path) as archive:
        yield Archive(path, archive)


def write_archive(path: Path, arrays: Mapping[str, Array]) -> None:
    """Like `numpy.savez_compressed`, at the fastest level: more effort gains almost nothing on floating point."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                np.lib.format.write_array(file, np.asarray(array), allow_pickle=False)

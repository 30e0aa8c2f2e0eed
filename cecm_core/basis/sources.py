"""Where an integrand matrix comes from. A source hands it over in column blocks, so it need not fit in memory."""

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from ..errors import InputError
from ..support.arrays import Array

BLOCK_BYTES = 2**30  # one block is in memory beside the basis
BLOCK_COLUMNS = 512  # the work on a block's sketch goes with the square of its width
_CACHED_ENTRIES = 2**19  # 4 MB, which a processor's cache holds
_KEPT_BYTES = 2**26  # a stream up to this size is remembered


class Source(ABC):
    """A matrix with one row per point and one column per integrand. `columns` is None until a stream has ended."""

    rows: int
    columns: int | None

    @property
    def block_width(self) -> int:
        return max(1, min(BLOCK_COLUMNS, BLOCK_BYTES // (8 * self.rows)))

    @abstractmethod
    def blocks(self) -> Iterator[Array]:
        """Blocks (rows, at most `block_width`), left to right: read-only, and valid until the next is asked for."""

    def pieces(self) -> Iterator[tuple[slice, slice, Array]]:
        """(rows, columns, entries) that cover the matrix, cut in the way that is cheapest for this source."""
        start = 0
        for block in self.blocks():
            yield slice(0, self.rows), slice(start, start + block.shape[1]), block
            start += block.shape[1]

    @abstractmethod
    def take_rows(self, indices: Array) -> Array | None:
        """These rows, (len(indices), columns), or None if the matrix cannot be read again."""


class StoredSource(Source):
    """Matrices side by side that can be sliced: arrays, memory maps, HDF5 datasets, Dask arrays."""

    columns: int

    def __init__(self, parts: Iterable[Any]) -> None:
        self.parts: list[Any] = []
        for number, part in enumerate(parts):
            self.parts.append(_matrix(part, number, self.parts[0].shape[0] if self.parts else None))
        self.columns = sum(_width(part) for part in self.parts)
        if not self.columns:
            raise InputError("The samples are empty: they have no column.", "values")
        self.rows = self.parts[0].shape[0]

    @property
    def is_distributed(self) -> bool:
        """Whether a part is a Dask array, which should be worked on where it lies."""
        return any(hasattr(part, "__dask_graph__") for part in self.parts)

    def blocks(self) -> Iterator[Array]:
        for part in self.parts:
            yield from _cut(part, self.block_width)

    def take_rows(self, indices: Array) -> Array:
        ascending, position = np.unique(indices, return_inverse=True)  # HDF5 reads rows in increasing order only
        return np.column_stack([np.asarray(part[ascending], dtype=float) for part in self.parts])[position]


class _Stream(Source):
    """Blocks that come once, as from a generator."""

    def __init__(self, parts: Iterator[Any]) -> None:
        first = next(parts, None)
        if first is None:
            raise InputError("The samples are empty: no block came. (A generator can be read only once.)", "values")
        self._waiting = [_matrix(first, 0, None)]
        self._parts = parts
        self.rows, self.columns = self._waiting[0].shape[0], None

    def blocks(self) -> Iterator[Array]:
        if not self._waiting:
            raise InputError("The samples came from a generator, which has been read already. Make it anew.", "values")
        number, columns = 0, 0
        part = self._waiting.pop()
        while part is not None:
            part = _matrix(part, number, self.rows)
            number, columns = number + 1, columns + _width(part)
            yield from _cut(part, self.block_width)
            del part  # before the next one is made
            part = next(self._parts, None)
        if not columns:
            raise InputError("The samples are empty: they have no column.", "values")
        self.columns = columns

    def take_rows(self, indices: Array) -> None:
        return None


class _Generated(Source):
    """Entries that are computed when asked for, a few rows at a time so that temporaries stay in the cache."""

    columns: int

    def __init__(self, rows: int, columns: int, make: Callable[[slice, Array], Array]) -> None:
        self.rows, self.columns, self._make = rows, columns, make

    def blocks(self) -> Iterator[Array]:
        groups = np.array_split(np.arange(self.columns), -(-self.columns // self.block_width))
        storage = np.empty(self.rows * len(groups[0]))
        for group in groups:
            block = storage[: self.rows * len(group)].reshape(self.rows, len(group))
            for rows in row_slices(self.rows, _CACHED_ENTRIES // len(group)):
                block[rows] = self._make(rows, group)
            yield block

    def pieces(self) -> Iterator[tuple[slice, slice, Array]]:
        columns = np.arange(self.columns)
        for rows in row_slices(self.rows, _CACHED_ENTRIES // self.columns):
            yield rows, slice(0, self.columns), self._make(rows, columns)

    def take_rows(self, indices: Array) -> Array:
        columns = np.arange(self.columns)
        runs = np.split(indices, np.flatnonzero(np.diff(indices) != 1) + 1)
        return np.vstack([self._make(slice(run[0], run[-1] + 1), columns) for run in runs])


class Tallied(Source):
    """Passes a source on, and notes the `magnitudes` (k,), the integrals of the columns' absolute values.

    A small stream is remembered, so that its rows can be read again.
    """

    def __init__(self, source: Source, weights: Array) -> None:
        self.rows, self.columns = source.rows, source.columns
        self.magnitudes: Array | None = None
        self._source, self._weights = source, weights

    def blocks(self) -> Iterator[Array]:
        magnitudes, kept = [], list[Array]()
        room = _KEPT_BYTES if self.columns is None else -1
        for block in self._source.blocks():
            parts = row_slices(self.rows, _CACHED_ENTRIES // block.shape[1])
            with np.errstate(all="ignore"):  # the reader refuses what is not finite
                magnitudes.append(sum(self._weights[rows] @ np.abs(block[rows], dtype=float) for rows in parts))
            room -= block.nbytes
            kept = [*kept, block.copy()] if room >= 0 else []
            yield block
            del block  # before the next one is read
        self.magnitudes, self.columns = np.concatenate(magnitudes), self._source.columns
        if kept:
            self._source = StoredSource(kept)

    def take_rows(self, indices: Array) -> Array | None:
        return self._source.take_rows(indices)


class _NpyFile:
    """A `.npy` file that is mapped only while a piece of it is in use, so that a folder may hold thousands."""

    def __init__(self, path: Path) -> None:
        self._path = path.absolute()
        mapped = self[...]
        self.shape, self.dtype, self.ndim = mapped.shape, mapped.dtype, mapped.ndim

    def __str__(self) -> str:
        return self._path.name

    def __getitem__(self, key: Any) -> Array:
        try:
            mapped = np.lib.format.open_memmap(self._path, mode="r")
        except (OSError, ValueError, EOFError, SyntaxError, TokenError) as error:
            raise InputError(f"{self._path} cannot be read as a .npy file: {error}", "values") from error
        return np.asarray(mapped[key])


def generated_source(rows: int, columns: int, make: Callable[[slice, Array], Array]) -> Source:
    """The matrix whose entries `make(row_slice, column_indices)` computes."""
    return _Generated(rows, columns, make)


def source_of(values: Any) -> Source:
    """Take a matrix (anything with `shape` and slicing, or nested lists of numbers), a `.npy` file or a folder of
    them, or an iterable of column blocks. A vector is one column."""
    if isinstance(values, Source):
        return values
    if isinstance(values, str | os.PathLike):
        return StoredSource(_npy_files(Path(values)))
    if hasattr(values, "shape"):
        return StoredSource([values])
    if isinstance(values, list | tuple):
        return StoredSource(values if values and _is_block(values[0]) else [values])
    if isinstance(values, Iterable) and not isinstance(values, bytes | dict | set):
        return _Stream(iter(values))
    raise InputError(f"The samples must be a matrix or column blocks, not {type(values).__name__}.", "values")


def row_slices(rows: int, step: int) -> Iterator[slice]:
    step = max(1, step)
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))


def weighted_sum(table: Array, weights: Array, run: int) -> Array:
    """`weights` @ `table`, in short runs and then in pairs, since one long sum loses two or three digits."""
    return np.column_stack([weights[rows] @ table[rows] for rows in row_slices(len(weights), run)]).sum(axis=1)


def require_finite(block: Array, first_column: int = 0, first_row: int = 0) -> None:
    """Refuse NaN and infinity, naming the place in the whole matrix."""
    finite = np.isfinite(block)
    if not finite.all():
        row, column = np.unravel_index(np.argmin(finite), block.shape)
        value = "NaN" if np.isnan(block[row, column]) else "an infinite value"
        place = f"row {first_row + row}, column {first_column + column} (counted from 0)"
        raise InputError(f"The samples hold {value} at {place}.", "values")


def _is_block(item: Any) -> bool:
    if isinstance(item, list | tuple):
        return bool(item) and np.ndim(item[0]) > 0
    return isinstance(item, str | os.PathLike) or len(getattr(item, "shape", ())) > 0


def _npy_files(path: Path) -> list[Path]:
    """The file itself, or a folder's files with numbers in their natural order: 2 before 10."""
    if not path.is_dir():
        return [path]
    files = [file for file in path.iterdir() if file.suffix.lower() == ".npy" and not file.name.startswith(".")]
    if not files:
        raise InputError(f"The folder {path} holds no .npy file.", "values")
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(20), file.name))


def _matrix(part: Any, number: int, rows: int | None) -> Any:
    """One part of the matrix, checked but not read."""
    name = f"Block {number} of the samples (counted from 0)" if number else "The matrix of samples"
    if isinstance(part, str | os.PathLike):
        part = _NpyFile(Path(part))
    if isinstance(part, _NpyFile):
        name = str(part)
    elif hasattr(part, "toarray"):
        raise InputError(f"{name} is sparse. Pass it dense, whole or in column blocks, with .toarray().", "values")
    elif isinstance(part, np.ma.MaskedArray):
        part = np.where(np.ma.getmaskarray(part), np.nan, part.data)
    elif not isinstance(getattr(part, "dtype", None), np.dtype):
        try:
            part = np.asarray(part)
        except ValueError as error:
            raise InputError(f"{name} has rows of different lengths.", "values") from error
    if part.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {part.dtype}.", "values")
    if len(part.shape) not in (1, 2):
        raise InputError(f"{name} must have shape (points, integrands), not {part.shape}.", "values")
    if np.isnan(part.shape).any():
        raise InputError(f"{name} has chunks of unknown size. Call compute_chunk_sizes() on it first.", "values")
    if not part.shape[0]:
        raise InputError(f"{name} is empty: it has no row.", "values")
    if rows is not None and part.shape[0] != rows:
        raise InputError(f"{name} has shape {part.shape}, but the blocks before it have {rows} rows.", "values")
    return part


def _width(part: Any) -> int:
    return int(part.shape[1]) if len(part.shape) == 2 else 1


def _cut(part: Any, width: int) -> Iterator[Array]:
    if len(part.shape) == 1:
        yield np.asarray(part[:])[:, None]
    elif columns := part.shape[1]:
        even_width = -(-columns // -(-columns // width))
        for start in range(0, columns, even_width):
            yield np.asarray(part[:, start : start + even_width])

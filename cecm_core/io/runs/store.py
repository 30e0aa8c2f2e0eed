"""The container of a saved run: named arrays, and one JSON manifest for the rest. What comes out is checked."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...errors import InputError
from ...support.arrays import Array
from ..archive import Archive, open_archive, write_archive
from ..atomic import replacing
from ..text import FilePath, existing_file

FORMAT = 3
_PRODUCT = "cecm-explorer run"
_KINDS = {int: "i", float: "f"}

Shape = tuple[int | None, ...]  # None stands for any length


def write_store(path: FilePath, entries: Mapping[str, Any]) -> None:
    arrays = {key: value for key, value in entries.items() if isinstance(value, np.ndarray)}
    manifest = {"product": _PRODUCT, "format": FORMAT} | {key: entries[key] for key in entries if key not in arrays}
    encoded = json.dumps(manifest, default=lambda number: number.item()).encode()  # NumPy's scalars
    with replacing(path) as scratch:
        write_archive(scratch, {"manifest": np.frombuffer(encoded, np.uint8), **arrays})


def ragged(key: str, parts: Sequence[Any], dtype: type) -> dict[str, Array]:
    """Vectors of different lengths as two entries: all their values, and the length of each."""
    values = np.concatenate([np.empty(0, dtype), *(np.asarray(part, dtype) for part in parts)])
    return {key: values, f"{key}_sizes": np.array([len(part) for part in parts], np.int64)}


class Store:
    """An open saved run. An entry that is missing or malformed raises `ValueError`, which `open_store` explains."""

    def __init__(self, archive: Archive, manifest: dict[str, Any]) -> None:
        self._archive, self._manifest = archive, manifest

    @property
    def format(self) -> int:
        return self.value("format", int)

    def __contains__(self, key: str) -> bool:
        return key in self._archive.headers or self._manifest.get(key) is not None

    def value(self, key: str, kind: type) -> Any:
        require(type(self._manifest.get(key)) is kind, f"{key} is missing or not of type {kind.__name__}")
        return self._manifest[key]

    def texts(self, key: str) -> list[str]:
        return [checked_text(text, key) for text in self.value(key, list)]

    def array(self, key: str, kind: type, shape: Shape, finite: bool = True) -> Array:
        require(key in self._archive.headers, f"{key} is missing")
        found, dtype = self._archive.headers[key]
        fits = len(found) == len(shape) and all(n in (None, m) for n, m in zip(shape, found, strict=True))
        require(fits and dtype.kind == _KINDS[kind], f"{key} has shape {found} and type {dtype}")
        array = self._archive.read(key)
        require(not finite or np.isfinite(array).all(), f"{key} is not finite")
        array.flags.writeable = False
        return array

    def indices(self, key: str, shape: Shape, count: int) -> Array:
        array = self.array(key, int, shape)
        require(((array >= 0) & (array < count)).all(), f"{key} is out of range")
        return array

    def ragged(self, key: str, kind: type, count: int | None, finite: bool = True) -> list[Array]:
        values = self.array(key, kind, (None,), finite)
        sizes = self.indices(f"{key}_sizes", (count,), len(values) + 1)
        require(sizes.sum() == len(values), f"{key} does not match its sizes")
        return np.split(values, sizes.cumsum())[:-1]


@contextmanager
def open_store(path: FilePath) -> Iterator[Store]:
    path = existing_file(path)
    with open_archive(path, "a saved run") as archive:
        manifest = json.loads(archive.read("manifest").tobytes()) if "manifest" in archive.headers else None
        if not isinstance(manifest, dict) or manifest.get("product") != _PRODUCT:
            raise InputError(f"{path.name} is not a saved run. Runs come from `cecm solve --save` or `run.save`.")
        store = Store(archive, manifest)
        if (version := store.format) > FORMAT:
            raise InputError(
                f"{path.name} was saved in format {version} by a newer release; this one reads up to format {FORMAT}. "
                "Upgrade cecm-explorer."
            )
        try:
            yield store
        except InputError as error:
            raise InputError(f"{path.name} cannot be opened: {error}") from error


def require(condition: object, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def checked_text(text: object, key: str) -> str:
    """JSON can spell half a surrogate pair, which no page or terminal can then encode."""
    require(isinstance(text, str), f"{key} is not text")
    return str(text).encode(errors="replace").decode()

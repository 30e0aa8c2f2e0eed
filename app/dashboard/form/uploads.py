"""One visitor's files, in a private folder.

The name that a browser sends is only ever shown, never a path.
"""

import re
import shutil
import tempfile
import weakref
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cecm_core as cecm

from ..server import limits


@dataclass(eq=False)
class Upload:
    """`name` is the visitor's name for the file.

    `copy` counts the uploads of that name, from 1. `mesh` is what it holds, once it has been read as one.
    The file lasts as long as any settings refer to it.
    """

    name: str
    path: Path
    copy: int = 1
    mesh: cecm.Mesh | None = None

    def __post_init__(self) -> None:
        weakref.finalize(self, shutil.rmtree, self.path.parent, ignore_errors=True)

    @property
    def label(self) -> str:
        return self.name if self.copy == 1 else f"{self.name} ({self.copy})"

    def read(self, reader: Callable[[Path], Any]) -> Any:
        """`reader(path)`, with the visitor's name for the file in any refusal."""
        try:
            return reader(self.path)
        except cecm.InputError as error:
            message = str(error).replace(str(self.path), self.path.name).replace(self.path.name, self.name)
            raise cecm.InputError(message, error.option) from None


class Uploads:
    """`latest` holds the last whole upload of each field, for when the field comes back with another example."""

    def __init__(self) -> None:
        self.latest: dict[str, Upload] = {}
        self._copies: Counter[str] = Counter()
        self._arriving: dict[str, tuple[Upload, int]] = {}
        self._folder: Path | None = None

    def begin(self, field: str, name: str, size: int) -> None:
        self._arriving.pop(field, None)
        if not 0 <= size <= limits.MAX_UPLOAD_BYTES:
            raise cecm.InputError(
                f"{name[-100:]} has {size / 1e6:,.0f} MB, and the limit is {limits.MAX_UPLOAD_BYTES / 1e6:,.0f} MB. "
                "`cecm solve` reads larger ones.",
                field,
            )
        self._folder = self._folder or Path(tempfile.mkdtemp(prefix="cecm-uploads-"))
        suffix = re.search(r"\.[A-Za-z0-9]{1,8}\Z", name)
        path = Path(tempfile.mkdtemp(dir=self._folder)) / f"upload{suffix[0].lower() if suffix else '.txt'}"
        path.touch()
        self._arriving[field] = Upload(name[-100:], path), size

    def received(self, field: str) -> int:
        """The bytes that have come of a file that is still arriving."""
        return self._arriving[field][0].path.stat().st_size

    def append(self, field: str, chunk: bytes) -> bool:
        """True when the file is whole."""
        if field not in self._arriving:
            raise cecm.InputError("The upload was interrupted. Choose the file again.", field)
        upload, size = self._arriving[field]
        received = self.received(field) + len(chunk)
        if received > size:
            del self._arriving[field]
            raise cecm.InputError("The file is larger than the browser said. Choose it again.", field)
        with upload.path.open("ab") as file:
            file.write(chunk)
        if received == size:
            self._copies[upload.name] += 1
            upload.copy = self._copies[upload.name]
            self.latest[field] = self._arriving.pop(field)[0]
        return received == size

    def close(self) -> None:
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)

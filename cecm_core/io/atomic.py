"""Writing a file so that it is either whole or untouched."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError
from .text import FilePath


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield a scratch path with the same suffix; once the block has written it, it takes the place of `path`."""
    target = Path(os.path.realpath(path))  # write through a link instead of replacing it
    scratch = target.parent / f".cecm-{secrets.token_hex(6)}{Path(path).suffix}"
    try:
        yield scratch
        with scratch.open("r+b") as file:
            os.fsync(file.fileno())
        scratch.replace(target)
    except OSError as error:
        cause = error.strerror or error if target.parent.is_dir() else f"there is no folder {Path(path).parent}"
        raise InputError(f"Cannot write {path}: {cause}.") from error
    finally:
        with suppress(OSError):
            scratch.unlink()

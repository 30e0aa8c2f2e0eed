"""Writing a file so that it is either whole or untouched."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError
from .text import FilePath


def write_file(path: FilePath, content: bytes | str) -> None:
    """Write a file as all of ours are written: if that fails in any way, an old file stays whole.

    Parameters
    ----------
    path : str or path
    content : bytes or str
        Text is written as UTF-8.

    Raises
    ------
    InputError
        If the file cannot be written.
    """
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield an empty scratch file with the same suffix. Once the block has written it, it takes the place of `path`."""
    target = Path(os.path.realpath(path))  # write through a link instead of replacing it
    # Not from `tempfile`, which on Windows keeps trying other names in a folder that may not be written.
    scratch = target.parent / f".cecm-{secrets.token_hex(6)}{Path(path).suffix}"
    try:
        scratch.touch(exist_ok=False)
        yield scratch
        with scratch.open("r+b") as file:
            os.fsync(file.fileno())
        with suppress(OSError):  # there may be no old file, or the file system may know no permissions
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        cause = error.strerror or error if os.path.isdir(target.parent) else f"there is no folder {Path(path).parent}"
        raise InputError(f"Cannot write {path}: {cause}.") from error
    finally:
        with suppress(OSError):
            scratch.unlink()

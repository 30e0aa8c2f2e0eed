"""Text files as people, Windows and spreadsheets save them."""

import codecs
from os import PathLike
from pathlib import Path

from ..errors import InputError
from ..support.limits import require_memory

FilePath = str | PathLike[str]

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def existing_file(path: FilePath) -> Path:
    """`path`, once it is known to be a readable file that is not empty."""
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a file.")
        if not path.is_file():
            raise InputError(f"There is no file {path}.")
        with path.open("rb") as file:
            if not file.read(1):
                raise InputError(f"{path.name} is empty.")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    return path


def read_text(path: FilePath) -> str:
    """The file's text, whatever its encoding, with no byte-order mark and every line ending in a bare line feed."""
    path = existing_file(path)
    require_memory(4 * path.stat().st_size, f"Reading {path.name}", "Save it in a binary format.")
    text = _decode(path.read_bytes(), path.name)
    # Joined files carry a mark in the middle; DOS tools end a file with Ctrl-Z, and interrupted writes with zeros.
    text = text.replace("\ufeff", "").rstrip("\x1a\0").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError(f"{path.name} is a binary file, not text.")
    if not text or text.isspace():
        raise InputError(f"{path.name} is empty.")
    return text


def _decode(data: bytes, name: str) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{name} is cut short or not valid {encoding.upper()} at byte {error.start}.") from error
    # Numbers and keywords are ASCII in every code page, so a wrong guess can only garble titles and comments.
    return data.decode("cp1252", errors="replace")


def _unmarked_utf16(data: bytes) -> str | None:
    """Mostly-ASCII text in UTF-16 has a zero in every other byte."""
    even, odd = data[0:4096:2], data[1:4096:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and letters.count(0) < 0.05 * len(letters):
            return encoding
    return None

"""One row of the table of mesh formats."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from .draft import Draft


@dataclass(frozen=True)
class MeshFormat:
    """A format that `read_mesh` reads.

    Parameters
    ----------
    name : str
        As users know it.
    suffixes : tuple of str
        The usual ones, in lower case with the dot. They decide only where no signature matches.
    signature : str
        A regular expression that the first 64 kB of such a file match, in any case. ^ and $ match at
        each line, and bytes that are not ASCII are left out.
    read : callable
        `read(path, follow_links)` gives the nodes and cells as a `Draft`, or raises `InputError`.
        If `follow_links` is False, it must open no other file.
    read_results : callable, optional
        `read_results(path, follow_links, name)` gives the same `Draft` with its `fields`: at least
        the one called `name`, or all of them if that is None.
    """

    name: str
    suffixes: tuple[str, ...]
    signature: str
    read: Callable[[Path, bool], Draft]
    read_results: Callable[[Path, bool, str | None], Draft] | None = None

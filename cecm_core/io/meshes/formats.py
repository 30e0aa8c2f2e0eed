"""The table of mesh formats. The content tells them apart, since several share .msh and .inp."""

import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

import numpy as np

from ...domains.mesh import Mesh
from ...errors import InputError
from ...reading import listing
from ..archive import GZIP_MARK
from ..text import FilePath, existing_file
from . import netgen
from .assembly import assemble
from .entry import MeshFormat
from .unread import UNREAD, Unread

# Each name is a module of this folder that defines `mesh_format`. Signatures are tried in this order.
_MODULES = (
    "vtk",
    "xdmf",
    "gmsh",
    "gid",
    "kratos",
    "abaqus",
    "exodus",
    "med",
    "ansys",
    "nastran",
    "medit",
    "netgen",
    "su2",
    "ucd",
)
MESH_FORMATS: tuple[MeshFormat, ...] = tuple(import_module(f".{name}", __package__).mesh_format for name in _MODULES)
_HEAD_BYTES = 2**16  # a long header of comments may come before the signature


def read_mesh(path: FilePath, *, follow_links: bool = True) -> Mesh:
    """Read a mesh file in one of the `MESH_FORMATS`, which is told from the content.

    The cells keep the file's order. What is not domain, such as boundary cells, hidden cells and
    rigid tools, is dropped, and `mesh.reading` says so.

    Parameters
    ----------
    path : str or path-like
        The file.
    follow_links : bool
        If False, a file that names other files is refused, and those are not opened. Use this for
        files from strangers.

    Returns
    -------
    Mesh

    Raises
    ------
    InputError
        If the file is damaged, too large or in a format that is not read, or its cells are not a
        valid domain. The message names the line or the element where it can.

    Examples
    --------
    >>> cecm.read_mesh("assets/samples/plate.msh").reading.format
    'Gmsh'
    """
    path = existing_file(path)
    with naming_file(path, "domain"):
        mesh_format = _format_of(path)
        mesh = assemble(mesh_format.read(path, follow_links)).mesh()
    mesh.format = mesh_format.name
    return mesh


@contextmanager
def naming_file(path: Path, option: str | None) -> Iterator[None]:
    """Make every refusal start with the name of the file, and blame `option` unless a `name` is at fault."""
    try:
        with np.errstate(all="ignore"):  # whatever overflows is refused with its place
            yield
    except InputError as error:
        message = str(error) if path.name in str(error).split(": ")[0] else f"{path.name}: {error}"
        raise InputError(message, "name" if error.option == "name" else option) from None
    except OSError as error:
        raise InputError(f"Cannot read {path.name}: {error.strerror}.", option) from None


def read_head(path: Path) -> str:
    """The start of a file, for signatures. Without its zeros and its mark, UTF-16 looks like UTF-8."""
    with path.open("rb") as file:
        start = file.read(_HEAD_BYTES)
    if start.startswith(GZIP_MARK):  # of the formats here, only Netgen's is written so
        with suppress(zlib.error):
            inside = zlib.decompressobj(wbits=31).decompress(start, _HEAD_BYTES)
            start = inside if matches(netgen.SIGNATURE, inside.decode("ascii", "ignore").replace("\r", "")) else start
    head = start.replace(b"\0", b"").replace(b"\xc2\xa0", b" ").replace(b"\xa0", b" ")  # no-break spaces
    return head.decode("ascii", "ignore").replace("\r", "\n")


def matches(signature: str, head: str) -> bool:
    """Whether the start of a file has this signature."""
    return bool(signature and re.search(signature, head, re.IGNORECASE | re.MULTILINE))


def _format_of(path: Path) -> MeshFormat:
    head = read_head(path)
    if not head.strip():
        raise InputError("The file is empty.")
    known: list[MeshFormat | Unread] = [*MESH_FORMATS, *UNREAD]
    by_content = [entry for entry in known if matches(entry.signature, head)]
    by_suffix = [entry for entry in known if path.suffix.lower() in entry.suffixes]
    if not by_content + by_suffix:
        names = listing([f"{entry.name} ({entry.suffixes[0]})" for entry in MESH_FORMATS])
        raise InputError(f"This is not a mesh in a known format, or its header is cut short. We read {names}.")
    entry = (by_content + by_suffix)[0]
    if not isinstance(entry, MeshFormat):
        raise InputError(f"This looks like {entry.name}, which is not read. {entry.advice}")
    return entry

"""Read a mesh file. The format is told from the content, since Gmsh and GiD share the suffix .msh."""

import re
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...mesh import Mesh
from ..text import FilePath, existing_file
from .abaqus import read_abaqus
from .draft import Draft
from .gid import read_gid
from .gmsh import read_gmsh
from .kratos import read_kratos
from .vtk import read_vtk, read_vtk_xml
from .xdmf import read_xdmf

_HEAD_BYTES = 2**16
_SIGNS = (
    (r"\A\s*# *vtk *DataFile", read_vtk),
    (r"<VTKFile\b", read_vtk_xml),
    (r"<Xdmf\b", read_xdmf),
    (r"^[ \t]*\$MeshFormat\b", read_gmsh),
    (r"^[ \t]*MESH\b.{0,200}\bElemType\b", read_gid),
    (r"^[ \t]*Begin[ \t]+(ModelPartData|Properties|Nodes)\b", read_kratos),
    (r"^[ \t]*\*[ \t]*(Heading|Node|Part|Include)\b", read_abaqus),
)
_SUFFIXES = {".inp": read_abaqus, ".mdpa": read_kratos}


def read_mesh(path: FilePath, *, follow_links: bool = True) -> Mesh:
    """A Gmsh, VTK, XDMF, Abaqus, GiD or Kratos mesh. Its cells keep the file's order.

    With `follow_links=False`, a file that names other files is refused and those are not opened.
    """
    path = existing_file(path)
    try:
        with np.errstate(all="ignore"):  # whatever overflows is refused with its place
            return _read(path, follow_links).build()
    except InputError as error:
        message = str(error)
        raise InputError(
            message if path.name in message.split(": ")[0] else f"{path.name}: {message}", "domain"
        ) from None
    except OSError as error:
        raise InputError(f"Cannot read {path.name}: {error.strerror}.", "domain") from None


def _read(path: Path, follow_links: bool) -> Draft:
    with path.open("rb") as file:
        # Without its zeros and its mark, UTF-16 shows the same keywords as UTF-8.
        head = file.read(_HEAD_BYTES).replace(b"\0", b"").decode("ascii", "ignore").replace("\r", "\n")
    for sign, reader in _SIGNS:
        if re.search(sign, head, re.IGNORECASE | re.MULTILINE):
            return reader(path, follow_links)
    if not head.strip():
        raise InputError("The file is empty.")
    if path.suffix.lower() in _SUFFIXES:
        return _SUFFIXES[path.suffix.lower()](path, follow_links)
    raise InputError(
        "This is not a mesh in a known format, or it is cut short in its header. Use Gmsh (.msh), "
        "VTK (.vtk, .vtu), XDMF (.xdmf), Abaqus (.inp), GiD (.msh) or Kratos (.mdpa)."
    )

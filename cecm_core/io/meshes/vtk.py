"""VTK's files and ParaView's .pvd, through pyvista in a child process."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ...errors import InputError
from ...support.limits import require_memory
from ..text import read_text
from .child import read_in_child
from .draft import NO_FIELDS, Draft
from .entry import MeshFormat
from .safe_xml import LINK_REFUSED, parse_xml, refuse_entities
from .vtk_grid import GHOST_ARRAYS, add_step, declared_arrays, draft_of, joined, refusing_vtk_errors

_XML_SUFFIXES = {
    "UnstructuredGrid": ".vtu", "PolyData": ".vtp", "StructuredGrid": ".vts", "RectilinearGrid": ".vtr",
    "ImageData": ".vti", "PUnstructuredGrid": ".pvtu", "vtkMultiBlockDataSet": ".vtm", "Collection": ".pvd",
}  # fmt: skip
_LINKING = (".pvtu", ".vtm", ".pvd")


def read_vtk(path: Path, follow_links: bool, wanted: str | None = NO_FIELDS) -> Draft:
    """Of a time series, the mesh is that of the first step."""
    with path.open("rb") as file:
        start = file.read(2**16)
    head = start.replace(b"\0", b"").decode("ascii", "ignore")
    if "<VTKFile" not in head:  # the legacy format, which cannot name other files
        binary = re.search(rb"\n\s*BINARY\s*\n", start, re.IGNORECASE)
        text = None if binary else read_text(path).lstrip().replace("\xa0", " ") + "\n"
        return read_in_child(load_vtk, path, ".vtk", wanted, text=text)
    refuse_entities(head)
    kind = re.search(r"""<VTKFile\b[^<>]*?\stype\s*=\s*["'](\w+)""", head)
    if not kind or kind[1] not in _XML_SUFFIXES:
        raise InputError(f"This VTK file is cut short, or its type is not one of {', '.join(_XML_SUFFIXES)}.")
    suffix = _XML_SUFFIXES[kind[1]]
    if suffix in _LINKING and not follow_links:
        raise InputError(f"The file {LINK_REFUSED}")
    if suffix in _LINKING:
        return read_in_child(load_vtk, path, suffix, wanted, _time_steps(path) if suffix == ".pvd" else [], linked=True)
    return read_in_child(load_vtk, path, suffix, wanted, text=_checked_xml(path))


def _checked_xml(path: Path) -> str | None:
    """The text as VTK expects it; None if the file holds raw bytes and must be read as it is."""
    require_memory(2 * path.stat().st_size, f"Reading {path.name}", "Save the mesh without its fields.")
    data = path.read_bytes()
    if b"<AppendedData" not in data:
        return ElementTree.tostring(parse_xml(path), "unicode")
    if b"</VTKFile>" not in data[-200:]:
        raise InputError(f"The file is cut short at byte {len(data)}: it does not end in </VTKFile>.")
    return None


def _time_steps(path: Path) -> list[list[str]]:
    """The files of each step of a .pvd, in order of time."""
    steps: dict[float, list[str]] = {}
    for entry in parse_xml(path).iter("DataSet"):
        name = entry.get("file", "").replace("\\", "/")
        if Path(name).suffix.lower() not in set(_SUFFIXES) - {".pvd"}:
            raise InputError(f"It lists {name[:100]!r}, which is not a VTK mesh.")
        if not (path.parent / name).is_file():
            raise InputError(f"It lists {name[:100]!r}, which is not beside it.")
        try:
            time = float(entry.get("timestep") or 0)
        except ValueError:
            raise InputError(f"The time step of {name[:100]!r} is not a number.") from None
        steps.setdefault(time, []).append(str((path.parent / name).resolve()))
    if not steps:
        raise InputError("The collection lists no files.")
    return [steps[time] for time in sorted(steps)]


def load_vtk(source: str, suffix: str, wanted: str | None, steps: Sequence[list[str]] = ()) -> Draft:
    """In the child: the mesh of the first step, with the `wanted` fields of every step. A .pvd has `steps`."""
    files = [[(file, Path(file).suffix.lower()) for file in step] for step in steps] or [[(source, suffix)]]
    declared: dict[str, str] = {}

    def grid_of(step: list[tuple[str, str]]) -> Any:
        datasets = [_dataset(*file, wanted) for file in step]
        declared.update(declared_arrays(datasets))
        return joined(datasets)

    grids = map(grid_of, files)
    first = next(grids)
    draft = draft_of(first)
    add_step(draft, first, wanted)
    if len(steps) > 1:
        draft.notes.append(f"The mesh is that of the first of {len(steps):,} time steps.")
    for number, grid in enumerate(grids if wanted != NO_FIELDS else (), 2):
        if grid.n_points != first.n_points or not np.array_equal(grid.cell_connectivity, first.cell_connectivity):
            raise InputError(f"Time step {number} has another mesh than the first. The samples need one mesh.")
        add_step(draft, grid, wanted)
    draft.declared = declared
    return draft


def _dataset(source: str, suffix: str, wanted: str | None) -> Any:
    import pyvista

    with refusing_vtk_errors():
        reader = pyvista.get_reader(source, force_ext=suffix)
        if isinstance(reader, pyvista.PointCellDataSelection) and wanted is not None:
            offered = {*reader.point_array_names, *reader.cell_array_names}
            # If a name is not there, the refusal lists the fields, so all are read.
            unwanted = offered - {wanted, *GHOST_ARRAYS} if wanted in (NO_FIELDS, *offered) else set()
            for name in unwanted & set(reader.point_array_names):
                reader.disable_point_array(name)
            for name in unwanted & set(reader.cell_array_names):
                reader.disable_cell_array(name)
        return reader.read()


_SUFFIXES = (".vtu", ".vtk", ".pvd", ".pvtu", ".vtm", ".vtp", ".vts", ".vtr", ".vti")
mesh_format = MeshFormat("VTK", _SUFFIXES, r"\A\s*# *vtk *DataFile|<VTKFile\b", read_vtk, read_vtk)

"""VTK files, through pyvista.

Its readers are C++ that trusts the file: a damaged one can crash them, and a small one can claim any size. So
they run in a process of their own (vtk_child.py), which is stopped if it outgrows the file.
"""

import re
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import numpy as np
import psutil

from ...arrays import Array
from ...errors import InputError
from ...limits import MAX_CELLS, available_memory, require_memory
from ...mesh.elements import ELEMENTS
from ..text import read_text
from .draft import Draft
from .safe_xml import LINK_REFUSED, parse_xml, refuse_entities

_BASE_BYTES, _BYTES_PER_BYTE = 2**30, 200
_BASE_SECONDS, _SECONDS_PER_BYTE = 30.0, 1e-6  # of processor time, which other jobs cannot use up
_WAITING = 20  # a child that does nothing is stopped after this many times as long
_XML_SUFFIXES = {
    "UnstructuredGrid": ".vtu", "PolyData": ".vtp", "StructuredGrid": ".vts", "RectilinearGrid": ".vtr",
    "ImageData": ".vti", "PUnstructuredGrid": ".pvtu", "vtkMultiBlockDataSet": ".vtm",
}  # fmt: skip
_TYPES = {
    3: ("line",), 4: ("line",), 5: ("triangle",), 7: ("triangle", "quad"), 8: ("quad",), 9: ("quad",), 10: ("tetra",),
    11: ("hexahedron",), 12: ("hexahedron",), 13: ("wedge",), 21: ("line3",), 22: ("triangle6",), 23: ("quad8",),
    24: ("tetra10",), 25: ("hexahedron20",), 26: ("wedge15",), 28: ("quad9",), 29: ("hexahedron27",),
    32: ("wedge18",), 68: ("line", "line3"), 69: ("triangle", "triangle6"), 70: ("quad", "quad9"),
    71: ("tetra", "tetra10"), 72: ("hexahedron", "hexahedron27"), 73: ("wedge", "wedge18"), 14: ("pyramid",),
    27: ("pyramid13",),
}  # fmt: skip
_ORDER = {8: (0, 1, 3, 2), 11: (0, 1, 3, 2, 4, 5, 7, 6)}  # pixels and voxels


def read_vtk(path: Path, follow_links: bool) -> Draft:
    """The legacy format, which cannot name other files."""
    if re.search(rb"\n\s*BINARY\s*\n", _head(path), re.IGNORECASE):
        return _read(path, ".vtk")
    return _read(path, ".vtk", read_text(path).lstrip().replace("\xa0", " ") + "\n")


def read_vtk_xml(path: Path, follow_links: bool) -> Draft:
    head = _head(path).replace(b"\0", b"").decode("ascii", "ignore")
    refuse_entities(head)
    kind = re.search(r"""<VTKFile\b[^<>]*?\stype\s*=\s*["'](\w+)""", head)
    if not kind or kind[1] not in _XML_SUFFIXES:
        raise InputError(f"This VTK file is cut short, or its type is not one of {', '.join(_XML_SUFFIXES)}.")
    suffix = _XML_SUFFIXES[kind[1]]
    if suffix in (".pvtu", ".vtm"):
        if not follow_links:
            raise InputError(f"The file {LINK_REFUSED}")
        return _read(path, suffix, linked=True)
    require_memory(2 * path.stat().st_size, f"Reading {path.name}", "Save the mesh without its fields.")
    if b"<AppendedData" not in (data := path.read_bytes()):
        return _read(path, suffix, ElementTree.tostring(parse_xml(path), "unicode"))
    if b"</VTKFile>" not in data[-200:]:
        raise InputError(f"The file is cut short at byte {len(data)}: it does not end in </VTKFile>.")
    return _read(path, suffix)


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(2**16)


def _read(path: Path, suffix: str, text: str | None = None, linked: bool = False) -> Draft:
    """Read `text` if it is given, or else the file. The size of `linked` files is not known beforehand."""
    size = path.stat().st_size + (2**30 if linked else 0)
    with TemporaryDirectory() as scratch:
        source, result = path.resolve(), Path(scratch, "mesh.npz")
        if text is not None:
            source = Path(scratch, f"mesh{suffix}")
            source.write_bytes(text.encode())
        _run_child([str(source), suffix, str(result), str(MAX_CELLS)], size)
        if not result.exists():
            raise InputError("The file is damaged: VTK's reader crashed on it.")
        with np.load(result) as arrays:
            if "problem" in arrays:
                raise InputError(str(arrays["problem"]).replace(str(source), path.name))
            return _draft(**arrays)


def _run_child(arguments: list[str], size: int) -> None:
    memory = min(_BASE_BYTES + _BYTES_PER_BYTE * size, max(_BASE_BYTES, available_memory() // 2))
    seconds, start = _BASE_SECONDS + _SECONDS_PER_BYTE * size, time.monotonic()
    command = [sys.executable, "-P", str(Path(__file__).with_name("vtk_child.py")), *arguments]
    with psutil.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        try:
            with suppress(psutil.NoSuchProcess):
                while child.poll() is None:
                    if child.memory_info().rss > memory:
                        raise InputError(f"The file unpacks to more than {memory / 1e9:.1f} GB, the limit at its size.")
                    if sum(child.cpu_times()[:2]) > seconds or time.monotonic() - start > _WAITING * seconds:
                        raise InputError(f"The file may be damaged: reading it took more than {seconds:.0f} s.")
                    time.sleep(0.02)
        finally:
            with suppress(psutil.NoSuchProcess):
                child.kill()


def _draft(points: Array, types: Array, offsets: Array, connectivity: Array) -> Draft:
    draft = Draft(labelled=False)
    draft.add_nodes(np.arange(len(points)), points)
    sizes = np.diff(offsets)
    if len(sizes) != len(types) or (sizes < 0).any() or offsets[0] != 0 or offsets[-1] != len(connectivity):
        raise InputError("The file is cut short or damaged: its cells, their sizes and their types do not agree.")
    starts = np.flatnonzero(np.diff(types.astype(int), prepend=-1) | np.diff(sizes, prepend=-1))
    for start, end in zip(starts, [*starts[1:], len(types)], strict=False):
        code, size = int(types[start]), int(sizes[start])
        if code == 2 or (code, size) == (1, 1):
            continue
        name = next((name for name in _TYPES.get(code, ()) if ELEMENTS[name].size == size), None)
        if name is None:
            raise InputError(f"Cell {start} has VTK type {code} and {size} nodes, which is not supported or cut short.")
        nodes = connectivity[offsets[start] : offsets[end]].reshape(-1, size)
        draft.add_cells(name, np.arange(start, end), nodes, _ORDER.get(code))
    return draft

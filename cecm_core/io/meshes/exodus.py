"""Exodus II, through VTK's reader in a child process.

meshio is not used here: it reads one time step only, and misorders 20-node hexahedra.
"""

import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ...errors import InputError
from ..hdf5_links import refuse_hdf5_links
from .child import read_in_child
from .draft import NO_FIELDS, Draft
from .entry import MeshFormat
from .vtk_grid import add_step, draft_of, fill_missing_arrays, refusing_vtk_errors

_ELEMENT_IDS = "PedigreeElementId"
_BOOKKEEPING = (_ELEMENT_IDS, "GlobalElementId", "ObjectId")


def read_exodus(path: Path, follow_links: bool, wanted: str | None = NO_FIELDS) -> Draft:
    with TemporaryDirectory() as scratch:
        # VTK also opens an .xml file of the same name if there is one, so a stranger's file is moved away.
        source = path if follow_links else Path(shutil.copyfile(path, Path(scratch, path.name)))
        draft = read_in_child(load_exodus, source, wanted)
    if piece := re.search(r"\.(\d+)\.\d+$", path.name):
        draft.notes.append(f"By its name, this is one of {piece[1]} pieces of a parallel run. SEACAS's epu joins them.")
    return draft


def load_exodus(source: str, wanted: str | None) -> Draft:
    """In the child: the undeformed element blocks, with the `wanted` fields of every time step."""
    from vtkmodules.vtkIOExodus import vtkExodusIIReader

    _check_container(source)
    reader = vtkExodusIIReader()
    reader.SetFileName(source)
    reader.SetApplyDisplacements(False)
    reader.SetGenerateGlobalElementIdArray(True)
    reader.SetSqueezePoints(False)  # or else each block gets its own copy of its nodes, in single precision
    with refusing_vtk_errors():
        reader.UpdateInformation()
    for kind in (reader.NODAL, reader.ELEM_BLOCK) if wanted != NO_FIELDS else ():
        offered = [reader.GetObjectArrayName(kind, index) for index in range(reader.GetNumberOfObjectArrays(kind))]
        for name in [wanted] if wanted in offered else offered:
            reader.SetObjectArrayStatus(kind, name, 1)
    grid = _step(reader, 0)
    draft = draft_of(grid)
    draft.cell_labels = np.asarray(grid.cell_data[_ELEMENT_IDS], dtype=np.int64)
    for step in range(reader.GetNumberOfTimeSteps() if wanted != NO_FIELDS else 0):
        add_step(draft, _step(reader, step), wanted)
    draft.fields = [field for field in draft.fields if field.name not in _BOOKKEEPING]
    return draft


def _step(reader: Any, step: int) -> Any:
    """The element blocks as one grid. They all have the same nodes; a field that some lack is NaN there."""
    import pyvista

    with refusing_vtk_errors():
        reader.SetTimeStep(step)
        reader.Update()
    output = pyvista.wrap(reader.GetOutput())
    blocks = [block for block in output[0] if block is not None and block.n_cells] if output.n_blocks else []
    if not blocks:
        raise InputError("The file holds no Exodus element blocks.")
    cells, types = (np.concatenate([getattr(block, part) for block in blocks]) for part in ("cells", "celltypes"))
    grid = pyvista.UnstructuredGrid(cells, types, blocks[0].points, deep=False)
    grid.point_data.update(blocks[0].point_data)
    fill_missing_arrays([block.cell_data for block in blocks], [block.n_cells for block in blocks])
    for name in blocks[0].cell_data:
        grid.cell_data[name] = np.concatenate([block.cell_data[name] for block in blocks])
    return grid


def _check_container(source: str) -> None:
    """netCDF gives zeros for what a classic file has lost, and follows the links of an HDF5 one."""
    from scipy.io import netcdf_file

    with open(source, "rb") as file:
        start = file.read(4)
    if start in (b"CDF\x01", b"CDF\x02"):
        try:
            netcdf_file(source, mmap=True).close()
        except (ValueError, TypeError, IndexError):
            raise InputError("The file is cut short: it holds less than its header announces.") from None
    elif not start.startswith(b"CDF"):
        refuse_hdf5_links(Path(source))


_SIGNATURE = r"\A(CDF[\x01\x02\x05]|HDF\n)[\s\S]*(num_el_blk|floating_point_word_size)"
mesh_format = MeshFormat("Exodus", (".exo", ".e", ".ex2", ".exii", ".g", ".gen"), _SIGNATURE, read_exodus, read_exodus)

"""The script that vtk.py runs: SOURCE SUFFIX RESULT MAX_CELLS. It writes arrays, or a `problem`, to RESULT."""

import re
import sys
from typing import Any

import numpy as np


def read_arrays(source: str, suffix: str, max_cells: int) -> dict[str, Any]:
    import pyvista

    with pyvista.VtkErrorCatcher(raise_errors=False, send_to_logging=False) as catcher:
        reader = pyvista.get_reader(source, force_ext=suffix)
        if isinstance(reader, pyvista.PointCellDataSelection):  # the fields can be far larger than the mesh
            reader.disable_all_point_arrays()
            reader.disable_all_cell_arrays()
        data = reader.read()
    if catcher.events:
        # VTK's messages start with the address of the object that speaks.
        said = re.sub(r"^.*?\(0x\w+\): ", "", " ".join(str(catcher.events[0].alert).split()))
        return {"problem": f"The file is cut short or damaged. VTK says: {said[:300]}"}
    pieces = list(data.recursive_iterator(skip_none=True)) if isinstance(data, pyvista.MultiBlock) else [data]
    if (count := sum(piece.n_cells for piece in pieces)) > max_cells:
        return {"problem": f"The mesh has {count:,} cells; the limit is {max_cells:,}."}
    if not count:
        return {"problem": "The file holds no cells. It may be cut short or damaged."}
    grid = pieces[0] if len(pieces) == 1 else pyvista.MultiBlock(pieces).combine()
    grid = grid if isinstance(grid, pyvista.UnstructuredGrid) else grid.cast_to_unstructured_grid()
    cells = grid.GetCells()
    return {
        "points": grid.points,
        "types": grid.celltypes,
        "offsets": pyvista.convert_array(cells.GetOffsetsArray()),
        "connectivity": pyvista.convert_array(cells.GetConnectivityArray()),
    }


if __name__ == "__main__":
    try:
        arrays = read_arrays(sys.argv[1], sys.argv[2], int(sys.argv[4]))
    except Exception as error:  # pyvista raises many kinds; each means that this file cannot be read
        arrays = {"problem": f"pyvista cannot read the file, which may be cut short or damaged: {str(error)[:300]}"}
    np.savez(sys.argv[3], **arrays)

"""Salome's and Code_Aster's MED files, through meshio in a child process."""

from pathlib import Path

import numpy as np

from ...errors import InputError
from ..hdf5_links import refuse_hdf5_links
from .child import read_in_child
from .draft import Draft
from .entry import MeshFormat
from .with_meshio import from_meshio, meshio_module

# The types that meshio does not know. Those that we do not support are then refused by name, if they matter.
_MORE_TYPES = {"QU9": "quad9", "H27": "hexahedron27", "P18": "wedge18", "TR7": "triangle7", "SE4": "line4"}
_HEXAHEDRON27 = (*range(20), 24, 22, 21, 23, 20, 25, 26)  # MED lists the centres of the faces otherwise


def read_med(path: Path, follow_links: bool) -> Draft:
    return read_in_child(load_med, path)


def load_med(source: str) -> Draft:
    """In the child. MED's solids turn the other way than VTK's, which a mesh allows."""
    import h5py

    refuse_hdf5_links(Path(source))
    med = meshio_module("med._med")
    med.med_to_meshio_type.update(_MORE_TYPES)
    med._read_data = med._read_families = lambda *_: {}  # a field or a group must not block the mesh
    with h5py.File(source, "r") as file:
        if len(names := list(file.get("ENS_MAA", ()))) != 1:
            raise InputError(f"The file holds {len(names)} meshes, where one is needed. Export one from Salome.")
        steps = file["ENS_MAA"][names[0]]
        if steps.attrs.get("REP", 0) in (1, 2):
            raise InputError("The nodes are in cylindrical or spherical coordinates, which are not supported.")
        groups = (steps if "MAI" in steps else steps[next(iter(steps))]).get("MAI", {})
        if unknown := sorted(set(groups) - med.med_to_meshio_type.keys()):
            raise InputError(f"MED cells of type {unknown[0][:10]}, such as polygons and polyhedra, are not supported.")
        labels = [group["NUM"][()] if "NUM" in group else None for group in groups.values()]
    mesh = med.read(source)
    # HDF5 lists the types by name; MED numbers the cells by dimension, and then by their count of nodes.
    order = sorted(range(len(labels)), key=lambda index: (mesh.cells[index].dim, mesh.cells[index].data.shape[1]))
    mesh.cells = [mesh.cells[index] for index in order]
    for block in mesh.cells:
        if block.type == "hexahedron27":
            block.data = block.data[:, _HEXAHEDRON27]
    draft = from_meshio(mesh)
    if labels and all(numbers is not None for numbers in labels):
        draft.cell_labels = np.concatenate([labels[index] for index in order]).astype(np.int64)
    return draft


mesh_format = MeshFormat("MED", (".med", ".rmed", ".mmed"), r"\AHDF\n[\s\S]*(ENS_MAA|INFOS_GENERALES)", read_med)

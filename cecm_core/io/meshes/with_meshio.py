"""From meshio's meshes to a draft. This runs in the child process."""

from importlib import import_module
from typing import Any

import numpy as np

from .draft import Draft


def meshio_module(name: str) -> Any:
    """meshio's module for a format. Its own table of cell types lacks two that it reads."""
    import_module("meshio._mesh").topological_dimension.update(wedge15=3, pyramid13=3)
    return import_module(f"meshio.{name}")


def load_with_meshio(source: str, name: str) -> Draft:
    """Read the file `source` with meshio's module `name`."""
    return from_meshio(meshio_module(name).read(source))


def from_meshio(mesh: Any) -> Draft:
    """Nodes and cells, labelled by their places."""
    draft, count = Draft(labelled=False), 0
    draft.add_nodes(np.arange(len(mesh.points)), mesh.points)
    for block in mesh.cells:
        draft.add_cells(block.type, count + np.arange(len(block)), block.data)
        count += len(block)
    return draft

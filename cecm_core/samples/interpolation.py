"""The matrix of `Placement.interpolation`, whose product takes the values as the user has them."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ..domains.mesh import Location
from ..domains.sites import Sites, nodal_jet
from ..errors import InputError
from .layout.on_mesh import in_mesh_order, parts_of
from .layout.samples import Samples


class Interpolation(csr_array):
    """From the Gauss points to the `sites`. With `at_nodes`, a plain array with a row for each node is nodal."""

    sites: Sites | None = None  # SciPy's slices and multiples have none, and are plain matrices
    at_nodes = False

    def __matmul__(self, values: Any) -> Any:
        labelled = any(isinstance(part, Samples) for part in parts_of(values)[:1])
        if self.sites is None or not (labelled or (isinstance(values, np.ndarray) and values.ndim)):
            return super().__matmul__(values)
        mesh, gauss_count = self.sites.mesh, self.shape[1]
        nodal, table = in_mesh_order(mesh, values) if labelled else (False, values)
        if not nodal and len(table) == len(mesh.nodes):
            nodal = self.at_nodes or len(table) != gauss_count
        if nodal:
            at, columns = Location(self.sites.cells, self.sites.reference), table.reshape(len(table), -1)
            product = nodal_jet(mesh, at, columns, derivatives=False).reshape(len(at.cells), *table.shape[1:])
        elif len(table) == gauss_count:
            product = super().__matmul__(table)
        else:
            raise InputError(
                f"The values have {len(table):,} rows, but there are {gauss_count:,} Gauss points and "
                f"{len(mesh.nodes):,} nodes. An array that is computed from a file's no longer knows where its rows "
                "lie: interpolate first, and compute afterwards.",
                "values",
            )
        return product.ravel() if getattr(values, "ndim", 2) == 1 else product

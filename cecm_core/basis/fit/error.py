"""How far the element-wise fit is from the function that was sampled.

The fit passes through its samples, so its own residual says nothing. Instead a richer polynomial is fitted to
the cell and its neighbours, and the error that the cell's fit makes on that polynomial is measured.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...mesh import Mesh
from ...mesh.block import Block
from ...mesh.orthonormal import Orthonormal, exponents_up_to
from ...mesh.shapes import HEXAHEDRON, LINE, QUAD, Shape
from .space import Interpolant

_LARGEST_PATCH_SPACE = 400
_SAFETY = 2.0


class Patch(NamedTuple):
    shape: Shape
    cells: Array  # the neighbours
    centre: Array
    to_local: Array  # (d, d): from x - centre to coordinates in which the cell has about unit radius


def neighbourhood(mesh: Mesh, block: Block, cell: int) -> Patch:
    """The cells met by a lattice of probes around `cell`, stretched as that cell is."""
    shape, row = block.element.shape, block.numbers.searchsorted([cell])
    centre = block.map(shape.centre[None], row)[0][0, 0]
    axes = block.jacobians(shape.centre[None], row)[0] * (1 - shape.centre)[:, None]
    reach = (-3.7, -1.7, 1.7, 3.7) if mesh.dim == 1 else (-1.7, -0.8, 0.0, 0.8, 1.7)
    probes = np.array(list(product(reach, repeat=mesh.dim)))
    cells = np.setdiff1d(mesh.locate(centre + probes @ axes).cells, [-1, cell])
    return Patch(shape, cells, centre, np.linalg.inv(axes))


def patch_error(
    patch: Patch, fit: Interpolant, cardinal: Array, point: Array, positions: Array, values: Array
) -> Array | None:
    """(k,), or None if the neighbours are too few. The cell's own samples come first in `positions` and `values`."""
    dim = len(point)
    exponents = exponents_up_to(dim, fit.degree + 2)
    if len(patch.shape.factors) == dim:
        exponents = np.unique(np.vstack([exponents, fit.basis.exponents]), axis=0)
    if not len(patch.cells) or len(exponents) > min(_LARGEST_PATCH_SPACE, len(positions) / 1.2):
        return None
    local = (np.vstack([point, positions]) - patch.centre) @ patch.to_local
    lower, upper = local.min(axis=0), local.max(axis=0)
    basis = Orthonormal((LINE, QUAD, HEXAHEDRON)[dim - 1], exponents).values(2 * (local - lower) / (upper - lower) - 1)
    closeness = 1 / (1 + (local[1:] ** 2).sum(axis=1, keepdims=True))
    missed = basis[0] - cardinal @ basis[1 : 1 + len(cardinal)]
    blend = np.linalg.lstsq((closeness * basis[1:]).T, missed, rcond=1e-9)[0]
    return _SAFETY * np.abs((blend * closeness[:, 0]) @ values)


def tail_size(fit: Interpolant, values: Array) -> Array:
    """(n, k) samples of a cell -> (k,): the size of the fit's terms of highest degree."""
    last = fit.basis.exponents.sum(axis=1) >= fit.degree
    return np.linalg.norm(fit.coefficients[last] @ values, axis=0)

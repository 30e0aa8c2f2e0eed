"""The same Gauss rule in every cell, and how far off it is in each."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cache

import numpy as np

from ..arrays import Array
from ..basis.sources import row_slices
from ..mesh import GaussPoints, Mesh
from ..mesh.quadrature import ReferenceRule
from ..mesh.shapes import Shape
from .integrand import Integrand
from .panels import Panels, cube_grid, lobatto_line, to_reference

CHUNK_VALUES = 2**19  # evaluated at once
CANCELLATION = 0.05  # the share of the cells' errors that is taken not to cancel in their sum


@dataclass(frozen=True)
class CellSums:
    """For each cell and column (cells, k): the `integrals` of f, those of |f| (`sizes`), and the signed `errors`.

    `broken` (cells,) marks cells with a value that is not finite at a Gauss point; it counts as zero.
    """

    gauss: GaussPoints
    order: int
    integrals: Array
    sizes: Array
    errors: Array
    broken: Array

    def error(self, cells: Array | slice = slice(None)) -> Array:
        """(k,): the estimated error of the sum over these cells."""
        errors = self.errors[cells]
        return np.abs(errors.sum(axis=0)) + CANCELLATION * np.abs(errors).sum(axis=0)


def uniform_gauss(mesh: Mesh, order: int) -> GaussPoints:
    """`mesh.gauss(order)`; but where the mesh stands for a round domain, on the true circle."""
    gauss = mesh.gauss(order)
    return gauss if mesh.circle is None else Panels.of_cells(mesh, np.arange(mesh.cell_count)).gauss(order)


def gauss_rows(gauss: GaussPoints, rows: Array) -> GaussPoints:
    return GaussPoints(*(getattr(gauss, field.name)[rows] for field in fields(gauss)))


def cell_sums(mesh: Mesh, integrand: Integrand, order: int) -> CellSums:
    """Gauss's rule, checked by Lobatto's with one more point.

    Lobatto's nodes lie between Gauss's and on the edges, where a thin layer would hide. For a smooth function the two
    errors are about equal and opposite, so half the difference is the error of either.
    """
    gauss, per_cell = uniform_gauss(mesh, order), order**mesh.dim
    points, weights = gauss.points.reshape(-1, per_cell, mesh.dim), gauss.weights.reshape(-1, 1, per_cell)
    integrals, sizes, errors = np.empty((3, mesh.cell_count, integrand.size))
    broken = np.empty(mesh.cell_count, dtype=bool)
    step = CHUNK_VALUES // ((order + 1) ** mesh.dim * integrand.size)
    for cells, check_points, check_weights in _lobatto_rules(mesh, order + 1, step):
        values, finite = finite_values(integrand, points[cells])
        broken[cells] = ~finite.all(axis=1)
        integrals[cells], sizes[cells] = (weights[cells] @ values)[:, 0], (weights[cells] @ np.abs(values))[:, 0]
        check_values, _ = finite_values(integrand, np.clip(check_points, *bounds_of(mesh)))
        errors[cells] = (integrals[cells] - (check_weights[:, None] @ check_values)[:, 0]) / 2
    return CellSums(gauss, order, integrals, sizes, errors, broken)


def finite_values(integrand: Integrand, points: Array) -> tuple[Array, Array]:
    """The values at `points` (n, m, d), with zero for those that are not finite; and (n, m) where all are finite."""
    values = integrand.values(points)
    finite = np.isfinite(values)
    if finite.all():
        return values, finite[..., 0]
    return np.where(finite, values, 0.0), np.all(finite, axis=-1)


def bounds_of(mesh: Mesh) -> tuple[Array, Array]:
    """The box that the integrands are asked about; rounding must not take a point on an edge beyond it."""
    lower, upper = mesh.bounds
    if mesh.circle is None:
        return lower, upper
    return np.minimum(lower, -mesh.circle), np.maximum(upper, mesh.circle)


def _lobatto_rules(mesh: Mesh, count: int, step: int) -> Iterator[tuple[Array, Array, Array]]:
    """A few cells at a time: their numbers (c,), points (c, m, d) and weights (c, m)."""
    for block in mesh.blocks:
        reference, weights = _lobatto_rule(block.element.shape, count)
        for rows in row_slices(len(block), step):
            cells = block.numbers[rows]
            if mesh.circle is None:
                points, determinants = block.map(reference, rows)
                yield cells, points, np.abs(determinants) * weights
            else:
                yield cells, *Panels.of_cells(mesh, cells).rule(lobatto_line(count))


@cache
def _lobatto_rule(shape: Shape, count: int) -> ReferenceRule:
    """The counterpart of the shape's Gauss rule: a simplex gets the conical product."""
    lines = [lobatto_line(count, power) for factor in shape.factors for power in range(len(factor))]
    weights = cube_grid([line[1] for line in lines]).prod(axis=1)
    stretch = 2 ** sum(len(factor) == 1 for factor in shape.factors)
    return to_reference(shape, cube_grid([line[0] for line in lines])), stretch * weights

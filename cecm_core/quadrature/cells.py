"""The same Gauss rule in every cell, and how far off it is in each."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cache

import numpy as np

from ..basis.sources import row_slices
from ..domains.mesh import GaussPoints, Mesh
from ..domains.mesh.quadrature import ReferenceRule, gauss_rule
from ..domains.mesh.shapes import Shape
from ..support.arrays import Array
from .integrand import Integrand
from .panels import Panels, cube_grid, lobatto_line, to_reference
from .peaks import hidden_peaks

CHUNK_VALUES = 2**19  # evaluated at once
CANCELLATION = 0.05  # the share of the cells' errors that is taken not to cancel in their sum
_OBLIQUE = np.array([1.0, 0.79, 0.61])


@dataclass(frozen=True)
class CellSums:
    """For each cell and column (cells, k): the `integrals` of f, those of |f| (`sizes`), and the signed `errors`.

    `suspect` (cells,) marks those that hide a peak, or have a value at a Gauss point that is not finite and counts
    as zero. `locked` (cells,) marks those that must keep their rule.
    """

    gauss: GaussPoints
    order: int
    integrals: Array
    sizes: Array
    errors: Array
    suspect: Array
    locked: Array

    @property
    def error(self) -> Array:
        """(k,): the estimated error of the sum over all cells."""
        return np.abs(self.errors.sum(axis=0)) + CANCELLATION * np.abs(self.errors).sum(axis=0)


def uniform_gauss(mesh: Mesh, order: int) -> GaussPoints:
    """`mesh.gauss(order)`; but where the mesh stands for a round domain, on the true circle."""
    gauss = mesh.gauss(order)
    return gauss if mesh.circle is None else Panels.of_cells(mesh, np.arange(mesh.cell_count)).gauss(order)


def gauss_rows(gauss: GaussPoints, rows: Array) -> GaussPoints:
    return GaussPoints(*(getattr(gauss, field.name)[rows] for field in fields(gauss)))


def cell_sums(mesh: Mesh, integrand: Integrand, order: int, *, sift: bool = False) -> CellSums:
    """Gauss's rule, checked by Lobatto's with one more point."""
    gauss, per_cell = uniform_gauss(mesh, order), order**mesh.dim
    points, weights = gauss.points.reshape(-1, per_cell, mesh.dim), gauss.weights.reshape(-1, per_cell)
    integrals, sizes, errors, differences = np.empty((4, mesh.cell_count, integrand.size))
    suspect = np.empty(mesh.cell_count, dtype=bool)
    step = CHUNK_VALUES // ((order + 1) ** mesh.dim * integrand.size)
    for shape, cells, check_points, check_weights in _lobatto_rules(mesh, order + 1, step):
        values, finite = finite_values(integrand, points[cells], sift=sift)
        suspect[cells] = ~finite.all(axis=1)
        by_gauss = moments(weights[cells], values, _local(shape, gauss_rule(shape, order)))
        integrals[cells], sizes[cells] = by_gauss[:, 0], (weights[cells, None] @ np.abs(values))[:, 0]
        check_points = np.clip(check_points, *bounds_of(mesh))
        check_values, _ = finite_values(integrand, check_points)
        by_lobatto = moments(check_weights, check_values, _local(shape, _lobatto_rule(shape, order + 1)))
        errors[cells], differences[cells] = gauss_error(by_gauss, by_lobatto), by_gauss[:, 0] - by_lobatto[:, 0]
        if integrand.typed_factors:
            means = integrals[cells] / weights[cells].sum(axis=1, keepdims=True)
            for peaks in hidden_peaks(integrand, Panels.of_cells(mesh, cells), check_points, means):
                suspect[cells[peaks.rows]] = True
    if not sift and mesh.dim > 1 and _has_outliers(sizes, errors):
        return cell_sums(mesh, integrand, order, sift=True)
    locked = np.zeros(mesh.cell_count, dtype=bool)
    if mesh.folds:  # Gauss's rule moves weight among the cells around a fold, so they count as one
        locked[np.concatenate(mesh.folds.patches())] = True
        errors[locked] = differences[locked].mean(axis=0)
    return CellSums(gauss, order, integrals, sizes, errors, suspect, locked)


def _local(shape: Shape, rule: ReferenceRule) -> Array:
    """The rule's points about the shape's centre, scaled so that they spread as in [-1, 1]^d."""
    return (rule[0] - shape.centre) * (1 if len(shape.factors[0]) == 1 else 3)


def _has_outliers(sizes: Array, errors: Array) -> bool:
    return bool((np.abs(errors).sum(axis=0) > 0.1 * sizes.sum(axis=0)).any())


def moments(weights: Array, values: Array, local: Array) -> Array:
    """(n, 6, k): the integrals of f s^j for j up to 5. s is an oblique one of the `local` coordinates (m, d)."""
    oblique = local @ _OBLIQUE[: local.shape[1]] / _OBLIQUE[: local.shape[1]].sum()
    return (weights[:, None] * oblique ** np.arange(6)[:, None]) @ values


def gauss_error(by_gauss: Array, by_lobatto: Array) -> Array:
    """(n, k): the signed error of Gauss's rule, from the `moments` by both rules.

    Lobatto's nodes lie between Gauss's and on the edges, where a thin layer would hide. For a smooth function the two
    errors are about equal and opposite, and grow fast with j. Where they do not grow the function is rough, and the
    integrals may agree by chance; so the next moments count too (Berntsen and Espelid's null rules).
    """
    differences = (by_gauss - by_lobatto) / 2
    plain, first, second, third, fourth, fifth = np.abs(differences).transpose(1, 0, 2)
    errors = np.maximum(plain, 2 * first * (first > 0.25 * (second + 0.3 * third)))
    errors = np.maximum(errors, (second + third) / 2 * (second + third > 0.6 * (fourth + fifth)))
    return np.copysign(errors, differences[:, 0])


def finite_values(integrand: Integrand, points: Array, *, sift: bool = False) -> tuple[Array, Array]:
    """The values at `points` (n, m, d), with zero for those that are not finite; and (n, m) where all are finite.

    A node on the line x = y may miss it by rounding. With `sift`, a value that is large only by that luck is infinite.
    """
    values = integrand.values(points)
    finite = np.isfinite(values)
    if sift and points.shape[-1] > 1:
        heights = np.abs(np.where(finite, values, 0.0))
        outliers = np.any(heights > 2 * heights.mean(axis=1, keepdims=True), axis=2)
        if outliers.any():
            spots = points[outliers]
            moved = np.abs(integrand.values(spots + 100 * np.spacing(spots) * _OBLIQUE[: points.shape[-1]] ** 5))
            finite[outliers] &= ~(moved < 0.8 * heights[outliers]) | (moved == 0)
    if finite.all():
        return values, finite[..., 0]
    return np.where(finite, values, 0.0), np.all(finite, axis=-1)


def bounds_of(mesh: Mesh) -> tuple[Array, Array]:
    """The box that the integrands are asked about; rounding must not take a point on an edge beyond it."""
    lower, upper = mesh.bounds
    if mesh.circle is None:
        return lower, upper
    return np.minimum(lower, -mesh.circle), np.maximum(upper, mesh.circle)


def _lobatto_rules(mesh: Mesh, count: int, step: int) -> Iterator[tuple[Shape, Array, Array, Array]]:
    """A few cells at a time: their shape, numbers (c,), points (c, m, d) and weights (c, m)."""
    for block in mesh.blocks:
        reference, weights = _lobatto_rule(block.element.shape, count)
        for rows in row_slices(len(block), step):
            cells = block.numbers[rows]
            if mesh.circle is None:
                points, determinants = block.map(reference, rows)
                yield block.element.shape, cells, points, determinants * block.signs[rows, None] * weights
            else:
                yield block.element.shape, cells, *Panels.of_cells(mesh, cells).rule(lobatto_line(count))


@cache
def _lobatto_rule(shape: Shape, count: int) -> ReferenceRule:
    """The counterpart of the shape's Gauss rule: a simplex gets the conical product."""
    lines = [lobatto_line(count, power) for factor in shape.factors for power in range(len(factor))]
    weights = cube_grid([line[1] for line in lines]).prod(axis=1)
    stretch = 2 ** sum(len(factor) == 1 for factor in shape.factors)
    return to_reference(shape, cube_grid([line[0] for line in lines])), stretch * weights

"""The same Gauss rule in every cell, and how far off it is in each."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from ..basis.sources import row_slices
from ..domains.mesh import GaussPoints, Mesh
from ..domains.mesh.panels import Panels, cube_grid, gauss_line, lobatto_line, to_reference
from ..domains.mesh.quadrature import ReferenceRule, gauss_rule
from ..domains.mesh.shapes import BOXES, Shape
from ..support.arrays import Array
from .integrand import Integrand
from .peaks import hidden_peaks

CHUNK_VALUES = 2**19  # evaluated at once: 4 MB
_OBLIQUE = np.array([1.0, 0.79, 0.61])  # a direction that no edge or diagonal of a cell is likely to follow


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


def uniform_gauss(mesh: Mesh, order: int) -> GaussPoints:
    """`order` points per direction in each cell of the true domain."""
    gauss = mesh.gauss(order)  # which also holds the limits on size
    return gauss if mesh.true_cells is None else mesh.true_cells.gauss(order)


def panels_of(mesh: Mesh, cells: Array) -> Panels:
    return Panels.of_cells(mesh.blocks, cells) if mesh.true_cells is None else mesh.true_cells[cells]


def cell_sums(mesh: Mesh, integrand: Integrand, order: int, *, sift: bool = False) -> CellSums:
    """Gauss's rule, checked by Lobatto's with one more point."""
    gauss, per_cell = uniform_gauss(mesh, order), order**mesh.own_dim
    points, weights = gauss.points.reshape(-1, per_cell, mesh.dim), gauss.weights.reshape(-1, per_cell)
    integrals, sizes, errors, differences = np.empty((4, mesh.piece_count, integrand.size))
    suspect = np.empty(mesh.piece_count, dtype=bool)
    step = CHUNK_VALUES // ((order + 1) ** mesh.own_dim * integrand.size)
    for shape, cells, check_points, check_weights in _lobatto_rules(mesh, order + 1, step):
        values, finite = finite_values(integrand, points[cells], sift=sift)
        suspect[cells] = ~finite.all(axis=1)
        by_gauss = moments(weights[cells], values, _local(shape, gauss_rule(shape, order)))
        integrals[cells], sizes[cells] = by_gauss[:, 0], (weights[cells, None] @ np.abs(values))[:, 0]
        check_points = np.clip(check_points, *mesh.bounds)  # rounding must not take a point on an edge beyond it
        check_values, _ = finite_values(integrand, check_points)
        by_lobatto = moments(check_weights, check_values, _local(shape, _lobatto_rule(shape, order + 1)))
        errors[cells], differences[cells] = gauss_error(by_gauss, by_lobatto), by_gauss[:, 0] - by_lobatto[:, 0]
        if integrand.typed_factors:
            means = integrals[cells] / weights[cells].sum(axis=1, keepdims=True)
            for peaks in hidden_peaks(integrand, integrand.typed_factors, panels_of(mesh, cells), check_points, means):
                suspect[cells[peaks.rows]] = True
    if not sift and mesh.dim > 1 and (np.abs(errors).sum(axis=0) > 0.1 * sizes.sum(axis=0)).any():
        return cell_sums(mesh, integrand, order, sift=True)  # so large an error may be a node on a singular line
    if mesh.dim > 1:
        errors *= underestimate(partial(panels_of, mesh), integrand, order, integrals, errors, sizes)
    locked = np.zeros(mesh.piece_count, dtype=bool)
    if mesh.folds:  # Gauss's rule moves weight among the cells around a fold, so they count as one
        locked[np.concatenate(mesh.folds.patches())] = True
        errors[locked] = differences[locked].mean(axis=0)
    return CellSums(gauss, order, integrals, sizes, errors, suspect, locked)


def underestimate(
    panels: Callable[[Array], Panels], integrand: Integrand, order: int, integrals: Array, errors: Array, sizes: Array
) -> Array:
    """(k,): how many times too small the errors of the worst `panels` prove against a rule of twice the order; or 1.

    Along a kink on the cells' diagonals, both rules have nodes and err alike: their difference is 30 times too small.
    """
    shares = np.abs(errors) / integrand.scales(sizes.sum(axis=0))
    worst = np.unique(shares.argmax(axis=0)[shares.sum(axis=0) > 1e-14])[:8]
    if not len(worst):
        return np.ones(integrand.size)
    points, weights = panels(worst).rule(gauss_line(2 * order + 2))
    finer = (weights[:, None] @ finite_values(integrand, points, sift=True)[0])[:, 0]
    counted = np.abs(errors[worst]).sum(axis=0) + 1e-13 * sizes[worst].sum(axis=0) + 1e-300
    # Only a column's own worst cells tell of it.
    factors = np.abs(finer - integrals[worst]).sum(axis=0) / np.maximum(counted, np.abs(errors).max(axis=0))
    return np.where(factors > 2, factors, 1.0)


def _local(shape: Shape, rule: ReferenceRule) -> Array:
    """The rule's points about the shape's centre, scaled so that they spread as in [-1, 1]^d."""
    return (rule[0] - shape.centre) * (1 if len(shape.factors[0]) == 1 else 3)


def moments(weights: Array, values: Array, local: Array) -> Array:
    """(n, 6, k): the integrals of f s^j for j up to 5. s is an oblique one of the `local` coordinates (m, d)."""
    oblique = local @ _OBLIQUE[: local.shape[1]] / _OBLIQUE[: local.shape[1]].sum()
    return (weights[:, None] * oblique ** np.arange(6)[:, None]) @ values


def gauss_error(by_gauss: Array, by_lobatto: Array) -> Array:
    """(n, k): the signed error of Gauss's rule G, from its `moments` and those of Lobatto's rule L.

    Lobatto's nodes lie between Gauss's and on the edges, where a thin layer would hide. For a smooth f the two errors
    are about equal and opposite, so Gauss's is e_0, where e_j = |G(f s^j) - L(f s^j)| / 2. At a kink e_0 may vanish by
    chance, but hardly all e_j at once: they are null rules (Berntsen and Espelid, ACM TOMS 17 (1991) 233). Each factor
    s costs a degree of exactness, so for a smooth f they grow fast with j. Those that do not grow count as errors too.
    With 10 points, e_0 is ten times too small for 1.6 % of the places of a kink, and this estimate for 0.02 %.
    """
    differences = (by_gauss - by_lobatto) / 2
    e = np.abs(differences).transpose(1, 0, 2)
    # e_1 counts unless e_2 is four times as large. By symmetry every other one may vanish, so e_3 may stand in for e_2.
    by_first = np.where(e[1] > 0.25 * (e[2] + 0.3 * e[3]), 2 * e[1], 0.0)
    by_pairs = np.where(e[2] + e[3] > 0.6 * (e[4] + e[5]), (e[2] + e[3]) / 2, 0.0)
    return np.copysign(np.maximum.reduce([e[0], by_first, by_pairs]), differences[:, 0])


def finite_values(integrand: Integrand, points: Array, *, sift: bool = False) -> tuple[Array, Array]:
    """The values at `points` (n, m, d), with zero for those that are not finite; and (n, m) where all are finite.

    A node on the line x = y may miss it by rounding. With `sift`, a value that is large only by that luck is infinite:
    it stands out in its panel, and loses a fifth of its height 100 floating-point numbers away.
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


def _lobatto_rules(mesh: Mesh, count: int, step: int) -> Iterator[tuple[Shape, Array, Array, Array]]:
    """A few cells at a time: their shape, numbers (c,), points (c, m, d) and weights (c, m)."""
    if (panels := mesh.true_cells) is not None:
        for rows in row_slices(len(panels), step):
            yield BOXES[panels.dim], panels.cells[rows], *panels[rows].rule(lobatto_line(count))
        return
    for block in mesh.blocks:
        reference, weights = _lobatto_rule(block.element.shape, count)
        for rows in row_slices(len(block), step):
            points, determinants = block.map(reference, rows)
            yield block.element.shape, block.numbers[rows], points, determinants * block.signs[rows, None] * weights


@cache
def _lobatto_rule(shape: Shape, count: int) -> ReferenceRule:
    """The counterpart of the shape's Gauss rule: a simplex gets the conical product."""
    lines = [lobatto_line(count, power) for factor in shape.factors for power in range(len(factor))]
    weights = cube_grid([line[1] for line in lines]).prod(axis=1)
    stretch = 2 ** sum(len(factor) == 1 for factor in shape.factors)
    return to_reference(shape, cube_grid([line[0] for line in lines])), stretch * weights

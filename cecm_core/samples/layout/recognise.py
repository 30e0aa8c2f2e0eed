"""Find out where in the mesh each row of a matrix of samples was taken, and with what weight."""

from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from ...domains.mesh import GaussPoints, Mesh
from ...domains.mesh.quadrature import ReferenceRule, gauss_rule
from ...domains.mesh.validation import numbers, place
from ...errors import InputError
from ...support.arrays import Array
from .points import Pattern, assign_cells, find_patterns
from .rules import MAX_POINTS_PER_CELL, Recovered, recover_rule, reference_measure, usual_rules


def recognise(
    mesh: Mesh,
    rows: int,
    points: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    *,
    columns: int | None = None,
) -> GaussPoints:
    """The Gauss point of each of `rows` samples. `columns` serves only to tell a transposed matrix."""
    if points is None:
        gauss = mesh.spread(assumed_rules(mesh, rows, columns))
    else:
        gauss = _from_points(mesh, _checked_points(mesh, points, rows, columns), weights is None)
    refuse_folds(mesh, gauss)
    return with_weights(mesh, gauss, weights, columns)


def with_weights(mesh: Mesh, gauss: GaussPoints, weights: ArrayLike | None, columns: int | None) -> GaussPoints:
    """The same points with the user's own `weights`, if there are any."""
    if weights is None:
        return gauss
    return replace(gauss, weights=_checked_weights(mesh, gauss, weights, _size_of(len(gauss.cells), columns)))


def refuse_folds(mesh: Mesh, gauss: GaussPoints) -> None:
    """A sample in a fold has no positive weight, and no gradient."""
    if mesh.folds and len(bad := np.flatnonzero(mesh.folds.holds(gauss.cells, gauss.reference))):
        raise InputError(
            f"The sample at {_name_row(mesh, gauss, bad[0])} lies in a fold of that cell, or next to one. Mend the "
            "mesh (in Gmsh, with Mesh.HighOrderOptimize), or use `select`, which needs no mesh.",
            "values",
        )


def _size_of(rows: int, columns: int | None) -> str:
    return f"The samples have {rows:,} rows" if columns is None else f"The samples have the shape {(rows, columns)}"


def assumed_rules(mesh: Mesh, rows: int, columns: int | None) -> list[ReferenceRule]:
    """For each block of the mesh, the usual rule; so that together they have `rows` points."""
    samples = _size_of(rows, columns)
    choices = _rules_that_count(mesh, rows)
    if len(choices) == 1:
        return choices[0]
    cells = " and ".join(f"{len(block):,} {block.element.name}" for block in mesh.blocks)
    if choices:
        advice = "More than one rule gives that many points: pass their positions as `points`."
    elif columns and _rules_that_count(mesh, columns):
        advice = f"They look transposed: the shape {(columns, rows)} would fit."
    elif rows == len(mesh.nodes):
        advice = "That is one row a node, so pass `points=mesh.nodes`, or give the fields in a result file."
    else:
        advice = "For any other rule, pass the positions of the samples as `points`."
    counts = ", ".join(f"{mesh.cell_count * order**mesh.dim:,}" for order in (1, 2, 3))
    raise InputError(
        f"{samples}, which does not fit a mesh of {cells} cells: it takes one row a Gauss point, such as "
        f"{counts} rows for 1, 2, 3 points per direction. {advice}",
        "values",
    )


def _rules_that_count(mesh: Mesh, rows: int) -> list[list[ReferenceRule]]:
    """Every assumed choice of one rule for each cell type that gives `rows` points."""
    order = round((rows / mesh.cell_count) ** (1 / mesh.dim))
    if 0 < order**mesh.dim <= MAX_POINTS_PER_CELL and order**mesh.dim * mesh.cell_count == rows:
        return [[gauss_rule(block.element.shape, order) for block in mesh.blocks]]
    if len(mesh.blocks) > 4:
        return []
    tables = [usual_rules(block.element.shape) for block in mesh.blocks]
    return [
        [table[count] for table, count in zip(tables, counts, strict=True)]
        for counts in product(*tables)
        if sum(count * len(block) for count, block in zip(counts, mesh.blocks, strict=True)) == rows
    ]


def _checked_points(mesh: Mesh, points: ArrayLike, rows: int, columns: int | None) -> Array:
    given, samples = numbers(points, "The points", "points").astype(float), _size_of(rows, columns)
    array = given.reshape(-1, given.shape[-1]) if given.ndim > 1 and given.size else given.reshape(-1, 1)
    if len(array) != rows or not mesh.dim <= array.shape[1] <= 3 or not rows:
        advice = ""
        if array.shape[1] == rows and len(array) <= 3:
            advice = " The points look transposed."
        elif len(array) == columns != rows:
            advice = " The samples look transposed."
        raise InputError(
            f"{samples} and the points have the shape {given.shape}. Both need one row a Gauss point, and the "
            f"points need {mesh.dim} columns on this mesh.{advice}",
            "points",
        )
    if len(bad := np.flatnonzero(~(np.abs(array) < 1e100).all(axis=1))):
        raise InputError(f"Row {bad[0]} of the points holds NaN or infinity: {place(array[bad[0]])}.", "points")
    axes = mesh.axes if array.shape[1] > max(mesh.axes) else tuple(range(mesh.dim))
    others = np.delete(array, axes, axis=1)
    if np.ptp(others, axis=0).max(initial=0) > 1e-6 * np.ptp(mesh.bounds, axis=0).max():
        raise InputError(
            f"The points have the shape {given.shape} and vary in their last column, but the mesh is {mesh.dim}D. "
            "Give only their coordinates.",
            "points",
        )
    return np.ascontiguousarray(array[:, axes])


def _from_points(mesh: Mesh, points: Array, needs_weights: bool) -> GaussPoints:
    location = assign_cells(mesh, points)
    patterns, strays = find_patterns(mesh, location)
    if needs_weights and len(strays):
        raise _no_rule(mesh, strays[0])
    gauss = GaussPoints(points, np.zeros(len(points)), *location)
    for pattern in patterns:
        rule = recover_rule(pattern.block.element.shape, pattern.points, pattern.tolerance)
        if rule.degree >= 1 and (rule.gaussian or len(pattern.rows) > 1 or mesh.cell_count == 1):
            _apply(gauss, pattern, rule)
        elif needs_weights:
            raise _no_rule(mesh, pattern.block.numbers[pattern.rows[0]])
        if needs_weights and rule.weights.min() <= 1e-9 * rule.weights.max():
            row = pattern.samples[:, rule.weights.argmin()].min()
            raise InputError(
                f"The {len(rule.weights)}-point rule of the {pattern.block.element.name} cells has a "
                f"{'negative' if rule.weights.min() < -1e-9 else 'zero'} weight, at {_name_row(mesh, gauss, row)}. "
                "The method needs positive weights: sample with another rule.",
                "points",
            )
    return gauss


def _apply(gauss: GaussPoints, pattern: Pattern, rule: Recovered) -> None:
    for chunk in pattern.block.chunks(len(rule.weights)):
        samples = pattern.samples[chunk]
        gauss.points[samples], determinants = pattern.block.map(rule.points, pattern.rows[chunk])
        gauss.reference[samples], gauss.weights[samples] = rule.points, np.abs(determinants) * rule.weights


def _no_rule(mesh: Mesh, cell: int) -> InputError:
    return InputError(
        f"The points in {mesh.name_cell(cell)} are not those of an integration rule. Check that they belong to "
        "this mesh and have at least six digits, or pass their `weights` too.",
        "points",
    )


def _checked_weights(mesh: Mesh, gauss: GaussPoints, weights: ArrayLike, samples: str) -> Array:
    given = numbers(weights, "The weights", "weights").astype(float)
    by_cell = given.ndim == 2 and len(given) == mesh.cell_count
    if given.size != len(gauss.cells) or not (by_cell or given.size in given.shape):
        raise InputError(f"{samples} and the weights have the shape {given.shape}: give one weight a row.", "weights")
    array = given.ravel()
    if len(bad := np.flatnonzero(~(np.isfinite(array) & (array > 0)))):
        fault = "negative" if array[bad[0]] < 0 else "zero" if array[bad[0]] == 0 else "NaN or infinite"
        raise InputError(
            f"The weight at {_name_row(mesh, gauss, bad[0])} is {fault}: {array[bad[0]]:g}. "
            "The method needs positive quadrature weights.",
            "weights",
        )
    sums = np.bincount(gauss.cells, array)
    unscaled = all(np.allclose(sums[block.numbers], reference_measure(block.element.shape)) for block in mesh.blocks)
    if unscaled and not np.isclose(array.sum(), mesh.measure, rtol=1e-4, atol=0):
        raise InputError(
            f"The weights are those of the reference cell: they add up to {array.sum():g}, and the mesh measures "
            f"{mesh.measure:g}. Multiply them by the Jacobian determinants, or leave them out.",
            "weights",
        )
    return array


def _name_row(mesh: Mesh, gauss: GaussPoints, row: int) -> str:
    return f"row {row}, the point {place(gauss.points[row])} of {mesh.name_cell(gauss.cells[row])}"

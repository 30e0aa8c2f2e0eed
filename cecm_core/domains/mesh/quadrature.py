"""Gauss rules on the reference shapes, and the value type for a mesh's Gauss points."""

from collections.abc import Sequence
from dataclasses import dataclass, is_dataclass
from functools import cache
from typing import Any, TypeVar

import numpy as np

from ...support.arrays import Array
from .shapes import Shape

ReferenceRule = tuple[Array, Array]  # points (n, d) and weights (n,)
Table = TypeVar("Table")  # a dataclass whose fields have one row for each point or panel


@dataclass(frozen=True, eq=False)
class GaussPoints:
    """The full integration rule of a mesh, as `Mesh.gauss` gives it.

    Parameters
    ----------
    points : ndarray, shape (M, d)
        The positions in space.
    weights : ndarray, shape (M,)
        The weights, which include the Jacobian determinant.
    cells : ndarray, shape (M,)
        The number of the cell that holds each point, counting from 0.
    reference : ndarray, shape (M, d)
        The coordinates of each point in the reference shape of its cell.
    """

    points: Array
    weights: Array
    cells: Array
    reference: Array


def rows_of(table: Table, rows: Array | slice) -> Table:
    return type(table)(*(column[rows] for column in vars(table).values()))


def joined(tables: Sequence[Table]) -> Table:
    columns: Any = zip(*(vars(table).values() for table in tables), strict=True)
    return type(tables[0])(*(joined(parts) if is_dataclass(parts[0]) else np.concatenate(parts) for parts in columns))


@cache
def gauss_rule(shape: Shape, order: int) -> ReferenceRule:
    """`order` points per direction, exact to degree 2 order - 1; the first axis runs fastest.

    In a pyramid, that is the degree beyond the factor (1 - w)^2 of every Jacobian determinant.
    """
    if shape.collapsed:
        heights, weights = _jacobi_rule(order, 2)
        line = _jacobi_rule(order, 0)
        return product_rule(line, line, (heights, weights / (1 - heights[:, 0]) ** 2))
    return product_rule(*(_simplex_rule(len(factor), order) for factor in shape.factors))


def product_rule(first: ReferenceRule, *others: ReferenceRule) -> ReferenceRule:
    """The tensor product of rules; the points of the first run fastest."""
    points, weights = first
    for more_points, more_weights in others:
        inner = np.tile(points, (len(more_points), 1))
        points = np.hstack([inner, np.repeat(more_points, len(points), axis=0)])
        weights = np.outer(more_weights, weights).ravel()
    return points, weights


def _simplex_rule(dim: int, order: int) -> ReferenceRule:
    """Gauss-Legendre on a line; Stroud's conical product of Gauss-Jacobi rules on a simplex."""
    if dim == 1:
        return _jacobi_rule(order, 0)
    points, weights = product_rule(*(_jacobi_rule(order, axis) for axis in range(dim)))
    points = (points + 1) / 2
    for axis in range(1, dim):
        points[:, :axis] *= 1 - points[:, axis : axis + 1]
    return points, weights / 2 ** (dim * (dim + 1) // 2)


def _jacobi_rule(order: int, alpha: int) -> ReferenceRule:
    """For the weight (1 - x)^alpha on [-1, 1]."""
    if alpha == 0:
        points, weights = np.polynomial.legendre.leggauss(order)
    else:
        from scipy.special import roots_jacobi

        points, weights = roots_jacobi(order, alpha, 0)
    return points[:, None], weights

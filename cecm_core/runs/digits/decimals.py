"""Arrays of `Decimal`, and the little linear algebra that they need. All work at the context's precision."""

from decimal import Decimal
from itertools import combinations, permutations
from math import prod

import numpy as np
from numpy.typing import ArrayLike

from ...support.arrays import Array


def decimals(values: ArrayLike) -> Array:
    """Each number as the shortest decimal that reads back to it, so that 0.1 is one tenth."""
    array = np.asarray(values, dtype=float)
    return np.array([Decimal(repr(number)) for number in array.ravel().tolist()], dtype=object).reshape(array.shape)


def determinant(matrix: Array) -> Decimal:
    """By Leibniz's formula; the matrices here have at most three rows."""
    total = Decimal(0)
    for columns in permutations(range(len(matrix))):
        sign = (-1) ** sum(first > second for first, second in combinations(columns, 2))
        total += sign * prod(matrix[row, column] for row, column in enumerate(columns))
    return total


def inverse(matrix: Array) -> Array:
    """By Cramer's rule."""
    cofactors = np.empty_like(matrix)
    for row, column in np.ndindex(matrix.shape):
        minor = np.delete(np.delete(matrix, row, axis=0), column, axis=1)
        cofactors[row, column] = (-1) ** (row + column) * determinant(minor)
    return cofactors.T / determinant(matrix)


def powers(values: Array, highest: int) -> Array:
    """(m,) -> (m, 1 + highest). `Decimal` itself refuses 0 ** 0."""
    return np.column_stack([np.full(len(values), Decimal(1)), *[values] * highest]).cumprod(axis=1)

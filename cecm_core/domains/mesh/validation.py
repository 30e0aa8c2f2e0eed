"""Checks on the numbers that describe a mesh."""

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...support.arrays import Array
from ...support.limits import MAX_CELLS

_LARGEST, _SMALLEST = 1e60, 1e-60  # volumes and their squares must not overflow


def numbers(values: ArrayLike, what: str, option: str) -> Array:
    """`values` as an array of real numbers. A refusal calls them `what`, and blames `option`."""
    try:
        array = np.asarray(values)
    except (ValueError, TypeError):
        array = np.asarray(None)
    if array.dtype.kind not in "iuf":
        raise InputError(f"{what} must be a rectangular array of real numbers.", option)
    return array


def check_cell_count(count: int) -> None:
    """Refuse more cells than the limit."""
    if count > MAX_CELLS:
        raise InputError(f"The mesh has {count:,} cells; the limit is {MAX_CELLS:,}.", "cells")


def check_nodes(nodes: Array) -> None:
    """Refuse (n, d) coordinates that are not finite, or whose scale would overflow."""
    if len(bad := np.flatnonzero(~(np.abs(nodes) < _LARGEST).all(axis=1))):
        node = nodes[bad[0]]
        fault = "a NaN" if np.isnan(node).any() else "an infinite or huge"
        raise InputError(f"Node {bad[0]} (counting from 0) has {fault} coordinate: {place(node)}.", "nodes")
    if 0 < (span := np.ptp(nodes, axis=0).max()) < _SMALLEST:
        raise InputError(f"The mesh is only {span:g} across. Scale its nodes.", "nodes")


def place(point: Array) -> str:
    """A position, for a message."""
    return "(" + ", ".join(f"{x:.9g}" for x in point) + ")"

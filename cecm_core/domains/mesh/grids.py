"""Nodes and cells of a box that is cut along each axis."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError, whole_number
from ...support.arrays import Array, frozen
from ...support.limits import MAX_CELLS
from .block import Block
from .elements import ELEMENTS
from .validation import check_cell_count, check_nodes, numbers


def even_breaks(lower: ArrayLike, upper: ArrayLike, cells: int | Sequence[int]) -> list[Array]:
    """The breaks of `Mesh.box` along each axis."""
    starts, ends = np.atleast_1d(numbers(lower, "lower", "lower"), numbers(upper, "upper", "upper"))
    if starts.shape != ends.shape or starts.ndim != 1 or not 1 <= len(starts) <= 3:
        raise InputError(f"A box needs 1 to 3 lower and as many upper bounds, not {starts} and {ends}.", "upper")
    if not (np.isfinite(starts) & np.isfinite(ends) & (starts < ends)).all():
        raise InputError(f"A box needs finite bounds, each lower below its upper, not {starts} and {ends}.", "upper")
    given = list(cells) if isinstance(cells, Sequence | np.ndarray) else [cells] * len(starts)
    if len(given) != len(starts):
        raise InputError(f"cells must be one number, or one for each of the {len(starts)} axes, not {cells}.", "cells")
    counts = [whole_number("cells", count, 1, MAX_CELLS) for count in given]
    check_cell_count(math.prod(counts))
    return [np.linspace(float(a), float(b), count + 1) for a, b, count in zip(starts, ends, counts, strict=True)]


def checked_breaks(breaks: Sequence[ArrayLike]) -> list[Array]:
    """The breaks of `Mesh.grid` as read-only arrays, or a refusal."""
    axes = [frozen(numbers(axis, "The breaks of an axis", "breaks")) for axis in breaks]
    if not 1 <= len(axes) <= 3 or any(axis.ndim != 1 or len(axis) < 2 for axis in axes):
        raise InputError("A grid needs a list of at least two breaks for each of its 1 to 3 axes.", "breaks")
    for name, axis in zip("xyz", axes, strict=False):
        check_nodes(axis[:, None])
        if len(bad := np.flatnonzero(np.diff(axis) <= 0)):
            raise InputError(
                f"The breaks along {name} must increase, but {axis[bad[0] + 1]:.17g} follows {axis[bad[0]]:.17g}.",
                "breaks",
            )
    check_cell_count(math.prod(len(axis) - 1 for axis in axes))
    return axes


def grid_block(breaks: Sequence[Array]) -> Block:
    """Nodes and cells are numbered with x running fastest, then y."""
    element = ELEMENTS[("line", "quad", "hexahedron")[len(breaks) - 1]]
    nodes = np.stack([x.ravel(order="F") for x in np.meshgrid(*breaks, indexing="ij")], axis=1)
    sizes = [len(axis) for axis in breaks]
    first = np.arange(len(nodes)).reshape(sizes[::-1])[(slice(-1),) * len(sizes)].ravel()
    offsets = (element.nodes > 0) @ np.cumprod([1, *sizes[:-1]])
    return Block(element, frozen(nodes), frozen(first[:, None] + offsets, np.intp), np.arange(len(first)))

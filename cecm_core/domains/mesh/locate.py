"""Which cell holds a point, and where in it."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from .block import ROUNDING, Block
from .boxtree import BoxTree
from .inverse import InverseMap

_CHUNK = 2**14  # points that are searched at once, which bounds the memory
_REMEMBERED = 4096  # points; a longer query is a table, not a rule, and does not come again


class Location(NamedTuple):
    cells: Array  # (m,); -1 outside the mesh
    reference: Array  # (m, d); zero outside the mesh


class GridLocator:
    """In closed form, for a box cut along each axis."""

    def __init__(self, breaks: Sequence[Array]) -> None:
        self._breaks = breaks
        lower, upper = np.array([axis[[0, -1]] for axis in breaks]).T
        slack = ROUNDING * np.maximum(np.abs(lower), np.abs(upper))
        self._lower, self._upper = lower - slack, upper + slack

    def locate(self, points: Array, hint: Array | None) -> Location:
        cells = np.zeros(len(points), dtype=np.intp)
        reference = np.empty(points.shape)
        for axis, breaks in reversed(list(enumerate(self._breaks))):
            x = points[:, axis]
            index = breaks[1:-1].searchsorted(x, side="right")
            left = breaks[index]
            reference[:, axis] = (x - left) / (breaks[1:][index] - left)
            cells = cells * (len(breaks) - 1) + index
        reference = 2 * reference - 1
        outside = ~((points >= self._lower) & (points <= self._upper)).all(axis=1)
        cells[outside], reference[outside] = -1, 0.0
        return Location(cells, reference)


class CellLocator:
    """For any mesh."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self._blocks = blocks
        self._last: tuple[bytes, Location] | None = None
        self._inverses = [InverseMap(block) for block in blocks]
        self._places = np.concatenate([block.numbers for block in blocks]).argsort(kind="stable")  # block after block
        self._kinds = np.repeat(np.arange(len(blocks), dtype=np.int8), [len(block) for block in blocks])[self._places]
        self._rows = np.concatenate([np.arange(len(block)) for block in blocks])[self._places]

    @cached_property
    def _tree(self) -> BoxTree:
        return BoxTree(np.concatenate([block.boxes() for block in self._blocks])[self._places])

    def locate(self, points: Array, hint: Array | None) -> Location:
        """The last small query is remembered: the solver tests a trial rule, then evaluates a fit at its points."""
        if hint is not None or len(points) > _REMEMBERED:
            return self._search(points, hint)
        key, last = points.tobytes(), self._last
        if last is None or last[0] != key:
            last = self._last = key, self._search(points, None)
        return Location(last[1].cells.copy(), last[1].reference.copy())

    def _search(self, points: Array, hint: Array | None) -> Location:
        if hint is None:
            cells, reference = np.full(len(points), -1), np.zeros(points.shape)
        else:
            cells = np.maximum(hint, 0)
            reference, excess = self.invert(points, cells)
            missed = ~(excess <= 0)
            cells[missed], reference[missed] = -1, 0.0
        lost = (cells < 0).nonzero()[0]
        for start in range(0, len(lost), _CHUNK):
            chunk = lost[start : start + _CHUNK]
            for which, tried, coordinates, excess in self.trials(points[chunk]):
                held = (excess <= 0).nonzero()[0]
                found = chunk[which[held]]
                cells[found], reference[found] = tried[held], coordinates[held]
        return Location(cells, reference)

    def trials(self, points: Array) -> Iterator[tuple[Array, Array, Array, Array]]:
        """Batches of (point index, cell, reference coordinates, excess), for each cell whose box holds a point."""
        for which, cells in self._tree.candidates(points):
            yield which, cells, *self.invert(points[which], cells)

    def magnification(self) -> Array:
        """(cells,): the change in reference coordinates for each unit of relative change in x."""
        return np.concatenate([inverse.magnification for inverse in self._inverses])[self._places]

    def invert(self, points: Array, cells: Array) -> tuple[Array, Array]:
        """Each point in its own cell: (reference (m, d), excess (m,), positive if it is outside)."""
        if len(self._inverses) == 1:
            return self._inverses[0](points, cells)
        reference, excess = np.empty(points.shape), np.empty(len(points))
        kinds = self._kinds[cells]
        for kind, inverse in enumerate(self._inverses):
            own = (kinds == kind).nonzero()[0]
            if len(own):
                reference[own], excess[own] = inverse(points[own], self._rows[cells[own]])
        return reference, excess

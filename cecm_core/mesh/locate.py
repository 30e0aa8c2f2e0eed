"""Which cell holds a point, and where in it: the last cell first, then a spatial index."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .block import ROUNDING, Block, solve
from .boxtree import BoxTree

_CHUNK = 2**14
_NEWTON_ITERATIONS = 40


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

    def __init__(self, blocks: Sequence[Block], count: int) -> None:
        self._blocks = blocks
        self._inverses = [_InverseMap(block) for block in blocks]
        self._kinds = np.empty(count, dtype=np.int8)
        self._rows = np.empty(count, dtype=np.intp)
        for kind, block in enumerate(blocks):
            self._kinds[block.numbers], self._rows[block.numbers] = kind, np.arange(len(block))

    @cached_property
    def _tree(self) -> BoxTree:
        boxes = np.empty((len(self._rows), 2, self._blocks[0].nodes.shape[1]))
        for block in self._blocks:
            boxes[block.numbers] = block.boxes()
        return BoxTree(boxes)

    def locate(self, points: Array, hint: Array | None) -> Location:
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
        result = np.empty(len(self._rows))
        for block, inverse in zip(self._blocks, self._inverses, strict=True):
            result[block.numbers] = inverse.magnification
        return result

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


class _InverseMap:
    """From space to the reference shape: by the tangent map at the centre, then Newton where that is not exact."""

    def __init__(self, block: Block) -> None:
        self._block, self._shape = block, block.element.shape
        jet = block.element.jet(self._shape.centre[None])[0]
        tangents = np.concatenate([jet @ block.local(rows)[1] for rows in block.chunks(block.element.size)])
        self._origins = block.nodes[block.connectivity[:, 0]]
        self._centres = tangents[:, 0].copy()
        self._inverses = np.linalg.inv(tangents[:, 1:])
        reach = np.abs(self._origins) + 2 * np.abs(self._centres)
        self.magnification = (reach[:, None] @ np.abs(self._inverses)).sum(axis=(1, 2))
        self._tolerances = 1e-13 + ROUNDING * self.magnification
        self._all_affine = bool(block.affine.all())

    def __call__(self, points: Array, rows: Array) -> tuple[Array, Array]:
        targets = points - self._origins[rows]
        reference = ((targets - self._centres[rows])[:, None] @ self._inverses[rows])[:, 0] + self._shape.centre
        if not self._all_affine:
            bent = (~self._block.affine[rows] & np.isfinite(reference).all(axis=1)).nonzero()[0]
            if len(bent):
                reference[bent] = self._newton(targets[bent], rows[bent], reference[bent])
        return reference, self._shape.excess(reference) - self._tolerances[rows]

    def _newton(self, targets: Array, rows: Array, guess: Array) -> Array:
        """Iterates stay in the shape, where the map is one to one; the last step is free to leave it."""
        shape, local = self._shape, self._block.local(rows)[1]
        result = np.full(guess.shape, 9.0)
        active = np.arange(len(rows))
        # Start off the boundary, where a collapsed or quarter-point cell is singular.
        current = shape.centre + (shape.clamp(guess) - shape.centre) * 0.999
        for _ in range(_NEWTON_ITERATIONS):
            jet = self._block.element.jet(current) @ local
            step = solve(jet[:, 1:].transpose(0, 2, 1), (targets - jet[:, 0])[:, :, None])[:, :, 0]
            free = current + step
            clamped = shape.clamp(free)
            # Newton's error is the square of its step; a point outside stalls on the boundary.
            done = np.abs(clamped - current).max(axis=1) <= 2e-8 + 1e-3 * np.abs(clamped - free).max(axis=1)
            current = clamped
            if done.any():
                result[active[done]] = free[done]
                if done.all():
                    break
                going = ~done
                active, current, local, targets = active[going], clamped[going], local[going], targets[going]
        return result

"""Nodes and cells, with their Gauss rules and their search. `Mesh` adds the domain that they make or stand for."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError, whole_number
from ...support.arrays import Array, frozen
from ...support.blas import one_thread
from ...support.limits import MAX_GAUSS_ORDER, MAX_GAUSS_POINTS
from . import grids, simplices
from .block import ROUNDING, Block, map_rules
from .folds import Folds, check_jacobians
from .intake import take_in
from .locate import CellLocator, GridLocator, Location
from .quadrature import GaussPoints, ReferenceRule, gauss_rule
from .topology import Facets, check_overlap, unshared_facets
from .validation import numbers, place


class CellComplex:
    folds: Folds | None = None
    # What a reader knows of the file: its format, and its own label of each node.
    format: str | None = None
    node_ids: Array | None = None

    def __init__(
        self,
        nodes: ArrayLike,
        cells: Mapping[str, ArrayLike],
        *,
        cell_ids: ArrayLike | None = None,
        cell_order: ArrayLike | None = None,
    ) -> None:
        blocks, kept, axes, notes = take_in(nodes, cells, cell_order)
        if cell_ids is not None:
            cell_ids = numbers(cell_ids, "cell_ids", "cell_ids")
            if cell_ids.shape != (sum(len(np.asarray(table)) for table in cells.values()),):
                raise InputError(f"cell_ids must hold one number a cell, not the shape {cell_ids.shape}.", "cell_ids")
            cell_ids = frozen(cell_ids[kept], np.int64)
        self._adopt(blocks, cell_ids, None)
        self.axes, self.notes = axes, tuple(notes)
        self._check_cells()

    def _adopt(self, blocks: list[Block], cell_ids: Array | None, breaks: list[Array] | None) -> None:
        self.blocks, self.breaks = blocks, breaks
        self.nodes = blocks[0].nodes
        self.dim: int = self.nodes.shape[1]
        self.own_dim = self.dim  # one less on a curve or a surface
        self.cells = {block.element.name: block.connectivity for block in blocks}
        self.cell_count = sum(map(len, blocks))
        self.cell_ids = cell_ids
        self.axes, self.notes = tuple(range(self.dim)), ()

    def _check_cells(self) -> None:
        folded = [check_jacobians(block, self.name_cell) for block in self.blocks]
        facets = self._facets  # this also finds the cells that are wholly inside out
        folded = [np.union1d(rows, block.inverted) for rows, block in zip(folded, self.blocks, strict=True)]
        excused = np.empty(0, dtype=int)
        if any(map(len, folded)):
            self.folds = Folds(self.blocks, folded, self.name_cell)
            self.notes += (self.folds.note(self.name_cell),)
            excused = np.concatenate(self.folds.patches())
        check_overlap(facets, self.cell_locator, self.name_cell, excused)

    @classmethod
    def grid(cls, breaks: Sequence[ArrayLike]) -> Self:
        """A box that is cut at given coordinates.

        Parameters
        ----------
        breaks : sequence of array_like
            For each axis, the increasing coordinates of the cuts, with both ends.

        Raises
        ------
        InputError
            If the breaks do not increase, or make too many cells.
        """
        axes = grids.checked_breaks(breaks)
        mesh = cls.__new__(cls)
        mesh._adopt([grids.grid_block(axes)], None, axes)
        return mesh

    @cached_property
    def cell_order(self) -> Array:
        """(cell_count,): the number of the cell in each row of `cells`, type after type."""
        return frozen(np.concatenate([block.numbers for block in self.blocks]), np.intp)

    @cached_property
    def measure(self) -> float:
        """The length, area or volume."""
        if self.breaks:
            return float(np.prod(self.bounds[1] - self.bounds[0]))
        return sum(block.measure() for block in self.blocks)

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        """The lower and upper corner of the box around the cells."""
        if self.breaks:
            return frozen(self.nodes[0]), frozen(self.nodes[-1])
        return simplices.bounds(self._facets)

    @cached_property
    def is_box(self) -> bool:
        """Whether the domain fills its bounding box."""
        lower, upper = self.bounds
        rounding = ROUNDING * (np.abs(upper) / (upper - lower)).sum()
        return bool(abs(self.measure / np.prod(upper - lower) - 1) <= 1e-12 + rounding)

    def gauss(self, order: int) -> GaussPoints:
        """The Gauss rule of the whole mesh, cell by cell.

        Parameters
        ----------
        order : int
            Points per direction in each cell, where the first reference axis runs fastest.

        Returns
        -------
        GaussPoints
            With `points`, `weights`, `cells` and `reference` coordinates.

        Raises
        ------
        InputError
            If that makes more points than the limit, or than memory holds.
        """
        order = self._checked_order(order)
        gauss = self.spread([gauss_rule(block.element.shape, order) for block in self.blocks])
        if self.folds:
            self.folds.mend(gauss, order, self.cell_locator)
        return gauss

    @property
    def piece_count(self) -> int:
        """For the integrator: how many pieces get a Gauss rule each."""
        return self.cell_count

    def _checked_order(self, order: int) -> int:
        order = whole_number("gauss", order, 1, MAX_GAUSS_ORDER)
        if (count := self.piece_count * order**self.own_dim) > MAX_GAUSS_POINTS:
            raise InputError(
                f"{order} Gauss points per direction in {self.piece_count:,} cells make {count:,} points; "
                f"the limit is {MAX_GAUSS_POINTS:,}. Use a coarser mesh or a lower degree.",
                "gauss",
            )
        return order

    def gauss_order(self, degree: int, tensor: bool = False) -> int:
        """The fewest points per direction with which `gauss` is exact for polynomials.

        Parameters
        ----------
        degree : int
            Their total degree.
        tensor : bool
            Whether `degree` holds for each variable by itself.
        """
        if self.breaks:
            return degree // 2 + 1
        return max(block.gauss_order(degree, tensor) for block in self.blocks)

    def locate(self, points: ArrayLike, hint: ArrayLike | None = None) -> Location:
        """Find the cell that holds each point.

        Parameters
        ----------
        points : array_like, shape (m, d)
            The positions.
        hint : array_like, shape (m,), optional
            A cell to try first for each point.

        Returns
        -------
        Location
            With `cells` (m,), which are -1 outside the mesh, and `reference` coordinates (m, d).

        Raises
        ------
        InputError
            If the points have another shape.
        """
        array = self._checked(points)
        location = self._locator.locate(array, None if hint is None else np.asarray(hint))
        return self.folds.exclude(array, location, self.cell_locator) if self.folds else location

    def boundary(self) -> tuple[Array, Array, Array]:
        """The boundary as points, segments or triangles. Curved facets are cut into flat ones.

        Returns
        -------
        vertices : ndarray, shape (v, d)
        facets : ndarray of int, shape (f, d)
        normals : ndarray, shape (f, d)
            Of unit length, pointing inward.
        """
        return self._boundary

    def tessellate(self, max_points: int) -> tuple[Array, Array]:
        """Cut the cells into straight simplices, to draw a field on.

        Parameters
        ----------
        max_points : int
            How many points to aim below. Only a box gets coarser than its own cells.

        Returns
        -------
        points : ndarray, shape (n, d)
        simplices : ndarray of int, shape (t, d + 1)
        """
        if self.is_box and len(self.nodes) > max_points:
            cells = max(1, int(max_points ** (1 / self.dim) + 1e-9) - 1)
            return simplices.tessellate([grids.grid_block(grids.even_breaks(*self.bounds, cells))], 1)
        return simplices.tessellate(self.blocks, max_points)

    def spread(self, rules: Sequence[ReferenceRule]) -> GaussPoints:
        """Map rules from the reference shapes to every cell.

        Parameters
        ----------
        rules : sequence of (points (n, d), weights (n,))
            One for each cell type, in the order of `cells`.
        """
        with one_thread():  # so that a seed's run starts from the same rounding everywhere
            return map_rules(self.blocks, rules)

    def name_cell(self, cell: int) -> str:
        """Words for a message: the file's own label of a cell, if it has one, and its position.

        Parameters
        ----------
        cell : int
            Its number, counting from 0.
        """
        block = next(block for block in self.blocks if cell in block.numbers)
        centre = self.nodes[block.connectivity[block.numbers.searchsorted(cell)]].mean(axis=0)
        label = f"cell {cell} (counting from 0)" if self.cell_ids is None else f"element {self.cell_ids[cell]}"
        return f"{label} near {place(centre)}"

    @cached_property
    def cell_locator(self) -> CellLocator:
        """The search that works on any mesh, and can try a point in a given cell."""
        return CellLocator(self.blocks)

    def _checked(self, points: ArrayLike) -> Array:
        array = np.asarray(points, dtype=float)
        array = array[:, None] if array.ndim == 1 and self.dim == 1 else array
        if array.ndim != 2 or array.shape[1] != self.dim:
            raise InputError(f"The points must have the shape (m, {self.dim}), not {array.shape}.", "points")
        return array

    @cached_property
    def _facets(self) -> list[Facets]:
        return unshared_facets(self.blocks, self.name_cell)

    @cached_property
    def _locator(self) -> GridLocator | CellLocator:
        return GridLocator(self.breaks) if self.breaks else self.cell_locator

    @cached_property
    def _boundary(self) -> tuple[Array, Array, Array]:
        return simplices.boundary(self._facets, lambda points: self.locate(points).cells >= 0)

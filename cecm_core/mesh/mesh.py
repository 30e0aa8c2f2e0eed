"""The domain of integration."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, frozen
from ..errors import InputError, whole_number
from ..limits import MAX_GAUSS_ORDER, MAX_GAUSS_POINTS, require_memory
from . import grids, simplices
from .block import ROUNDING, Block
from .locate import CellLocator, GridLocator, Location
from .polygon import DIVISIONS, triangulate
from .quadrature import GaussPoints, ReferenceRule, gauss_rule
from .shapes import lattice
from .topology import Facets, check_jacobians, check_overlap, unshared_facets
from .validation import make_blocks, numbers, place


class Mesh:
    """Nodes (n, d), and node indices from 0 for each cell type, in meshio's names and node order.

    Only the cells of the highest dimension are kept. They are numbered from 0 in the order given, type after
    type, unless `cell_order` gives each row its number. `cell_ids` are a file's own labels, by cell number.
    """

    # In 1D: whether the range runs on to -inf, and to +inf, beyond the cells.
    infinite: tuple[bool, bool] = (False, False)
    # The radius of the circle around the origin that the curved boundary edges stand for.
    circle: float | None = None

    def __init__(
        self,
        nodes: ArrayLike,
        cells: Mapping[str, ArrayLike],
        *,
        cell_ids: ArrayLike | None = None,
        cell_order: ArrayLike | None = None,
    ) -> None:
        blocks, kept = make_blocks(nodes, cells, cell_order)
        if cell_ids is not None:
            cell_ids = numbers(cell_ids, "cell_ids", "cell_ids")
            if cell_ids.shape != (sum(len(np.asarray(table)) for table in cells.values()),):
                raise InputError(f"cell_ids must hold one number a cell, not the shape {cell_ids.shape}.", "cell_ids")
        self._adopt(blocks, None if cell_ids is None else frozen(np.asarray(cell_ids)[kept], np.int64), None)
        for block in blocks:
            check_jacobians(block, self.name_cell)
        check_overlap(self._facets, self.cell_locator, self.name_cell)

    def _adopt(self, blocks: list[Block], cell_ids: Array | None, breaks: list[Array] | None) -> None:
        self.blocks, self.breaks = blocks, breaks
        self.nodes = blocks[0].nodes
        self.dim: int = self.nodes.shape[1]
        self.cells = {block.element.name: block.connectivity for block in blocks}
        self.cell_count = sum(map(len, blocks))
        self.cell_ids = cell_ids

    @classmethod
    def box(cls, lower: ArrayLike, upper: ArrayLike, cells: int | Sequence[int] = 20) -> "Mesh":
        """Equal cells, `cells` of them along each axis."""
        return cls.grid(grids.even_breaks(lower, upper, cells))

    @classmethod
    def grid(cls, breaks: Sequence[ArrayLike]) -> "Mesh":
        """A box that is cut at the given coordinates along each axis."""
        axes = grids.checked_breaks(breaks)
        mesh = cls.__new__(cls)
        mesh._adopt([grids.grid_block(axes)], None, axes)
        return mesh

    @classmethod
    def polygon(cls, vertices: ArrayLike, holes: Iterable[ArrayLike] = (), *, cells: int = DIVISIONS) -> "Mesh":
        """A polygon, cut into triangles.

        Parameters
        ----------
        vertices : array_like, shape (n, 2)
            The corners in order, either way round. The first need not be repeated at the end.
        holes : sequence of array_like, each of shape (k, 2)
            The corners of each hole.
        cells : int
            No edge of a triangle is longer than the diagonal of the bounding box divided by this.

        Returns
        -------
        Mesh

        Raises
        ------
        InputError
            If the polygon or a hole has no area or crosses itself, or if a hole leaves the polygon
            or overlaps another. The message gives the place.

        Examples
        --------
        >>> round(cecm.Mesh.polygon([(0, 0), (4, 0), (0, 4)], holes=[[(1, 1), (2, 1), (1, 2)]]).measure, 12)
        7.5
        """
        nodes, triangles = triangulate(vertices, holes, cells)
        return cls(nodes, {"triangle": triangles})

    def __repr__(self) -> str:
        return f"<Mesh in {self.dim}D: " + ", ".join(f"{len(rows)} {name}" for name, rows in self.cells.items()) + ">"

    @cached_property
    def cell_order(self) -> Array:
        """(cell_count,): the number of the cell in each row of `cells`, type after type."""
        return frozen(np.concatenate([block.numbers for block in self.blocks]), np.intp)

    @cached_property
    def measure(self) -> float:
        """Length, area or volume."""
        if self.breaks:
            return float(np.prod(self.bounds[1] - self.bounds[0]))
        return sum(block.measure() for block in self.blocks)

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        """The lower and upper corner of the bounding box."""
        if self.breaks:
            return frozen(self.nodes[0]), frozen(self.nodes[-1])
        points = [self.nodes[block.connectivity[rows]] for block, _, rows in self._facets]
        for block, _, rows in self._facets:
            if block.element.between:  # a curved edge passes beyond its nodes
                points.append(block.map(lattice(block.element.shape, 16 if self.dim < 3 else 4)[0], rows)[0])
        lower = np.min([group.min(axis=(0, 1)) for group in points], axis=0)
        return frozen(lower), frozen(np.max([group.max(axis=(0, 1)) for group in points], axis=0))

    @cached_property
    def is_box(self) -> bool:
        """Whether the domain fills its bounding box."""
        lower, upper = self.bounds
        blur = ROUNDING * (np.abs(upper) / (upper - lower)).sum()
        return bool(abs(self.measure / np.prod(upper - lower) - 1) <= 1e-12 + blur)

    def gauss(self, order: int) -> GaussPoints:
        """`order` points per direction, cell by cell; inside a cell the first reference axis runs fastest."""
        order = whole_number("gauss", order, 1, MAX_GAUSS_ORDER)
        if (count := self.cell_count * order**self.dim) > MAX_GAUSS_POINTS:
            raise InputError(
                f"{order} Gauss points per direction in {self.cell_count:,} cells make {count:,} points; "
                f"the limit is {MAX_GAUSS_POINTS:,}. Use a coarser mesh or a lower degree.",
                "gauss",
            )
        return self.spread([gauss_rule(block.element.shape, order) for block in self.blocks])

    def gauss_order(self, degree: int, tensor: bool = False) -> int:
        """The smallest `order` that is exact on this mesh for polynomials of this total (or per-axis) degree."""
        if self.breaks:
            return degree // 2 + 1
        return max(block.gauss_order(degree, tensor) for block in self.blocks)

    def locate(self, points: ArrayLike, hint: ArrayLike | None = None) -> Location:
        """The cell (-1 outside) and reference coordinates of (m, d) points. `hint` holds cells to try first."""
        array = np.asarray(points, dtype=float)
        array = array[:, None] if array.ndim == 1 and self.dim == 1 else array
        if array.ndim != 2 or array.shape[1] != self.dim:
            raise InputError(f"The points must have the shape (m, {self.dim}), not {array.shape}.", "points")
        return self._locator.locate(array, None if hint is None else np.asarray(hint))

    def contains(self, points: ArrayLike) -> Array:
        """(m, d) -> (m,) bool. The boundary counts as inside."""
        return self.locate(points).cells >= 0

    def boundary(self) -> tuple[Array, Array, Array]:
        """(vertices (v, d), facets (f, d), unit inward normals (f, d)). Curved facets are cut into flat ones."""
        return self._boundary

    def tessellate(self, max_points: int) -> tuple[Array, Array]:
        """(points (n, d), simplices (t, d + 1)) to draw a field on. Only a box gets coarser than its own cells."""
        if self.is_box and len(self.nodes) > max_points:
            cells = max(1, int(max_points ** (1 / self.dim) + 1e-9) - 1)
            return simplices.tessellate(Mesh.box(*self.bounds, cells).blocks, 1)
        return simplices.tessellate(self.blocks, max_points)

    def spread(self, rules: Sequence[ReferenceRule]) -> GaussPoints:
        """One reference rule for each block, mapped to its cells."""
        counts = np.empty(self.cell_count, dtype=np.intp)
        for block, (_, weights) in zip(self.blocks, rules, strict=True):
            counts[block.numbers] = len(weights)
        total, starts = int(counts.sum()), counts.cumsum() - counts
        require_memory(16.0 * (self.dim + 1) * total, f"A rule of {total:,} Gauss points", "Use a coarser mesh.")
        cells = np.repeat(np.arange(self.cell_count), counts)
        gauss = GaussPoints(np.empty((total, self.dim)), np.empty(total), cells, np.empty((total, self.dim)))
        for block, (reference, weights) in zip(self.blocks, rules, strict=True):
            for rows in block.chunks(len(weights)):
                points, determinants = block.map(reference, rows)
                index = starts[block.numbers[rows], None] + np.arange(len(weights))
                gauss.points[index], gauss.reference[index] = points, reference
                gauss.weights[index] = np.abs(determinants) * weights
        return gauss

    def name_cell(self, cell: int) -> str:
        """For a message: the file's own label where there is one, and the position."""
        block = next(block for block in self.blocks if cell in block.numbers)
        centre = self.nodes[block.connectivity[block.numbers.searchsorted(cell)]].mean(axis=0)
        label = f"cell {cell} (counting from 0)" if self.cell_ids is None else f"element {self.cell_ids[cell]}"
        return f"{label} near {place(centre)}"

    @cached_property
    def _facets(self) -> list[Facets]:
        return unshared_facets(self.blocks, self.name_cell)

    @cached_property
    def cell_locator(self) -> CellLocator:
        return CellLocator(self.blocks, self.cell_count)

    @cached_property
    def _locator(self) -> GridLocator | CellLocator:
        return GridLocator(self.breaks) if self.breaks else self.cell_locator

    @cached_property
    def _boundary(self) -> tuple[Array, Array, Array]:
        return simplices.boundary(self._facets, self.contains)

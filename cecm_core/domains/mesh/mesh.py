"""The domain of integration.

A plain `Mesh` is its cells. Where cells only stand in for a domain, a subclass overrides what differs: `measure`,
`contains`, `boundary` and `window`; `covering` and `true_cells`, which the integrator refines; `region` and `chart`,
in which points move; `for_samples`; and `definition`. All else, such as `gauss` and `locate`, is about the cells.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError, whole_number
from ...reading import Reading
from ...rule import Rule
from ...support.arrays import Array, frozen
from ...support.blas import one_thread
from ...support.limits import MAX_GAUSS_ORDER, MAX_GAUSS_POINTS
from ..chart import Chart, chart_of_line
from ..integrable import Integrable
from ..polygon import DIVISIONS, triangulate
from ..region import Box, Region, cheapest_region
from . import grids, simplices
from .block import ROUNDING, Block, map_rules
from .folds import Folds, check_jacobians
from .intake import take_in
from .locate import CellLocator, GridLocator, Location
from .panels import Panels
from .quadrature import GaussPoints, ReferenceRule, gauss_rule
from .topology import Facets, check_overlap, unshared_facets
from .validation import numbers, place


class Covering(NamedTuple):
    """A domain with cells fit for some integrands, the largest share of an integral that they miss, and why."""

    mesh: "Mesh"
    error: float = 0.0
    cause: str = ""
    cure: str = ""


class Mesh:
    """A domain in 1D, 2D or 3D, made of linear or quadratic cells.

    Only the cells of the highest dimension are kept, and only the coordinates that vary. The cells
    are numbered from 0 in the order given, type after type. `reading` says what was left out.

    Parameters
    ----------
    nodes : array_like, shape (n, d)
        The coordinates.
    cells : mapping
        For each cell type, such as "triangle", an array (cells, nodes a cell) of node indices from 0.
        Names and node order are meshio's.
    cell_ids : array_like, shape (cells,), optional
        A file's own label of each cell, by cell number. Messages and exported rules use them.
    cell_order : array_like, shape (cells,), optional
        The number of the cell in each row of `cells`, where types are interleaved.

    Raises
    ------
    InputError
        If a cell is flat or tangled, cells overlap, a coordinate is not finite, or the cells form a
        curved surface. The message gives the cell and its position.

    Examples
    --------
    >>> cecm.Mesh([[0, 0], [1, 0], [0, 1]], {"triangle": [[0, 1, 2]]}).measure
    0.5
    """

    infinite: tuple[bool, bool] = (False, False)  # whether a range runs on to -inf, and to +inf, beyond its cells
    circle: float | None = None  # the radius of the circle around the origin that curved edges stand for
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
    def box(cls, lower: ArrayLike, upper: ArrayLike, cells: int | Sequence[int] = 20) -> "Mesh":
        """A box of equal cells.

        Parameters
        ----------
        lower, upper : array_like, shape (d,)
            Opposite corners.
        cells : int or sequence of int
            The number of cells along every axis, or along each.

        Returns
        -------
        Mesh

        Raises
        ------
        InputError
            If a lower bound is not below its upper bound, or there are too many cells.
        """
        return cls.grid(grids.even_breaks(lower, upper, cells))

    @classmethod
    def grid(cls, breaks: Sequence[ArrayLike]) -> "Mesh":
        """A box that is cut at given coordinates.

        Parameters
        ----------
        breaks : sequence of array_like
            For each axis, the increasing coordinates of the cuts, with both ends.

        Returns
        -------
        Mesh

        Raises
        ------
        InputError
            If the breaks do not increase, or make too many cells.
        """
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
        cells = ", ".join(f"{len(rows)} {name}" for name, rows in self.cells.items())
        return f"<Mesh in {self.dim}D: {cells}>"

    @property
    def reading(self) -> Reading:
        """The dimension, the cells by type, the measure, and notes on all that was dropped."""
        cells = {name: len(rows) for name, rows in self.cells.items()}
        return Reading(self.dim, cells, self.measure, self.format, self.notes)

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
        order = whole_number("gauss", order, 1, MAX_GAUSS_ORDER)
        if (count := self.cell_count * order**self.dim) > MAX_GAUSS_POINTS:
            raise InputError(
                f"{order} Gauss points per direction in {self.cell_count:,} cells make {count:,} points; "
                f"the limit is {MAX_GAUSS_POINTS:,}. Use a coarser mesh or a lower degree.",
                "gauss",
            )
        gauss = self.spread([gauss_rule(block.element.shape, order) for block in self.blocks])
        if self.folds:
            self.folds.mend(gauss, order, self.cell_locator)
        return gauss

    def gauss_order(self, degree: int, tensor: bool = False) -> int:
        """The fewest points per direction with which `gauss` is exact for polynomials.

        Parameters
        ----------
        degree : int
            Their total degree.
        tensor : bool
            Whether `degree` holds for each variable by itself.

        Returns
        -------
        int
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

    def contains(self, points: ArrayLike) -> Array:
        """Whether each point is inside. The boundary counts as inside.

        Parameters
        ----------
        points : array_like, shape (m, d)
            The positions.

        Returns
        -------
        ndarray of bool, shape (m,)
        """
        return self.locate(points).cells >= 0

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

    def window(self, *rules: Rule) -> tuple[Array, Array]:
        """The lower and upper corner of the box to draw.

        Parameters
        ----------
        *rules : Rule
            One or more that must be seen.
        """
        return self.bounds

    def covering(self, integrand: Integrable, share: float) -> Covering:
        """For the integrator: this domain, with cells that hold the integrals.

        Parameters
        ----------
        integrand, share
            The functions, and how much of the integral of each one's absolute value the cells may miss.
        """
        return Covering(self)

    @property
    def true_cells(self) -> Panels | None:
        """For the integrator: one panel for each cell, if the domain is curved where the cells cannot follow."""
        return None

    def region(self) -> Region:
        """For the solver: where a point may move."""
        return Box(self) if self.is_box else cheapest_region(self, self.contains)

    def chart(self, gauss: GaussPoints, integrand: Integrable, share: float) -> Chart | None:
        """For the solver: the coordinates to work in, if not x. Only a line has any.

        Parameters
        ----------
        gauss, integrand, share
            A rule that resolves the functions, and the least share of an integral that makes a scale count.
        """
        if self.dim > 1 or not self.is_box:
            return None
        ends = float(self.bounds[0][0]), float(self.bounds[1][0])
        return chart_of_line(ends, self.measure, gauss.points[:, 0], gauss.weights, integrand, share)

    def for_samples(self) -> "Mesh":
        """The cells as they are, since a finite element code knows nothing else."""
        return self

    @property
    def definition(self) -> dict[str, Any]:
        """For saved runs: what the cells do not tell of the domain, as plain data."""
        return {}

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
            return simplices.tessellate(Mesh.box(*self.bounds, cells).blocks, 1)
        return simplices.tessellate(self.blocks, max_points)

    def spread(self, rules: Sequence[ReferenceRule]) -> GaussPoints:
        """Map rules from the reference shapes to every cell.

        Parameters
        ----------
        rules : sequence of (points (n, d), weights (n,))
            One for each cell type, in the order of `cells`.

        Returns
        -------
        GaussPoints
        """
        with one_thread():  # so that a seed's run starts from the same rounding everywhere
            return map_rules(self.blocks, rules)

    def name_cell(self, cell: int) -> str:
        """Words for a message: the file's own label of a cell, if it has one, and its position.

        Parameters
        ----------
        cell : int
            Its number, counting from 0.

        Returns
        -------
        str
        """
        block = next(block for block in self.blocks if cell in block.numbers)
        centre = self.nodes[block.connectivity[block.numbers.searchsorted(cell)]].mean(axis=0)
        label = f"cell {cell} (counting from 0)" if self.cell_ids is None else f"element {self.cell_ids[cell]}"
        return f"{label} near {place(centre)}"

    @cached_property
    def cell_locator(self) -> CellLocator:
        """The search that works on any mesh, and can try a point in a given cell."""
        return CellLocator(self.blocks, self.cell_count)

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

"""The domain of integration.

A plain `Mesh` is its cells. Where cells only stand in for a domain, a subclass overrides what differs: `measure`,
`contains`, `nearest`, `boundary` and `window`; `covering`, `true_cells` and `placed`, for the integrator; `region` and
`chart`, in which points move; `for_samples`; and `definition`. All else, such as `locate`, is about the cells.
"""

from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from ...reading import Reading
from ...rule import Rule
from ...support.arrays import Array
from ..chart import Chart, chart_of_line
from ..integrable import Integrable
from ..polygon import DIVISIONS, triangulate
from ..region import Box, Region, cheapest_region
from . import grids
from .complex import CellComplex
from .panels import Panels
from .quadrature import GaussPoints


class Covering(NamedTuple):
    """A domain with cells fit for some integrands, the largest share of an integral that they miss, and why."""

    mesh: "Mesh"
    error: float = 0.0
    cause: str = ""
    cure: str = ""


class Mesh(CellComplex):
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
    true_cells: Panels | None = None  # for the integrator: its pieces, where the cells miss a curved domain
    definition: Mapping[str, Any] = MappingProxyType({})  # for saved runs: what the cells do not tell, as plain data

    @classmethod
    def box(cls, lower: ArrayLike, upper: ArrayLike, cells: int | Sequence[int] = 20) -> "Mesh":
        """A box of equal cells.

        Parameters
        ----------
        lower, upper : array_like, shape (d,)
            Opposite corners.
        cells : int or sequence of int
            The number of cells along every axis, or along each.

        Raises
        ------
        InputError
            If a lower bound is not below its upper bound, or there are too many cells.
        """
        return cls.grid(grids.even_breaks(lower, upper, cells))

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
        own_dimension = self.own_dim if self.own_dim < self.dim else None
        return Reading(self.dim, cells, self.measure, self.format, self.notes, own_dimension=own_dimension)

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

    def nearest(self, points: ArrayLike) -> Array:
        """On a curve or a surface, the points projected onto it. Other domains leave them as they are.

        Parameters
        ----------
        points : array_like, shape (m, d)
            Positions near it.
        """
        return self._checked(points)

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

    def placed(self, gauss: GaussPoints) -> GaussPoints:
        """For the integrator: a rule on the `true_cells`, with the number of the cell that holds each point.

        Parameters
        ----------
        gauss : GaussPoints
            The rule.
        """
        return gauss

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

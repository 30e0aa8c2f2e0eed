"""A shape as a `Mesh`. Its cells are a grid over its box, and its integrals come from the panels."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import ceil, comb
from typing import Any

import numpy as np

from ...errors import InputError
from ...reading import Reading
from ...support.arrays import Array, frozen
from ..integrable import Integrable
from ..mesh.block import ROUNDING
from ..mesh.mesh import Covering, Mesh
from ..mesh.panels import gauss_line
from ..mesh.quadrature import GaussPoints
from . import drawing
from .extent import EMPTY, enclosing_box
from .fitting import Fit, FittedPanels, fit_panels
from .inequalities import LevelFunction, read_conditions
from .moments import polynomial_rule
from .motion import Implicit, Sliding

ON_SURFACE = 5e-14  # of the box: a point this near a surface is on it, as one from a table of 15 digits is
PROJECTIONS = 30  # Newton steps at most; a step of the solver needs three or four
MOST_DOUBT = 0.1  # of the measure. A shape that is known less well is refused
SUMS = 2e-14  # the relative error that rounding leaves in the panels' rules; 1e-14 was seen on balls and tori
OUTLINE_NODES = {1: 4001, 2: 161**2, 3: 21**3}  # of the grid on which the boundary is drawn


class LevelSet(Mesh):
    """The part of the box `bounds` where the `conditions` hold. An equation comes first; `text` is what was typed."""

    is_box = False

    def __init__(
        self,
        text: str,
        conditions: Sequence[LevelFunction],
        bounds: tuple[Array, Array],
        cells: Mesh,
        fit: Fit | None = None,
    ) -> None:
        self._adopt(cells.blocks, None, cells.breaks)
        self.text, self.conditions, self.bounds, self.definition = text, conditions, bounds, {"shape": text}
        self.own_dim -= any(condition.is_equation for condition in conditions)
        self._inequalities = [condition for condition in conditions if not condition.is_equation]
        self._slack, self._given_fit = ROUNDING * np.abs(bounds).max(axis=0), fit

    def __repr__(self) -> str:
        return f"<Mesh in {self.dim}D: {self.text}>"

    @property
    def reading(self) -> Reading:
        return replace(super().reading, notes=(f"The shape is {self.text}; the cells are a grid over its box.",))

    @property
    def grid_lines(self) -> Sequence[Array]:
        """Along each axis, the breaks of the grid whose cells get rules of their own."""
        return self.breaks or ()

    @cached_property
    def fit(self) -> Fit:
        return self._given_fit or fit_panels(self.conditions, self.bounds[0][None], self.bounds[1][None])

    @cached_property
    def true_cells(self) -> FittedPanels:  # type: ignore[override]
        return replace(self.fit.panels, cells=np.arange(len(self.fit.panels)))

    @property
    def piece_count(self) -> int:
        return len(self.true_cells)

    @cached_property
    def measure(self) -> float:
        return float(self.coarse_rule(14)[1].sum()) if len(self.true_cells) else 0.0

    def coarse_rule(self, order: int = 4) -> tuple[Array, Array]:
        points, weights = self.true_cells.rule(*(gauss_line(min(q, order)) for q in self.true_cells.grids.shape[1:-1]))
        return points.reshape(-1, self.dim), weights.ravel()

    def contains(self, points: Any) -> Array:
        points, (lower, upper) = self._checked(points), self.bounds
        inside = ((points >= lower - self._slack) & (points <= upper + self._slack)).all(axis=1)
        for condition in self.conditions:
            inside &= condition.holds(points, self._slack + condition.is_equation * ON_SURFACE * (upper - lower) / 2)
        return inside

    def surrounds(self, points: Array) -> Array:
        """As `contains`, but without the boundary, and with no allowance for rounding there."""
        inside = self.contains(points) if self.own_dim < self.dim else np.ones(len(points), bool)
        for condition in self._inequalities:
            inside &= condition.values(points) < 0
        inwards, offsets = self._walls
        return inside & (points @ inwards.T > offsets).all(axis=1)

    def depths(self, points: Array) -> tuple[Array, Array]:
        """For each part of the boundary, a function (m, k) that is positive inside, and its gradient (m, k, d)."""
        (inwards, offsets), count = self._walls, len(self._inequalities)
        depths = np.empty((len(points), count + len(offsets)))
        gradients = np.empty((*depths.shape, self.dim))
        depths[:, count:], gradients[:, count:] = points @ inwards.T - offsets, inwards
        for index, condition in enumerate(self._inequalities):
            values, slopes = condition.jet(points)
            depths[:, index], gradients[:, index] = -values, -slopes
        return depths, gradients

    @cached_property
    def _walls(self) -> tuple[Array, Array]:
        """The faces of the box that cut the set, and do not just touch it: inward normals (k, d) and offsets (k,)."""
        (lower, upper), nodes = self.bounds, self.true_cells.positions.reshape(-1, self.dim)
        inwards, offsets = np.vstack([np.eye(self.dim), -np.eye(self.dim)]), np.r_[lower, -upper]
        steps, cuts = np.tile(1e-4 * (upper - lower) + 100 * self._slack, 2), np.zeros(len(offsets), bool)
        for face, (inward, offset, step) in enumerate(zip(inwards, offsets, steps, strict=True)):
            if len(on_face := nodes[nodes @ inward < offset + step / 100]):
                beyond = self.nearest(on_face - step * inward)
                goes_on = beyond @ inward < offset - step / 1000
                for condition in self._inequalities:
                    goes_on &= ~(condition.values(beyond) > 0)
                cuts[face] = goes_on.any()
        return inwards[cuts], offsets[cuts]

    @np.errstate(all="ignore")
    def nearest(self, points: Any) -> Array:
        """By Newton's method along the gradient."""
        points = self._checked(points)
        if self.own_dim == self.dim:
            return points
        settled = 1e-9 * (self.bounds[1] - self.bounds[0]).min()  # the next step would be its square
        for _ in range(PROJECTIONS):
            values, gradients = self.conditions[0].jet(points)
            steps = gradients * (values / np.einsum("md,md->m", gradients, gradients))[:, None]
            points = points - (steps := np.where(np.isfinite(steps), steps, 0.0))
            if np.abs(steps).max(initial=0.0) <= settled:
                break
        return points

    def covering(self, integrand: Integrable, share: float) -> Covering:
        return self._covering(0.0)

    def _covering(self, error: float) -> Covering:
        cause = "The shape has a cusp, a crease or a thin part, which the reference integrals do not fully resolve."
        cure = "Write each smooth part of the boundary as a condition of its own, and keep the shape near the origin."
        return Covering(self, float(self.fit.doubt[0]) / self.measure + SUMS + error, cause, cure)

    def polynomial_gauss(self, degree: int, tensor: bool) -> tuple[GaussPoints, Covering]:
        # 2.5 points an axis for each degree, so that no polynomial hides between them.
        least = min(ceil(2.5 * (degree + 1) / self.piece_count ** (1 / self.own_dim)), degree + 2)
        least = max(least, self._separating_order(degree, tensor))
        noise = float(self.fit.doubt[0]) / self.measure
        points, weights, error = polynomial_rule(
            self.true_cells, degree * (self.dim if tensor else 1), degree, least, noise
        )
        return self.placed(GaussPoints(points, weights, weights, points)), self._covering(error)

    def gauss_order(self, degree: int, tensor: bool = False) -> int:
        return max(super().gauss_order(degree, tensor), self._separating_order(degree, tensor))

    def _separating_order(self, degree: int, tensor: bool) -> int:
        """On a curve or a surface all the polynomials of the space around may differ, so each gets three points."""
        count = (degree + 1) ** self.dim if tensor else comb(degree + self.dim, degree)
        return ceil((3 * count / self.piece_count) ** (1 / self.own_dim)) if self.own_dim < self.dim else 1

    def gauss(self, order: int) -> GaussPoints:
        return self.placed(self.true_cells.gauss(self._checked_order(order)))

    def placed(self, gauss: GaussPoints) -> GaussPoints:
        """Where a panel is as thin as its misfit, a point may fall outside. Its weight is within the `doubt`."""
        points = self.nearest(gauss.points)
        kept = (gauss.weights > 0) & self.surrounds(points)
        return GaussPoints(points[kept], gauss.weights[kept], *self._in_cells(points[kept]))

    def _in_cells(self, points: Array) -> tuple[Array, Array]:
        return self.locate(points.clip(*self.bounds))

    def region(self) -> Implicit:
        return Implicit(self) if self.own_dim == self.dim else Sliding(self)

    def for_samples(self) -> Mesh:
        raise InputError("Samples need the mesh that they were taken on, not a shape given by formulas.", "mesh")

    def tessellate(self, max_points: int) -> tuple[Array, Array]:
        drawn = drawing.marched(self.conditions, *self.bounds, max_points)
        points, simplices = (
            drawing.of_panels(self.true_cells, max_points) if drawing.misses(drawn, self.measure) else drawn
        )
        return self.nearest(points), simplices

    @cached_property
    def _boundary(self) -> tuple[Array, Array, Array]:
        """A curve or a surface is its own boundary. The normals are the true ones, towards where a formula is less."""
        points, facets = LevelSet.tessellate(self, OUTLINE_NODES[self.dim])
        facets = drawing.outer_facets(facets) if self.own_dim == self.dim else facets
        edges, centres = points[facets[:, 1:]] - points[facets[:, :1]], points[facets].mean(axis=1)
        if self.dim == 1:
            normals = np.ones((len(facets), 1))
        else:
            normals = edges[:, 0, ::-1] * [-1, 1] if self.dim == 2 else np.cross(edges[:, 1], edges[:, 0])
        inwards = -self.conditions[0].jet(centres)[1] if self.own_dim < self.dim else self._inwards(points[facets])
        is_turned, lengths = (normals * inwards).sum(axis=1, keepdims=True) < 0, np.linalg.norm(inwards, axis=1)
        facets = np.where(is_turned, facets[:, ::-1], facets)
        used, renumbered = np.unique(facets[lengths > 0], return_inverse=True)
        normals = inwards[lengths > 0] / lengths[lengths > 0, None]
        return frozen(points[used]), frozen(renumbered.reshape(-1, self.dim), np.intp), frozen(normals)

    @np.errstate(all="ignore")
    def _inwards(self, corners: Array) -> Array:
        """For facets with these `corners` (f, d, d), the gradient of the part of the boundary that they lie on."""
        depths, gradients = self.depths(corners.reshape(-1, self.dim))
        distances = np.nan_to_num(np.abs(depths) / np.linalg.norm(gradients, axis=2), nan=np.inf, posinf=np.inf)
        closest = distances.reshape(len(corners), self.dim, -1).sum(axis=1).argmin(axis=1)
        return self.depths(corners.mean(axis=1))[1][np.arange(len(corners)), closest]


def read_shape(text: str, box: tuple[Array, Array] | None) -> tuple[list[LevelFunction], tuple[Array, Array]]:
    """The conditions, and a close box around the set. One such as x > 0 becomes a side of that box."""
    conditions = read_conditions(text, 3 if box is None else len(box[0]))
    dim = 1 + max(max(condition.axes) for condition in conditions) if box is None else len(box[0])
    if dim == 1 and conditions[0].is_equation:
        raise InputError(f'In 1D, "{conditions[0].text}" leaves only points. For a line, add a box in 2D.', "domain")
    lower, upper = np.array(box or [[-np.inf] * dim, [np.inf] * dim], float)
    curved = []
    for condition in conditions:
        if (side := condition.as_side(dim)) is None:
            curved.append(condition)
        elif side[2]:
            upper[side[0]] = min(upper[side[0]], side[1])
        else:
            lower[side[0]] = max(lower[side[0]], side[1])
    lower, upper = enclosing_box(curved, lower, upper)
    return curved, (frozen(lower), frozen(upper))


def checked_shape(shape: LevelSet) -> LevelSet:
    """`shape`, once it is known to hold something that can be integrated."""
    doubt, size = shape.fit.doubt[0], float(np.prod(np.sort(shape.bounds[1] - shape.bounds[0])[-shape.own_dim :]))
    if shape.measure <= doubt <= 1e-9 * size:
        raise InputError(EMPTY, "domain")
    if doubt > MOST_DOUBT * shape.measure:
        raise InputError(
            "The shape cannot be resolved: it is empty or too intricate, or a formula jumps or has no gradient all "
            "along its boundary, as (x^2+y^2-1)^2 = 0 has none. Simplify it, or give a smaller box.",
            "domain",
        )
    return shape

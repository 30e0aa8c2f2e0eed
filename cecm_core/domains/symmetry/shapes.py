"""The shapes that have symmetric rules, and how a mesh is recognised as an affine image of one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations
from math import factorial

import numpy as np
from scipy.spatial import ConvexHull

from ...support.affine import AffineMap
from ...support.arrays import Array
from ..builtin import MOST_SIDES
from ..mesh import Mesh
from ..mesh.quadrature import gauss_rule
from ..mesh.shapes import HEXAHEDRON, LINE, PYRAMID, QUAD, TETRA, TRIANGLE, WEDGE, Shape

SHAPE_NAMES = (
    "an interval, a triangle, a square, a tetrahedron, a cube, a wedge, a pyramid, "
    f"a regular polygon of up to {MOST_SIDES} sides, or an affine image of one"
)
# How far a corner may lie from its ideal place, relative to the size of the shape. A symmetric rule is exact on the
# ideal shape, so this is also the error that it may have on the user's.
TOLERANCE = 1e-13
BLUR = 1e-8  # tells equal from different among the few exact numbers that describe a shape or a group


@dataclass(frozen=True, eq=False)
class SymmetricShape:
    """A convex polytope in its usual place, with `vertices` (v, d): a reference `cell`, or else a regular polygon."""

    name: str
    vertices: Array
    cell: Shape | None = None

    @property
    def dim(self) -> int:
        return self.vertices.shape[1]

    @cached_property
    def centre(self) -> Array:
        return self.vertices.mean(axis=0)

    @cached_property
    def to_unit(self) -> Array:
        """In the unit coordinates y = (x - centre) @ to_unit, every symmetry is an orthogonal matrix."""
        return _whitening(self.vertices)

    @cached_property
    def unit_vertices(self) -> Array:
        return (self.vertices - self.centre) @ self.to_unit

    @cached_property
    def slopes(self) -> Array:
        """(faces, d): 1 + y . slope is the distance to that face, as a share of the centre's distance."""
        if self.dim == 1:
            return 1 / self.unit_vertices
        planes = ConvexHull(self.unit_vertices).equations
        slopes = planes[:, :-1] / planes[:, -1:]
        is_same = np.abs(slopes[:, None] - slopes).max(axis=2) < BLUR  # a square face comes as two triangles
        return slopes[np.unique(is_same.argmax(axis=1))]

    def clearances(self, unit_points: Array) -> Array:
        """(m, d) -> (m, faces): the relative distances to the faces, positive inside."""
        return 1 + unit_points @ self.slopes.T

    @cached_property
    def facets(self) -> list[list[int]]:
        """The vertices of each face."""
        return [np.flatnonzero(column < BLUR).tolist() for column in self.clearances(self.unit_vertices).T]

    @cached_property
    def flags(self) -> list[list[list[int]]]:
        """Every chain from the whole shape through a face and an edge down to a vertex, each given by its vertices."""
        facets, flags = list(map(frozenset, self.facets)), [[frozenset(range(len(self.vertices)))]]
        for _ in range(self.dim):
            flags = [[*flag, side] for flag in flags for side in _sides(flag[-1], facets)]
        return [list(map(sorted, flag)) for flag in flags]

    @cached_property
    def simplices(self) -> Array:
        """(s, d + 1, d): the barycentric subdivision in unit coordinates. A symmetry permutes its simplices."""
        return np.array([[self.unit_vertices[face].mean(axis=0) for face in flag] for flag in self.flags])

    @cached_property
    def simplex_volumes(self) -> Array:
        return np.abs(np.linalg.det(self.simplices[:, 1:])) / factorial(self.dim)

    def gauss(self, order: int, chosen: Array | slice = slice(None)) -> tuple[Array, Array]:
        """Gauss points (in unit coordinates) and weights of the `chosen` simplices. All together have the weight 1."""
        reference, weights = gauss_rule((LINE, TRIANGLE, TETRA)[self.dim - 1], order)
        reference = (reference + 1) / 2 if self.dim == 1 else reference
        points = reference @ self.simplices[chosen, 1:]  # every simplex has its first corner at the centre
        shares = self.simplex_volumes[chosen] / self.simplex_volumes.sum()
        return points.reshape(-1, self.dim), np.outer(shares, weights / weights.sum()).ravel()


def _sides(face: frozenset[int], facets: list[frozenset[int]]) -> list[frozenset[int]]:
    """The faces of one dimension less that bound `face`. A face is the set of its vertices."""
    parts = {face & facet for facet in facets} - {face}
    return sorted((part for part in parts if not any(part < other for other in parts)), key=sorted)


def _whitening(points: Array) -> Array:
    """The symmetric matrix that makes the covariance of the points the identity divided by d."""
    _, spreads, axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return (axes.T / spreads) @ axes * np.sqrt(len(points) / points.shape[1])


def _regular_polygon(sides: int) -> SymmetricShape:
    """Inscribed in the unit circle, with a vertex at (1, 0)."""
    angles = 2 * np.pi * np.arange(sides) / sides
    name = {5: "pentagon", 6: "hexagon", 7: "heptagon", 8: "octagon"}.get(sides, f"{sides}-gon")
    return SymmetricShape(name, np.column_stack([np.cos(angles), np.sin(angles)]))


# The mesh's reference pyramid is a cube. The solid one stands on z = 0, and is a triangle in (x, z) and in (y, z).
_SOLID_PYRAMID = replace(PYRAMID, factors=((0, 2), (1, 2)), corners=(*((*c, 0) for c in QUAD.corners), (0, 0, 1)))
_BOXES = {"interval": LINE, "square": QUAD, "cube": HEXAHEDRON}
_OTHER_CELLS = {"triangle": TRIANGLE, "tetrahedron": TETRA, "wedge": WEDGE, "pyramid": _SOLID_PYRAMID}
# By the dimension and the number of vertices. The order of the vertices fixes the numbers of the subgroups, which
# users store: a box has them in lexicographic order.
SHAPES = {
    (shape.dim, len(shape.vertices)): shape
    for shape in (
        *(SymmetricShape(name, np.array(sorted(cell.corners), float), cell) for name, cell in _BOXES.items()),
        *(SymmetricShape(name, np.array(cell.corners, float), cell) for name, cell in _OTHER_CELLS.items()),
        *map(_regular_polygon, range(5, MOST_SIDES + 1)),
    )
}


class AffineImage(AffineMap):
    """A domain as the image of a shape's unit coordinates. Its `vertices` are in the order of the shape's."""

    def __init__(self, shape: SymmetricShape, vertices: Array) -> None:
        # The unit vertices have orthogonal columns of equal length, so least squares needs no solve.
        centre, unit = vertices.mean(axis=0), shape.unit_vertices
        super().__init__(centre, unit.T @ (vertices - centre) * (shape.dim / len(unit)))
        self.shape, self.vertices, self.resolution = shape, vertices, self.rounding(np.abs(vertices).max(axis=0))

    @cached_property
    def measure(self) -> float:
        return float(self.shape.simplex_volumes.sum() * abs(np.linalg.det(self.from_unit)))


def recognise_shape(mesh: Mesh, tolerance: float = TOLERANCE) -> AffineImage | None:
    """The shape that the mesh fills, if there is one. It does not depend on how the domain is cut into cells.

    Once their covariance is made the identity, the corners of an affine image differ from the shape's only by a
    rotation or a reflection. A rough match proposes the map, and the `tolerance` then decides.
    """
    if np.isinf(mesh.measure) or mesh.true_cells is not None:  # the outline of a typed shape is only a drawing
        return None
    boundary = mesh.boundary()[0]
    corners = _extreme_points(boundary)
    if (shape := SHAPES.get((mesh.dim, len(corners)))) is None:
        return None
    unit_corners = (corners - corners.mean(axis=0)) @ _whitening(corners)
    images = [AffineImage(shape, corners[order]) for order in congruences(shape.unit_vertices, unit_corners, 1e-3)]
    if not images:
        return None
    # The least turned of the equivalent maps: the identity, where the shape is in its usual place.
    image = max(images, key=lambda image: round(np.trace(_direction(shape.to_unit @ image.from_unit)), 8))
    tolerance += 16 * image.resolution
    fits = np.abs(image.unit(image.vertices) - shape.unit_vertices).max() < tolerance
    # The other nodes and the measure come from sums, which gather more rounding than the corners hold.
    encloses = shape.clearances(image.unit(boundary)).min() > -100 * tolerance
    is_filled = abs(mesh.measure / image.measure - 1) < 100 * tolerance
    return image if fits and encloses and is_filled else None


def _direction(matrix: Array) -> Array:
    return matrix / np.abs(matrix).max()


def _extreme_points(points: Array) -> Array:
    """The corners of the convex hull, in lexicographic order.

    They are the farthest points in many directions. Qhull would also keep nodes that rounding lifts off a face.
    """
    points = np.unique(points, axis=0)
    unit = (points - points.mean(axis=0)) @ _whitening(points)
    hull = np.sort(ConvexHull(unit).vertices) if points.shape[1] > 1 else np.array([0, len(points) - 1])
    directions = np.random.default_rng(0).normal(size=(2000, points.shape[1]))
    farthest = [(unit[hull] @ batch.T).argmax(axis=0) for batch in np.split(directions, 20)]
    return points[hull[np.unique(farthest)]]


def congruences(source: Array, target: Array, tolerance: float = BLUR) -> Iterator[Array]:
    """Each order (v,) for which an orthogonal map takes the points `source` (v, d) to `target`[order]."""
    spanning = spanning_rows(source)
    angles = source[spanning] @ source[spanning].T
    for chosen in map(list, permutations(range(len(target)), len(spanning))):
        if np.abs(target[chosen] @ target[chosen].T - angles).max() < tolerance:
            mapped = source @ np.linalg.solve(source[spanning], target[chosen])
            distances = np.abs(mapped[:, None] - target).max(axis=2)
            if distances.min(axis=1).max() < 10 * tolerance:
                yield distances.argmin(axis=1)


def spanning_rows(vectors: Array) -> list[int]:
    """The first rows that form a basis."""
    rows: list[int] = []
    for row in range(len(vectors)):
        if np.linalg.matrix_rank(vectors[[*rows, row]], tol=BLUR) > len(rows):
            rows.append(row)
    return rows

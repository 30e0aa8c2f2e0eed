"""The shapes that have symmetric rules, and how a mesh is recognised as an affine image of one."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations, product
from math import factorial

import numpy as np
from scipy.spatial import ConvexHull

from ...support.arrays import Array
from ..builtin import MOST_SIDES
from ..mesh import Mesh

SHAPE_NAMES = (
    "an interval, a triangle, a square, a tetrahedron, a cube, a wedge, a pyramid, "
    f"a regular polygon of up to {MOST_SIDES} sides, or an affine image of one"
)
TOLERANCE = 1e-13  # how far a vertex may lie from its ideal place, relative to the size of the shape
_BLUR = 1e-8  # tells equal from different among the few exact numbers that describe a shape or a group


@dataclass(frozen=True, eq=False)
class Shape:
    """A convex polytope in its usual coordinates, with `vertices` (v, d).

    All but the polygons are a cube [-1, 1]^d with some faces collapsed. The cube's coordinates are
    t_i = (`numerators`[i] . [x, 1]) / (`widths`[i] . [x, 1]), and `narrows`[i] lists the axes whose width
    vanishes as t_i tends to 1. For a polygon these describe the square around it.
    """

    name: str
    vertices: Array
    numerators: Array
    widths: Array
    narrows: tuple[tuple[int, ...], ...]
    is_polygon: bool = False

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
        is_same = np.abs(slopes[:, None] - slopes).max(axis=2) < _BLUR  # a square face comes as two triangles
        return slopes[np.unique(is_same.argmax(axis=1))]

    def clearances(self, unit_points: Array) -> Array:
        """(m, d) -> (m, faces): the relative distances to the faces, positive inside."""
        return 1 + unit_points @ self.slopes.T

    @cached_property
    def facets(self) -> list[list[int]]:
        """The vertices of each face."""
        return [np.flatnonzero(column < _BLUR).tolist() for column in self.clearances(self.unit_vertices).T]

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


def _sides(face: frozenset[int], facets: list[frozenset[int]]) -> list[frozenset[int]]:
    """The faces of one dimension less that bound `face`. A face is the set of its vertices."""
    parts = {face & facet for facet in facets} - {face}
    return sorted((part for part in parts if not any(part < other for other in parts)), key=sorted)


def _whitening(points: Array) -> Array:
    """The symmetric matrix that makes the covariance of the points the identity divided by d."""
    _, spreads, axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return (axes.T / spreads) @ axes * np.sqrt(len(points) / points.shape[1])


def _box(name: str, dim: int) -> Shape:
    vertices = np.array(list(product((-1.0, 1.0), repeat=dim)))
    return Shape(name, vertices, np.eye(dim, dim + 1), np.eye(dim + 1)[[dim] * dim], ((),) * dim)


def _regular_polygon(sides: int) -> Shape:
    """Inscribed in the unit circle, with a vertex at (1, 0)."""
    angles = 2 * np.pi * np.arange(sides) / sides
    vertices, square = np.column_stack([np.cos(angles), np.sin(angles)]), _box("square", 2)
    name = {5: "pentagon", 6: "hexagon", 7: "heptagon", 8: "octagon"}.get(sides, f"{sides}-gon")
    return Shape(name, vertices, square.numerators, square.widths, square.narrows, is_polygon=True)


_SHAPES = {  # by the dimension and the number of vertices
    (1, 2): _box("interval", 1),
    (2, 4): _box("square", 2),
    (3, 8): _box("cube", 3),
    (2, 3): Shape(
        "triangle",
        np.array([[0.0, 0], [1, 0], [0, 1]]),
        numerators=np.array([[2, 1, -1], [0, 2, -1]]),
        widths=np.array([[0, -1, 1], [0, 0, 1]]),
        narrows=((), (0,)),
    ),
    (3, 4): Shape(
        "tetrahedron",
        np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]]),
        numerators=np.array([[2, 1, 1, -1], [0, 2, 1, -1], [0, 0, 2, -1]]),
        widths=np.array([[0, -1, -1, 1], [0, 0, -1, 1], [0, 0, 0, 1]]),
        narrows=((), (0,), (0, 1)),
    ),
    (3, 6): Shape(
        "wedge",
        np.array([[0.0, 0, -1], [1, 0, -1], [0, 1, -1], [0, 0, 1], [1, 0, 1], [0, 1, 1]]),
        numerators=np.array([[2, 1, 0, -1], [0, 2, 0, -1], [0, 0, 1, 0]]),
        widths=np.array([[0, -1, 0, 1], [0, 0, 0, 1], [0, 0, 0, 1]]),
        narrows=((), (0,), ()),
    ),
    (3, 5): Shape(
        "pyramid",
        np.array([[-1.0, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0], [0, 0, 1]]),
        numerators=np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 2, -1]]),
        widths=np.array([[0, 0, -1, 1], [0, 0, -1, 1], [0, 0, 0, 1]]),
        narrows=((), (), (0, 1)),
    ),
} | {(2, sides): _regular_polygon(sides) for sides in range(5, MOST_SIDES + 1)}


def shape_with(dim: int, vertices: int) -> Shape:
    return _SHAPES[dim, vertices]


@dataclass(frozen=True, eq=False)
class AffineImage:
    """A domain as the image x = centre + y @ from_unit of a shape. `vertices` are in the order of the shape's."""

    shape: Shape
    vertices: Array

    @cached_property
    def centre(self) -> Array:
        return self.vertices.mean(axis=0)

    @cached_property
    def from_unit(self) -> Array:
        # The unit vertices have orthogonal columns of equal length, so least squares needs no solve.
        unit = self.shape.unit_vertices
        return unit.T @ (self.vertices - self.centre) * (self.shape.dim / len(unit))

    @cached_property
    def resolution(self) -> float:
        """The rounding of the domain's coordinates, in unit coordinates."""
        rounding = np.spacing(np.abs(self.vertices).max(axis=0))
        return float((rounding @ np.abs(np.linalg.inv(self.from_unit))).max())

    @cached_property
    def measure(self) -> float:
        return float(self.shape.simplex_volumes.sum() * abs(np.linalg.det(self.from_unit)))

    def unit(self, points: Array) -> Array:
        return (points - self.centre) @ np.linalg.inv(self.from_unit)

    def physical(self, unit_points: Array) -> Array:
        return self.centre + unit_points @ self.from_unit


def recognise_shape(mesh: Mesh) -> AffineImage | None:
    """The shape that the mesh fills, if there is one. It does not depend on how the domain is cut into cells."""
    if any(mesh.infinite):
        return None
    boundary = mesh.boundary()[0]
    corners = _extreme_points(boundary)
    if (mesh.dim, len(corners)) not in _SHAPES:
        return None
    shape = shape_with(mesh.dim, len(corners))
    unit_corners = (corners - corners.mean(axis=0)) @ _whitening(corners)
    images = [AffineImage(shape, corners[order]) for order in congruences(shape.unit_vertices, unit_corners, 1e-3)]
    if not images:
        return None
    # The least turned of the equivalent maps: the identity, where the shape is in its usual place.
    image = max(images, key=lambda image: round(np.trace(_direction(shape.to_unit @ image.from_unit)), 8))
    tolerance = TOLERANCE + 16 * image.resolution
    fits = np.abs(image.unit(image.vertices) - shape.unit_vertices).max() < tolerance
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


def congruences(source: Array, target: Array, tolerance: float = _BLUR) -> Iterator[Array]:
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
        if np.linalg.matrix_rank(vectors[[*rows, row]], tol=_BLUR) > len(rows):
            rows.append(row)
    return rows

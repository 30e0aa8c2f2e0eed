"""The domain as the solver sees it: what is inside, and how far a point may move."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from ..support.affine import AffineMap
from ..support.arrays import Array
from .mesh.complex import CellComplex

FRACTION_TO_BOUNDARY = 0.9  # of its distance to a face, which a point may cover in one step
BOUNDARY_LAYER = 2.0  # steps are shortened within this many point spacings of a face
MAX_FACES = 24  # with more, to test every face of a convex domain costs more than to find the nearest ones


class Region(AffineMap, ABC):
    """A domain, with unit coordinates y = (x - centre) @ to_unit in which it resembles [-1, 1]^d.

    Distances, normals and `volume` are in those coordinates. Points stay `margin` inside.
    """

    def __init__(self, mesh: CellComplex, from_unit: Array) -> None:
        self.lower, self.upper = mesh.bounds
        super().__init__((self.lower + self.upper) / 2, from_unit)
        self.dim, self.half = len(from_unit), (self.upper - self.lower) / 2
        self.own_dim = mesh.own_dim
        self.volume = mesh.measure / abs(np.linalg.det(from_unit)) ** (self.own_dim / self.dim)
        self.resolution = self.rounding(np.abs(self.centre) + self.half)
        self.margin = 16 * self.resolution  # so that rounding never takes a point outside

    def spacing(self, count: int) -> float:
        """The distance between `count` evenly spread points."""
        return float((self.volume / count) ** (1 / self.own_dim))

    @abstractmethod
    def contains(self, points: Array) -> Array:
        """(m, d) -> (m,)."""

    @abstractmethod
    def face_distances(self, points: Array) -> tuple[Array, Array]:
        """Distances (m, k) to the nearest boundary faces, and their inward normals, (k, d) or (m, k, d)."""

    def step_scaling(self, points: Array, distances: Array, normals: Array) -> Array:
        """Affine scaling, as in interior-point methods: steps of about the point spacing, but shorter towards a face.

        (m, d, d) with a move in each row, or (m, d) where the moves follow the axes.
        """
        spacing = self.spacing(len(distances))
        stiffness = np.maximum(BOUNDARY_LAYER * spacing / np.maximum(distances, 1e-12) - 1, 0)
        metric = np.eye(self.dim) + (normals * stiffness[..., None]).transpose(0, 2, 1) @ normals
        steps = np.linalg.inv(np.linalg.cholesky(metric))
        if self.own_dim < self.dim:  # the one combination of them that leaves the surface is taken out
            tangents = self.directions(points) @ self.to_unit
            across = tangents[:, 0, ::-1] * [-1, 1] if self.dim == 2 else np.cross(tangents[:, 0], tangents[:, 1])
            leaving = steps @ across[..., None]
            leaving /= np.linalg.norm(leaving, axis=1, keepdims=True)
            steps = steps - leaving @ (leaving.transpose(0, 2, 1) @ steps)
        return steps @ (spacing * self.from_unit)

    def onto(self, points: Array) -> Array:
        """On a curve or a surface, the points projected onto it."""
        return points

    def directions(self, points: Array) -> Array:
        """The `own_dim` ways in which each point may go, about half as long as the domain. Shaped as `step_scaling`."""
        return np.broadcast_to(self.half, points.shape)

    def move(self, points: Array, moves: Array) -> Array:
        """The moved points. One that would leave the domain slides along the boundary instead."""
        moved = self.onto(points + moves)
        outside = np.flatnonzero(~self._admits(moved))
        if len(outside):
            shares = np.array([1, 0.5, 0.2, 0.05, 0])  # of the slide; the longest that stays inside is taken
            tries = points[outside, None] + self._slide(points[outside], moves[outside])[:, None] * shares[:, None]
            tries = self.onto(tries.reshape(-1, self.dim)).reshape(tries.shape)
            inside = self._admits(tries.reshape(-1, self.dim)).reshape(len(outside), -1) | (shares == 0)
            moved[outside] = tries[np.arange(len(outside)), inside.argmax(axis=1)]
        return moved

    def _admits(self, points: Array) -> Array:
        """Whether a step may end there."""
        return self.contains(points)

    def _slide(self, points: Array, moves: Array) -> Array:
        """Project each move off the face that it oversteps most; at a corner, shorten it."""
        distances, normals = self.face_distances(points)
        room = FRACTION_TO_BOUNDARY * np.maximum(distances - self.margin, 0)
        moves = moves @ self.to_unit
        for _ in range(3):  # as many faces as usually meet in a corner
            excess = -normal_components(normals, moves) - room
            worst = excess.max(axis=1, keepdims=True, initial=-np.inf)
            if worst.max() <= 0:
                return moves @ self.from_unit
            moves = moves + sum_normals(normals, np.where(excess >= worst, np.maximum(worst, 0), 0))
        approach = np.maximum(-normal_components(normals, moves), 1e-300)
        fractions = (np.minimum(room, approach) / approach).min(axis=1, keepdims=True)
        return (fractions * moves) @ self.from_unit


def principal_axes(points: Array, weights: Array) -> Array:
    """`from_unit` for a domain with this rule: it gives the points the spread of [-1, 1]^d, whose variance is 1/3."""
    shares = weights / weights.sum()
    return np.linalg.qr((points - shares @ points) * np.sqrt(3 * shares)[:, None])[1]


def displacements(amounts: Array, directions: Array) -> Array:
    """The moves (m, d) that go `amounts` (m, d) along `directions`, which are shaped as `Region.step_scaling`."""
    return amounts * directions if directions.ndim == 2 else (amounts[:, None] @ directions)[:, 0]


def normal_components(normals: Array, vectors: Array) -> Array:
    """The components (m, k) of each point's vector along its faces' normals."""
    return vectors @ normals.T if normals.ndim == 2 else (normals @ vectors[..., None])[..., 0]


def sum_normals(normals: Array, amounts: Array) -> Array:
    """The sums (m, d) of each point's normals times `amounts` (m, k)."""
    return amounts @ normals if normals.ndim == 2 else (amounts[:, None] @ normals)[:, 0]


class Polytope(Region):
    """A convex domain with few faces, given as rows (outward normal, offset) in unit coordinates."""

    def __init__(self, mesh: CellComplex, from_unit: Array, planes: Array) -> None:
        super().__init__(mesh, from_unit)
        self.normals, self.offsets = -planes[:, :-1], -planes[:, -1]
        self.slopes = self.to_unit @ self.normals.T

    def face_distances(self, points: Array) -> tuple[Array, Array]:
        return (points - self.centre) @ self.slopes + self.offsets, self.normals

    def contains(self, points: Array) -> Array:
        return self.face_distances(points)[0].min(axis=1) >= 0

    def move(self, points: Array, moves: Array) -> Array:
        return points + self._slide(points, moves)


class Parallelepiped(Polytope):
    """A box that may be turned and sheared. It is [-1, 1]^d in unit coordinates."""

    def __init__(self, mesh: CellComplex, from_unit: Array) -> None:
        axes = np.eye(len(from_unit))
        super().__init__(mesh, from_unit, np.column_stack([np.vstack([-axes, axes]), -np.ones(2 * len(axes))]))

    def along_edges(self, lengths: Array) -> Array:
        """Steps of `lengths` (m, d) along the unit axes, in the form that `step_scaling` returns."""
        return lengths[:, :, None] * self.from_unit

    def step_scaling(self, points: Array, distances: Array, normals: Array) -> Array:
        spacing = self.spacing(len(distances))
        room = np.minimum(distances[:, : self.dim], distances[:, self.dim :])
        return self.along_edges(np.sqrt(np.minimum(np.abs(room) * (spacing / BOUNDARY_LAYER), spacing**2)))

    def move(self, points: Array, moves: Array) -> Array:
        unit, limit = self.unit(points), 1 - self.margin
        lowest, highest = FRACTION_TO_BOUNDARY * (-limit - unit), FRACTION_TO_BOUNDARY * (limit - unit)
        return points + np.minimum(np.maximum(moves @ self.to_unit, lowest), highest) @ self.from_unit


class Box(Parallelepiped):
    """A box along the axes, which needs no change of coordinates. `inside` tells of a domain that runs on beyond it."""

    def __init__(self, mesh: CellComplex, inside: Callable[[Array], Array] | None = None) -> None:
        super().__init__(mesh, np.diag(mesh.bounds[1] - mesh.bounds[0]) / 2)
        self.low, self.high = self.lower + self.margin * self.half, self.upper - self.margin * self.half
        self.inside = inside

    def contains(self, points: Array) -> Array:
        return self.inside(points) if self.inside else np.minimum(points - self.lower, self.upper - points).min(1) >= 0

    def along_edges(self, lengths: Array) -> Array:
        return lengths * self.half

    def move(self, points: Array, moves: Array) -> Array:
        lowest, highest = FRACTION_TO_BOUNDARY * (self.low - points), FRACTION_TO_BOUNDARY * (self.high - points)
        return points + np.minimum(np.maximum(moves, lowest), highest)


class Meshed(Region):
    """Any mesh. Its boundary facets give the distances that shape a step, and `inside` has the last word."""

    def __init__(self, mesh: CellComplex, inside: Callable[[Array], Array]) -> None:
        from scipy.spatial import KDTree

        gauss = mesh.gauss(2)
        from_unit = principal_axes(gauss.points, gauss.weights)
        super().__init__(mesh, from_unit)
        vertices, facets, normals = mesh.boundary()
        corners, normals = self.unit(vertices)[facets], normals @ from_unit.T
        self.inside, self.centres = inside, corners.mean(axis=1)
        self.normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)
        self.radii = np.linalg.norm(corners - self.centres[:, None], axis=2).max(axis=1)
        self.tree = KDTree(self.centres)

    def face_distances(self, points: Array) -> tuple[Array, Array]:
        unit = self.unit(points)
        to_centre, near = self.tree.query(unit, k=list(range(1, self.dim + 1)))
        to_plane = np.abs(((unit[:, None] - self.centres[near]) * self.normals[near]).sum(axis=2))
        return np.maximum(to_plane, to_centre - self.radii[near]), self.normals[near]

    def contains(self, points: Array) -> Array:
        return self.inside(points)


def cheapest_region(mesh: CellComplex, inside: Callable[[Array], Array]) -> Region:
    """A polytope if the cells fill one, and else the cells themselves."""
    meshed = Meshed(mesh, inside)
    planes = _convex_faces(meshed.unit(mesh.boundary()[0]), meshed.volume)
    if planes is None:
        return meshed
    if (edges := _half_edges(planes)) is not None:
        return Parallelepiped(mesh, edges @ meshed.from_unit)
    return Polytope(mesh, meshed.from_unit, planes)


def _half_edges(planes: Array) -> Array | None:
    """If the faces are d opposite pairs: half of an edge in each direction, as rows (d, d)."""
    normals, offsets = planes[:, :-1], planes[:, -1]
    first, second = np.nonzero(np.triu(np.abs(normals[:, None] + normals).max(axis=2) < 1e-12))
    if not len(planes) == 2 * len(first) == 2 * normals.shape[1]:
        return None
    half_widths = -(offsets[first] + offsets[second]) / 2
    return np.linalg.inv(normals[first].T / half_widths)


def _convex_faces(vertices: Array, volume: float) -> Array | None:
    """The planes of the convex hull, if the domain fills it and they are few."""
    from scipy.spatial import ConvexHull, QhullError

    if vertices.shape[1] == 1:
        return None
    try:
        hull = ConvexHull(vertices)
    except QhullError:
        return None
    distinct = np.unique(hull.equations.round(8) + 0.0, axis=0, return_index=True)[1]
    is_convex = abs(hull.volume / volume - 1) < 1e-12
    return hull.equations[distinct] if is_convex and len(distinct) <= MAX_FACES else None

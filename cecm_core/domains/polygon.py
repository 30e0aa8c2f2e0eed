"""A polygon with holes as triangles: shapely's constrained Delaunay, then edge bisection."""

import heapq
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, whole_number
from ..support.arrays import Array
from .mesh.validation import check_nodes, numbers, place

MAX_CORNERS, MAX_DIVISIONS = 5_000, 200  # they bound the work of the bisection, which is a Python loop
DIVISIONS = 8
# A corner this near a straight line, relative to the coordinates, would give a flat triangle.
COLLINEAR = 1e-13

Edge = tuple[int, int]


def triangulate(vertices: ArrayLike, holes: Iterable[ArrayLike], cells: int) -> tuple[Array, Array]:
    """Nodes (n, 2) and triangles (t, 3). No edge is longer than the diagonal over `cells`."""
    import shapely

    cells = whole_number("cells", cells, 1, MAX_DIVISIONS)
    polygon = _valid_polygon(vertices, holes)
    bounds = np.reshape(polygon.bounds, (2, 2))
    polygon = shapely.simplify(polygon, COLLINEAR * np.abs(bounds).max())
    closed_triangles = shapely.get_coordinates(shapely.constrained_delaunay_triangles(polygon))
    corners = closed_triangles.reshape(-1, 4, 2)[:, :3].reshape(-1, 2)
    nodes, triangles = np.unique(corners, axis=0, return_inverse=True)
    return _bisect_long_edges(nodes, triangles.reshape(-1, 3), math.dist(*bounds) / cells)


def parse_rings(text: str, read_number: Callable[[str], float]) -> list[list[list[float]]]:
    """The outline, then each hole, from text such as "0,0;4,0;0,4;hole:1,1;2,1;1,2"."""

    def corner(words: str) -> list[float]:
        try:
            x, y = words.split(",")
            return [read_number(x), read_number(y)]
        except ValueError:
            raise InputError(
                f"A polygon's corner is two numbers x,y, not {words.strip()[:40]!r}. "
                "Separate the corners with ; as in polygon:0,0;2,0;1,1",
                "domain",
            ) from None

    return [[corner(words) for words in ring.split(";") if words.strip()] for ring in text.lower().split("hole:")]


def _valid_polygon(vertices: ArrayLike, holes: Iterable[ArrayLike]) -> Any:
    import shapely

    if isinstance(holes, str) or not isinstance(holes, Iterable):
        raise InputError("`holes` must be a list of polygons, each with the shape (corners, 2).", "holes")
    outline = _simple_ring(vertices, "The polygon", "vertices")
    inner = [_simple_ring(hole, f"Hole {number}", "holes") for number, hole in enumerate(holes, start=1)]
    if (count := sum(map(len, [outline, *inner]))) > MAX_CORNERS:
        raise InputError(f"The polygon has {count:,} corners; the limit is {MAX_CORNERS:,}.", "vertices")
    for number, hole in enumerate(inner, start=1):
        if fault := _fault(shapely.Polygon(outline, [hole])):
            verb = "lies outside the polygon" if "outside" in fault[0] else "crosses the outline"
            raise InputError(f"Hole {number} {verb} at {fault[1]}.", "holes")
    polygon = shapely.Polygon(outline, inner)
    if fault := _fault(polygon):
        verb = "cut the polygon into pieces" if "disconnected" in fault[0] else "overlap"
        raise InputError(f"The holes {verb} at {fault[1]}.", "holes")
    return polygon


def _simple_ring(vertices: ArrayLike, name: str, option: str) -> Array:
    """The corners (n, 2) without repeats. Refuses a ring that is flat or meets itself."""
    import shapely

    ring = numbers(vertices, f"{name}'s corners", option).astype(float)
    if ring.size and (ring.ndim != 2 or ring.shape[1] != 2):
        raise InputError(f"{name} needs one row (x, y) for each corner, not the shape {ring.shape}.", option)
    if not np.isfinite(ring).all():
        corner = ring[~np.isfinite(ring).all(axis=1)][0]
        raise InputError(f"{name} has a corner that is not finite: {place(corner)}.", option)
    ring = ring.reshape(-1, 2)
    ring = ring[(ring != np.roll(ring, -1, axis=0)).any(axis=1)]
    if len(ring) < 3:
        raise InputError(f"{name} needs at least three different corners.", option)
    check_nodes(ring)
    width = np.linalg.svd(ring - ring.mean(axis=0), compute_uv=False)[-1]
    if width <= 10 * COLLINEAR * np.abs(ring).max():
        raise InputError(f"{name} has no area: its corners are on one line.", option)
    if fault := _fault(shapely.Polygon(ring)):
        verb = "touches" if fault[0].startswith("ring") else "crosses"
        raise InputError(f"{name} {verb} itself at {fault[1]}. List the corners in order around it.", option)
    return ring


def _fault(polygon: Any) -> tuple[str, str] | None:
    """What GEOS finds wrong and where, from a report such as "Self-intersection[0.5 0.5]"."""
    import shapely

    report = re.fullmatch(r"(.*)\[(\S+) (\S+)\]", shapely.is_valid_reason(polygon))
    return None if report is None else (report[1].lower(), place(np.array(report.groups()[1:], dtype=float)))


def _bisect_long_edges(nodes: Array, triangles: Array, max_length: float) -> tuple[Array, Array]:
    """Halve the longest edge and its two triangles, until all edges are short enough.

    The solver needs this: it finds the boundary nearest to a point by the centres of the boundary's edges.
    """
    points = nodes.tolist()
    opposite: dict[Edge, set[int]] = defaultdict(set)  # the third corners of the triangles on each edge
    longest_first: list[tuple[float, Edge]] = []

    def sides(a: int, b: int, c: int) -> list[tuple[Edge, int]]:
        low, middle, high = sorted((a, b, c))
        return [((low, middle), high), ((low, high), middle), ((middle, high), low)]

    def add(a: int, b: int, c: int) -> None:
        for edge, corner in sides(a, b, c):
            if edge not in opposite:
                heapq.heappush(longest_first, (-math.dist(points[edge[0]], points[edge[1]]), edge))
            opposite[edge].add(corner)

    for triangle in triangles.tolist():
        add(*triangle)
    while -longest_first[0][0] > max_length:
        a, b = heapq.heappop(longest_first)[1]
        points.append([(p + q) / 2 for p, q in zip(points[a], points[b], strict=True)])
        for c in sorted(opposite[a, b]):
            for edge, corner in sides(a, b, c):
                opposite[edge].remove(corner)
            add(a, len(points) - 1, c)
            add(b, len(points) - 1, c)
    refined = sorted((a, b, c) for (a, b), corners in opposite.items() for c in corners if c > b)
    return np.array(points), np.array(refined)

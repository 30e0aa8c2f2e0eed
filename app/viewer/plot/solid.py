"""The 3D stage as a line drawing: pyvista's geometry, seen through the camera. It needs no OpenGL."""

from functools import lru_cache
from typing import Any

import holoviews as hv
import numpy as np
import shapely
from matplotlib.colors import to_hex, to_rgb

import cecm_core as cecm

from ..stage.frame import frame_of
from .camera import Camera
from .layers import COLOURS, areas, lines, rule_layers
from .shots import Shot, known_rule

MOST_FADING = 0.3  # the share of white in the farthest point
DEPTH_SLACK = 0.01  # of the domain's size: a face must be this much nearer to hide an edge


def solid_stage(run: cecm.Run, shot: Shot, points_high: float) -> hv.Overlay:
    """In the coordinates of `Camera.project`. Their unit is `points_high` printer's points."""
    camera, known = Camera(frame_of(run)), known_rule(run)
    shot = shot.reordered(np.argsort(-camera.depth(camera.frame.unit(shot.points))))  # the nearest is drawn last
    points = camera.frame.unit(shot.points)

    def balls(places: np.ndarray, weights: np.ndarray) -> dict[str, Any]:
        x, y = camera.project(places).T
        return {"x": x, "y": y, "size": 2 * points_high * radii(run, weights) * camera.magnification(places)}

    table = balls(points, shot.weights)
    farness = camera.depth(points) - camera.depth(np.zeros(3))
    fading = MOST_FADING * np.clip(0.5 + 0.5 * farness / np.linalg.norm(camera.half_sides), 0, 1)[:, None]
    table["colour"] = np.array([to_hex(rgb) for rgb in fading + (1 - fading) * np.array(to_rgb(COLOURS["point"]))])
    feet = camera.feet(points)
    cross = 0.012 * np.array([[[-1, 0, 0], [1, 0, 0]], [[0, -1, 0], [0, 1, 0]]])
    drops = [*np.stack([points, feet], axis=1), *(feet[:, None, None] + cross).reshape(-1, 2, 3)]
    shadow, seen, hidden = _body(run)
    mirrors = [camera.project(camera.frame.unit(np.array([*each, each[0]]))) for each in run.mirrors]
    layers = [
        areas("Domain", shadow, COLOURS["domain"]),
        lines("Axes", camera.project(camera.rulings()), "faint", 0.4),
        lines("Hidden", hidden, "muted", 0.5, dashed=True),
        *([lines("Mirrors", mirrors, "low", 0.4, label="mirror", dashed=True)] if mirrors else []),
        lines("Drops", camera.project(np.array(drops)), "muted", 0.35),
        lines("Outline", seen, "ink", 0.8),
    ]
    rings = balls(camera.frame.unit(known.points), known.weights) if known else None
    return hv.Overlay([*layers, *rule_layers(run, shot, table, rings)])


def radii(run: cecm.Run, weights: np.ndarray) -> np.ndarray:
    """In unit coordinates. A point's volume is proportional to its weight."""
    full = np.clip(0.11 / np.cbrt(len(run.rule)), 0.012, 0.055)
    return full * np.clip(np.cbrt(np.abs(weights) / run.rule.weights.max()), 0.05, 1.5)


@lru_cache(maxsize=1)  # a film draws the same body many times
def _body(run: cecm.Run) -> tuple[shapely.Geometry, list[np.ndarray], list[np.ndarray]]:
    """What the domain covers of the picture; and its creases and contours, those in sight and those hidden."""
    camera = Camera(frame_of(run))
    scene: Any = cecm.scene(run.mesh)
    corners, faces = camera.frame.unit(scene["boundary"].points).astype(float), scene["boundary"].regular_faces
    edges = corners[_contours(camera.project(corners), faces)]
    if (creases := scene["edges"]).n_points:
        edges = np.concatenate([edges, camera.frame.unit(creases.points)[creases.lines.reshape(-1, 3)[:, 1:]]])
    triangles = shapely.polygons(camera.project(corners[faces]))
    visible = shapely.area(triangles) > 1e-12  # those seen edge on hide nothing
    hidden = _are_hidden(edges.mean(axis=1), corners[faces[visible]], triangles[visible], camera)
    cover = shapely.union_all(triangles[visible], grid_size=1e-6).simplify(1e-5)
    return cover, _joined(camera.project(edges[~hidden])), _joined(camera.project(edges[hidden]))


def _contours(places: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """The edges (n, 2) at which the surface folds back: in the picture, both their faces lie on one side."""
    turns = np.concatenate([np.roll(faces, shift, axis=1) for shift in range(3)])
    ends = np.sort(turns[:, :2], axis=1)
    along, across = places[ends[:, 1]] - places[ends[:, 0]], places[turns[:, 2]] - places[ends[:, 0]]
    sides = np.sign(along[:, 0] * across[:, 1] - along[:, 1] * across[:, 0])
    edges, which = np.unique(ends, axis=0, return_inverse=True)
    return edges[np.bincount(which.ravel(), sides) != 0]


def _are_hidden(points: np.ndarray, corners: np.ndarray, triangles: np.ndarray, camera: Camera) -> np.ndarray:
    """Whether a face, with `corners` (n, 3, 3) and drawn as one of `triangles`, lies between each point and the eye."""
    point, face = shapely.STRtree(triangles).query(shapely.points(camera.project(points)), "intersects")
    normals = np.cross(corners[face, 1] - corners[face, 0], corners[face, 2] - corners[face, 0])
    rays = camera.position - points[point]
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    distances = ((corners[face, 0] - points[point]) * normals).sum(axis=1) / (rays * normals).sum(axis=1)
    return np.isin(np.arange(len(points)), point[distances > DEPTH_SLACK])


def _joined(segments: np.ndarray) -> list[np.ndarray]:
    """As long lines, so that dashes run on from one segment to the next."""
    if not len(segments):
        return []
    merged = shapely.line_merge(shapely.union_all(shapely.linestrings(segments), grid_size=1e-6))
    return [np.array(line.coords) for line in shapely.get_parts(merged)]

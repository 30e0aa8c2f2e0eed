"""The 3D stage as a line drawing: pyvista's geometry, seen through the camera. It needs no OpenGL."""

from functools import lru_cache
from typing import Any

import holoviews as hv
import numpy as np
import shapely
from matplotlib.colors import to_hex, to_rgb

import cecm_core as cecm

from ..stage.bodies import body, has_body, is_surface
from ..stage.frame import frame_of
from .camera import Camera
from .layers import COLOURS, areas, dots, lines, rule_layers
from .shots import Shot, known_rule

MOST_FADING = 0.3  # the share of white in the farthest point
FADING_BEHIND = 0.65  # the same for a point behind a surface
DEPTH_SLACK = 0.01  # of the domain's size: a face must be this much nearer to hide an edge
CURVED_SLACK = 0.07  # about two triangles of a body, whose smooth outline runs a little behind their own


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
    on_surface = is_surface(run.mesh)
    behind = are_behind(run, points) if on_surface else np.zeros(len(points), bool)
    fading = FADING_BEHIND * behind[:, None] if on_surface else fading
    table["colour"] = np.array([to_hex(rgb) for rgb in fading + (1 - fading) * np.array(to_rgb(COLOURS["point"]))])
    feet = camera.feet(points)
    cross = 0.012 * np.array([[[-1, 0, 0], [1, 0, 0]], [[0, -1, 0], [0, 1, 0]]])
    drops = [*np.stack([points, feet], axis=1), *(feet[:, None, None] + cross).reshape(-1, 2, 3)]
    shadow, seen, hidden, levels = domain_lines(run)
    mirrors = [camera.project(camera.frame.unit(np.array([*each, each[0]]))) for each in run.mirrors]
    layers = [
        areas("Domain", shadow, COLOURS["domain"]),
        lines("Axes", camera.project(camera.rulings()), "faint", 0.4),
        lines("Hidden", hidden, "muted", 0.5, dashed=True),
        *([lines("Mirrors", mirrors, "low", 0.4, label="mirror", dashed=True)] if mirrors else []),
        *([] if on_surface else [lines("Drops", camera.project(np.array(drops)), "muted", 0.35)]),
        *([lines("Levels", levels, "faint", 0.35)] if levels else []),
        lines("Outline", seen, "ink", 0.8),
    ]
    if behind.any():  # for the legend
        layers.append(dots("Behind", "behind", balls(points[behind], shot.weights[behind]), table["colour"][behind][0]))
    rings = balls(camera.frame.unit(known.points), known.weights) if known else None
    return hv.Overlay([*layers, *rule_layers(run, shot, table, rings)])


def radii(run: cecm.Run, weights: np.ndarray) -> np.ndarray:
    """In unit coordinates. A point's volume is proportional to its weight."""
    full = np.clip(0.11 / np.cbrt(len(run.rule)), 0.012, 0.055)
    return full * np.clip(np.cbrt(np.abs(weights) / run.rule.weights.max()), 0.05, 1.5)


@lru_cache(maxsize=1)  # a film draws the same domain many times
def domain_lines(run: cecm.Run) -> tuple[shapely.Geometry, list[np.ndarray], list[np.ndarray], list[np.ndarray]]:
    """What the domain covers of the picture; its creases and contours, seen and hidden; and a shape's level lines."""
    camera = Camera(frame_of(run))
    if has_body(run.mesh):
        shape = body(run.mesh)
        edges = np.concatenate([_smooth_contours(shape, camera.position), _segments(shape["creases"])])
        levels = _segments(shape["levels"])
    else:
        corners, faces = _faces(run)[:2]
        edges, levels = corners[_contours(camera.project(corners), faces)], np.empty((0, 2, 3))
        scene: Any = cecm.scene(run.mesh)
        if (creases := scene["edges"]).n_points:
            edges = np.concatenate([edges, camera.frame.unit(creases.points)[creases.lines.reshape(-1, 3)[:, 1:]]])
    hidden = are_behind(run, edges.mean(axis=1))
    parts = edges[~hidden], edges[hidden], levels[~are_behind(run, levels.mean(axis=1))]
    seen, unseen, rings = (_joined(camera.project(part)) for part in parts)
    return shapely.union_all(_faces(run)[2], grid_size=1e-6).simplify(1e-5), seen, unseen, rings


@lru_cache(maxsize=1)
def _faces(run: cecm.Run) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The boundary's vertices and faces; and of those faces that are not seen edge on, the pictures and the corners."""
    camera = Camera(frame_of(run))
    if has_body(run.mesh):
        vertices, faces = body(run.mesh)["points"].astype(float), body(run.mesh)["triangles"]
    else:
        vertices, faces, _ = run.mesh.boundary()
        vertices = camera.frame.unit(vertices).astype(float)
    triangles = shapely.polygons(camera.project(vertices[faces]))
    visible = shapely.area(triangles) > 1e-12
    return vertices, faces, triangles[visible], vertices[faces[visible]]


def _segments(polylines: list[np.ndarray]) -> np.ndarray:
    return np.concatenate([np.empty((0, 2, 3)), *(np.stack([line[:-1], line[1:]], axis=1) for line in polylines)])


def _smooth_contours(shape: dict[str, Any], eye: np.ndarray) -> np.ndarray:
    """The segments (n, 2, 3) across a body's triangles along which its normal is square to the line of sight."""
    facing = ((eye - shape["points"]) * shape["normals"]).sum(axis=1)
    starts, ends = shape["triangles"], np.roll(shape["triangles"], 1, axis=1)
    crossed = (facing[starts] > 0) != (facing[ends] > 0)
    starts, ends = starts[crossed], ends[crossed]
    shares = (facing[starts] / (facing[starts] - facing[ends]))[:, None]
    return ((1 - shares) * shape["points"][starts] + shares * shape["points"][ends]).reshape(-1, 2, 3)


def _contours(places: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """The edges (n, 2) at which the surface folds back: in the picture, both their faces lie on one side."""
    turns = np.concatenate([np.roll(faces, shift, axis=1) for shift in range(3)])
    ends = np.sort(turns[:, :2], axis=1)
    along, across = places[ends[:, 1]] - places[ends[:, 0]], places[turns[:, 2]] - places[ends[:, 0]]
    sides = np.sign(along[:, 0] * across[:, 1] - along[:, 1] * across[:, 0])
    edges, which = np.unique(ends, axis=0, return_inverse=True)
    return edges[np.bincount(which.ravel(), sides) != 0]


def are_behind(run: cecm.Run, points: np.ndarray) -> np.ndarray:
    """Whether a face of the boundary lies between each of these unit `points` and the eye."""
    camera, (triangles, corners) = Camera(frame_of(run)), _faces(run)[2:]
    point, face = shapely.STRtree(triangles).query(shapely.points(camera.project(points)), "intersects")
    normals = np.cross(corners[face, 1] - corners[face, 0], corners[face, 2] - corners[face, 0])
    rays = camera.position - points[point]
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    distances = ((corners[face, 0] - points[point]) * normals).sum(axis=1) / (rays * normals).sum(axis=1)
    slack = CURVED_SLACK if has_body(run.mesh) else DEPTH_SLACK
    return np.isin(np.arange(len(points)), point[distances > slack])


def _joined(segments: np.ndarray) -> list[np.ndarray]:
    """As long lines, so that dashes run on from one segment to the next."""
    if not len(segments):
        return []
    merged = shapely.line_merge(shapely.union_all(shapely.linestrings(segments), grid_size=1e-6))
    return [np.array(line.coords) for line in shapely.get_parts(merged)]

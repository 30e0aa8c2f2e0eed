"""Shapes given by formulas, as js/surface.js and js/sight.js take them: in unit coordinates, with normals."""

from functools import lru_cache
from typing import Any

import numpy as np

import cecm_core as cecm

from .frame import Frame

MOST_TRIANGLES = 4_000  # light enough for software rendering
CREASE_ANGLE = 35  # degrees, as in `cecm.scene`
LEVEL_LINES = 8  # along the longest side. They show the form, as the contours of a map do
RIBBON = 0.018  # of the domain's size: half the width of the band that shows a function on a curve


def is_surface(mesh: cecm.Mesh) -> bool:
    """A curve in 2D, or a surface in 3D."""
    return mesh.own_dim < mesh.dim


def has_body(mesh: cecm.Mesh) -> bool:
    return is_surface(mesh) or (mesh.dim == 3 and "shape" in mesh.definition)


@lru_cache(maxsize=8)  # every run on a shape draws it again
def body(mesh: cecm.Mesh) -> dict[str, Any]:
    """A `Body` of js/types.d.ts."""
    frame = Frame.around(mesh)
    if mesh.dim == 2:
        vertices, segments, normals = mesh.boundary()
        return {"points": frame.unit(vertices[segments].mean(axis=1)), "normals": normals.astype(np.float32)}
    blocks: Any = cecm.scene(mesh)
    fine, creases = blocks["boundary"], blocks["edges"]
    for block in (fine, creases):
        block.points = frame.unit(block.points)
    light = fine.decimate(1 - MOST_TRIANGLES / fine.n_cells) if fine.n_cells > MOST_TRIANGLES else fine
    light = light.compute_normals(cell_normals=False, split_vertices=True, feature_angle=CREASE_ANGLE)
    points, normals = mesh.nearest(frame.centre + frame.size * light.points.astype(float)), np.array(light["Normals"])
    if is_surface(mesh):  # the way back from just above it is the true normal, which gives a smoother outline
        above = points + 1e-5 * frame.size * normals
        back = above - mesh.nearest(above)
        normals = back / (np.linalg.norm(back, axis=1, keepdims=True) + 1e-300)
    return {
        "points": frame.unit(points),
        "normals": normals.astype(np.float32),
        "triangles": light.regular_faces.astype(np.uint16),
        "creases": _polylines(creases),
        "levels": _level_lines(fine),
    }


def _level_lines(surface: Any) -> list[np.ndarray]:
    """At even heights, which miss the top and the bottom, where a face may be level."""
    heights = np.array(surface.points[:, 2])
    count = max(4, round(LEVEL_LINES * np.ptp(heights)))
    levels = heights.min() + np.ptp(heights) * np.arange(1, count) / count
    return _polylines(surface.contour(list(levels + 1e-4), scalars=heights))


def _polylines(segments: Any) -> list[np.ndarray]:
    if not segments.n_cells:
        return []
    joined = segments.strip(join=True, max_length=100_000)
    return [np.array(cell.points, np.float32) for cell in joined.cell]


def carrier(mesh: cecm.Mesh, points: np.ndarray, simplices: np.ndarray) -> tuple[np.ndarray, np.ndarray, Any]:
    """Triangles on which to colour a function that is known at these unit `points` of a curve or a surface.

    Returns their corners, their indices, and the sparse matrix that takes the function's values to the corners.
    """
    from scipy.sparse import csr_array
    from scipy.spatial import KDTree

    if mesh.dim == 2:
        corners, triangles = _ribbon(points[simplices])
        sources, shares = simplices.repeat(2).reshape(-1, 1), np.ones((len(corners), 1))
    else:
        corners, triangles = body(mesh)["points"], body(mesh)["triangles"]
        triangles = triangles[np.argsort(corners[triangles, 2].sum(axis=1))]  # a thumbnail is seen from above
        distances, sources = KDTree(points).query(corners, k=4)
        shares = 1 / (distances + 1e-9)
    shares /= shares.sum(axis=1, keepdims=True)
    rows = np.arange(len(corners)).repeat(sources.shape[1])
    return corners, triangles, csr_array((shares.ravel(), (rows, sources.ravel())), (len(corners), len(points)))


def _ribbon(segments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A rectangle along each of `segments` (n, 2, 2). They overlap a little, so that a bend shows no gaps."""
    along = np.diff(segments, axis=1)
    along = RIBBON * along / (np.linalg.norm(along, axis=2, keepdims=True) + 1e-30)
    ends, across = segments + along * [[-0.1], [0.1]], along[..., ::-1] * [-1, 1]
    corners = np.stack([ends - across, ends + across], axis=2).reshape(-1, 2).astype(np.float32)
    return corners, (4 * np.arange(len(segments))[:, None, None] + [[0, 1, 2], [1, 3, 2]]).reshape(-1, 3)

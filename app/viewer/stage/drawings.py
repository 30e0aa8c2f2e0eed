"""Geometry for the browser: the domain, and the fields on it."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from panel.io.resources import DIST_DIR

import cecm_core as cecm

from .bodies import MOST_TRIANGLES, body, carrier, has_body, is_surface
from .curves import without_spikes
from .frame import Frame, frame_of
from .labels import keyed_fields

MOST_CANDIDATES = 8_000
GRID = 2048  # 3D geometry is rounded to this many parts of the domain, which compresses well
DEFORMATION = 0.08  # the largest displacement drawn, as a share of the domain's size
LEVELS = 2_047  # values travel as whole-number shares of their peak


def domain(mesh: cecm.Mesh, frame: Frame) -> dict[str, Any]:
    """The frame and, in 1D and 2D, the outline: the ends of the pieces, or loops. A shape may add its body."""
    drawing = {"dim": mesh.dim, "ownDim": mesh.own_dim, "box": bool(mesh.is_box), "infinite": mesh.infinite}
    drawing |= {"lower": list(frame.lower), "upper": list(frame.upper), "body": body(mesh) if has_body(mesh) else None}
    if mesh.dim == 3:
        return drawing
    vertices, facets, _ = mesh.boundary()
    if mesh.dim == 1:
        ends = np.sort(vertices[facets].ravel())
        ends[[0, -1]] = frame.lower[0], frame.upper[0]  # an infinite range is drawn as far as it is shown
        return drawing | {"ends": ends.clip(frame.lower, frame.upper)}
    return drawing | {"loops": [vertices[loop] for loop in _loops(facets)]}


def _loops(segments: np.ndarray) -> list[list[int]]:
    """Chain segments (s, 2) into walks, which are closed unless a curve ends.

    Filling them by the even-odd rule leaves the holes open.
    """
    neighbours = defaultdict(list)
    for a, b in segments.tolist():
        neighbours[a].append(b)
        neighbours[b].append(a)
    loops = []
    for start in sorted(neighbours, key=lambda vertex: len(neighbours[vertex]) % 2 == 0):
        loop = [start]
        while neighbours[loop[-1]]:
            loop.append(neighbours[loop[-1]].pop())
            neighbours[loop[-1]].remove(loop[-2])
        if len(loop) > 1:
            loops.append(loop)
    return loops


def _magnitudes(values: np.ndarray) -> np.ndarray:
    return np.nan_to_num(np.linalg.norm(values, axis=1) if values.ndim == 2 else values, posinf=0, neginf=0)


def _quantised(values: np.ndarray, peak: float) -> np.ndarray:
    return np.round(values / (peak or 1) * LEVELS).astype(np.int16)


def fields(run: cecm.Run) -> dict[str, Any]:
    """Every field on one mesh of segments or triangles; in a solid, on the faces nearest the middle plane."""
    points, simplices = frame_of(run).unit(run.fields.points), run.fields.simplices
    if is_surface(run.mesh):
        points, simplices, to_corners = carrier(run.mesh, points, simplices)
    elif run.mesh.dim == 3:
        simplices = _middle_faces(points, simplices)
    used, renumbered = np.unique(simplices, return_inverse=True)
    entries = {}
    for key, (_, table) in keyed_fields(run).items():
        values = _magnitudes(table)
        if run.mesh.dim == 1:
            values = without_spikes(run.fields.points[:, 0], values)
        low, high = float(values.min()), float(values.max())
        peak = max(-low, high)
        if is_surface(run.mesh):
            values = to_corners @ values
        elif run.mesh.dim == 3:  # a thumbnail of the middle plane, which may hold far less than the peak
            peak = max(float(np.abs(values[used]).max(initial=0)), peak / 20)
        entries[key] = {"low": low, "high": high, "values": _quantised(values[used], peak)}
        if table.ndim == 2 and run.mesh.dim == 2:
            deformed = points + table * (DEFORMATION / (high or 1))
            entries[key]["outline"] = deformed[_free_edges(simplices)].astype("f4")
    return {"points": points[used, :2], "simplices": renumbered.astype(np.int32), "entries": entries}


def _middle_faces(points: np.ndarray, tetrahedra: np.ndarray) -> np.ndarray:
    """The faces that part the tetrahedra below z = 0 from those above."""
    below = points[tetrahedra, 2].mean(axis=1) < 0
    faces = np.sort(tetrahedra[:, [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]], axis=2)
    sides = [np.unique(faces[side].reshape(-1, 3), axis=0) for side in (below, ~below)]
    distinct, counts = np.unique(np.concatenate(sides), axis=0, return_counts=True)
    return distinct[counts == 2]


def _free_edges(triangles: np.ndarray) -> np.ndarray:
    edges = np.sort(triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2), axis=1)
    distinct, counts = np.unique(edges, axis=0, return_counts=True)
    return distinct[counts == 1]


def candidates(run: cecm.Run) -> np.ndarray | None:
    """The Gauss points that the DECM picks from, unless they are too many to draw."""
    return frame_of(run).unit(run.gauss.points) if run.basis.gauss_points <= MOST_CANDIDATES else None


def _polydata(frame: Frame, block: Any) -> dict[str, np.ndarray]:
    index = np.uint16 if block.n_points < 2**16 else np.uint32
    points = np.round(frame.unit(block.points) * GRID) / GRID
    return {"points": points, "polys": block.faces.astype(index), "lines": block.lines.astype(index)}


def _solid(mesh: cecm.Mesh) -> dict[str, Any] | None:
    """A 3D mesh, light enough for software rendering. A shape has its `body` instead."""
    if has_body(mesh):
        return None
    frame = Frame(*mesh.bounds)
    blocks: Any = cecm.scene(mesh)
    surface = blocks["boundary"]
    most = 12 if mesh.is_box else MOST_TRIANGLES
    light = surface.copy()
    light.points = frame.unit(surface.points)
    if surface.n_cells > most:
        light = light.decimate_pro(1 - most / surface.n_cells, preserve_topology=True)
    drawing = _polydata(frame, light) | {"points": np.asarray(light.points, dtype=np.float32)}
    return {"boundary": drawing, "edges": _polydata(frame, blocks["edges"])}


def solid_field(run: cecm.Run, key: str) -> dict[str, Any]:
    """The slices and isosurfaces of the 3D field with this key. On a surface, `fields` holds all that is drawn."""
    if is_surface(run.mesh):
        return {}
    label, table = keyed_fields(run)[key]
    blocks: Any = cecm.scene(run, 0, label)
    peak = float(np.abs(_magnitudes(table)).max())
    return {
        name: _polydata(frame_of(run), block) | {"values": _quantised(np.asarray(block["value"]), peak)}
        for name in ("slices", "isosurfaces")
        if (block := blocks[name]).n_points
    }


def _vtk_source() -> np.ndarray:
    """The vtk.js that Panel ships. It travels with the run, so that pages in 1D and 2D do not wait for it."""
    path: Path = next(DIST_DIR.glob("bundled/abstractvtkplot/vtk.js*/vtk.js"))
    return np.frombuffer(path.read_bytes().rpartition(b"//# sourceMappingURL")[0], dtype=np.uint8)


SOLID_EXTRAS: Mapping[str, Callable[[cecm.Mesh], Any]] = {"scene": _solid, "vtk": lambda _mesh: _vtk_source()}

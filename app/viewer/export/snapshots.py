"""3D shots rendered by pyvista, in a child process because it crashes where there is no OpenGL."""

import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyvista as pv
from matplotlib.colors import to_rgb
from PIL import Image

import cecm_core as cecm

from ..plot.camera import Camera
from ..plot.layers import COLOURS
from ..plot.shots import Shot, along
from ..plot.solid import FADING_BEHIND, are_behind, radii
from ..stage.bodies import body, has_body, is_surface
from ..stage.frame import frame_of

TRAIL_LENGTH = 8
TIMEOUT_SECONDS = 600


class NoOpenGLError(RuntimeError):
    """pyvista cannot render on this machine."""


def render_solids(run: cecm.Run, shots: Sequence[Shot], size: tuple[int, int]) -> list[np.ndarray]:
    """One RGB image of `size` (width, height) for each shot."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        _stage(run, shots).save(folder / "stage.vtm")
        command = [sys.executable, "-P", str(Path(__file__).with_name("render_child.py")), name, *map(str, size)]
        try:
            subprocess.run(command, check=True, capture_output=True, timeout=TIMEOUT_SECONDS)
        except subprocess.SubprocessError as error:
            raise NoOpenGLError("pyvista could not render: it needs OpenGL (on Debian, install libosmesa6).") from error
        return [_read(folder / f"{index}.png") for index in range(len(shots))]


def _read(path: Path) -> np.ndarray:
    with Image.open(path) as image:
        return np.asarray(image)


def _stage(run: cecm.Run, shots: Sequence[Shot]) -> pv.MultiBlock:
    """Everything to draw, coloured and in unit coordinates: the "set", which stays, and the "shots"."""
    camera = Camera(frame_of(run))
    scene: Any = cecm.scene(run.mesh)
    blocks = {"rulings": _coloured(_polylines(camera.rulings()), "muted")}
    for name in ("boundary", "edges"):
        if scene[name].n_points:
            scene[name].points = camera.frame.unit(scene[name].points)
            blocks[name] = _coloured(scene[name], "faint")
    if has_body(run.mesh):
        shape = body(run.mesh)
        del blocks["boundary"]
        name = "surface" if is_surface(run.mesh) else "solid"
        blocks[name] = _coloured(
            pv.PolyData.from_regular_faces(shape["points"], shape["triangles"].astype(int)), "surface"
        )
        if shape["levels"]:
            blocks["levels"] = _coloured(pv.merge([pv.lines_from_points(line) for line in shape["levels"]]), "faint")
    if run.known and run.known.rule:
        blocks["known"] = _spheres(run, camera.frame.unit(run.known.rule.points), run.known.rule.weights, "known")
    if mirrors := [camera.frame.unit(section) for section in run.mirrors]:
        polygons = [pv.PolyData.from_regular_faces(each, [range(len(each))]) for each in mirrors]
        blocks["mirrors"] = _coloured(pv.merge(polygons, merge_points=False), "low")
    moving = pv.MultiBlock([_shot(run, shot, camera, len(shots) > 1) for shot in shots])
    viewpoint = pv.PolyData(np.array([camera.position, camera.focus]))
    return pv.MultiBlock({"camera": viewpoint, "set": pv.MultiBlock(blocks), "shots": moving})


def _shot(run: cecm.Run, shot: Shot, camera: Camera, in_film: bool) -> pv.MultiBlock:
    points = camera.frame.unit(shot.points)
    feet = camera.feet(points)
    blocks = {"points": _spheres(run, points, shot.weights, shot.roles)}
    if is_surface(run.mesh):
        colours = blocks["points"]["colour"]
        colours += FADING_BEHIND / 2 * are_behind(run, points)[:, None] * (1 - colours)  # the surface does the rest
    else:
        blocks["shadows"] = _spheres(run, feet, shot.weights, "muted")
        blocks["drops"] = _coloured(_polylines(np.stack([points, feet], axis=1)), "faint")
    if in_film and shot.trails.shape[1] > 1:
        trails = along(run.mesh, shot.trails[:, -TRAIL_LENGTH:])
        blocks["trails"] = _coloured(_polylines(camera.frame.unit(trails)), "point")
    if (pinned := np.isin(shot.ids, run.fixed)).any():
        blocks["pins"] = _spheres(run, points[pinned], shot.weights[pinned], "ink")
    return pv.MultiBlock(blocks)


def _coloured(block: pv.PolyData, roles: str | np.ndarray) -> pv.PolyData:
    block.point_data["colour"] = np.array([to_rgb(COLOURS[role]) for role in np.broadcast_to(roles, block.n_points)])
    return block


def _spheres(run: cecm.Run, points: np.ndarray, weights: np.ndarray, roles: str | np.ndarray) -> pv.PolyData:
    block = _coloured(pv.PolyData(points), roles)
    block.point_data["radius"] = radii(run, weights)
    return block


def _polylines(paths: np.ndarray) -> pv.PolyData:
    """One line through each of `paths` (m, n, 3)."""
    lines = np.arange(paths[..., 0].size).reshape(len(paths), -1).tolist()
    return pv.PolyData(paths.reshape(-1, 3), lines=pv.CellArray.from_regular_cells(lines))

"""3D shots rendered by pyvista. Where there is no OpenGL that crashes the process, so it gets one of its own."""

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

from ..palette import PALETTES
from .shots import Shot

COLOURS = PALETTES["light"]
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
    """Everything to draw, coloured and scaled to a unit box: the "set", which stays, and the "shots"."""
    lower, upper = run.mesh.bounds
    full = np.clip(0.11 / np.cbrt(len(run.rule)), 0.012, 0.055)

    def unit(block: pv.PolyData, roles: str | np.ndarray) -> pv.PolyData:
        block.points = (block.points - (lower + upper) / 2) / (upper - lower).max()
        block.point_data["colour"] = np.array(
            [to_rgb(COLOURS[role]) for role in np.broadcast_to(roles, block.n_points)]
        )
        return block

    def spheres(points: np.ndarray, weights: np.ndarray, roles: str | np.ndarray) -> pv.PolyData:
        block = unit(pv.PolyData(np.array(points)), roles)
        block.point_data["radius"] = full * np.clip(np.cbrt(np.abs(weights) / run.rule.weights.max()), 0.05, 1.5)
        return block

    def trails(shot: Shot) -> pv.PolyData:
        recent = shot.trails[:, -TRAIL_LENGTH:]
        lines = np.arange(recent[..., 0].size).reshape(len(recent), -1).tolist()
        return unit(pv.PolyData(recent.reshape(-1, 3), lines=pv.CellArray.from_regular_cells(lines)), "point")

    scene: Any = cecm.scene(run, 0)
    fixed = {name: unit(scene[name], "faint") for name in ("boundary", "edges") if scene[name].n_points}
    if run.known and run.known.rule:
        fixed["known"] = spheres(run.known.rule.points, run.known.rule.weights, "known")
    moving = [pv.MultiBlock([spheres(shot.points, shot.weights, shot.roles), trails(shot)]) for shot in shots]
    return pv.MultiBlock({"set": pv.MultiBlock(fixed), "shots": pv.MultiBlock(moving)})

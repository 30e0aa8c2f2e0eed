"""Run by snapshots.py with FOLDER WIDTH HEIGHT: it renders FOLDER/stage.vtm as 0.png, 1.png and so on."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv

EYE = np.array([0.74, -0.56, 0.37])
COLOURED: dict[str, Any] = {"scalars": "colour", "rgb": True, "render": False, "reset_camera": False}


def develop(folder: Path, size: list[int]) -> None:
    stage: Any = pv.read(folder / "stage.vtm")
    plotter: Any = pv.Plotter(off_screen=True, window_size=size)
    plotter.set_background("white")
    _add_set(plotter, stage["set"])
    plotter.camera_position = [EYE * 2.0 * stage["set"]["boundary"].length, (0, 0, 0), (0, 0, 1)]
    plotter.camera.clipping_range = (0.3, 6)
    ball = pv.Sphere(radius=1, theta_resolution=20, phi_resolution=14)
    plotter.show(auto_close=False)
    for index, (points, trails) in enumerate(stage["shots"]):
        balls = points.glyph(geom=ball, scale="radius", orient=False)
        plotter.add_mesh(balls, name="points", ambient=0.35, diffuse=0.7, smooth_shading=True, **COLOURED)
        if trails.n_points > points.n_points:
            plotter.add_mesh(trails, name="trails", line_width=size[0] / 600, lighting=False, **COLOURED)
        plotter.render()
        plotter.screenshot(folder / f"{index}.png")


def _add_set(plotter: Any, blocks: Any) -> None:
    line_width = plotter.window_size[0] / 500
    plotter.add_mesh(blocks["boundary"], opacity=0.1, lighting=False, **COLOURED)
    if "edges" in blocks.keys():  # noqa: SIM118 (a MultiBlock iterates over its blocks)
        plotter.add_mesh(blocks["edges"], line_width=line_width, lighting=False, **COLOURED)
    if "known" in blocks.keys():  # noqa: SIM118
        ring = pv.Disc(inner=1.15, outer=1.32, normal=EYE, c_res=40)
        plotter.add_mesh(blocks["known"].glyph(geom=ring, scale="radius", orient=False), lighting=False, **COLOURED)


if __name__ == "__main__":
    develop(Path(sys.argv[1]), [int(side) for side in sys.argv[2:]])

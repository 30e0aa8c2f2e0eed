"""Run by snapshots.py with FOLDER WIDTH HEIGHT: it renders FOLDER/stage.vtm as 0.png, 1.png and so on."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv

COLOURED: dict[str, Any] = {"scalars": "colour", "rgb": True, "render": False, "reset_camera": False}
FLAT: dict[str, Any] = {"lighting": False, **COLOURED}
OPACITIES = {"boundary": 0.1, "mirrors": 0.04, "rulings": 0.6, "shadows": 0.3, "drops": 0.45, "levels": 0.5}
BODIES = {"surface": 0.5, "solid": 0.25}  # their opacities; they are lit


def render(folder: Path, size: list[int]) -> None:
    stage: Any = pv.read(folder / "stage.vtm")
    position, focus = np.array(stage["camera"].points)
    plotter: Any = pv.Plotter(off_screen=True, window_size=size)
    plotter.set_background("white")
    plotter.camera_position = [position, focus, (0, 0, 1)]
    plotter.camera.clipping_range = (0.3, 6)
    _add(plotter, stage["set"], position - focus)
    plotter.show(auto_close=False)
    for index, shot in enumerate(stage["shots"]):
        _add(plotter, shot, position - focus)
        plotter.render()
        plotter.screenshot(folder / f"{index}.png")


def _add(plotter: Any, blocks: Any, eye: np.ndarray) -> None:
    """Each block replaces the one of its name. Those with a "radius" are drawn as a shape at each point."""
    shapes = {
        "points": pv.Sphere(radius=1, theta_resolution=20, phi_resolution=14),
        "shadows": pv.Disc(inner=0, outer=0.85, c_res=20),
        "known": pv.Disc(inner=1.15, outer=1.32, normal=eye, c_res=40),
        "pins": pv.Disc(inner=1.15, outer=1.45, normal=eye, c_res=4),
    }
    for name in blocks.keys():  # noqa: SIM118 (a MultiBlock iterates over its blocks)
        block = blocks[name]
        if name in shapes:
            block = block.glyph(geom=shapes[name], scale="radius", orient=False)
        if name == "points":
            plotter.add_mesh(block, name=name, ambient=0.45, diffuse=0.6, smooth_shading=True, **COLOURED)
        elif name in BODIES:
            look = {"ambient": 0.72, "diffuse": 0.33, "smooth_shading": True, "opacity": BODIES[name]}
            plotter.add_mesh(block, name=name, **look, **COLOURED)
        else:
            width = plotter.window_size[0] / 650
            plotter.add_mesh(block, name=name, opacity=OPACITIES.get(name, 1), line_width=width, **FLAT)


if __name__ == "__main__":
    render(Path(sys.argv[1]), [int(side) for side in sys.argv[2:]])

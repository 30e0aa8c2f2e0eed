"""Write the sample inputs in this folder: `python assets/samples/make_samples.py [FOLDER]`.

The mesh is a square plate with a hole. The samples are Kirsch's stresses around a hole in a plate under tension,
for three directions of the load, and their first moments, at the mesh's Gauss points. They stand in for a finite
element solver's output. heat.xdmf holds a coarser mesh with a time series: a warm spot that goes round the hole.
"""

import sys
from pathlib import Path

import meshio
import numpy as np

import cecm_core as cecm

RADIUS = 0.5


def stresses(points: np.ndarray, direction: float) -> np.ndarray:
    """(n, 2) -> (n, 3): the radial, hoop and shear stress under unit tension at the angle `direction`."""
    q = RADIUS**2 / (points**2).sum(axis=1)
    angle = 2 * (np.arctan2(points[:, 1], points[:, 0]) - direction)
    radial = 1 - q + (1 - 4 * q + 3 * q**2) * np.cos(angle)
    hoop = 1 + q - (1 + 3 * q**2) * np.cos(angle)
    shear = -(1 + 2 * q - 3 * q**2) * np.sin(angle)
    return np.column_stack([radial, hoop, shear]) / 2


def stress_matrix(points: np.ndarray) -> np.ndarray:
    loads = np.hstack([stresses(points, direction) for direction in (0, np.pi / 4, np.pi / 2)])
    return np.hstack([loads, points[:, :1] * loads, points[:, 1:] * loads])


def write_heat(path: Path) -> None:
    mesh = cecm.domain("plate-with-hole", cells=4)
    with meshio.xdmf.TimeSeriesWriter(path, data_format="XML") as writer:
        writer.write_points_cells(mesh.nodes, list(mesh.cells.items()))
        for time in np.linspace(0, 1, 25):
            centre = 0.75 * np.array([np.cos(2 * time), np.sin(2 * time)])
            temperature = 20 + 80 * np.exp(-time - 2 * ((mesh.nodes - centre) ** 2).sum(axis=1))
            writer.write_data(time, point_data={"temperature": temperature.astype(np.float32)})


def main(folder: Path) -> None:
    mesh = cecm.domain("plate-with-hole", cells=8)
    tags = {"gmsh:physical": [np.ones(mesh.cell_count, int)], "gmsh:geometrical": [np.ones(mesh.cell_count, int)]}
    plate = meshio.Mesh(np.pad(mesh.nodes, ((0, 0), (0, 1))), dict(mesh.cells), cell_data=tags)
    meshio.write(folder / "plate.msh", plate, file_format="gmsh22", binary=False)

    gauss = mesh.gauss(3)
    values = stress_matrix(gauss.points)
    np.save(folder / "gauss.npy", gauss.points)
    np.save(folder / "stress.npy", values)
    by_element = (gauss.weights[:, None] * values).reshape(mesh.cell_count, 9, -1).sum(axis=1)
    np.save(folder / "residuals.npy", by_element)
    write_heat(folder / "heat.xdmf")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)

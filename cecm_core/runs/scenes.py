"""A step of a run as pyvista geometry. Building it needs no OpenGL."""

import numpy as np
import pyvista as pv

from ..domains.mesh import Mesh
from ..errors import InputError, whole_number
from ..problems.fields import Fields
from ..record import RunData
from ..support.affine import AffineMap
from ..support.arrays import Array

FEATURE_ANGLE = 35  # degrees; facets of a curved face meet at less, and those at a crease at more
CONTOURS = 10
SIMPLEX_TYPES = {1: pv.CellType.LINE, 2: pv.CellType.TRIANGLE, 3: pv.CellType.TETRA}


def scene(run: RunData | Mesh, step: int = -1, field: str | None = None) -> pv.MultiBlock:
    """One step of a run as pyvista geometry, in the mesh's coordinates padded to three.

    Parameters
    ----------
    run : Run or Mesh
        A mesh gives "boundary" and "edges" alone.
    step : int
        An index into `run.steps`.
    field : str, optional
        A label of `run.fields`, or "weight function" where the run has one.

    Returns
    -------
    pyvista.MultiBlock
        The blocks are "boundary"; "edges", its creases, in 3D; "points", with the arrays "weight",
        "id" and "leaving" (1 for those that the next step removes); "trails"; and "known", the
        optimal rule, where there is one. A field adds "field" and "contours" in 1D, in 2D and on a surface, or
        "slices" and "isosurfaces" in a solid, each with the array "value".

    Raises
    ------
    InputError
        If the run has no such step or field.

    Examples
    --------
    >>> run = cecm.solve(cecm.example("lagrange", dim=3, degree=1))
    >>> cecm.scene(run)["points"].n_points
    1
    """
    if isinstance(run, Mesh):
        return pv.MultiBlock(_boundary(run))
    count = len(run.steps)
    step = whole_number("step", step, -count, count - 1) % count
    blocks = _boundary(run.mesh)
    blocks["points"] = _points(run, step)
    blocks["trails"] = _trails(run, step)
    if run.known is not None and run.known.rule is not None:
        blocks["known"] = pv.PolyData(_padded(run.known.rule.points))
        blocks["known"]["weight"] = np.array(run.known.rule.weights)
    if field is not None:
        blocks.update(_field(run.mesh, run.fields, field))
    return pv.MultiBlock(blocks)


def _padded(points: Array) -> Array:
    return np.pad(points, [(0, 0), (0, 3 - points.shape[1])])


def _unit_box(mesh: Mesh) -> AffineMap:
    """VTK's filters work in single precision, so they get coordinates of order one around the origin."""
    lower, upper = _padded(np.array(mesh.bounds, dtype=float))
    return AffineMap((lower + upper) / 2, (upper - lower).max() * np.eye(3))


def _physical(block: pv.DataSet, box: AffineMap) -> pv.DataSet:
    block = block.copy()
    block.points = box.physical(np.asarray(block.points, dtype=float))
    return block


def _boundary(mesh: Mesh) -> dict[str, pv.DataSet]:
    vertices, facets, normals = mesh.boundary()
    if mesh.dim == 1:
        return {"boundary": pv.PolyData(_padded(vertices))}
    if mesh.dim == 2:
        return {"boundary": pv.PolyData(_padded(vertices), lines=pv.CellArray.from_regular_cells(facets))}
    box = _unit_box(mesh)
    surface = pv.PolyData.from_regular_faces(box.unit(vertices), np.array(facets))
    return {"boundary": _physical(surface, box), "edges": _creases(vertices, facets, normals, mesh.own_dim < 3)}


def _creases(vertices: Array, facets: Array, normals: Array, has_rim: bool) -> pv.PolyData:
    """Edges where the normals jump, and the rim of an open surface. A shape's slivers would mislead VTK's filter."""
    edges = np.sort(facets[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2), axis=1)
    _, first, numbers, counts = np.unique(edges @ [len(vertices), 1], True, True, True)
    sums = np.zeros((len(first), 3))
    np.add.at(sums, numbers, normals.repeat(3, axis=0))
    is_crease = np.where(counts == 1, has_rim, np.linalg.norm(sums, axis=1) < 2 * np.cos(np.radians(FEATURE_ANGLE / 2)))
    if not is_crease.any():
        return pv.PolyData()
    used, lines = np.unique(edges[first[is_crease]], return_inverse=True)
    return pv.PolyData(np.array(vertices[used]), lines=pv.CellArray.from_regular_cells(lines.reshape(-1, 2).tolist()))


def _points(run: RunData, index: int) -> pv.PolyData:
    step = run.steps[index]
    leaving = run.steps[index + 1].removed if index + 1 < len(run.steps) else ()
    points = pv.PolyData(_padded(step.rule.points))
    points["weight"] = np.array(step.rule.weights)
    points["id"] = np.array(step.ids)
    points["leaving"] = np.isin(step.ids, leaving).astype(np.uint8)
    return points


def _trails(run: RunData, index: int) -> pv.PolyData:
    """One line for each point of the step, through where it has been."""
    alive = run.steps[index].ids
    history = [step for step in run.steps[: index + 1] if np.isin(alive, step.ids).all()]
    if len(history) < 2:
        return pv.PolyData()
    order = alive.argsort().argsort()  # intersect1d sorts by id
    paths = [step.rule.points[np.intersect1d(step.ids, alive, return_indices=True)[1][order]] for step in history]
    lines = np.arange(len(history) * len(alive)).reshape(len(history), -1).T
    return pv.PolyData(_padded(np.concatenate(paths)), lines=pv.CellArray.from_regular_cells(lines.tolist()))


def _values(fields: Fields, label: str) -> Array:
    weight = {} if fields.weight is None else {"weight function": fields.weight}
    tables = (fields.basis, fields.integrands, fields.displacements, weight)
    # Each table is asked, since it also knows its fields by their symbols, such as "u2".
    for table in tables:
        if label in table:
            return np.asarray(table[label], dtype=float)
    labels = ", ".join(name for table in tables for name in table)
    raise InputError(f"This run has no field {label!r}. It has: {labels}.", "field")


def _field(mesh: Mesh, fields: Fields, label: str) -> dict[str, pv.DataSet]:
    values = _values(fields, label)
    values = np.nan_to_num(np.linalg.norm(values, axis=1) if values.ndim == 2 else values, posinf=0, neginf=0)
    box = _unit_box(mesh)
    grid = pv.UnstructuredGrid(
        {SIMPLEX_TYPES[mesh.own_dim]: np.array(fields.simplices)}, box.unit(_padded(fields.points))
    )
    grid.point_data["value"] = values
    if mesh.own_dim < 3:
        blocks = {"field": grid, "contours": _level_sets(grid, np.linspace(0, 1, CONTOURS + 2)[1:-1])}
    else:
        # Just off the middle, where a cut would run along the faces of a regular mesh.
        slices = [grid.slice(normal, origin=(1e-4, 1e-4, 1e-4), generate_triangles=True) for normal in np.eye(3)]
        blocks = {
            "slices": pv.merge(slices, merge_points=False),
            "isosurfaces": _level_sets(grid, np.array([0.25, 0.75])),
        }
    return {name: _physical(block, box) for name, block in blocks.items()}


def _level_sets(grid: pv.UnstructuredGrid, fractions: Array) -> pv.PolyData:
    low, high = grid.get_data_range("value")
    if high - low <= 1e-6 * max(abs(low), abs(high)):
        return pv.PolyData()
    return grid.contour(list(low + (high - low) * fractions), scalars="value")

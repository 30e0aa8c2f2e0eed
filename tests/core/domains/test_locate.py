import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cecm_core import Mesh, domain
from cecm_core.domains.mesh.elements import ELEMENTS
from cecm_core.domains.mesh.shapes import lattice
from tests.core.domains.shapes import interleaved, unit_box, unit_mesh


def position(mesh, location):
    """Map back, cell by cell."""
    (name, cells), *_ = mesh.cells.items()
    return (ELEMENTS[name].jet(location.reference)[:, :1] @ mesh.nodes[cells[location.cells]])[:, 0]


@settings(max_examples=60)
@given(
    st.sampled_from(list(ELEMENTS)),
    st.sampled_from([0, 0.3]),
    st.sampled_from([1e-6, 1, 1e6]),
    st.sampled_from([0, -3, 1e6]),
    st.integers(0, 999),
)
def test_a_turned_box_holds_exactly_its_own_points(name, bend, scale, offset, seed):
    rng = np.random.default_rng(seed)
    nodes, cells = unit_box(name, 3, bend)
    dim = nodes.shape[1]
    turn = np.linalg.qr(rng.normal(size=(dim, dim)))[0] * 10 ** rng.uniform(-2, 0, (dim, 1))
    mesh = Mesh(scale * (nodes @ turn + offset), {name: cells})
    unit = np.vstack([rng.uniform(-0.2, 1.2, (200, dim)), nodes])
    points, inside = scale * (unit @ turn + offset), (np.abs(unit - 0.5) <= 0.5).all(axis=1)
    for hint in (None, rng.integers(-1, mesh.cell_count, len(points))):
        location = mesh.locate(points, hint)
        assert np.array_equal(location.cells >= 0, inside)
        assert np.abs(position(mesh, location) - points)[inside].max() <= 1e-13 * scale * (1 + abs(offset))


@pytest.mark.parametrize("name", ELEMENTS)
def test_points_on_edges_are_inside_and_a_hair_beyond_is_not(name):
    mesh = unit_mesh(name, 2, 0.3)
    (block,) = mesh.blocks
    points = block.map(lattice(block.element.shape, 5)[0], slice(None))[0].reshape(-1, mesh.dim)
    assert mesh.contains(points).all()
    points[:, 0] = 1 + 1e-10
    assert not mesh.contains(points).any()


def test_a_grid_agrees_with_the_general_search_when_strongly_graded():
    grid = Mesh.grid([np.append(0, np.logspace(-40, 0, 90)), np.linspace(0, 1, 30) ** 4])
    general = Mesh(grid.nodes, grid.cells)
    gauss = grid.gauss(2)
    for mesh in (grid, general):
        location = mesh.locate(gauss.points)
        assert np.array_equal(location.cells, gauss.cells)
        assert np.abs(location.reference - gauss.reference).max() < 1e-12
        assert mesh.contains([(0, 0), (1, 1), (-1e-9, 0.5), (np.nan, 0.5)]).tolist() == [True, True, False, False]


def test_holes_and_bulges():
    angles = np.linspace(0, 2 * np.pi, 500)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    disk, plate = domain("disk", 3), domain("plate-with-hole", 3)
    assert disk.contains(0.9995 * circle).all()
    assert not disk.contains(1.0001 * circle).any()
    assert plate.contains(0.5001 * circle).all()
    assert not plate.contains(0.4995 * circle).any()


@pytest.mark.parametrize(
    ("nodes", "name", "cell"),
    [
        ([(0, 0), (1, 0), (0, 1)], "quad", (0, 1, 2, 2)),
        ([(0, 0), (1, 0), (0, 1), (0.25, 0), (0.5, 0.5), (0, 0.25)], "triangle6", range(6)),
        ([(0, 0), (1, 0), (0, 1), (0.25, 0), (0.5, 0.5), (0, 0.25)], "quad8", (0, 1, 2, 0, 3, 4, 5, 0)),
        ([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)], "hexahedron", (0, 1, 2, 2, 3, 3, 3, 3)),
    ],
)
def test_collapsed_and_quarter_point_cells(nodes, name, cell):
    mesh = Mesh(nodes, {name: [cell]})
    points = np.vstack([np.random.default_rng(0).uniform(-0.1, 1, (3000, mesh.dim)), nodes])
    assert mesh.measure == pytest.approx(1 / 2 if mesh.dim == 2 else 1 / 6)
    assert np.array_equal(mesh.contains(points), (points.min(axis=1) >= 0) & (points.sum(axis=1) <= 1))


def test_mixed_cells_and_a_hint_on_a_shared_edge():
    mesh = interleaved()
    assert mesh.locate([(0.9, 0.1), (1.5, 0.5), (0.1, 0.9), (2.5, 0.5), (4, 0)]).cells.tolist() == [0, 1, 2, 3, -1]
    assert mesh.locate([(2, 0.5), (2, 0.5)], [1, 3]).cells.tolist() == [1, 3]
    assert mesh.locate(np.empty((0, 2)), np.empty(0, int)).reference.shape == (0, 2)


def test_slivers_whose_boxes_all_overlap():
    count = 1500
    x = np.linspace(0, 1, count + 1)
    nodes = np.vstack([np.column_stack([x, 0 * x]), np.column_stack([x + 5, 0 * x + 1])])
    mesh = Mesh(nodes, {"quad": np.arange(count)[:, None] + [0, 1, count + 2, count + 1]})
    gauss = mesh.gauss(1)
    assert np.array_equal(mesh.locate(gauss.points[::10]).cells, gauss.cells[::10])

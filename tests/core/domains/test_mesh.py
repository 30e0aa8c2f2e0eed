import math
import pickle

import numpy as np
import pytest

from cecm_core import DOMAINS, InputError, Mesh, domain
from cecm_core.domains.mesh.elements import ELEMENTS
from cecm_core.domains.mesh.orthonormal import Orthonormal, exponents_of_degree, exponents_up_to
from cecm_core.domains.mesh.quadrature import gauss_rule
from tests.core.domains.shapes import interleaved, monomial_error, unit_box, unit_mesh

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


@pytest.mark.parametrize("bend", [0, 0.3])
@pytest.mark.parametrize("name", ELEMENTS)
def test_the_chosen_order_is_exact(name, bend):
    mesh = unit_mesh(name, 2, bend)
    assert mesh.measure == pytest.approx(1, abs=1e-14)
    assert mesh.is_box
    for degree in (0, 1, 4, 5):
        gauss = mesh.gauss(mesh.gauss_order(degree))
        assert gauss.weights.min() > 0
        for exponents in exponents_of_degree(mesh.dim, degree):
            assert monomial_error(gauss.points, gauss.weights, exponents) < 1e-13
    gauss = mesh.gauss(mesh.gauss_order(2, tensor=True))
    assert monomial_error(gauss.points, gauss.weights, [2] * mesh.dim) < 1e-13


@pytest.mark.parametrize("name", ELEMENTS)
def test_straight_cells_need_no_extra_points_at_any_offset(name):
    nodes, cells = unit_box(name)
    assert Mesh(1e6 + nodes / 7, {name: cells}).gauss_order(5) == 3


def test_gauss_points_run_with_x_fastest():
    gauss = Mesh.box([0, 0], [4, 4], 2).gauss(2)
    low, high = 1 - 3**-0.5, 1 + 3**-0.5
    assert gauss.points[:5] == pytest.approx(
        np.array([(low, low), (high, low), (low, high), (high, high), (2 + low, low)])
    )


@pytest.mark.parametrize("name", ["line", "triangle", "quad", "tetra", "hexahedron", "wedge"])
def test_reference_polynomials_are_orthonormal_and_their_derivatives_right(name):
    shape = ELEMENTS[name].shape
    points, weights = gauss_rule(shape, 5)
    basis = Orthonormal(shape, exponents_up_to(shape.dim, 4))
    values = basis.values(points)
    assert values.T * weights @ values / weights.sum() == pytest.approx(np.eye(values.shape[1]), abs=1e-12)
    for axis, step in enumerate(1e-6 * np.eye(shape.dim)):
        slope = (basis.values(points + step) - basis.values(points - step)) / 2e-6
        assert basis.jet(points)[:, 1 + axis] == pytest.approx(slope, abs=1e-5)


def test_interleaved_cells_keep_their_numbers_through_a_copy():
    mesh = interleaved()
    rebuilt = Mesh(mesh.nodes, mesh.cells, cell_ids=mesh.cell_ids, cell_order=mesh.cell_order)
    for copy in (mesh, rebuilt, pickle.loads(pickle.dumps(mesh))):  # noqa: S301
        assert copy.gauss(1).points[:, 0] == pytest.approx([2 / 3, 1.5, 1 / 3, 2.5])
        assert copy.cell_ids.tolist() == [10, 20, 30, 40]


def test_boundary_cells_unused_nodes_and_zero_z_are_dropped():
    nodes = [(x, y, 0) for x, y in SQUARE] + [(9, 9, 9)]
    cells = {"vertex": [[4]], "line": [(0, 1)], "triangle": [(0, 2, 1), (0, 2, 3)]}
    mesh = Mesh(nodes, cells, cell_ids=[1, 2, 3, 4])
    assert (mesh.dim, list(mesh.cells), mesh.cell_ids.tolist(), mesh.measure) == (2, ["triangle"], [3, 4], 1)
    assert mesh.bounds[1].tolist() == [1, 1]
    assert mesh.locate([(0.9, 0.2)]).reference[0] == pytest.approx([0.2, 0.7])  # the clockwise cell's own corners


def test_bounds_reach_beyond_the_nodes_of_a_curved_edge():
    nodes = [(0, 0), (1, 0.5), (0, 2), (0.5, -0.1), (0.5, 1.25), (0, 1)]  # the first edge is y = 1.4 x^2 - 0.9 x
    assert Mesh(nodes, {"triangle6": [range(6)]}).bounds[0][1] == pytest.approx(-0.81 / 5.6, abs=1e-3)


MEASURES = {"interval": 2, "square": 4, "cube": 8, "triangle": 1 / 2, "tetrahedron": 1 / 6, "l-shape": 3}
MEASURES |= {"wedge": 1, "pyramid": 4 / 3, "hexagon": 1.5 * 3**0.5}


@pytest.mark.parametrize("cells", [None, 7])
@pytest.mark.parametrize("name", DOMAINS)
def test_built_in_domains(name, cells):
    mesh = domain(name, cells)
    curved = {"disk": math.pi, "plate-with-hole": 4 - math.pi / 4}
    typed = {"ball": 4 * math.pi / 3, "sphere": 4 * math.pi, "torus": 1.6 * math.pi**2}
    assert mesh.measure == pytest.approx((MEASURES | curved | typed)[name], rel=1e-5 if name in curved else 1e-14)
    assert mesh.is_box == (name in ("interval", "square", "cube"))


@pytest.mark.parametrize("name", ["pyramid", "pyramid13", "pyramid14", "built in"])
def test_the_moments_of_a_pyramid(name):
    corners = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0), (0, 0, 1)])
    if name in ELEMENTS:
        nodes = [*corners, *(corners[list(group)].mean(axis=0) for group in ELEMENTS[name].between)]
    mesh = Mesh(nodes, {name: [range(len(nodes))]}) if name in ELEMENTS else domain("pyramid")
    gauss = mesh.gauss(mesh.gauss_order(7))
    for i, j, k in exponents_up_to(3, 7):
        beta = math.factorial(k) * math.factorial(i + j + 2) / math.factorial(i + j + k + 3)
        true = 0 if i % 2 or j % 2 else 4 * beta / ((i + 1) * (j + 1))
        assert gauss.weights @ (gauss.points ** (i, j, k)).prod(axis=1) == pytest.approx(true, abs=1e-14)


def test_a_box_as_text():
    assert np.array(domain(" -pi:2*pi, 1e-1:1/2").bounds) == pytest.approx(np.array([(-np.pi, 0.1), (2 * np.pi, 0.5)]))


@pytest.mark.parametrize("text", ["", "0", "1:0", "0:1:2", "0:1,2", "0:nan", "0:1/0", "0:1e99", "0:1," * 4, "a.msh"])
def test_bad_domains(text):
    with pytest.raises(InputError) as error:
        domain(text)
    assert error.value.option == "domain"


FAN = [(0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)]
CURVED = [(0, 0), (1, 0), (0, 1), (0.5, 0.7), (0.5, 0.5), (0, 0.5)]
TWO_SQUARES = SQUARE + [(x + 0.5, y) for x, y in SQUARE]


@pytest.mark.parametrize(
    ("nodes", "cells", "message"),
    [
        (SQUARE, {"quad": [(0, 1, 3, 2)]}, r"quad cell 0 .* near \(0.5, 0.5\) is tangled"),
        ([(0, 0), (1, 0), (0.2, 0.2), (0, 1)], {"quad": [range(4)]}, "cell 0 .* is tangled"),
        (CURVED, {"triangle6": [range(6)]}, "triangle6 cell 0 .* is tangled"),
        ([*SQUARE, (1.3, 0.5)], {"triangle": FAN}, r"tangled: cell \d .* and cell \d .* overlap"),
        (SQUARE, {"triangle": [(0, 1, 2), (2, 1, 0)]}, "cell 0 .* cell 1 .* listed twice"),
        ([0, 2, 1], {"line": [(0, 1), (1, 2)]}, "tangled"),
        (TWO_SQUARES, {"quad": [range(4), range(4, 8)]}, "Pieces of the mesh overlap"),
        ([*SQUARE, (0.5, 0)], {"triangle": FAN}, "cell 0 .* has no area"),
        ([(0, 0), (1, np.nan), (0, 1)], {"triangle": [range(3)]}, "Node 1 .* NaN"),
        ([(0, 0, 0), (1, 0, 0), (0, 1, 2)], {"triangle": [range(3)]}, "surface in 3D: z runs from 0 .* 2 at node 2"),
        (SQUARE, {"line": [(0, 2)]}, "curve in 2D"),
        (SQUARE, {"tetra": [range(4)]}, "need 3 coordinates"),
        (SQUARE, {"quad": [(1, 2, 3, 4)]}, "Row 0 .* names node 4"),
        (SQUARE, {"quad": [(0, 1, 2, -1)]}, "names node -1"),
        (SQUARE, {"quad": [(0, 1, 2, 2.5)]}, "names node 2.5"),
        (SQUARE, {"quad": [range(3)]}, r"\(cells, 4\), not \(1, 3\)"),
        (SQUARE, {"polygon": [(0, 1, 2, 3, 0)]}, "'polygon' are not supported"),
        (SQUARE, {"quad": []}, "no cells"),
        (SQUARE, [range(4)], "must map type names"),
        (np.transpose(SQUARE), {"quad": [range(4)]}, r"not the shape \(2, 4\)"),
        ([(0, 0), (1,)], {"line": [(0, 1)]}, "rectangular"),
    ],
)
def test_a_bad_mesh_names_the_cause_and_the_place(nodes, cells, message):
    with pytest.raises(InputError, match=message):
        Mesh(nodes, cells)


@pytest.mark.parametrize("name", ["tetra", "hexahedron", "wedge"])
def test_a_node_pushed_through_its_neighbours_in_3d(name):
    nodes, cells = unit_box(name, 4)
    nodes[(nodes == 0.5).all(axis=1)] += (0.3, 0.03, 0.07)
    with pytest.raises(InputError, match="tangled"):
        Mesh(nodes, {name: cells})


@pytest.mark.parametrize(
    "make",
    [
        lambda: Mesh.box([0] * 3, [1] * 3, 1000),
        lambda: domain("tetrahedron", 1000),
        lambda: domain("disk", 100_000),
        lambda: domain("cube").gauss(100),
    ],
)
def test_limits_refuse_before_allocating(make):
    with pytest.raises(InputError, match="the limit is"):
        make()


def test_breaks_must_increase():
    with pytest.raises(InputError, match="along y must increase, but 1 follows 1"):
        Mesh.grid([[0, 1], [0, 1, 1]])

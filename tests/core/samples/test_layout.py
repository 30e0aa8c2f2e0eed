import numpy as np
import pytest
from skfem.quadrature import get_quadrature_tet, get_quadrature_tri

from cecm_core import InputError, Mesh, domain
from cecm_core.domains.mesh.quadrature import product_rule
from cecm_core.samples.layout.recognise import recognise
from tests.core.domains.shapes import interleaved, monomial_error, unit_box, unit_mesh


def legendre(count):
    points, weights = np.polynomial.legendre.leggauss(count)
    return points[:, None], weights


def simplex(rule):
    return rule[0].T, rule[1]


LOBATTO = np.array([[-1], [-(0.2**0.5)], [0.2**0.5], [1]]), np.array([1, 5, 5, 1]) / 6
IRONS = np.vstack([np.eye(3), -np.eye(3)]) * (19 / 30) ** 0.5, np.array(list(np.ndindex(2, 2, 2))) * 2 - 1
RULES = {
    **{f"triangle {n}": ("triangle6", simplex(get_quadrature_tri(n))) for n in (2, 4, 5, 6, 8, 9, 10, 12)},
    **{f"tetra {n}": ("tetra", simplex(get_quadrature_tet(n))) for n in (2, 5, 6, 7)},
    "line": ("line3", legendre(7)),
    "2 x 3": ("quad", product_rule(legendre(2), legendre(3))),
    "3 x 3 x 3": ("hexahedron20", product_rule(*[legendre(3)] * 3)),
    "Irons": ("hexahedron", (np.vstack([IRONS[0], IRONS[1] * (19 / 33) ** 0.5]), np.repeat([320, 121], [6, 8]) / 361)),
    "wedge": ("wedge", product_rule(simplex(get_quadrature_tri(2)), legendre(2))),
}
PRINTERS = {
    "exact": lambda x: x,
    "float32": lambda x: x.astype(np.float32),
    "six digits": lambda x: np.char.mod("%.5e", x).astype(float),
}


@pytest.mark.parametrize("printer", PRINTERS)
@pytest.mark.parametrize("rule", RULES)
def test_a_rule_is_recovered_from_shuffled_and_rounded_points(rule, printer):
    name, reference_rule = RULES[rule]
    mesh = unit_mesh(name, 2, 0.2)
    truth = mesh.spread([reference_rule])
    order = np.random.default_rng(0).permutation(len(truth.cells))
    if rule in ("tetra 5", "tetra 6"):  # these have points on the faces, so their rows must stay cell by cell
        order = order[np.argsort(truth.cells[order], kind="stable")]
    gauss = recognise(mesh, len(order), PRINTERS[printer](truth.points[order]))
    assert np.array_equal(gauss.cells, truth.cells[order])
    assert gauss.weights == pytest.approx(truth.weights[order], rel=1e-12 if printer == "exact" else 1e-3)
    assert monomial_error(gauss.points, gauss.weights, [0] * mesh.dim) < 1e-13 + abs(truth.weights.sum() - 1) * 1.01


@pytest.mark.parametrize("name", ["triangle", "tetra"])
def test_collapsed_rules_from_a_solver_that_turns_each_cell_its_own_way(name):
    nodes, cells = unit_box(name, 3, 0.2)
    truth = Mesh(nodes, {name: np.random.default_rng(1).permuted(cells, axis=1)}).gauss(3)
    gauss = recognise(Mesh(nodes, {name: cells}), len(truth.cells), truth.points.astype(np.float32))
    assert gauss.weights == pytest.approx(truth.weights, rel=1e-12)


@pytest.mark.parametrize("shuffle_cells", [False, True])
@pytest.mark.parametrize(
    ("name", "rule"),
    [
        ("quad9", product_rule(LOBATTO, LOBATTO)),
        ("triangle", (np.array([(0.5, 0), (0.5, 0.5), (0, 0.5)]), [1 / 6] * 3)),
    ],
)
def test_points_on_cell_edges_go_to_the_cell_that_lists_them(name, rule, shuffle_cells):
    mesh = unit_mesh(name, 3, 0.2)
    truth = mesh.spread([rule])
    order = np.arange(len(truth.cells)).reshape(mesh.cell_count, -1)
    order = (np.random.default_rng(0).permutation(order) if shuffle_cells else order).ravel()
    gauss = recognise(mesh, len(order), truth.points[order].round(6))
    assert np.array_equal(gauss.cells, truth.cells[order])
    assert gauss.weights == pytest.approx(truth.weights[order], rel=1e-5)


def test_mixed_cells_with_and_without_points():
    mesh = interleaved()
    gauss = recognise(mesh, 2 * 9 + 2 * 7)
    assert np.bincount(gauss.cells).tolist() == [7, 9, 7, 9]
    assert gauss.weights @ gauss.points[:, 0] ** 5 == pytest.approx(3**6 / 6)
    with_z = np.pad(gauss.points, ((0, 0), (0, 1)))[::-1]
    assert recognise(mesh, 32, with_z).weights == pytest.approx(gauss.weights[::-1])
    assert np.array_equal(recognise(mesh, 16).points, mesh.gauss(2).points)


@pytest.mark.parametrize(
    ("name", "count", "degree"),
    [("triangle", 3, 2), ("triangle", 6, 4), ("triangle", 7, 5), ("tetra", 4, 2), ("wedge", 6, 2), ("wedge", 21, 5)],
)
def test_the_usual_rules_have_their_degree(name, count, degree):
    mesh = unit_mesh(name, 2)
    gauss = recognise(mesh, count * mesh.cell_count)
    assert monomial_error(gauss.points, gauss.weights, [degree - 1, 1, 0][: mesh.dim]) < 1e-14


def test_the_documented_order_of_three_points_in_a_triangle():
    assert recognise(domain("triangle", 1), 3).reference * 6 == pytest.approx(np.array([(1, 1), (4, 1), (1, 4)]))


def test_given_weights_are_kept_even_for_points_that_are_no_rule():
    mesh = domain("square", 10)
    rng = np.random.default_rng(0)
    points, weights = mesh.gauss(2).points + rng.uniform(-0.03, 0.03, (400, 2)), rng.uniform(1, 2, (400, 1))
    gauss = recognise(mesh, 400, points, weights)
    assert np.array_equal(gauss.points, points)
    assert np.array_equal(gauss.weights, weights[:, 0])
    with pytest.raises(InputError, match="not those of an integration rule"):
        recognise(mesh, 400, points)


@pytest.mark.parametrize(
    ("name", "rule"),
    [("triangle", get_quadrature_tri(3)), ("tetra", get_quadrature_tet(3)), ("tetra", get_quadrature_tet(4))],
)
def test_a_rule_with_a_negative_weight(name, rule):
    mesh = unit_mesh(name, 2)
    truth = mesh.spread([simplex(rule)])
    with pytest.raises(
        InputError, match=rf"negative weight, at row {truth.weights[: len(rule[1])].argmin()}, .* cell 0"
    ):
        recognise(mesh, len(truth.cells), truth.points)


MESH = domain("square", 3)
POINTS, WEIGHTS = MESH.gauss(2).points, MESH.gauss(2).weights


def changed(array, row, value):
    array = array.copy()
    array[row] = value
    return array


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rows": 5, "columns": 36}, r"shape \(5, 36\).* 9 quad.* transposed: the shape \(36, 5\)"),
        ({"rows": 37, "columns": 2}, r"shape \(37, 2\).* 9, 36, 81 rows"),
        ({"rows": 16}, "one row a node"),
        ({"rows": 36, "columns": 5, "points": POINTS.T}, r"\(36, 5\).*\(2, 36\).* points look transposed"),
        ({"rows": 5, "columns": 36, "points": POINTS}, r"\(5, 36\).*\(36, 2\).* samples look transposed"),
        ({"rows": 36, "points": changed(POINTS, 7, np.nan)}, "Row 7 of the points holds NaN"),
        ({"rows": 36, "points": 1000 * POINTS}, "outside the mesh, first row 0.* units"),
        ({"rows": 32, "points": POINTS[:32]}, "hold none .* cell 8"),
        ({"rows": 16, "points": MESH.nodes}, "on the edge of a cell"),
        ({"rows": 36, "points": np.column_stack([POINTS, np.arange(36)])}, "vary in their last column"),
        ({"rows": 36, "weights": changed(WEIGHTS, 5, -1)}, "row 5, .* cell 1 .* is negative"),
        ({"rows": 36, "weights": changed(WEIGHTS, 5, np.nan)}, "row 5, .* NaN"),
        ({"rows": 36, "weights": WEIGHTS[:4]}, r"36 rows .* shape \(4,\)"),
        ({"rows": 36, "weights": np.ones(36)}, "reference cell"),
    ],
)
def test_samples_that_do_not_fit(arguments, message):
    with pytest.raises(InputError, match=message):
        recognise(MESH, **arguments)

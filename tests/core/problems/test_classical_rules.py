"""The solver finds the classical Gauss rules; they are compared with SciPy's, NumPy's and closed forms."""

import numpy as np
import pytest
from numpy.polynomial import Legendre, hermite, laguerre
from scipy.special import roots_genlaguerre, roots_jacobi

import cecm_core as cecm
from cecm_core.examples.table import rebuild

# The positive half of the 15-point Kronrod rule, from Piessens et al., QUADPACK (1983).
KRONROD_NODES = [
    *(0.991455371120812639, 0.949107912342758525, 0.864864423359769073, 0.741531185599394440),
    *(0.586087235467691130, 0.405845151377397167, 0.207784955007898468),
]
KRONROD_WEIGHTS = [
    *(0.022935322010529225, 0.063092092629978553, 0.104790010322250184, 0.140653259715525919),
    *(0.169004726639267903, 0.190350578064785410, 0.204432940075298892),
]


def chebyshev(count):
    return np.cos(np.pi * (np.arange(count) + 0.5) / count), np.full(count, np.pi / count)


def lobatto(count):
    last = Legendre.basis(count - 1)
    nodes = np.r_[-1, last.deriv().roots(), 1]
    return nodes, 2 / (count * (count - 1) * last(nodes) ** 2)


def radau(count):
    nodes = (Legendre.basis(count - 1) + Legendre.basis(count)).roots()
    return nodes, (1 - nodes) / (count * Legendre.basis(count - 1)(nodes)) ** 2


def assert_found(run, nodes, weights):
    """Every weight is right relative to itself, however small; and the rule that is shown beside is that one too."""
    order = np.argsort(nodes)
    for rule in run.rule, run.known.rule:
        ours = np.argsort(rule.points[:, 0])
        np.testing.assert_allclose(rule.points[ours, 0], nodes[order], rtol=0, atol=1e-10)
        np.testing.assert_allclose(rule.weights[ours], weights[order], rtol=1e-10)
    assert run.total_error < 1e-10


@pytest.mark.parametrize(
    ("name", "truth", "counts"),
    [
        ("hermite", hermite.hermgauss, (1, 2, 7, 20)),
        ("laguerre", laguerre.laggauss, (1, 2, 7, 20)),
        ("chebyshev", chebyshev, (1, 5, 12)),
        ("lobatto", lobatto, (2, 3, 12)),
        ("radau", radau, (1, 2, 12)),
    ],
)
def test_the_examples(name, truth, counts):
    for count in counts:
        assert_found(cecm.solve(cecm.example(name, points=count)), *truth(count))
    assert_found(cecm.solve(cecm.example(name, points=4), cecm.Paper()), *truth(4))


@pytest.mark.parametrize(("alpha", "beta"), [(1.5, 0.5), (-0.9, -0.99), (-0.999, 3), (0.001, -0.3), (40, 0)])
def test_jacobi(alpha, beta):
    assert_found(cecm.solve(cecm.example("jacobi", points=12, alpha=alpha, beta=beta)), *roots_jacobi(12, alpha, beta))


def test_jacobi_with_every_count():
    for count in range(1, 12):
        assert_found(cecm.solve(cecm.example("jacobi", points=count)), *roots_jacobi(count, 1.5, 0.5))


def test_kronrod():
    nodes, weights = np.array(KRONROD_NODES), np.array(KRONROD_WEIGHTS)
    run = cecm.solve(cecm.example("kronrod", points=7))
    assert_found(run, np.r_[nodes, 0, -nodes], np.r_[weights, 0.209482141084727828, weights])


@pytest.mark.parametrize(
    ("domain", "degree", "weight", "source", "truth"),
    [
        ("-1:1", 9, "1/sqrt(1-x^2)", "Gauss-Chebyshev 5", chebyshev(5)),
        ("-12:12", 39, "exp(-x^2)", "Gauss-Hermite 20", hermite.hermgauss(20)),
        ("0:120", 19, "exp(-x)", "Gauss-Laguerre 10", laguerre.laggauss(10)),
        ("0:200", 19, "exp(-x)", "Gauss-Laguerre 10", laguerre.laggauss(10)),
        ("-inf:0", 9, "exp(x)/sqrt(-x)", "Gauss-Laguerre 5", np.array(roots_genlaguerre(5, -0.5)) * [[-1], [1]]),
        ("-inf:inf", 9, "exp(-(x - 50)^2)", "Gauss-Hermite 5", np.array(hermite.hermgauss(5)) + np.c_[[50, 0]]),
    ],
)
def test_a_typed_weight_function(domain, degree, weight, source, truth):
    run = cecm.solve(cecm.Problem.polynomials(cecm.domain(domain), degree, weight=weight))
    assert run.known.source == source
    assert_found(run, *truth)


def test_other_weights_and_fixed_points_have_no_known_rule():
    for domain, weight, fixed in ("0:5", "exp(-x)", None), ("-1:1", "2 + sin(x)", None), ("-1:1", None, [0.3]):
        assert cecm.Problem.polynomials(cecm.domain(domain), 5, weight=weight, fixed=fixed).known is None


def test_a_run_on_an_infinite_range_is_saved_steered_and_drawn(tmp_path):
    run = cecm.solve(cecm.Problem.polynomials(cecm.domain("0:inf"), 6, weight="exp(-x)", fixed=[0]))
    assert run.known.source == "Gauss-Laguerre-Radau 4" and run.rule.deviation(run.known.rule) < 1e-12
    run.save(tmp_path / "run.npz")
    loaded = cecm.load(tmp_path / "run.npz")
    assert loaded.mesh.infinite == (False, True)
    assert np.array_equal(loaded.problem.gauss.points, run.gauss.points)
    assert loaded.fields.weight == pytest.approx(np.exp(-loaded.fields.points[:, 0]), rel=1e-6)
    assert run.rule.points.max() < loaded.fields.points.max() < 100

    step = loaded.steps[1]
    point = np.argsort(step.rule.points[:, 0])[3]
    moved = loaded.branch(1, move=(step.ids[point], step.rule.points[point] * 1.05)).rule
    assert moved.points[point] == pytest.approx(step.rule.points[point] * 1.05)
    assert moved.integrate(lambda x: x ** np.arange(7)) == pytest.approx([1, 1, 2, 6, 24, 120, 720], rel=1e-9)


def test_a_recipe_of_format_1_gives_the_problem_that_was_solved_and_its_true_error():
    options = {"formulas": ["x^a"], "params": {"a": "-0.9:1"}, "svd_tol": 1e-6, "gauss": None, "constant": True}
    mesh = cecm.domain("0:1")
    run = cecm.solve(rebuild({"kind": "formulas", "options": {**options, "weight": None}}, mesh, 6))
    assert np.array_equal(run.gauss.points, mesh.gauss(6).points) and run.basis.integrands == 64
    powers = np.linspace(-0.9, 1, 64)
    errors = run.rule.integrate(lambda x: x**powers) - 1 / (1 + powers)
    assert run.total_error == pytest.approx(np.linalg.norm(errors) / np.linalg.norm(1 / (1 + powers)), rel=0.6)

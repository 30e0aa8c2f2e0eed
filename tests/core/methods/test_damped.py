import itertools
import json
from functools import reduce

import numpy as np
import pytest
from scipy.special import roots_jacobi

import cecm_core as cecm
from tests.core.truth import assert_valid, box_error, gauss_product, shape_error, spline_rule

TENSOR = [(1, k) for k in (*range(13), 25, 40, 62, 63)] + [(2, k) for k in (*range(1, 9), 12, 19)]
TENSOR += [(3, k) for k in range(1, 6)]


@pytest.mark.parametrize(("dim", "degree"), TENSOR)
def test_tensor_polynomials_give_the_gauss_count(dim, degree):
    run = cecm.solve(cecm.example("lagrange", dim=dim, degree=degree))
    assert len(run.rule) == (degree // 2 + 1) ** dim
    if degree % 2:
        assert run.rule.deviation(gauss_product(dim, degree // 2 + 1)) < 1e-12
    for step in run.steps:
        assert box_error(step.rule, degree) < 1e-8
        assert_valid(step.rule, run.mesh)
    for before, after in itertools.pairwise(run.steps):
        assert set(before.ids) - set(after.ids) == set(after.removed) != set()
        assert set(after.ids) < set(before.ids)


@pytest.mark.parametrize(
    ("shape", "degree", "published"),
    [("triangle", 5, 7), ("triangle", 8, 16), ("square", 6, 10), ("tetrahedron", 4, 11)],
)
def test_a_few_seeds_reach_the_published_count(shape, degree, published):
    problem = cecm.example("polynomials", domain=shape, degree=degree)
    runs = (cecm.solve(problem, cecm.Damped(seed=seed)) for seed in range(20))
    run = next(run for run in runs if len(run.rule) <= published)
    assert run.known.count == published
    assert shape_error(run.rule, shape, degree) < 1e-12


@pytest.mark.parametrize("points", range(1, 7))
def test_log_rules_are_exact(points):
    rule, powers = cecm.solve(cecm.example("log", points=points)).rule, np.arange(points)
    assert len(rule) == points
    assert rule.integrate(lambda x: x**powers) == pytest.approx(1 / (powers + 1), rel=1e-13)
    assert rule.integrate(lambda x: x**powers * np.log(x)) == pytest.approx(-1 / (powers + 1) ** 2, rel=1e-13)


@pytest.mark.parametrize("points", [2, 6, 10])
def test_log_rules_are_the_published_ones(shared_data, points):
    listed = json.loads((shared_data / "log_rules.json").read_text())[str(points)]
    rule = cecm.solve(cecm.example("log", points=points)).rule
    assert rule.deviation(cecm.Rule(np.c_[listed["points"]], listed["weights"])) < 1e-9


@pytest.mark.parametrize(("points", "alpha", "beta"), [(5, 1.5, 0.5), (3, 0, 2), (12, 0.25, 4)])
def test_gauss_jacobi(points, alpha, beta):
    nodes, weights = roots_jacobi(points, alpha, beta)
    run = cecm.solve(cecm.example("jacobi", points=points, alpha=alpha, beta=beta))
    assert run.rule.deviation(cecm.Rule(np.c_[nodes], weights)) < 1e-9


@pytest.mark.parametrize("intervals", [3, 7, 11])
def test_cubic_splines(intervals):
    run, truth = cecm.solve(cecm.example("splines", intervals=intervals)), spline_rule(intervals)
    assert run.rule.deviation(truth) < 1e-9
    assert run.known.rule.deviation(truth) < 1e-12


@pytest.mark.parametrize("name", cecm.EXAMPLES)
def test_never_more_points_than_the_papers_method(name):
    problem = cecm.example(name)
    assert len(cecm.solve(problem).rule) <= len(cecm.solve(problem, cecm.Paper()).rule)


def test_every_iterate_is_feasible():
    run = cecm.solve(cecm.example("polynomials", domain="plate-with-hole", degree=4))
    iterates = [event for event in run.events if isinstance(event, cecm.Iterate)]
    assert any(iterate.residual > 1e-3 for iterate in iterates)
    for iterate in iterates:
        assert_valid(iterate.rule, run.mesh)


def test_the_known_rule_plays_no_part():
    told, untold = (cecm.example("lagrange", dim=2, degree=5) for _ in range(2))
    untold.known = None
    assert np.array_equal(cecm.solve(told).rule.points, cecm.solve(untold).rule.points)


@pytest.mark.parametrize(("dim", "degree", "seed"), [(2, 15, 0), (2, 9, 1), (3, 5, 2)])
def test_a_turned_and_sheared_box_gives_the_gauss_rule(dim, degree, seed):
    random, box = np.random.default_rng(seed), cecm.Mesh.box([-1] * dim, [1] * dim, 4)
    matrix, shift = np.eye(dim) + 0.4 * random.normal(size=(dim, dim)), 10 * random.normal(size=dim)
    matrix[0] *= np.sign(np.linalg.det(matrix))

    def products(points):
        tables = np.polynomial.legendre.legvander(np.linalg.solve(matrix.T, (points - shift).T), degree)
        return reduce(lambda a, b: (a[:, :, None] * b[:, None]).reshape(len(points), -1), tables)

    mesh = cecm.Mesh(box.nodes @ matrix + shift, box.cells)
    run = cecm.solve(cecm.Problem.from_function(products, mesh, gauss=degree // 2 + 1))
    points = np.linalg.solve(matrix.T, (run.rule.points - shift).T).T
    rule = cecm.Rule(points, run.rule.weights / np.linalg.det(matrix))
    assert rule.deviation(gauss_product(dim, degree // 2 + 1)) < 1e-10
    assert len(run.steps) < 12  # the barrier phase removes most points at once


def test_few_attempts_go_to_a_count_with_fewer_unknowns_than_conditions():
    run = cecm.solve(cecm.example("polynomials", domain="triangle", degree=9))
    after_the_last_rule = run.events[run.events.index(run.final) :]
    assert 3 * (len(run.rule) - 1) < run.basis.functions
    assert sum(isinstance(event, cecm.Rejected) for event in after_the_last_rule) <= 5


def test_steep_integrands_next_to_zero_do_not_loosen_the_tolerance():
    powers = np.linspace(-0.9, 1, 6)
    problem = cecm.Problem.from_function(lambda x: x[:, :1] ** powers, cecm.domain("0:1,0:1", 2), svd_tol=1e-8)
    for step in itertools.islice(cecm.sparsify(problem), 3):
        assert step.rule.integrate(lambda x: x[:, :1] ** powers) == pytest.approx(1 / (1 + powers), rel=1e-4)

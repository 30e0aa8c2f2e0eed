"""Errors by degree and by basis function, against closed forms; and which runs the browser is given."""

import numpy as np
import pytest
from numpy.polynomial import legendre
from scipy.special import eval_jacobi, roots_jacobi

import cecm_core as cecm
from tests.core.exactness.cases import SERVED, discrete_run, domain, formulas, polynomials, served
from tests.core.truth import gauss_product


def test_the_errors_of_gauss_are_those_on_legendre_polynomials():
    exactness, rule = served("interval").exactness, gauss_product(1, 3)
    degrees = np.arange(len(exactness.labels))
    truth = np.abs(rule.weights @ legendre.legvander(rule.points[:, 0], degrees[-1]) / 2 - (degrees == 0))
    assert (exactness.required, exactness.labels[6], exactness.degrees) == (6, "degree 6", "total")
    assert exactness.errors(rule) == pytest.approx(truth * np.sqrt(2 * degrees + 1), abs=1e-14)


def test_under_a_weight_the_polynomials_are_its_own():
    nodes, weights = roots_jacobi(5, 1.5, 0.5)
    fine_nodes, fine_weights = roots_jacobi(20, 1.5, 0.5)
    size = np.sqrt(fine_weights @ eval_jacobi(10, 1.5, 0.5, fine_nodes) ** 2 * weights.sum())
    errors = served("weighted").exactness.errors(cecm.Rule(nodes[:, None], weights))
    assert errors[:10].max() < 1e-12
    assert errors[10] == pytest.approx(abs(weights @ eval_jacobi(10, 1.5, 0.5, nodes)) / size, rel=1e-9)


@pytest.mark.parametrize("space", ["total", "tensor"])
def test_degrees_are_told_apart_on_a_domain_that_is_no_box(space):
    """Gauss's 3 x 3 rule in each of the L's three squares is exact up to degree 5 in each variable."""
    gauss = gauss_product(2, 3)
    points = np.vstack([gauss.points / 2 + centre for centre in [(-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5)]])
    exactness = discrete_run(polynomials(domain("l-shape", 2), 4, space=space)).exactness
    errors = exactness.errors(cecm.Rule(points, np.tile(gauss.weights / 4, 3)))
    assert exactness.degrees == space
    assert errors[:6].max() < 1e-12
    assert errors[6] > 1e-3


def test_a_basis_is_not_taken_for_polynomials_because_it_has_as_many_functions():
    assert discrete_run(formulas("x^3", domain("interval"))).exactness.labels == (
        "basis function 1",
        "basis function 2",
    )
    assert discrete_run(formulas(["x", "x^2"], domain("interval"))).exactness.labels[2] == "degree 2"


@pytest.mark.parametrize(
    ("build", "degrees"),
    [
        (lambda: cecm.example("lagrange", dim=1, degree=7, svd_tol=0.3), None),
        (lambda: cecm.example("lagrange", dim=1, degree=7, svd_tol=1e-6), "total"),
        (lambda: cecm.example("lagrange", dim=1, degree=7, cells=10, gauss=1), None),
        (lambda: formulas(["x", "y", "x*y"], domain("square", 2)), "tensor"),
        (lambda: formulas(["x", "x^2", "x^3"], domain("0:inf"), weight="exp(-x)"), "total"),
    ],
)
def test_degrees_are_shown_only_where_the_rules_are_exact_for_them(build, degrees):
    assert discrete_run(build()).exactness.degrees == degrees


def test_a_rule_meets_the_kept_modes_and_fails_on_the_cut_ones():
    run = served("formulas")
    exactness, errors = run.exactness, run.exactness.errors(run.rule)
    assert exactness.labels[exactness.required] == "cut mode 1"
    assert errors[: exactness.required].max() < 1e-11
    assert errors[exactness.required :].max() > 1e-3


@pytest.mark.parametrize("name", SERVED)
def test_these_families_are_served(name):
    exactness = served(name).exactness
    coefficients, repeated = exactness.coefficients(), exactness.labels.count("the constant")
    assert coefficients["ends"][coefficients["required"] - 1] == exactness.conditions + repeated


def test_the_constant_is_not_counted_twice():
    """With one point for each condition, the discrete rule tells their number."""
    run = served("formulas")
    assert "the constant" in run.exactness.labels
    assert run.exactness.conditions == len(run.steps[0].rule) == run.basis.functions


def sampled_problem():
    mesh = domain("square", 6)
    x, y = mesh.gauss(3).points.T
    return cecm.Problem.from_samples(np.exp(np.outer(x + y / 2, np.linspace(-2, 2, 9))), mesh, svd_tol=1e-4)


@pytest.mark.parametrize(
    ("build", "reason"),
    [
        (lambda: cecm.example("splines"), "not smooth enough"),
        (lambda: formulas("abs(x - 0.3)^2.5", domain("interval")), "not smooth enough"),
        (lambda: formulas("log(x^2 + y^2)", domain("plate-with-hole", 2), gauss=4), "not smooth enough"),
        (sampled_problem, "samples"),
        (lambda: polynomials(domain("square", 2), 15), "136 conditions"),
        (lambda: polynomials(domain("1e6:1000001", 4), 3), "far from the origin"),
    ],
)
def test_the_others_are_measured_but_not_served(build, reason):
    run = discrete_run(build())
    assert run.exactness.errors(run.rule)[: run.exactness.required].max() < 1e-8
    with pytest.raises(cecm.InputError, match=reason):
        run.exactness.coefficients()


def test_a_loaded_run_is_measured_as_far_as_it_allows(tmp_path):
    weighted = discrete_run(polynomials(domain("interval", 10), 4, weight=lambda x: 2 + x))
    weighted.save(tmp_path / "weighted.npz")
    loaded = cecm.load(tmp_path / "weighted.npz")
    assert loaded.problem is None
    assert loaded.exactness.errors(loaded.rule) == pytest.approx(weighted.exactness.errors(weighted.rule), abs=1e-13)
    discrete_run(sampled_problem()).save(tmp_path / "sampled.npz")
    with pytest.raises(cecm.InputError, match="does not hold"):
        _ = cecm.load(tmp_path / "sampled.npz").exactness

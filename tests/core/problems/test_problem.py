import json

import numpy as np
import pytest

import cecm_core as cecm
from tests.core.truth import gauss_product

INTERVAL, SQUARE = cecm.Mesh.box([-1], [1]), cecm.Mesh.box([-1, -1], [1, 1], 6)


def test_a_function_without_a_gradient_gives_gauss():
    run = cecm.solve(cecm.Problem.from_function(lambda x: x ** np.arange(8), INTERVAL, svd_tol=0))
    assert run.rule.deviation(gauss_product(1, 4)) < 1e-12


@pytest.mark.parametrize("axes", [(2, 0, 1), (2, 1, 0)], ids=["n-k-d", "n-d-k"])
def test_a_gradient_is_understood_in_either_order_even_when_square(axes):
    def f(p):
        return np.column_stack([p[:, 0] ** 2 * p[:, 1], p[:, 1] ** 2])

    def gradient(p):
        x, y = p.T
        return np.array([[2 * x * y, x**2], [0 * x, 2 * y]]).transpose(axes)

    rule = cecm.solve(cecm.Problem.from_function(f, SQUARE, gradient=gradient)).rule
    assert len(rule) == 1
    assert rule.integrate(f) == pytest.approx([0, 4 / 3], abs=1e-12)


@pytest.mark.parametrize("method", [cecm.Paper(), cecm.Damped()], ids=["paper", "damped"])
@pytest.mark.parametrize("tolerance", [1e-4, 1e-6, 1e-8, 1e-10])
def test_a_formula_integrates_unseen_parameters_to_the_tolerance(method, tolerance):
    problem = cecm.Problem.from_formulas("e^(a x)", cecm.domain("0:2"), params={"a": "-3:3"}, svd_tol=tolerance)
    run, rates = cecm.solve(problem, method), np.random.default_rng(1).uniform(-3, 3, 200)
    exact = np.expm1(2 * rates) / rates
    error = np.linalg.norm(run.rule.integrate(lambda x: np.exp(rates * x)) - exact) / np.linalg.norm(exact)
    assert error < tolerance
    assert run.ending.unseen_error == pytest.approx(error, rel=0.7, abs=1e-14)
    assert run.rule.weights.sum() == pytest.approx(2, rel=1e-9)
    assert len(run.rule) <= (run.basis.functions + 1) // 2


def test_too_few_parameter_samples_are_pointed_out():
    run = cecm.solve(cecm.Problem.from_formulas("cos(a x)", INTERVAL, params={"a": "1:20:3"}))
    assert "take more samples" in run.ending.notes[0]


def test_the_mesh_rule_is_raised_until_it_integrates_the_family():
    run = cecm.solve(cecm.Problem.from_function(lambda x: np.cos(20 * x), cecm.Mesh.box([0], [1], 2), svd_tol=1e-10))
    assert run.rule.integrate(lambda x: np.cos(20 * x[:, 0])) == pytest.approx(np.sin(20) / 20, abs=1e-10)


def test_the_constant_is_added_only_when_missing_and_wanted():
    def functions(f, **options):
        return cecm.solve(cecm.Problem.from_function(f, INTERVAL, **options)).basis.functions

    assert functions(lambda x: np.hstack([x**2, 1 - x**2])) == 2
    assert functions(lambda x: np.hstack([x**2, x**4])) == 3
    assert functions(lambda x: np.hstack([x**2, x**4]), constant=False) == 2


def test_a_weight_function():
    rule = cecm.solve(cecm.Problem.polynomials(cecm.domain("0:1"), 3, weight="x")).rule
    assert np.sort(rule.points[:, 0]) == pytest.approx([(6 - 6**0.5) / 10, (6 + 6**0.5) / 10])


def test_samples_in_blocks_from_a_generator_give_the_same_error():
    values = np.exp(INTERVAL.gauss(4).points * np.linspace(-2, 2, 30))
    whole = cecm.solve(cecm.Problem.from_samples(values, INTERVAL, svd_tol=1e-3))
    streamed = cecm.solve(cecm.Problem.from_samples(iter(np.hsplit(values, 3)), INTERVAL, svd_tol=1e-3))
    assert streamed.steps[0].error == pytest.approx(whole.steps[0].error, rel=0.05)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: cecm.example("lagrange", degree=10000), "degree must be"),
        (lambda: cecm.example("lagrange", dim=3, degree=30), "29,791 functions"),
        (lambda: cecm.example("lagrange", grid=3), "no option grid"),
        (lambda: cecm.example("lagrang"), "Choose from"),
        (lambda: cecm.example("exp-sin", grid=10**6), "grid must be"),
        (lambda: cecm.Problem.polynomials(SQUARE, 3, space="box"), "space must be"),
        (lambda: cecm.Problem.polynomials("square", 3), "must be a Mesh"),
        (lambda: cecm.Problem.polynomials(cecm.domain("triangle", 1), 6, gauss=2), "raise `gauss`"),
        (lambda: cecm.Problem.polynomials(cecm.Mesh.box([0], [1], 1), 6, gauss=2), "raise `gauss`"),
        (lambda: cecm.Problem.polynomials(INTERVAL, 3, weight="x"), "must be positive"),
        (lambda: cecm.Problem.from_function(lambda x: x.T, SQUARE), "one row per point"),
        (lambda: cecm.Problem.from_function(lambda x: 1j * x, SQUARE), "imaginary"),
        (lambda: cecm.Problem.from_function(np.log, SQUARE), "is nan at"),
        (lambda: cecm.Problem.from_function(np.sin, INTERVAL, gradient=np.exp), "not the derivative"),
        (lambda: cecm.Problem.from_function(np.sin, INTERVAL, constant=False), "needs the constant"),
        (lambda: cecm.Problem.from_function(np.sin, INTERVAL, svd_tol=1), "svd_tol must be"),
    ],
)
def test_bad_problems_are_refused_with_the_cause(make, words):
    with pytest.raises(cecm.InputError, match=words):
        cecm.solve(make())


def test_published_counts_are_those_of_the_reference_data(shared_data):
    for shape, counts in json.loads((shared_data / "records.json").read_text()).items():
        mesh = cecm.domain(shape, 1)
        assert {degree: cecm.Problem.polynomials(mesh, int(degree)).known.count for degree in counts} == counts


def test_published_counts_follow_the_shape_and_not_its_name():
    skewed = cecm.Mesh([[0, 0], [5, 1], [2, 3]], {"triangle": [[0, 1, 2]]})
    assert cecm.Problem.polynomials(skewed, 5).known.count == 7
    assert cecm.Problem.polynomials(cecm.domain("l-shape"), 5).known is None


def test_samples_that_are_noise_keep_the_discrete_rule():
    gauss = SQUARE.gauss(2)
    noise = np.random.default_rng(0).normal(size=(len(gauss.weights), 5))
    run = cecm.solve(cecm.Problem.from_samples(noise, SQUARE))
    assert run.stop_reason is cecm.StopReason.DISCRETE_ONLY
    assert "too abruptly" in run.ending.message
    assert run.rule.weights @ noise[run.indices] == pytest.approx(gauss.weights @ noise)

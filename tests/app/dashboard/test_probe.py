import math
import re

import numpy as np
import pytest
from cecm_app.dashboard.views.probe import probe

import cecm_core as cecm


@pytest.fixture(scope="module")
def run():
    return cecm.solve(cecm.example("lagrange", dim=1, degree=5), cecm.Paper())


def test_every_step_integrates_its_own_degree(run):
    result = probe(run, "x^5 + x^4")
    assert result.integral == pytest.approx(2 / 5)
    assert [points for points, _ in result.steps] == [6, 5, 4, 3]
    assert max(error for _, error in result.steps) < 1e-7


def test_one_degree_too_high_fails_by_gausss_remainder(run):
    result = probe(run, "x^6")
    expected = (2 / 7 - 2 * 5 / 9 * 0.6**3) / (2 / 7)
    assert result.steps[-1] == (3, pytest.approx(expected))
    assert dict(result.gauss)[3] == pytest.approx(expected) and dict(result.gauss)[4] < 1e-14
    assert result.mesh[1] < 1e-8


def test_a_weight_function_is_part_of_the_integral():
    problem = cecm.Problem.from_formulas("x; x^2; x^3", cecm.domain("0:1"), weight="x")
    result = probe(cecm.solve(problem), "x^2")
    assert result.integral == pytest.approx(1 / 4) and result.steps[-1][1] < 1e-8 and not result.gauss


@pytest.mark.parametrize(("formula", "reason"), [("log(x)", "not finite at"), ("y", "y"), ("a*x", "number")])
def test_a_function_that_cannot_be_integrated_is_refused(run, formula, reason):
    with pytest.raises(cecm.InputError, match=reason):
        probe(run, formula)


def stated(result):
    return re.match(r"The integral is (\d+(?:\.\d+)?)", result.describe(-1))[1]


@pytest.mark.parametrize(
    ("domain", "formula", "truth"),
    [
        ("interval", "1/sqrt(1-x^2)", math.pi),
        ("interval", "1/sqrt(abs(x))", 4.0),
        ("interval", "abs(x-0.3)", 1.09),
        ("interval", "exp(-1e6*(x-0.123)^2)", math.sqrt(math.pi) / 1e3),
        ("square", "step(0.5-x^2-y^2)", math.pi / 2),
        ("disk", "x^2", math.pi / 4),
    ],
)
def test_every_digit_of_the_integral_holds(domain, formula, truth):
    text = stated(probe(cecm.solve(cecm.Problem.polynomials(cecm.domain(domain), 3)), formula))
    assert abs(float(text) - truth) <= 10.0 ** -len(text.partition(".")[2])
    assert float(text) == pytest.approx(truth, rel=2e-3)


@pytest.mark.parametrize("formula", ["1/(1-x)", "1/x^2", "1/x"])
def test_a_divergent_integral_is_called_so(run, formula):
    with pytest.raises(cecm.InputError, match="diverges"):
        probe(run, formula)


def test_an_odd_function_integrates_to_zero_and_a_point_on_a_singularity_has_no_error(run):
    assert probe(run, "sin(x)").describe(0).startswith("The integral is 0, to within")
    lobatto = probe(cecm.solve(cecm.example("lobatto", points=3)), "1/sqrt(1-x^2)")
    assert lobatto.integral == pytest.approx(math.pi)
    assert "3 points: none, since f is not finite" in lobatto.describe(-1)


def test_an_infinite_range_is_integrated_as_far_as_the_function_needs():
    assert stated(probe(cecm.solve(cecm.example("laguerre", points=3)), "exp(0.9*x)+0.5")) == "10.5"


def test_weights_from_a_file_that_hold_a_factor_are_their_own_reference():
    mesh = cecm.domain("0:1", cells=8)
    gauss = mesh.gauss(3)
    x = gauss.points
    run = cecm.solve(cecm.Problem.from_samples(x ** np.arange(3), mesh, points=x, weights=gauss.weights * x[:, 0]))
    assert probe(run, "x^2").describe(0).startswith("The run's own Gauss weights give 0.25,")

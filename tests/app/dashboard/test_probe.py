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

import itertools

import numpy as np
import pytest

import cecm_core as cecm
from tests.core.truth import assert_valid, exp_sin_error

RATES = np.linspace(0.1, 12, 40)


def decays(x):
    return np.exp(-RATES * x)


def true_error(rule):
    exact = (1 - np.exp(-2 * RATES)) / RATES
    return np.linalg.norm(rule.integrate(decays) - exact) / np.linalg.norm(exact)


@pytest.fixture(scope="module")
def problem():
    return cecm.Problem.from_function(decays, cecm.Mesh.box([0], [2], 50), svd_tol=1e-10)


@pytest.mark.parametrize("target", [1e-2, 1e-4, 1e-6])
def test_a_target_error_buys_fewer_points(problem, target):
    run = cecm.solve(problem, cecm.Damped(target_error=target))
    assert len(run.rule) < len(cecm.solve(problem).rule)
    assert run.stop_reason is cecm.StopReason.TARGET_ERROR
    assert true_error(run.rule) <= target
    assert cecm.solve(problem, cecm.Damped(max_points=len(run.rule) - 1)).error > target


def test_the_run_keeps_an_honest_curve_of_error_against_points(problem):
    run = cecm.solve(problem, cecm.Damped(max_points=2))
    assert (len(run.rule), run.stop_reason) == (2, cecm.StopReason.MAX_POINTS)
    assert [len(step.rule) for step in run.steps[-4:]] == [5, 4, 3, 2]
    for step in run.steps:
        assert step.error == pytest.approx(true_error(step.rule), rel=1e-3, abs=1e-11)
        assert_valid(step.rule, run.mesh)
    for before, after in itertools.pairwise(run.steps):
        assert set(after.ids) == set(before.ids) - set(after.removed)


def test_a_point_budget_above_the_exact_rule_changes_nothing(problem):
    assert cecm.solve(problem, cecm.Damped(max_points=50)).error == cecm.solve(problem).error


def test_a_target_that_is_out_of_reach_is_reported(problem):
    run = cecm.solve(problem, cecm.Damped(max_points=2, target_error=1e-8))
    assert len(run.rule) == 2
    assert "was not reached" in run.ending.notes[0]


def test_exp_sin_on_seen_and_unseen_parameters():
    run = cecm.solve(cecm.example("exp-sin", grid=3, cells=14), cecm.Damped(target_error=1e-3))
    samples = np.linspace(1, np.pi, 3)
    assert len(run.rule) <= 4
    assert run.error <= 1e-3
    assert run.error == pytest.approx(exp_sin_error(run.rule, samples), abs=3e-5)
    assert run.ending.unseen_error == pytest.approx(exp_sin_error(run.rule, (samples[1:] + samples[:-1]) / 2), abs=3e-5)


def test_samples_spend_a_budget_too():
    mesh = cecm.Mesh.box([0], [2], 100)
    problem = cecm.Problem.from_samples(decays(mesh.gauss(5).points), mesh, svd_tol=1e-8)
    run = cecm.solve(problem, cecm.Damped(target_error=1e-3))
    assert len(run.rule) < len(cecm.solve(problem).rule)
    assert true_error(run.rule) <= 1.01e-3

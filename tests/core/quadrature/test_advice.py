"""Each cure that a run names lowers the total error when it is followed."""

import re

import numpy as np
import pytest

import cecm_core as cecm


def typed(formula, domain="0:1", method=None, **options):
    mesh = cecm.domain(domain) if isinstance(domain, str) else domain
    return lambda: cecm.solve(cecm.Problem.from_formulas(formula, mesh, **options), method)


def example(name, **options):
    return lambda: cecm.solve(cecm.example(name, **options))


RATES, WAVES = {"a": "-5:5"}, {"a": "1:20:4"}
FOLLOWING_THE_JUMP = cecm.Mesh(
    [[0, 0], [0.3, 0], [1, 0], [0.3, 0.7], [0, 1]], {"triangle": [[0, 1, 3], [1, 2, 3], [0, 3, 4]]}
)


@pytest.mark.parametrize(
    ("before", "words", "after"),
    [
        (typed("exp(a x)", params=RATES), "Lower `svd_tol`", typed("exp(a x)", params=RATES, svd_tol=1e-9)),
        (typed("log(x)"), "Lower `svd_tol`", typed("log(x)", svd_tol=1e-9)),
        (
            typed("cos(a x)", params=WAVES),
            r"counts out of the ranges \(a=1:20\)",
            typed("cos(a x)", params={"a": "1:20"}),
        ),
        (
            typed("exp(a x)", method=cecm.Damped(max_points=2), params=RATES),
            "Raise `max_points`",
            typed("exp(a x)", method=cecm.Damped(max_points=3), params=RATES),
        ),
        (typed("exp(9x)", gauss=1), "Leave `gauss` open", typed("exp(9x)")),
        (typed("step(x - 0.3)", "triangle"), "edges follow", typed("step(x - 0.3)", FOLLOWING_THE_JUMP)),
        (typed("(1 - x)^-0.8", "0:1,0:1"), "lies at 0", typed("(-x)^-0.8", "-1:0,0:1")),
        (typed("(1 + x)^-1.05", "0:inf"), "change of variable", typed("x^-0.95")),
        (
            example("lagrange", dim=1, degree=9, cells=5, gauss=3),
            "Set `gauss` to 5",
            example("lagrange", dim=1, degree=9, cells=5, gauss=5),
        ),
    ],
)
def test_the_cure_works(before, words, after):
    run = before()
    assert re.search(words, run.error_cure)
    assert after().total_error < run.total_error / 10


def test_the_samples_that_are_asked_for_help_a_moving_kink():
    run = typed("abs(x - a)", params={"a": "0:1"})()
    (advised,) = re.findall(r"\(a=(.*?)\)", run.error_cure)
    assert typed("abs(x - a)", params={"a": advised})().total_error < run.total_error / 3


def test_a_count_that_is_too_small_is_replaced_by_one_that_helps():
    run = typed("abs(x - a)", params={"a": "0:1:8"})()
    assert "a=0:1)" in run.error_cure
    kinks, rule = np.linspace(0, 1, 101), typed("abs(x - a)", params={"a": "0:1"})().rule
    errors = rule.integrate(lambda x: np.abs(x - kinks)) / (kinks**2 + (1 - kinks) ** 2) * 2 - 1
    assert np.abs(errors).max() < run.total_error / 10


def test_a_budget_is_the_cause_even_if_the_run_is_cut_short_in_it():
    problem = cecm.Problem.polynomials(cecm.domain("interval"), 9)
    run = cecm.solve(problem, cecm.Damped(max_points=2))
    cut = run.until(len(run.steps) - 2)
    assert cut.steps[-1].stage == "budget"
    assert run.error_cause == cut.error_cause == "Accuracy was traded for fewer points."

"""Ranges are sampled as they need, and each member is accurate relative to its own size."""

import numpy as np
import pytest

import cecm_core as cecm


def solve(formula, domain, params, method=None, **options):
    return cecm.solve(cecm.Problem.from_formulas(formula, cecm.domain(domain), params=params, **options), method)


def exponential_errors(rule, rates):
    return np.abs(rule.integrate(lambda x: np.exp(rates * x)) * rates / np.expm1(rates) - 1)


def test_small_members_are_as_accurate_as_large_ones_unless_that_is_turned_off():
    rates = np.linspace(-20, 20, 100)
    assert exponential_errors(solve("exp(a*x)", "0:1", {"a": "-20:20"}).rule, rates).max() < 1e-5
    plain = solve("exp(a*x)", "0:1", {"a": "-20:20"}, relative=False)
    assert plain.total_error < 1e-5
    assert plain.ending.member_error == pytest.approx(exponential_errors(plain.rule, rates).max(), rel=0.2)
    assert plain.ending.member_error > 0.1 and "exp(a*x), a = -" in plain.ending.worst_member


def test_the_worst_member_of_a_python_function_is_reported():
    run = cecm.solve(cecm.Problem.from_function(lambda x: np.hstack([x, 1e-12 * x**8]), cecm.domain("0:1")))
    assert run.ending.worst_member == "integrand 2"
    assert run.ending.member_error == pytest.approx(abs(9 * run.rule.integrate(lambda x: x[:, 0] ** 8) - 1), rel=0.05)
    assert "Scale it up" in run.ending.notes[0]


@pytest.mark.parametrize("span", ["1:1e6", "0:1e6"])
def test_a_wide_range_is_sampled_on_a_logarithmic_scale(span):
    run = solve("exp(-a*x)", "0:1", {"a": span})
    assert exponential_errors(run.rule, -np.geomspace(1, 1e6, 300)).max() < 2e-5
    assert len(run.rule) < 30


def test_an_oscillating_family_gets_the_samples_that_it_needs():
    run, waves = solve("cos(k*x); sin(k*x)", "-1:1", {"k": "0:300"}), np.linspace(0.1, 300, 700)
    assert len(run.rule) == 104
    assert run.rule.integrate(lambda x: np.cos(waves * x)) == pytest.approx(2 * np.sin(waves) / waves, abs=2e-5)


def test_strong_singularities_get_points_at_every_scale_whatever_the_order():
    run, powers = solve("x^a", "0:1", {"a": "-0.9:1"}, gauss=10), np.linspace(-0.9, 1, 50)
    assert run.rule.integrate(lambda x: x**powers) == pytest.approx(1 / (1 + powers), rel=1e-5)
    assert len(run.rule) < 10 and run.rule.points.min() < 1e-10


def test_whole_numbers_raise_no_alarm_about_the_values_between():
    run = solve("cos(k*x); sin(k*x)", "0:2*pi", {"k": "0:10:11"})
    assert run.total_error < 1e-9 and run.ending.unseen_error is None
    assert "whole k only" in run.ending.notes[0]


def test_an_error_budget_is_spent_on_an_infinite_range():
    exact = solve("exp(-a x)", "0:inf", {"a": "1:1000"})
    run, rates = exact.branch(-1, cecm.Damped(target_error=1e-3)), np.geomspace(1, 1000, 60)
    errors = np.abs(run.rule.integrate(lambda x: np.exp(-rates * x)) * rates - 1)
    assert len(run.rule) < len(exact.rule) and run.error <= 1e-3
    assert run.total_error == pytest.approx(errors.max(), rel=0.3)


@pytest.mark.parametrize("formula", ["1 - cos(a x)", "sin(a x) - a x"])
def test_members_that_are_all_rounding_raise_no_alarm(formula):
    run = solve(formula, "0:1", {"a": "-0.1:2"})
    assert len(run.rule) <= 4 and run.total_error < 1e-5

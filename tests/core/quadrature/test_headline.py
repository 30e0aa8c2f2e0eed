"""Inputs on which `total_error` could be far too small, or a refusal untrue, each with its right value."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import betaln, factorial, gamma, sici

import cecm_core as cecm
from tests.core.quadrature.families import ROUNDING, Case, case
from tests.core.quadrature.more_families import second_case

K = np.arange(2, 40)


def honest_run(family):
    run = family.solve()
    assert family.true_error(run.rule) < 10 * run.total_error + ROUNDING
    return run


def typed(formula, domain="0:1", **options):
    return cecm.solve(cecm.Problem.from_formulas(formula, cecm.domain(domain), **options))


def weighted(weight, degree, domain="0:1"):
    return cecm.solve(cecm.Problem.polynomials(cecm.domain(domain), degree, weight=weight))


@pytest.mark.parametrize(
    ("formula", "exact", "span", "svd_tol"),
    [
        ("(1-cos(A*x))/x^2", lambda a: a * sici(a)[0] - 2 * np.sin(a / 2) ** 2, (0.027, 5), 1e-6),
        ("(exp(A*x)-1-A*x)/x^2", lambda a: sum(a**K / factorial(K) / (K - 1)), (0.05, 2), 1e-6),
        ("(x-sin(x))/x^3", lambda a: sum((-1.0) ** K / factorial(2 * K - 1) / (2 * K - 3)), None, 1e-9),
    ],
)
def test_rounding_near_a_removable_singularity_is_not_taken_for_signal(formula, exact, span, svd_tol):
    run = honest_run(Case("", "0:1", formula, exact, span, options={"svd_tol": svd_tol}))
    assert len(run.rule) <= 5 and run.total_error < svd_tol


def test_digits_that_are_lost_at_the_rules_own_points_are_counted_and_named():
    run = typed("1 - cos(x)", "0:1e-6", svd_tol=1e-9)
    error = abs(run.rule.integrate(cecm.formula("1 - cos(x)", 1)) * 6e18 - 1)
    assert run.total_error == pytest.approx(error, rel=0.1) and "cancellation" in run.error_cause
    assert typed("2 sin(x/2)^2", "0:1e-6", svd_tol=1e-9).total_error < 1e-12


@pytest.mark.parametrize(
    ("formula", "exact"),
    [("(1 - x)^(-0.441)*log((1 - x))^2", 2 / 0.559**3), ("(1 - x)^(-0.5)+1e-6*(1 - x)^(-0.983)", 2 + 1e-6 / 0.017)],
)
def test_an_end_that_is_not_one_power_has_its_error_told_and_a_cure_that_works(formula, exact):
    family = Case("", "0:1", formula, lambda a: exact)
    run = family.solve()
    assert run.total_error == pytest.approx(family.true_error(run.rule), rel=0.2)
    cured = family.cured(run)
    assert cured.true_error(honest_run(cured).rule) < run.total_error / 10


def test_a_weight_function_with_a_logarithm_at_its_end():
    run = weighted("-(1-x)^(-0.915)*log(1-x)", 5)
    assert run.total_error == pytest.approx(abs(run.rule.weights.sum() * 0.085**2 - 1), rel=0.5)


def test_a_resonance_between_the_samples_is_served():
    exact = lambda a: np.log1p(1 / ((1 - a**2) ** 2 + (0.002 * a) ** 2))  # noqa: E731
    run = honest_run(Case("", "0:1", "1/((1-A^2)^2+(0.002*A)^2+x)", exact, (0.3, 3), narrow=(1,)))
    assert run.total_error < 2e-5


def test_a_corner_of_two_ranges_is_served_and_the_cure_works():
    gaps, errors = np.geomspace(0.002, 2, 200), []
    for svd_tol in 1e-6, 1e-8:
        run = typed("1/(x+a-b)", params={"a": "1.002:2", "b": "0:1"}, svd_tol=svd_tol)
        errors.append(np.abs(run.rule.integrate(lambda x: 1 / (x + gaps)) / np.log1p(1 / gaps) - 1).max())
        assert errors[-1] < 10 * run.total_error and run.error_cure == "Lower `svd_tol`."
    assert errors[1] < errors[0] / 10


def test_a_count_that_gives_whole_numbers_still_means_the_range():
    family = Case("", "0:20", "exp(-A*x)", lambda a: -np.expm1(-20 * a) / a if a else 20, (0, 4, 5))
    run = honest_run(family)
    assert run.total_error > 0.5 and "A=0:4:whole" in run.error_cure
    assert honest_run(family.cured(run)).total_error < 1e-5


@pytest.mark.parametrize("whole", ["1:4:whole", " 1 : 4 : Whole", (1, 4, "whole")])
def test_whole_numbers_can_be_asked_for(whole, tmp_path):
    run, rates = typed("exp(-a*x)", "0:20", params={"a": whole}), np.arange(1, 5)
    assert run.rule.integrate(lambda x: np.exp(-rates * x)) == pytest.approx(-np.expm1(-20 * rates) / rates, rel=1e-7)
    assert run.total_error < 1e-7 and run.ending.unseen_error is None
    run.save(tmp_path / "run.npz")
    assert cecm.load(tmp_path / "run.npz").recipe["options"]["params"] == {"a": "1:4:whole"}


@pytest.mark.parametrize("text", ["0.5:4:whole", "0:1e9:whole", "4:0:whole", "0:whole"])
def test_a_whole_range_needs_whole_ends_in_order(text):
    with pytest.raises(cecm.InputError, match="Parameter a"):
        typed("a x", params={"a": text})


def test_a_kink_along_the_cells_diagonals():
    exact = lambda a: 1 / 3 + a / 2  # noqa: E731
    honest_run(Case("", "0:1,0:1", "abs(x - y) + A x", exact, (0, 1), options={"svd_tol": 1e-3}, python=True))


def test_narrow_peaks_far_out_are_found():
    run = weighted("exp(-x^2/2)+100exp(-((x-300)/0.01)^2/2)", 3, "-inf:inf")
    assert run.rule.weights.sum() == pytest.approx(2 * (2 * np.pi) ** 0.5, rel=1e-10) and len(run.rule) == 2
    rule, (nodes, weights) = weighted("exp(-((x-1000)/0.01)^2)", 9, "-inf:inf").rule, np.polynomial.hermite.hermgauss(5)
    order = np.argsort(rule.points[:, 0])
    assert (rule.points[order, 0] - 1000) * 100 == pytest.approx(nodes, abs=1e-8)
    assert rule.weights[order] * 100 == pytest.approx(weights, rel=1e-8)


@pytest.mark.skipif(np.finfo(np.longdouble).maxexp <= 1024, reason="long doubles have no wider range here")
def test_a_factor_may_overflow():
    run = weighted("x^149 exp(-x)", 5, "0:inf")
    assert run.rule.weights.sum() == pytest.approx(gamma(150), rel=1e-12) and len(run.rule) == 3


def test_a_weight_function_that_underflows_is_told_how_to_scale():
    with pytest.raises(cecm.InputError, match="underflows") as refusal:
        weighted("x^999 (1-x)^1999", 5)
    shift = int(re.search(r"exp\((\d+) \+ L\)", str(refusal.value))[1])
    rule = weighted(f"exp({shift} + 999 log(x) + 1999 log(1 - x))", 5).rule
    assert np.log(rule.weights.sum()) - shift == pytest.approx(betaln(1000, 2000), abs=1e-10) and len(rule) == 3


@pytest.mark.parametrize(
    ("formula", "domain", "params", "words"),
    [
        ("(1+x)^-1.02", "0:inf", {}, r"falls like \|x\|\^-1.02, too slowly to tell"),
        ("1/((2+x) log(2+x))", "0:inf", {}, "too slowly to tell"),
        ("exp(-x) cosh(0.9999 x)", "0:inf", {}, "overflow"),
        ("sin(a*x)", "0:1", {"a": "0:1e5"}, "too rich"),
    ],
)
def test_a_refusal_names_the_true_cause(formula, domain, params, words):
    with pytest.raises(cecm.InputError, match=words):
        typed(formula, domain, params=params)


@pytest.mark.parametrize(
    "family", [*map(case, [328, 329, 331, 332, 358]), *map(second_case, [40, 298, *range(1, 300, 23)])], ids=str
)
def test_a_sample_of_the_benchmark(family):
    honest_run(family)


def test_a_saved_run_that_held_for_whole_numbers_only_keeps_that_meaning(tmp_path):
    run = typed("exp(-a*x)", "0:20", params={"a": "0:4:5"})
    note = "The rule holds for whole a only; between those values it is off by 6e-01."  # as format 2 has it
    replace(run, events=(*run.events[:-1], replace(run.ending, notes=(note,)))).save(tmp_path / "run.npz")
    assert cecm.load(tmp_path / "run.npz").branch(0).total_error < 1e-7

"""Integrals that a plain mesh rule gets wrong, against closed forms."""

import numpy as np
import pytest

import cecm_core as cecm
from tests.core.quadrature.families import ROUNDING, case

UNIT_SQUARE, UNIT_CUBE = "0:1,0:1", "0:1,0:1,0:1"


def solve(formula, domain, **options):
    return cecm.solve(cecm.Problem.from_formulas(formula, cecm.domain(domain), **options))


@pytest.mark.parametrize(
    ("domain", "formula", "exact", "accuracy"),
    [
        (UNIT_SQUARE, "1+1e4*exp(-1e4*x)", 2, 1e-7),
        (UNIT_SQUARE, "1 + 1e8 exp(-1e4 (x + y))", 2, 1e-7),
        ("triangle", "1 + 1e8 exp(-1e4 (1 - y))", 1.5, 1e-7),
        ("0:1", "1 + 1e7 exp(-1e14 (x - 0.3123)^2)", 1 + np.pi**0.5, 1e-7),
        ("0:1", "1 + 1e5 step(1e-5 - abs(x - 0.3123))", 3, 1e-7),
        (UNIT_SQUARE, "1 + 1e10 exp(-1e10 ((x - 0.3123)^2 + (y - 0.41)^2))", 1 + np.pi, 1e-7),
        ("0:1", "1/sqrt(x)", 2, 1e-7),
        ("0:1", "(1 - x)^-0.99", 100, 1e-7),
        ("0:1", "abs(x - 0.3123)^-0.9", 10 * (0.3123**0.1 + 0.6877**0.1), 1e-7),
        ("0:1", "1/(1 + 1e-12 - x)", -np.log((1 + 1e-12) - 1), 1e-3),
        (UNIT_SQUARE, "1/hypot(x, y)", 2 * np.arcsinh(1), 1e-7),
        (UNIT_SQUARE, "abs(x - y)^0.2", 2 / (1.2 * 2.2), 1e-3),
        (UNIT_SQUARE, "abs(x - y)^-0.5", 8 / 3, 0.1),
        ("square", "step(0.25 - x^2 - y^2)", np.pi / 4, 1e-4),
        ("pyramid", "abs(z - 0.3)", 4 * (0.7**4 / 6 + 0.3 / 3 - 1 / 12), 1e-6),
        ("0:inf", "(1 + x)^-1.5", 2, 1e-7),
        ("0:inf", "exp(x)/(1 + exp(2x))", np.pi / 4, 1e-7),
        ("-inf:inf", "exp(-(x - 1000)^2)", np.pi**0.5, 1e-7),
    ],
)
def test_a_hard_integral_is_right_and_its_error_is_told(domain, formula, exact, accuracy):
    run = solve(formula, domain)
    error = abs(run.rule.integrate(cecm.formula(formula, run.mesh.dim)) / exact - 1)
    assert error < accuracy
    assert error < 10 * run.total_error + ROUNDING
    assert (run.rule.weights > 0).all() and run.mesh.contains(run.rule.points).all()


def test_a_python_function_is_refined_too_and_asked_only_inside_its_domain():
    def layer(points):
        assert ((points >= 0) & (points <= 1)).all()
        return 1 + 1e4 * np.exp(-1e4 * points[:, 0])

    run = cecm.solve(cecm.Problem.from_function(layer, cecm.domain(UNIT_SQUARE)))
    assert run.rule.integrate(layer) == pytest.approx(2, rel=1e-7)


@pytest.mark.parametrize(
    ("domain", "degree", "weight", "total"),
    [
        ("square", 4, "step(x-0.303)", 1.394),
        ("cube", 2, "step(x-0.01)", 3.96),
        ("0:1", 9, "x^(-0.9)", 10),
        ("0:1", 3, "1 + 1e6 exp(-1e12 (x - 0.3123)^2)", 1 + np.pi**0.5),
        ("-inf:inf", 5, "(1 + x^2)^-5", 35 * np.pi / 128),
    ],
)
def test_the_weights_add_up_to_the_integral_of_the_weight_function(domain, degree, weight, total):
    run = cecm.solve(cecm.Problem.polynomials(cecm.domain(domain), degree, weight=weight))
    assert run.rule.weights.sum() == pytest.approx(total, rel=1e-10)


@pytest.mark.parametrize(
    ("domain", "formula", "words"),
    [
        ("0:1", "1/x", r"1/x diverges at \(0\)"),
        ("0:1", "1/(1 - x)", r"diverges at \(1\)"),
        ("0:1", "1/(x - 0.3123)", r"diverges at \(0.3123\)"),
        ("0:1", "x^-5", "diverges"),
        (UNIT_SQUARE, "1/((x - 0.3123)^2 + (y - 0.41)^2)", r"diverges at \(0.3123, 0.41\)"),
        (UNIT_SQUARE, "1/abs(x - 0.7y - 0.1)", "diverges near"),
        ("0:inf", "1/(1 + x)", "diverges .* goes to inf"),
        ("-inf:0", "exp(-x)", "diverges .* goes to -inf"),
        ("0:inf", "0", "Give a finite range"),
        ("0:inf,0:1", "exp(-x)", "one axis"),
    ],
)
def test_an_integral_that_does_not_exist_is_refused(domain, formula, words):
    with pytest.raises(cecm.InputError, match=words):
        solve(formula, domain)


def test_polynomials_need_a_weight_function_that_holds_them_down():
    for domain, weight in ("0:inf", None), ("-inf:inf", "(1 + x^2)^-2"), ("0:1", "1/(1 - x)"):
        with pytest.raises(cecm.InputError, match="diverges"):
            cecm.Problem.polynomials(cecm.domain(domain), 5, weight=weight)


def test_the_round_domains_are_round():
    disk = cecm.solve(cecm.Problem.polynomials(cecm.domain("disk", 2), 4)).rule
    assert disk.integrate(lambda p: p[:, :1] ** [0, 2, 4]) == pytest.approx(np.pi / np.array([1, 4, 8]), rel=1e-12)
    plate = cecm.solve(cecm.Problem.polynomials(cecm.domain("plate-with-hole"), 2)).rule
    assert plate.integrate(lambda p: p[:, :1] ** [0, 2]) == pytest.approx(
        [4 - np.pi / 4, 4 / 3 - np.pi / 64], rel=1e-12
    )


def test_a_chosen_order_is_kept_for_smooth_integrands_and_its_error_is_counted():
    mesh = cecm.domain("0:1", 10)
    run = cecm.solve(cecm.Problem.from_formulas("exp(5x)", mesh, gauss=2))
    assert np.array_equal(run.gauss.points, mesh.gauss(2).points)
    error = abs(run.rule.integrate(lambda x: np.exp(5 * x[:, 0])) * 5 / np.expm1(5) - 1)
    assert run.total_error == pytest.approx(error, rel=0.1) and error > 1e-6


# The quickest families of the benchmark's sweep, and those that it once got wrong.
@pytest.mark.parametrize(
    "seed", [*(seed for seed in range(45) if case(seed).domain in ("0:1", "0:inf")), 17, 70, 163, 315]
)
def test_the_total_error_bounds_the_true_one(seed):
    family = case(seed)
    run = family.solve()
    assert family.true_error(run.rule) < 10 * run.total_error + ROUNDING


@pytest.mark.parametrize("formula", ["exp(-1e4 x)", "step(x - 0.9)", "x^-0.9"])
def test_the_constant_is_integrated_where_the_integrands_vanish_too(formula):
    assert solve(formula, "0:1").rule.weights.sum() == pytest.approx(1, rel=1e-7)

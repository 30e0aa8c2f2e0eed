"""Where Gauss's rule exists, the elimination ends on it."""

import numpy as np
import pytest
from scipy import special
from scipy.interpolate import BSpline

import cecm_core as cecm

HERMITE, LAGUERRE, CHEBYSHEV = special.roots_hermite, special.roots_laguerre, special.roots_chebyt


def assert_is_the_product(rule, lines, factor=1.0):
    nodes = np.stack(np.meshgrid(*(line[0] for line in lines)), axis=-1).reshape(-1, len(lines))
    weights = np.prod(np.meshgrid(*(line[1] for line in lines)), axis=0).ravel()
    assert len(rule) == len(weights)
    nearest = np.abs(rule.points - nodes[:, None]).sum(axis=2).argmin(axis=1)
    assert rule.points[nearest] == pytest.approx(nodes, abs=1e-8)
    assert rule.weights[nearest] / factor == pytest.approx(weights, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("domain", "weight", "count", "lines"),
    [
        ("-8:8,-8:8", "exp(-x^2-y^2)", 4, (HERMITE, HERMITE)),
        ("0:60,0:60", "exp(-x-y)", 4, (LAGUERRE, LAGUERRE)),
        ("-1:1,0:60", lambda p: np.exp(-p[:, 1]) / np.sqrt(1 - p[:, 0] ** 2), 3, (CHEBYSHEV, LAGUERRE)),
        ("-8:8,0:60,-1:1", "exp(-x^2-y)", 2, (HERMITE, LAGUERRE, special.roots_legendre)),
        ("0:inf", "exp(-x)", 32, (LAGUERRE,)),
        ("0:inf", "exp(-x)", 100, (LAGUERRE,)),
    ],
)
def test_classical_rules_and_their_products(domain, weight, count, lines):
    run = cecm.solve(cecm.Problem.polynomials(cecm.domain(domain), 2 * count - 1, space="tensor", weight=weight))
    assert_is_the_product(run.rule, [line(count) for line in lines])
    assert run.total_error < 1e-11


def test_a_weight_function_that_is_nearly_a_product_is_not_taken_for_one():
    weight = "exp(x + y) + 1e6 exp(-1e8 ((x - 0.3123)^2 + (y - 0.41)^2))"
    rule = cecm.solve(cecm.Problem.polynomials(cecm.domain("0:1,0:1"), 2, weight=weight)).rule
    assert rule.weights.sum() == pytest.approx(np.expm1(1) ** 2 + np.pi / 100, rel=1e-9)


@pytest.mark.parametrize("factor", [1e-200, 1e160, 1e280])
def test_the_size_of_the_weight_function_does_not_matter(factor):
    def rule(domain, weight, degree):
        return cecm.solve(cecm.Problem.polynomials(cecm.domain(domain), degree, weight=f"{factor} {weight}")).rule

    assert_is_the_product(rule("-1:1", "(1 + x)", 7), [special.roots_jacobi(4, 0, 1)], factor)
    assert_is_the_product(rule("-inf:inf", "exp(-x^2)", 9), [HERMITE(5)], factor)
    assert len(rule("triangle", "(1 + x)", 2)) == 3


def test_a_tiny_peaked_weight_function():
    rule = cecm.solve(cecm.Problem.polynomials(cecm.domain("0:1"), 7, weight="x^399 (1-x)^299")).rule
    nodes, weights = special.roots_jacobi(4, 299, 399)
    assert_is_the_product(rule, [((nodes + 1) / 2, weights)], 2.0**-699)


@pytest.mark.parametrize("cells", [8, 200])
def test_continuous_quartic_splines_take_half_their_dimension(cells):
    knots = np.r_[0, np.repeat(np.linspace(0, 1, 9), 4), 1]
    splines = BSpline(knots, np.eye(33), 4)
    rule = cecm.solve(cecm.Problem.from_function(lambda x: splines(x[:, 0]), cecm.domain("0:1", cells))).rule
    assert len(rule) == 17
    assert rule.weights @ splines(rule.points[:, 0]) == pytest.approx((knots[5:] - knots[:-5]) / 5, rel=1e-9)

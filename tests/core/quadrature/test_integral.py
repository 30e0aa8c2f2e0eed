"""The integral of one typed formula, against closed forms."""

import math

import pytest

import cecm_core as cecm
from cecm_core.problems.preparation import integral, weight_function


@pytest.mark.parametrize(
    ("formula", "domain", "weight", "exact"),
    [
        ("x^-0.5", "0:1", None, 2),
        ("sin(x)", "-1:1", None, 0),
        ("x^30", "0:inf", "exp(-x)", math.factorial(30)),
        ("1/(1 + x^2)", "-inf:inf", None, math.pi),
        ("x^2", "disk", None, math.pi / 4),
        ("exp(x + y + z)", "cube", None, (math.e - 1 / math.e) ** 3),
    ],
)
def test_the_error_covers_the_truth(formula, domain, weight, exact):
    mesh = cecm.domain(domain)
    value, error, size = integral(formula, mesh, weight_function(weight, mesh))
    assert abs(value - exact) <= 10 * error < 1e-11 * size
    assert size == pytest.approx(exact or 2 - 2 * math.cos(1), rel=1e-6)


@pytest.mark.parametrize(("formula", "domain"), [("1/x", "0:1"), ("1/(1 + x)", "0:inf"), ("log(x)", "-1:1")])
def test_what_has_no_integral_is_refused(formula, domain):
    with pytest.raises(cecm.InputError):
        integral(formula, cecm.domain(domain), None)

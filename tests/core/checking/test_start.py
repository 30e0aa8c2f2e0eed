"""`solve(problem, start=rule)`: a printed rule is polished, and the elimination goes on from it."""

import numpy as np
import pytest

import cecm_core as cecm
from tests.core.checking.published import as_rule, dunavant, gauss, on_triangle, polynomials, text
from tests.core.truth import assert_valid, box_error, simplex_error


@pytest.mark.parametrize("digits", [6, 8, 11, 16])
def test_dunavants_12_points_become_11(read, digits):
    problem = polynomials("triangle", 6)
    run = cecm.solve(problem, start=read(text(dunavant(6), f".{digits}f")))
    assert [len(step.rule) for step in run.steps] == [12, 11]
    assert run.steps[0].rule.deviation(as_rule(on_triangle(6))) < 10 * 10.0 ** -min(digits, 14)
    for step in run.steps:
        assert simplex_error(step.rule, 6) < 1e-13
        assert_valid(step.rule, problem.mesh)


def test_a_rule_that_was_mapped_after_its_rounding():
    rule = cecm.Rule((gauss(4)[:, :1].round(6) + 1) / 3, gauss(4)[:, 1].round(6) / 3)
    polished = cecm.solve(polynomials("0:2/3", 7), start=rule).rule
    assert polished.deviation(cecm.Rule((gauss(4)[:, :1] + 1) / 3, gauss(4)[:, 1] / 3)) < 1e-14


@pytest.mark.parametrize("fixed", [None, (-1, 1)])
def test_points_on_the_boundary(read, fixed):
    lobatto = read("-1 0.166667\n-0.447214 0.833333\n0.447214 0.833333\n1 0.166667\n")
    run = cecm.solve(polynomials("interval", 5, fixed=fixed), start=lobatto)
    assert box_error(run.steps[0].rule, 5) < 1e-13
    assert len(run.rule) == (4 if fixed else 3)
    assert not fixed or {-1, 1} <= set(run.rule.points[:, 0])


def test_a_symmetric_rule_keeps_its_symmetry():
    run = cecm.solve(polynomials("triangle", 6, symmetric=True), start=as_rule(on_triangle(6).round(6)))
    assert run.symmetry is not None
    assert run.rule.deviation(as_rule(on_triangle(6))) < 1e-13


def test_an_infinite_range():
    table = np.column_stack(np.polynomial.laguerre.laggauss(5))
    printed = np.array([[float(f"{number:.7g}") for number in row] for row in table])
    assert cecm.solve(cecm.example("laguerre", points=5), start=as_rule(printed)).rule.deviation(as_rule(table)) < 1e-11


@pytest.mark.parametrize(
    ("table", "degree", "words"),
    [
        (text(dunavant(6)).replace("0.87382197", "0.87328197", 1), 6, "Row 4, column 2 .* should be 0.87382197"),
        (text(dunavant(6)), 7, "degree 7 is 2.0e-01.* No single number"),
        (text(dunavant(3)), 3, "weight in row 1 is not positive"),
    ],
)
def test_what_is_no_rounding_is_refused_with_the_reason(read, table, degree, words):
    with pytest.raises(cecm.InputError, match=words):
        cecm.solve(polynomials("triangle", degree), start=read(table))

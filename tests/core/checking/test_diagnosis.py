"""`check`: conventions, degrees, suspects and trajectories."""

from dataclasses import replace

import numpy as np
import pytest

import cecm_core as cecm
from tests.core.checking.published import as_rule, dunavant, gauss, on_triangle, polynomials, text

TRIANGLE = on_triangle(6)
BIUNIT = np.column_stack([2 * TRIANGLE[:, :2] - 1, 4 * TRIANGLE[:, 2]])
CORNERS = np.array([[-1, -(3**-0.5)], [1, -(3**-0.5)], [0, 2 * 3**-0.5]])
CONVENTIONS = {
    "own coordinates": TRIANGLE,
    "weight comes first": TRIANGLE[:, [2, 0, 1]],
    "add up to 1": TRIANGLE * [1, 1, 2],
    "barycentric": dunavant(6),
    "on [-1, 1]": BIUNIT,
    "equilateral": np.column_stack([dunavant(6)[:, 1:] @ CORNERS, dunavant(6)[:, 0] * 3**0.5]),
    "Column 1 numbers": np.column_stack([np.arange(12), dunavant(6)]),
    "as they are": np.insert(TRIANGLE, 2, 0, axis=1),
}


@pytest.mark.parametrize("words", CONVENTIONS)
def test_a_convention_is_recognised_and_named(read, words):
    run = cecm.check(polynomials("triangle", 6), read(text(CONVENTIONS[words])))
    found = run.diagnosis
    assert (found.degree, found.exact, found.positive, found.inside, found.suspect) == (6, True, True, True, None)
    assert words in found.convention
    assert run.rule.deviation(as_rule(TRIANGLE)) < 1e-7


@pytest.mark.parametrize("words", CONVENTIONS)
@pytest.mark.parametrize("column", [-1, -3])
def test_the_suspect_is_in_the_tables_own_terms(read, words, column):
    table = CONVENTIONS[words].round(8)
    right, table[4, column] = table[4, column], table[4, column] + 0.0009
    found = cecm.check(polynomials("triangle", 6), read("a title\n" + text(table))).diagnosis
    assert (found.suspect.row, found.suspect.column, found.suspect.line) == (5, table.shape[1] + column + 1, 6)
    assert found.suspect.should_be == pytest.approx(right, abs=3e-8)
    assert not found.exact
    assert words in found.convention


def test_where_two_conventions_fit_the_user_is_asked(read):
    rules = read("0.25 0.5\n0.75 0.5\n")
    with pytest.raises(cecm.InputError, match=r"`convention`.*weight-last.*weight-first") as asked:
        cecm.check(polynomials("0:1", 1), rules)
    weights = [cecm.check(polynomials("0:1", 1), rules, convention=c).rule.weights for c in asked.value.choices]
    assert np.array_equal(weights, [[0.5, 0.5], [0.25, 0.75]])


@pytest.mark.parametrize("spec", [".3f", ".6f", ".6g", ".11e", ".18e"])
@pytest.mark.parametrize("count", [1, 2, 5])
def test_gauss_has_its_degree_to_any_digits_and_is_minimal(read, count, spec):
    run = cecm.check(cecm.domain("interval", 2), read(text(gauss(count), spec)))
    assert run.diagnosis.degree == run.polynomial_space.degree == 2 * count - 1
    assert "proven minimal" in str(run.diagnosis)


def test_short_numbers_are_exact_and_single_precision_is_a_rounding(read):
    assert cecm.check(cecm.domain("interval", 2), read("x w\n-1 0.5\n0 1\n1 0.5\n")).diagnosis.degree == 1
    trapezoid = np.column_stack([np.linspace(-1, 1, 401), np.r_[1, [2] * 399, 1] / 400])
    assert cecm.check(cecm.domain("interval", 2), read(text(trapezoid))).diagnosis.degree == 1
    assert cecm.check(polynomials("triangle", 6), as_rule(TRIANGLE.astype(np.float32))).diagnosis.degree == 6


def test_a_table_that_was_halved_after_its_rounding_is_not_accused():
    for digits in range(6, 14):
        table = dunavant(6).round(digits)
        found = cecm.check(polynomials("triangle", 6), cecm.Rule(table[:, 2:], table[:, 0] / 2)).diagnosis
        assert (found.degree, found.suspect) == (6, None)


@pytest.mark.parametrize("digits", [6, 9, 17])
def test_a_composite_rule_is_not_accused_of_lacking_a_degree(digits):
    for cells in (3, 7, 30):
        table = np.vstack([(gauss(2) + np.array([2 * k + 1, 0])) / cells - [1, 0] for k in range(cells)])
        found = cecm.check(polynomials("interval", 9), as_rule(table.round(digits))).diagnosis
        assert found.suspect is None
        assert found.degree == 3 or (digits < 17 and found.degree > 3)


def test_two_mistakes_are_not_blamed_on_one_number():
    table = TRIANGLE.round(8)
    table[2, 0] += 1e-4
    table[7, 2] -= 2e-4
    for problem in (polynomials("triangle", 6), cecm.domain("triangle", 2)):
        run = cecm.check(problem, as_rule(table.round(8)))
        assert (run.diagnosis.exact, run.diagnosis.suspect, run.polynomial_space.degree) == (False, None, 6)
        assert "No single number" in str(run.diagnosis)


def test_a_rule_of_lower_degree_misses_the_problem_and_is_not_accused():
    found = cecm.check(polynomials("triangle", 7), as_rule(TRIANGLE)).diagnosis
    assert (found.degree, found.exact, found.suspect) == (6, False, None)


def test_negative_weights_and_points_outside_are_reported(read):
    found = cecm.check(polynomials("triangle", 3), read(text(dunavant(3), ".15f"))).diagnosis
    assert (found.degree, found.exact, found.positive, found.inside) == (3, True, False, True)
    assert "row 1 is" in dict(found.facts())["weights"]
    found = cecm.check(polynomials("interval", 3), cecm.Rule([[-2], [0], [2]], [1 / 12, 11 / 6, 1 / 12])).diagnosis
    assert (found.degree, found.positive, found.inside) == (3, True, False)


def test_a_point_that_only_rounding_takes_outside_is_inside(read):
    found = cecm.check(polynomials("0:pi", 3), read(text(np.array([[0, 1], [3, 4], [6, 1]]) * np.pi / 6, ".6f")))
    assert found.diagnosis.inside
    assert found.rule.points.max() <= np.pi


def test_weight_functions():
    table = np.column_stack(np.polynomial.hermite.hermgauss(6)).round(10)
    line = cecm.domain("-inf:inf")
    assert cecm.check(line, as_rule(table), weight="exp(-x^2)").diagnosis.degree == 11
    table[1, 0] += 1e-3
    suspect = cecm.check(cecm.example("hermite", points=6), as_rule(table.round(10))).diagnosis.suspect
    assert (suspect.row, suspect.column, suspect.degree) == (2, 1, 11)


def test_weights_that_were_rounded_away_cost_degrees_and_accuse_nobody(read):
    rules = read(text(np.column_stack(np.polynomial.hermite.hermgauss(20)), ".8f"))
    found = cecm.check(cecm.example("hermite", points=20), rules).diagnosis
    assert (found.exact, found.positive, found.suspect) == (False, False, None)
    assert found.degree < 39
    assert "too few digits" in str(found)


def test_a_wild_exponent_is_a_typo_like_any_other(read):
    rules = read(text(gauss(4), ".8e").replace("e-01", "e+201", 1))
    suspect = cecm.check(polynomials("interval", 7), rules).diagnosis.suspect
    assert (suspect.row, suspect.column, suspect.should_be) == (1, 1, pytest.approx(gauss(4)[0, 0], abs=1e-8))


def test_a_rounded_rule_lies_on_its_curve():
    angles = 0.1 + np.arange(6) * np.pi / 3
    table = np.column_stack([np.cos(angles), np.sin(angles), np.full(6, 1 / 6)]).round(7)
    found = cecm.check(cecm.domain("x^2+y^2=1 in -2:2,-2:2"), as_rule(table)).diagnosis
    assert (found.degree, found.inside, found.suspect) == (5, True, None)


def test_formulas():
    problem = cecm.Problem.from_formulas("exp(a*x)", cecm.domain("0:2"), params={"a": "-3:3"})
    rule = cecm.solve(problem).rule
    table = np.column_stack([rule.points, rule.weights]).round(9)
    assert cecm.check(problem, as_rule(table)).diagnosis.exact
    assert cecm.check(problem, as_rule(gauss(12))).diagnosis.exact
    assert not cecm.check(problem, as_rule(gauss(3))).diagnosis.exact
    right, table[2, 0] = table[2, 0], table[2, 0] / 10
    suspect = cecm.check(problem, as_rule(table)).diagnosis.suspect
    assert (suspect.row, suspect.column, suspect.should_be) == (3, 1, pytest.approx(right, abs=1e-8))


def test_the_tensor_space_fixed_points_and_symmetry_are_part_of_the_problem():
    total = cecm.solve(polynomials("square", 5)).rule
    found = cecm.check(polynomials("square", 5, space="tensor"), total).diagnosis
    assert (found.exact, found.degree) == (False, 5)
    assert "fixed point" in str(cecm.check(polynomials("interval", 3, fixed=(1,)), as_rule(gauss(3))).diagnosis)
    assert cecm.check(polynomials("triangle", 6, symmetric=True), as_rule(TRIANGLE.round(7))).diagnosis.exact
    assert not cecm.check(polynomials("square", 5, symmetric=True), total).diagnosis.exact


@pytest.mark.parametrize("digits", [7, 17])
def test_a_trajectory_is_marked_at_its_first_fault_and_saves(digits, tmp_path):
    problem = polynomials("triangle", 4)
    tables = [np.column_stack([step.rule.points, step.rule.weights]) for step in cecm.solve(problem).steps]
    assert cecm.check(problem, [as_rule(table.round(digits)) for table in tables]).first_fault is None
    tables[2][1, 2] += 9e-4
    run = cecm.check(problem, [as_rule(table.round(digits)) for table in tables])
    assert [bool(step.faults) for step in run.steps] == [step == 2 for step in range(len(tables))]
    assert (run.diagnosis.step, run.diagnosis.suspect.row, run.diagnosis.suspect.column) == (2, 2, 3)
    run.save(tmp_path / "run.npz")
    loaded = cecm.load(tmp_path / "run.npz")
    assert loaded.first_fault == 2
    assert any("Row 2, column 3" in note for note in loaded.ending.notes)


def test_a_trajectory_on_a_mesh_has_the_degree_of_most_of_its_steps():
    line = cecm.domain("interval", 2)
    for counts, degree, fault in (((3, 2), 3, None), ((3, 3, 2), 5, 2)):
        run = cecm.check(line, [as_rule(gauss(count).round(8)) for count in counts])
        assert (run.polynomial_space.degree, run.first_fault, run.diagnosis.degree) == (degree, fault, 3)


def test_a_printed_rule_with_new_weights_is_judged_by_those(read):
    [rule] = read(text(gauss(3)))
    assert not cecm.check(polynomials("interval", 5), replace(rule, weights=[0.6, 0.8, 0.6])).diagnosis.exact


@pytest.mark.parametrize(
    ("rules", "options", "words"),
    [
        ([], {}, "no rule"),
        ("rule.txt", {}, "not a rule.*read_rules"),
        (as_rule(gauss(3)), {}, "1 number beside each weight, but the domain is in 2D"),
        ([as_rule(TRIANGLE), as_rule(gauss(3))], {}, "Step 1 has points in 1D"),
        ([as_rule(TRIANGLE), cecm.Rule([[0, np.nan]], [1])], {}, "Step 1, row 1, column 2: nan"),
        (as_rule(TRIANGLE), {"convention": "upside-down"}, "no word 'upside-down'"),
        (as_rule(TRIANGLE), {"convention": "barycentric"}, "cannot have"),
    ],
)
def test_bad_input(rules, options, words):
    with pytest.raises(cecm.InputError, match=words):
        cecm.check(polynomials("triangle", 6), rules, **options)

from dataclasses import replace
from pathlib import Path

import pytest
from cecm_app.dashboard.form.fields import FIELDS
from cecm_app.viewer.story.ending import result, verdict
from cecm_app.viewer.story.names import LABELS, PLAINLY_NAMED, label
from cecm_app.viewer.story.summary import summary

import cecm_core as cecm

PROVEN = "By Stroud's bound, no rule has fewer points: this one is proven minimal."


@pytest.fixture(scope="module")
def gauss():
    return cecm.solve(cecm.example("lagrange", dim=1, degree=5), cecm.Paper())


def test_gauss_rule_is_named_and_then_why_no_more_could_go(gauss):
    ending = result(gauss)
    assert (ending["title"], ending["good"]) == ("Gauss's rule: 3 points", True)
    tries = len(gauss.events) - 2 - gauss.events.index(gauss.final)
    tries -= sum(isinstance(event, cecm.Iterate) for event in gauss.events[gauss.events.index(gauss.final) :])
    assert ending["why"].startswith("No more could go: ")
    assert f" {tries} tries" in ending["why"]
    assert ending["why"].endswith(f"4 unknowns for 6 conditions. {PROVEN}")


def test_only_the_known_rule_is_called_equal_to_it(gauss):
    assert verdict(gauss) == {"text": "= Gauss 3", "good": True}
    assert verdict(gauss.until(1)) == {"text": "best known 3: Gauss 3", "good": False}
    assert result(gauss.until(1))["title"] == "The best rule so far: 5 points"


@pytest.mark.parametrize(
    ("count", "title", "standing"),
    [
        (2, "The final rule", "The smallest rule that we know of has 2 (A. Writer)."),
        (3, "As small as the best known", "no smaller rule that we know of (A. Writer: 3)."),
        (4, "Smaller than the best known", "no smaller rule that we know of (A. Writer: 4)."),
    ],
)
def test_a_count_comes_with_its_source(gauss, count, title, standing):
    known = replace(gauss.known, count=count, source="A. Writer", rule=None)
    ending = result(replace(gauss, known=known, polynomial_space=None))  # with no space, no theorem applies
    assert ending["title"] == f"{title}: 3 points"
    assert standing in ending["why"]


def test_a_count_is_compared_only_with_rules_of_its_kind():
    symmetric = cecm.solve(cecm.example("polynomials", domain="square", degree=5, symmetric=True))
    assert result(symmetric)["why"].count("symmetric rule that we know of") == 1
    assert "smaller rule" not in result(symmetric)["why"]
    lobatto = result(cecm.solve(cecm.example("lobatto", points=4)))
    assert lobatto["title"] == "The Gauss-Lobatto rule: 4 points"
    assert "no rule with these fixed points has fewer" in lobatto["why"]


def test_a_rule_that_is_not_exact_beats_nothing():
    run = cecm.solve(cecm.example("lagrange", dim=1, degree=5), cecm.Damped(max_points=2))
    assert not result(run)["good"]
    assert verdict(run)["text"] == "best known 3: Gauss 3"


def test_the_claims_of_a_format_1_run_are_not_repeated():
    run = cecm.load(Path(__file__).parents[2] / "core" / "io" / "format-1.npz")
    claim = "No further point could go: every attempt failed (stalled: 4). No published rule has fewer."
    for old in (run, replace(run, events=(*run.events[:-1], replace(run.ending, message=claim)))):
        assert result(old)["why"].endswith(f"4 conditions. {PROVEN}")


def test_a_rule_on_a_cut_basis_is_not_compared():
    run = cecm.solve(cecm.example("lagrange", dim=1, degree=7, svd_tol=0.3))
    assert len(run.rule) < 4
    assert (verdict(run)["good"], result(run)["good"]) == (False, False)
    assert result(run)["title"].startswith("The final rule")
    assert "the counts do not compare" in result(run)["why"]


def test_the_same_count_on_other_points_is_not_called_the_same_rule():
    run = cecm.solve(cecm.Problem.polynomials(cecm.domain("interval"), 5, fixed=[[-1]]))
    assert abs(run.rule.integrate(lambda x: x[:, 0] ** 6) - 2 / 7) > 1e-6  # Radau's four points reach degree 6
    assert verdict(run)["text"] == "proven minimal"
    assert verdict(replace(run, polynomial_space=None))["text"] == "same count as Gauss-Radau 4"


def test_advice_names_the_controls():
    run = cecm.solve(cecm.example("polynomials", domain="square", degree=3), cecm.Paper(n_steps=2))
    stuck = replace(run, known=None, polynomial_space=None)
    assert "To find fewer, try a larger “Steps”, or the damped method" in result(stuck)["advice"]
    assert summary(stuck, live=False)["method"] == "Paper, Steps 2"
    for name in (*LABELS, *PLAINLY_NAMED):
        assert FIELDS[name].label.startswith(label(name))


def test_fixed_points_bring_no_coordinates_to_the_unknowns():
    run = cecm.solve(cecm.example("lobatto", points=4))
    assert summary(run, live=False)["unknowns"][-1] == 4 + 2 == len(run.spectra[-1])
    assert "One point fewer would leave 4 unknowns for 6 conditions." in result(run)["why"]


def test_a_rule_that_is_not_proven_minimal_shows_the_gap():
    run = cecm.solve(cecm.example("polynomials", domain="triangle", degree=6))
    assert "a rule needs at least 10 points." in result(run)["why"]  # the polynomials of degree 3
    assert "Xiao and Gimbutas" in result(run)["why"]

from dataclasses import replace
from pathlib import Path

import pytest
from cecm_app.viewer.story.ending import result, verdict

import cecm_core as cecm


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
    assert ending["why"].endswith("4 unknowns for 6 conditions. There is no smaller rule that we know of (Gauss 3).")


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
    ending = result(replace(gauss, known=replace(gauss.known, count=count, source="A. Writer", rule=None)))
    assert ending["title"] == f"{title}: 3 points"
    assert standing in ending["why"]


def test_a_count_is_compared_only_with_rules_of_its_kind():
    symmetric = cecm.solve(cecm.example("polynomials", domain="square", degree=5, symmetric=True))
    assert result(symmetric)["why"].count("symmetric rule that we know of") == 1
    assert "smaller rule" not in result(symmetric)["why"]
    lobatto = result(cecm.solve(cecm.example("lobatto", points=4)))
    assert lobatto["title"] == "The Gauss-Lobatto rule: 4 points"
    assert "no smaller rule with these fixed points" in lobatto["why"]


def test_a_rule_that_is_not_exact_beats_nothing():
    run = cecm.solve(cecm.example("lagrange", dim=1, degree=5), cecm.Damped(max_points=2))
    assert not result(run)["good"]
    assert verdict(run)["text"] == "best known 3: Gauss 3"


def test_the_claims_of_a_format_1_run_are_not_repeated():
    run = cecm.load(Path(__file__).parents[2] / "core" / "io" / "format-1.npz")
    claim = "No further point could go: every attempt failed (stalled: 4). No published rule has fewer."
    for old in (run, replace(run, events=(*run.events[:-1], replace(run.ending, message=claim)))):
        assert result(old)["why"].endswith("4 conditions. There is no smaller rule that we know of (Gauss 2).")

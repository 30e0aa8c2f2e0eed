"""`cecm check`, and `cecm solve --start`."""

import json
from pathlib import Path

import numpy as np
import pytest

import cecm_core as cecm
from tests.core.checking.published import dunavant, gauss, text

TRIANGLE = "--domain triangle --cells 2"


@pytest.fixture
def command(cecm_command):
    Path("good.txt").write_text(text(dunavant(6)))
    Path("bad.txt").write_text(text(dunavant(6)).replace("0.87382197", "0.87328197", 1))
    return cecm_command


def test_without_a_degree_the_report_gives_the_one_that_the_rule_has(command):
    status, out, _ = command(f"check good.txt {TRIANGLE}")
    assert status == 0
    for words in ("6, to the 8 digits", "barycentric", "All are positive", "fewer than 10", "has 11"):
        assert words in out


@pytest.mark.parametrize("degree", ["", "--degree 6"])
def test_a_typo_gives_status_1_and_the_suspect_and_a_run_that_opens(command, degree):
    status, out, _ = command(f"check bad.txt {TRIANGLE} {degree} --json --save run.npz")
    found = json.loads(out)
    assert (status, found["degree"], found["positive"], found["inside"], found["lower_bound"]) == (1, 0, True, True, 10)
    assert [found["suspect"][key] for key in ("row", "column", "should_be")] == [4, 2, 0.87382197]
    assert cecm.load("run.npz").first_fault == 0


def test_the_status_follows_the_problem_that_was_named(command):
    assert [command(f"check good.txt {TRIANGLE} --degree {degree}").status for degree in (5, 6, 7)] == [0, 0, 1]


@pytest.mark.parametrize("options", ["", "--json", "--digits 30"])
def test_what_solve_prints_is_read_with_its_summary_too(command, options):
    _, out, err = command(f"solve {TRIANGLE} --degree 4 {options}")
    Path("rule.txt").write_text(out if options == "--json" else out + err)
    found = command(f"check rule.txt {TRIANGLE} --json").json
    assert (found["degree"], len(found["weights"]), found["suspect"]) == (4, 6, None)


def test_a_trajectory_gets_a_line_for_each_step(command):
    steps = [gauss(4), gauss(3) * [1.5, 1], gauss(2)]
    Path("steps.csv").write_text(text(np.vstack([np.insert(s, 0, k, axis=1) for k, s in enumerate(steps)]), ".9g", ","))
    status, out, _ = command("check steps.csv --domain interval --degree 3")
    assert status == 1
    assert [line.split()[:2] for line in out.splitlines()[-4:-1]] == [["0", "4"], ["1", "3"], ["2", "2"]]
    assert out.splitlines()[-1] == "The first faulty step is 1: it is not exact and has a point outside the domain."


def test_a_question_names_the_flag_that_settles_it(command):
    Path("two.txt").write_text("0.25 0.5\n0.75 0.5\n")
    status, _, err = command("check two.txt --domain 0:1")
    assert status == 2
    assert "--convention" in err
    assert command("check two.txt --domain 0:1 --convention weight-first --json").json["weights"] == [0.25, 0.75]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("check good.txt", "--domain"),
        ("check missing.txt --domain square", "no file"),
        ("check good.txt --domain interval", "in 1D"),
        (f"check good.txt {TRIANGLE} --symmetric", "--degree"),
        (f"check good.txt {TRIANGLE} --save good.txt", ".npz"),
    ],
)
def test_bad_input(command, line, words):
    status, out, err = command(line)
    assert (status, out) == (2, "")
    assert words in err


def test_solve_starts_from_a_table_and_refuses_a_mistyped_one(command):
    assert len(command(f"solve {TRIANGLE} --degree 6 --start good.txt --json").json["weights"]) == 11
    status, _, err = command(f"solve {TRIANGLE} --degree 6 --start bad.txt")
    assert status == 2
    assert "--start" in err
    assert "should be 0.87382197" in err

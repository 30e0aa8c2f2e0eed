"""`--method FILE.py:NAME`, and the loader that the dashboard shares."""

import threading
from pathlib import Path

import pytest
from cecm_app.own_methods import MethodFile

import cecm_core as cecm

GAUSS = """
from numpy.polynomial.legendre import leggauss
import cecm_core as cecm

def down(conditions, rule, fewest=3, loud=True, seed=None):
    for count in range(len(rule) - 1, fewest - 1, -1):
        if loud:
            print("trying", count)
        nodes, weights = leggauss(count)
        yield cecm.Rule(nodes[:, None], weights)

def broken(conditions, rule):
    yield from down(conditions, rule, fewest=4)
    1 / 0

def spin(conditions, rule):
    yield from down(conditions, rule, fewest=5)
    while True:
        try:
            sum(range(100))
        except Exception:
            pass
"""
SOLVE = "solve --domain interval --degree 5 --json --method mine.py:"


@pytest.fixture(autouse=True)
def method_file(cecm_command):
    Path("mine.py").write_text(GAUSS)


def test_its_arguments_are_flags_and_its_prints_stay_out_of_the_result(cecm_command):
    result = cecm_command(SOLVE + "down --fewest 4 --seed 7")
    assert result.json["method"] == {"name": "down", "fewest": 4, "loud": True, "seed": 7}
    assert (len(result.json["weights"]), result.json["lower_bound"]) == (4, 3) and "trying 4" in result.err
    assert "trying" not in cecm_command(SOLVE + "down --no-loud").err


@pytest.mark.parametrize(
    ("rest", "status", "words"),
    [
        ("down --fewest 2", 1, "Step 4 is the first faulty one: its rule is not exact"),
        ("broken", 1, "mine.py, line 14: 1 / 0"),
        ("down --fewer 2", 2, "The flags of down: --fewest, --loud, --seed"),
        ("down --n-steps 2", 2, "does not use --n-steps"),
        ("up", 2, "has no function up. It has: down, broken, spin"),
        ("down --method fast", 2, "takes paper, damped or FILE.py:NAME"),
        ("down --method gone.py:down", 2, "There is no file gone.py"),
    ],
)
def test_faults_are_named(cecm_command, rest, status, words):
    result = cecm_command(SOLVE + rest)
    assert result.status == status and words in result.err


def test_a_syntax_error_shows_its_line(cecm_command):
    Path("mine.py").write_text("x = 1\ndef down(:\n")
    assert "mine.py, line 2: SyntaxError" in cecm_command(SOLVE + "down").err


def test_a_loop_that_never_yields_is_stopped_and_its_steps_are_kept():
    recorder = cecm.Recorder(cecm.example("lagrange", dim=1, degree=5), MethodFile("mine.py:spin").load(stoppable=True))
    events = recorder.record()
    next(event for event in events if isinstance(event, cecm.Progress) and "spin" in event.message and recorder.run())
    next(event for event in events if len(recorder.run().rule) == 5)
    (thread,) = (each for each in threading.enumerate() if each.name == "spin")
    events.close()
    thread.join(30)
    assert not thread.is_alive() and len(recorder.run().rule) == 5


def test_a_stoppable_method_fails_at_the_same_line():
    run = cecm.solve(cecm.example("lagrange", dim=1, degree=5), MethodFile("mine.py:broken").load(stoppable=True))
    assert "mine.py, line 14" in run.ending.message and len(run.rule) == 4

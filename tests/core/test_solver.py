import dataclasses
import itertools
import re

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import cecm_core as cecm
from tests.core.truth import box_error

METHODS = pytest.mark.parametrize("method", [cecm.Paper(), cecm.Damped()], ids=["paper", "damped"])


@pytest.fixture(scope="module")
def run():
    return cecm.solve(cecm.example("lagrange", dim=2, degree=3), cecm.Paper())


@METHODS
def test_the_stream_follows_its_grammar(method):
    events = [e for e in cecm.trace(cecm.example("polynomials"), method) if not isinstance(e, cecm.Progress)]
    assert re.fullmatch("BP+S(I+[RS])+F", "".join(type(event).__name__[0] for event in events))


@METHODS
def test_the_same_input_gives_the_same_run(method):
    first, second = (cecm.solve(cecm.example("polynomials", degree=5), method) for _ in range(2))
    assert len(first.events) == len(second.events)
    assert np.array_equal(first.rule.points, second.rule.points)


@METHODS
def test_the_solver_is_lazy(method):
    calls = []

    def powers(x):
        calls.append(len(x))
        return x ** np.arange(12)

    steps = cecm.sparsify(cecm.Problem.from_function(powers, cecm.Mesh.box([-1], [1]), svd_tol=0), method)
    counts = [len(calls), *(len(calls) for _ in steps)]
    assert all(before < after for before, after in itertools.pairwise(counts))


def test_events_cannot_be_changed(run):
    with pytest.raises(ValueError, match="read-only"):
        run.rule.weights[0] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        run.steps[0].trials = 1


def test_the_callers_blas_threads_are_left_alone():
    with threadpool_limits(2):
        for _ in cecm.sparsify(cecm.example("lagrange", dim=1)):
            assert {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"} == {2}


@METHODS
def test_a_chosen_point_goes_next_and_the_original_stays(run, method):
    start, events = run.steps[2], run.events
    chosen = int(start.ids[np.argsort(start.rule.weights)[3]])
    branch = run.branch(2, method, remove=chosen)
    assert branch.steps[:3] == run.steps[:3]
    assert branch.steps[3].removed == (chosen,)
    assert len(branch.rule) == 4
    assert run.events is events


@METHODS
def test_the_others_restore_the_rule_around_a_dragged_point(run, method):
    start = run.steps[4]
    position = 0.8 * start.rule.points[0] + 0.05
    moved = run.branch(4, method, move=(int(start.ids[0]), position))
    assert moved.stop_reason is cecm.StopReason.MOVED
    assert moved.rule.points[0] == pytest.approx(position, abs=1e-14)
    assert box_error(moved.rule, 3) < 1e-13


@pytest.mark.parametrize(("position", "reason"), [([0, 0], "stalled"), ([2, 0], "left the domain")])
def test_a_gauss_point_cannot_be_dragged(run, position, reason):
    moved = run.branch(-1, move=(int(run.final.ids[0]), position))
    assert moved.rule is run.rule
    assert reason in moved.ending.message


@pytest.mark.parametrize(
    ("make", "option"),
    [
        (lambda run: cecm.Paper(n_steps=0), "n_steps"),
        (lambda run: cecm.Paper(k_max=2.5), "k_max"),
        (lambda run: cecm.Paper(newton_tol=float("nan")), "newton_tol"),
        (lambda run: cecm.Damped(target_error=-1), "target_error"),
        (lambda run: cecm.Damped(max_points=True), "max_points"),
        (lambda run: cecm.solve(run.problem, "paper"), "method"),
        (lambda run: cecm.solve("lagrange"), "problem"),
        (lambda run: cecm.trace(run.problem, remove=1), "start"),
        (lambda run: run.branch(1, remove=99), "remove"),
        (lambda run: run.branch(99), "step"),
        (lambda run: run.branch(0, move=(0, [1, 2, 3])), "move"),
        (lambda run: cecm.trace(cecm.example("log"), start=run.steps[0]), "start"),
    ],
)
def test_bad_arguments_are_named(run, make, option):
    with pytest.raises(cecm.InputError) as refusal:
        make(run)
    assert refusal.value.option == option

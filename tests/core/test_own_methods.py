"""A user's own method, rules forced in through the Recorder, and what-if."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from numpy.polynomial.legendre import leggauss

import cecm_core as cecm
from tests.core.truth import box_error, shape_error


def gauss(count, shift=0.0):
    nodes, weights = leggauss(count)
    return cecm.Rule(nodes[:, None] + shift, weights)


@pytest.fixture(scope="module")
def line():
    return cecm.Problem.polynomials(cecm.domain("interval"), 5)


def lightest_first(conditions, rule, iterations=30, verbose=False):
    while len(rule) > 1:
        for drop in np.argsort(rule.weights):
            x, w = np.delete(rule.points, drop, axis=0), np.delete(rule.weights, drop)
            for _ in range(iterations):
                yield cecm.Iterate(cecm.Rule(x, w))
                residual = w @ conditions.values(x) - conditions.integrals
                if np.linalg.norm(residual) < 1e-13:
                    break
                slopes = (w[:, None, None] * conditions.gradients(x)).reshape(x.size, -1)
                step = np.linalg.lstsq(np.vstack([slopes, conditions.values(x)]).T, -residual, rcond=None)[0]
                step *= min(1, 0.2 / np.abs(step).max())
                x, w = x + step[: x.size].reshape(x.shape), w + step[x.size :]
            if np.linalg.norm(residual) < 1e-13 and w.min() > 0 and conditions.contains(x).all():
                rule = cecm.Rule(x, w)
                yield rule
                break
            yield cecm.Rejected(reason="stalled")
        else:
            return


def test_the_conditions_are_orthonormal_and_have_the_right_slopes():
    conditions = cecm.Problem.polynomials(cecm.domain("square"), 3).conditions
    nodes, weights = leggauss(4)
    points = np.stack(np.meshgrid(nodes, nodes), axis=-1).reshape(-1, 2)
    values, weights = conditions.values(points), np.outer(weights, weights).ravel()
    assert np.allclose(values.T @ (weights[:, None] * values), np.eye(10))
    assert np.allclose(weights @ values, conditions.integrals)
    differences = (
        conditions.values(points + np.array([0, 1e-6])) - conditions.values(points - np.array([0, 1e-6]))
    ) / 2e-6
    assert np.allclose(conditions.gradients(points)[:, 1], differences, atol=1e-7)
    assert conditions.contains([[1, 1], [1.01, 0], [np.nan, 0]]).tolist() == [True, False, False]


def test_an_own_method_finds_gauss_and_its_run_is_saved_without_it(line, tmp_path):
    run = cecm.solve(line, partial(lightest_first, iterations=60))
    assert run.rule.deviation(gauss(3)) < 1e-12 and run.minimal and run.first_fault is None
    assert (run.method.name, run.method.settings) == ("lightest_first", {"iterations": 60, "verbose": False})
    assert [len(step.removed) for step in run.steps] == [0, 1, 1, 1] and sum(run.failures.values()) == 3
    run.save(tmp_path / "run.npz")
    again = cecm.load(tmp_path / "run.npz")
    assert len(again.events) == len(run.events) and again.method.settings == run.method.settings
    assert again.branch(1).method == cecm.Damped()
    with pytest.raises(cecm.InputError, match="does not hold the code of lightest_first"):
        again.branch(1, again.method)


@pytest.mark.parametrize(
    ("bad", "fault", "is_result"),
    [
        (gauss(4, shift=1e-3), "is not exact", True),
        (cecm.Rule(np.r_[gauss(3).points, [[0.1], [0.1]]], np.r_[gauss(3).weights, 1, -1]), "negative", False),
        (cecm.Rule(np.r_[gauss(3).points, [[1.5]]], np.r_[gauss(3).weights, 1e-12]), "outside", False),
    ],
)
def test_a_faulty_method_is_caught_at_its_step(line, bad, fault, is_result, tmp_path):
    run = cecm.solve(line, lambda conditions, rule: [gauss(5), bad])
    run.save(tmp_path / "run.npz")
    for each in run, cecm.load(tmp_path / "run.npz"):
        assert each.first_fault == 2 and fault in " ".join(each.steps[2].faults) and "Step 2" in each.ending.notes[0]
        assert each.final is each.steps[2 if is_result else 1] and each.comparable is not is_result
        assert box_error(each.rule, 5) <= 10 * each.total_error + 1e-14


def test_an_exception_shows_its_line_and_keeps_the_steps(line):
    def broken(conditions, rule):
        yield gauss(4)
        np.linalg.inv(np.zeros((2, 2)))

    run = cecm.solve(line, broken)
    assert (len(run.rule), run.stop_reason) == (4, cecm.StopReason.FAILED)
    assert f"test_own_methods.py, line {broken.__code__.co_firstlineno + 2}: np.linalg.inv" in run.ending.message


@pytest.mark.parametrize(
    ("nonsense", "words"),
    [
        (42, "is 42, not a rule"),
        (cecm.Rule([[0, 0]], [1]), "has points in 2D"),
        (cecm.Rule([[0], [np.nan]], [1, 1]), "has a number that is not finite in row 2"),
        (cecm.Rule([[0]], [0]), "has no point with a weight"),
        (cecm.Rejected(reason="bored"), "was rejected as 'bored'"),
    ],
)
def test_nonsense_is_refused_with_its_step(line, nonsense, words):
    with pytest.raises(cecm.InputError, match=f"Step 2 {words}"):
        cecm.solve(line, lambda conditions, rule: [gauss(4), nonsense])


def test_an_endless_method_can_be_stopped(line):
    def endless(conditions, rule):
        while True:
            yield gauss(4)

    recorder = cecm.Recorder(line, endless)
    for _ in zip(range(50), recorder.record(), strict=False):
        pass
    assert recorder.run().stop_reason == cecm.StopReason.CANCELLED and len(recorder.run().rule) == 4


def test_an_own_method_starts_with_the_fixed_points_and_must_keep_them(line):
    seen = []
    run = cecm.solve(line.with_fixed([1]), lambda conditions, rule: seen.append(rule) or [gauss(3)])
    assert [1.0] in seen[0].points.tolist() and run.steps[-1].faults == ("lacks a fixed point",)


def test_points_keep_their_ids_whatever_the_order_of_the_rows(line):
    rows = [3, 0, 2, 1]
    run = cecm.solve(line, lambda c, r: [gauss(4), cecm.Rule(gauss(4).points[rows], gauss(4).weights[rows]), gauss(7)])
    assert run.steps[2].ids.tolist() == run.steps[1].ids[rows].tolist()
    assert len(set(run.steps[3].ids.tolist())) == 7 and set(run.steps[2].ids) < set(run.steps[3].ids)


@pytest.mark.parametrize("with_its_past", [True, False])
def test_the_recorder_trusts_no_error_that_it_is_given(line, with_its_past, tmp_path):
    honest, recorder, off = cecm.solve(line), cecm.Recorder(line), gauss(3, shift=9e-4)
    for event in honest.events[:-1] if with_its_past else ():
        recorder.add(event)
    recorder.add(replace(honest.final, rule=off, ids=np.zeros(3, int), error=0.0, residual=0.0))
    recorder.add(honest.ending)
    recorder.run().save(tmp_path / "run.npz")
    run = cecm.load(tmp_path / "run.npz")
    assert run.total_error > box_error(off, 5) and not run.comparable and not run.minimal
    assert run.final.faults == ("is not exact",)


@pytest.mark.parametrize("method", [cecm.Paper(), cecm.Damped(), cecm.Damped(max_points=3)])
def test_what_if_tries_every_point(method):
    run = cecm.solve(cecm.Problem.polynomials(cecm.domain("triangle"), 3), method)
    outcomes = run.what_if(0)
    assert list(outcomes) == run.steps[0].ids.tolist()
    removals = {point: step for point, step in outcomes.items() if isinstance(step, cecm.Step)}
    assert len(removals) > 5
    for point, step in removals.items():
        assert step.removed == (point,) and shape_error(step.rule, "triangle", 3) < 1e-12
    fewest = next(index for index, step in enumerate(run.steps) if len(step.rule) == 4)
    assert all(outcome.targets == (point,) for point, outcome in run.what_if(fewest).items())


def test_what_if_leaves_fixed_points_alone():
    run = cecm.solve(cecm.example("lobatto", points=4))
    assert set(run.what_if(-1)) == set(run.final.ids.tolist()) - set(run.fixed)
    with pytest.raises(cecm.InputError, match="fixed"):
        run.what_if(-1, run.fixed)

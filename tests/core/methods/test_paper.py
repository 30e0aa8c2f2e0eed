import itertools

import numpy as np
import pytest

import cecm_core as cecm
from tests.core.truth import box_error, gauss_product

TABLES = [(dim, degree) for dim, highest in [(1, 25), (2, 7), (3, 4)] for degree in range(1, highest + 1)]


def events_of(kind, method, dim=2, degree=4):
    events = cecm.trace(cecm.example("lagrange", dim=dim, degree=degree), method)
    return [event for event in events if isinstance(event, kind)]


@pytest.mark.parametrize(("dim", "degree"), TABLES)
def test_tables_1_to_3(dim, degree):
    run = cecm.solve(cecm.example("lagrange", dim=dim, degree=degree), cecm.Paper())
    assert len(run.steps[0].rule) == (degree + 1) ** dim
    assert len(run.rule) == (degree // 2 + 1) ** dim
    assert run.steps[-1].rule.weights.min() > 0
    if degree % 2:
        assert run.rule.deviation(gauss_product(dim, degree // 2 + 1)) < 1e-13
    for step in run.steps:
        assert box_error(step.rule, degree) < 1e-8
        assert np.abs(step.rule.points).max() <= 1
    for before, after in itertools.pairwise(run.steps):
        assert len(after.removed) == 1
        assert set(before.ids) - set(after.ids) == set(after.removed)


def test_remark_3_1():
    rule = next(cecm.sparsify(cecm.example("two-functions"), cecm.Paper())).rule
    assert rule.weights == pytest.approx([1.5925, 0.4075], abs=1e-4)
    assert rule.points[:, 0] * np.sign(rule.points[0]) == pytest.approx([0.2386, -0.9325], abs=1e-4)


def test_the_second_stage_lowers_a_weight_in_equal_decrements():
    problem = cecm.example("lagrange", dim=1, degree=5)
    start = next(cecm.sparsify(problem))
    events = cecm.trace(problem, cecm.Paper(n_steps=4), start=start, remove=5)
    iterates = itertools.takewhile(lambda event: isinstance(event, cecm.Iterate), events)
    shares = sorted({iterate.rule.weights[5] / start.rule.weights[5] for iterate in iterates})
    assert shares == pytest.approx([0, 0.25, 0.5, 0.75])


def test_a_newton_step_changes_no_more_unknowns_than_there_are_equations():
    first, second = events_of(cecm.Iterate, cecm.Paper())[:2]
    changed = (first.rule.points != second.rule.points).sum() + (first.rule.weights != second.rule.weights).sum()
    assert changed <= 25


def test_frozen_points_stay_where_they_are():
    iterates = events_of(cecm.Iterate, cecm.Paper())
    pairs = [(a, b) for a, b in itertools.pairwise(iterates) if b.frozen and b.iteration]
    assert pairs
    for before, after in pairs:
        held = np.isin(after.ids, after.frozen)
        assert np.array_equal(before.rule.points[held], after.rule.points[held])


def test_k_max_ends_an_attempt():
    rejections = events_of(cecm.Rejected, cecm.Paper(k_max=1, n_steps=1, newton_tol=1e-14), dim=1)
    assert {rejection.reason for rejection in rejections} == {cecm.Rejection.ITERATION_LIMIT}
    assert {rejection.iterations for rejection in rejections} == {1}


def test_n_neg_of_one_forbids_negative_weights():
    events = events_of(cecm.Step | cecm.Rejected, cecm.Paper(n_neg=1))
    assert all(event.valid for event in events if isinstance(event, cecm.Step))
    assert any(getattr(event, "reason", None) is cecm.Rejection.NEGATIVE_WEIGHTS for event in events)


def test_a_looser_newton_tolerance_takes_fewer_iterations():
    loose, tight = (events_of(cecm.Step, cecm.Paper(newton_tol=tol), dim=1, degree=9) for tol in (1e-3, 1e-13))
    assert sum(step.iterations for step in loose) < sum(step.iterations for step in tight)


def test_the_jacobian_is_rank_deficient_at_a_product_rule():
    run = cecm.solve(cecm.example("lagrange", dim=2, degree=3), cecm.Paper())
    ranks = [(spectrum > 1e-10 * spectrum[0]).sum() for spectrum in run.spectra]
    assert (ranks[0], ranks[-1]) == (16, 12)


def test_a_frozen_point_says_where_it_tried_to_go(tmp_path):
    run = cecm.solve(cecm.example("lagrange", dim=2, degree=4), cecm.Paper())
    run.save(tmp_path / "run.npz")
    pairs = zip(run.events, cecm.load(tmp_path / "run.npz").events, strict=True)
    iterates = [pair for pair in pairs if isinstance(pair[0], cecm.Iterate)]
    assert any(iterate.frozen for iterate, _ in iterates)
    for iterate, loaded in iterates:
        if iterate.frozen:
            assert iterate.proposed.shape == (len(iterate.frozen), 2)
            assert (np.abs(iterate.proposed).max(axis=1) > 1).all()
            assert np.array_equal(iterate.proposed, loaded.proposed)
        else:
            assert iterate.proposed is loaded.proposed is None

"""Python's check of a rule made by hand, and its own correction for the runs that the browser cannot correct."""

import numpy as np
import pytest

import cecm_core as cecm
from tests.core.exactness.cases import discrete_run, domain, polynomials, served
from tests.core.truth import box_error, gauss_product


def test_a_rule_is_polished_and_the_solver_goes_on_from_it(tmp_path):
    four = gauss_product(1, 4)
    rough = cecm.Rule(four.points + 1e-10, four.weights)
    made = served("interval").branch(0, by_hand=([0, 2, 3, 5], rough))
    assert (made.final.stage, made.final.removed, made.stop_reason) == ("hand", (1, 4), cecm.StopReason.MOVED)
    assert box_error(made.rule, 5) < 1e-14
    made.branch(-1).save(tmp_path / "run.npz")
    finished = cecm.load(tmp_path / "run.npz")
    assert [len(step.rule) for step in finished.steps] == [6, 4, 3]
    assert finished.rule.deviation(gauss_product(1, 3)) < 1e-12


GAUSS = gauss_product(1, 3)


@pytest.mark.parametrize(
    ("by_hand", "words"),
    [
        (([0, 1, 2], cecm.Rule(GAUSS.points + 1e-6, GAUSS.weights)), "not exact"),
        (([0, 1, 2], cecm.Rule(2 * GAUSS.points, GAUSS.weights)), "Point 0 is outside"),
        (([0, 1, 2], cecm.Rule(GAUSS.points, GAUSS.weights * [1, -1, 1])), "Point 1 has the weight"),
        (([0, 1, 2], cecm.Rule(GAUSS.points * np.nan, GAUSS.weights)), "not finite"),
        (([0, 1, 1], GAUSS), "3 different whole numbers"),
        (([0, 1, 9], GAUSS), "no point with id 9"),
        (([0, 1, 2, 3], gauss_product(2, 2)), "in 1D"),
        (GAUSS, "a pair"),
    ],
)
def test_a_bad_rule_is_refused(by_hand, words):
    with pytest.raises(cecm.InputError, match=words):
        served("interval").branch(0, by_hand=by_hand)


def test_a_fixed_point_must_stay():
    run = cecm.solve(polynomials(domain("interval"), 4, fixed=[[-1]]))
    with pytest.raises(cecm.InputError, match="fixed point"):
        run.branch(-1, by_hand=(run.final.ids, GAUSS))


def test_a_rule_made_by_hand_drops_a_subgroup_and_is_refused_where_symmetry_is_required():
    gauss = gauss_product(2, 2)
    run = cecm.solve(polynomials(domain("square"), 3), cecm.Damped(subgroup=1))
    made = run.branch(0, by_hand=(run.steps[0].ids[:4], gauss))
    assert made.method.subgroup is None
    assert len(made.branch(-1).rule) == 4
    with pytest.raises(cecm.InputError, match="without symmetry"):
        discrete_run(polynomials(domain("square"), 3, symmetric=True)).branch(0, by_hand=([0, 1, 2, 3], gauss))


def followed(run, ids, rule, point, **goal):
    for _ in range(30):
        share, ids, rule, forced = run.exactness.follow(ids, rule, point, **goal)
        if share in (0, 1):
            return share, ids, rule, forced
    raise AssertionError("the point neither arrived nor resisted")


def test_pulling_weights_to_zero_ends_at_gauss_where_nothing_moves():
    run = served("interval")
    ids, rule = run.final.ids, run.rule
    for _ in range(3):
        share, ids, rule, _ = followed(run, ids, rule, int(ids[rule.weights.argmin()]), weight=0)
        assert share == 1
    assert rule.deviation(GAUSS) < 1e-10
    share, _, kept, forced = followed(run, ids, rule, int(ids[0]), position=rule.points[0] + 0.1)
    assert (share, kept) == (0, rule)
    assert box_error(forced, 5) > 1e-3


def test_the_others_follow_a_point_and_make_up_for_a_weight():
    run = discrete_run(polynomials(domain("square"), 4))
    _, ids, rule, _ = followed(run, run.final.ids, run.rule, 3, position=0.8 * run.rule.points[3])
    assert rule.points[3] == pytest.approx(0.8 * run.rule.points[3])
    _, ids, lighter, _ = followed(run, ids, rule, 3, weight=rule.weights[3] / 2)
    assert lighter.weights[3] == pytest.approx(rule.weights[3] / 2)
    assert box_error(lighter, 4, "total") < 1e-12

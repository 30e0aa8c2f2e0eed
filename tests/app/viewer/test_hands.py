"""What Python gives the hands-on mode: the conditions, the table of errors, corrections, and checked rules."""

import numpy as np
import pytest
from cecm_app.viewer.hands import extras
from cecm_app.viewer.hands.server import adopt, serve_hands

import cecm_core as cecm
from tests.core.exactness.cases import discrete_run, domain, points_of, served
from tests.core.truth import gauss_product


class Viewer:
    """Keeps what is registered with it, as a RunViewer does."""

    def __init__(self, run):
        self.run, self.handlers = run, {}
        self.on_request = self.on_message = self.handlers.__setitem__


def test_the_server_eliminates_a_point_of_a_run_that_the_browser_cannot_correct():
    viewer = Viewer(run := discrete_run(cecm.example("splines")))
    made = serve_hands(viewer, keep=None)
    conditions = extras.conditions(run)
    assert ("coefficients" in conditions, conditions["steerable"]) == (False, True)

    outcome, lightest = {"rule": points_of(run.final), "done": False}, int(run.rule.weights.argmin())
    while not outcome["done"]:
        outcome = viewer.handlers["follow"](run, {"rule": outcome["rule"], "goal": {"id": lightest, "weight": 0}})
    assert made() is None
    viewer.handlers["held"]({"step": 0, "rules": [outcome["rule"]]})
    rule = made().rule
    assert len(rule) == len(run.rule) - 1
    assert rule.integrate(lambda x: x[:, 0] ** 3) == pytest.approx(1 / 4, abs=1e-13)  # cubics are splines

    outside = viewer.handlers["follow"](
        run, {"rule": outcome["rule"], "goal": {"id": made().final.ids[0], "position": [99]}}
    )
    assert outside["resistance"]["reason"] == "boundary"
    viewer.run = served("interval")
    assert made() is None


def test_a_rule_from_the_page_is_checked():
    run, gauss = served("interval"), gauss_product(1, 3)
    points = [{"id": k, "position": gauss.points[k].tolist(), "weight": gauss.weights[k]} for k in range(3)]
    assert adopt(run, 0, [points]).final.stage == "hand"
    with pytest.raises(cecm.InputError, match="not exact"):
        adopt(run, 0, [points[:2]])
    with pytest.raises(cecm.InputError, match="cannot be read"):
        adopt(run, 0, [[{"id": 0}]])


def test_a_frame_that_the_table_leaves_out_is_measured_on_request(monkeypatch):
    run = cecm.solve(cecm.example("lagrange", dim=1, degree=5), cecm.Paper())
    keys = [key for key, _ in extras.keyed_rules(run)]
    assert len(set(keys)) == len(keys)
    monkeypatch.setattr(extras, "TABLE_ENTRIES", 45)
    table = extras.error_table(run)
    assert table["keys"] == ["step 3", "step 2", "step 1", "step 0", "pick 1"]
    assert 10 ** (table["levels"][0, 6] / 1000) == pytest.approx(
        0.33 * 13**0.5, rel=2e-3
    )  # Gauss 3 gives P6 the mean -0.33
    serve_hands(viewer := Viewer(run), keep=None)
    first = next(event.rule for event in run.events if isinstance(event, cecm.Iterate))
    assert viewer.handlers["errors"](run, "iterate 0 0 0")[0] == pytest.approx(
        abs(first.weights.sum() / 2 - 1), abs=1e-14
    )


def test_samples_that_cannot_be_interpolated_are_measured_where_they_are_known():
    mesh = domain("square")
    run = cecm.solve(
        cecm.Problem.from_samples(np.random.default_rng(0).standard_normal((mesh.cell_count * 4, 5)), mesh)
    )
    conditions = extras.conditions(run)
    assert (conditions["steerable"], conditions["reason"]) == (False, run.ending.message)
    assert extras.error_table(run)["levels"][0].max() < -12 * 1000

import json

import numpy as np
import pytest
from cecm_app.viewer.stage.curves import without_spikes
from cecm_app.viewer.stage.drawings import domain
from cecm_app.viewer.stage.frame import Frame
from cecm_app.viewer.story import timeline
from cecm_app.viewer.transport.feed import Feed

import cecm_core as cecm


def header(chunk):
    return json.loads(chunk[4 : 4 + int.from_bytes(chunk[:4], "little")])


@pytest.fixture(scope="module")
def growth():
    """The run as it stands after each step, and at its end."""
    problem, method = cecm.example("lagrange", dim=2, degree=3), cecm.Paper()
    recorder, runs = cecm.Recorder(problem, method), []
    for event in cecm.trace(problem, method):
        recorder.add(event)
        if isinstance(event, cecm.Step | cecm.Finished):
            runs.append(recorder.run())
    return runs


def test_a_chunk_starts_after_what_the_browser_has_confirmed(growth):
    feed = Feed()
    feed.change(growth[2], live=True)
    first = header(feed.chunk())
    assert feed.change(growth[4], live=True)
    assert len(header(feed.chunk())["steps"]) == 5
    feed.confirm(first["serial"], 3)
    feed.change(growth[7], live=True)
    chunk = header(feed.chunk())
    assert (chunk["first"], len(chunk["steps"]), chunk["picks"], chunk["domain"]) == (3, 5, None, None)


def test_a_branch_resends_from_where_it_parts_even_if_a_late_confirmation_comes(growth):
    feed, run = Feed(), growth[-1]
    feed.change(run, live=False)
    whole = header(feed.chunk())
    feed.confirm(whole["serial"], len(run.steps))
    assert not feed.change(run.branch(3, cecm.Damped()), live=False)
    feed.confirm(whole["serial"], len(run.steps))
    chunk = header(feed.chunk())
    assert (chunk["first"], chunk["lineage"]) == (4, whole["lineage"])


def test_a_tight_budget_thins_frames_but_keeps_every_residual_and_each_attempts_end(growth, monkeypatch):
    run = growth[-1]
    attempts = timeline.eliminations(run)[-1]
    outlines, full = timeline.frames(run, 0)["closing"], timeline.iterates(attempts, run)
    monkeypatch.setattr(timeline, "ITERATE_BYTES", 5_000)
    thin_outlines, thin = timeline.frames(run, 0)["closing"], timeline.iterates(attempts, run)
    assert sum(map(len, thin)) < sum(map(len, full)) / 2
    for index, outline in enumerate(thin_outlines):
        assert (outline["history"] == outlines[index]["history"]).all()
        assert outline["history"][outline["kept"], 0].tolist() == [frame["iteration"] for frame in thin[index]]
        assert (thin[index][-1]["rows"] == full[index][-1]["rows"]).all()


def test_the_loops_of_a_domain_enclose_its_area_less_the_hole():
    mesh = cecm.domain("plate-with-hole")
    loops = domain(mesh, Frame(*mesh.bounds))["loops"]
    hole, plate = sorted(abs(x[:-1] @ y[1:] - y[:-1] @ x[1:]) / 2 for x, y in map(np.transpose, loops))
    assert plate - hole == pytest.approx(mesh.measure, rel=1e-3)


def test_a_singularity_is_cut_off_and_a_narrow_peak_is_not():
    x = np.concatenate([np.geomspace(1e-30, 1e-3, 50), np.linspace(2e-3, 1, 2000)])
    assert -10 < without_spikes(x, np.log(x)).min() < -6
    peak = np.exp(-(((x - 0.3) / 0.005) ** 2))
    assert (without_spikes(x, peak) == peak).all()

"""What the debugger's views say, and the user's own methods as settings."""

import threading
from math import comb

import numpy as np
import pytest
from cecm_app.dashboard.debugger.bound import witness
from cecm_app.dashboard.debugger.remedies_view import remedies
from cecm_app.dashboard.debugger.tree_view import limbs
from cecm_app.dashboard.debugger.what_if import CAN_GO, WhatIf
from cecm_app.dashboard.form import form
from cecm_app.dashboard.form.problems import build_problem
from cecm_app.dashboard.form.served_methods import SERVED
from cecm_app.dashboard.form.settings import Settings
from cecm_app.dashboard.jobs.pool import SOLVES, Job
from cecm_app.dashboard.runs import Entry, Fork
from cecm_app.own_methods import MethodFile
from cecm_app.viewer.story import timeline

import cecm_core as cecm

TRIANGLE = "example=polynomials&domain=triangle"


def entry_of(query):
    settings = Settings.from_query(query)
    return Entry(1, cecm.solve(build_problem(settings), settings.method()), settings)


@pytest.mark.parametrize(
    "query", [f"{TRIANGLE}&degree=4&method=paper", f"{TRIANGLE}&degree=5&symmetric=1", "example=lobatto", "degree=3"]
)
def test_what_if_agrees_with_the_core_and_a_failure_never_claims_to_have_met_the_conditions(query):
    entry = entry_of(query)
    for step in (entry.final - 1, entry.final):
        trial = WhatIf(entry, step, entry.settings)
        job = Job(trial.solve, SOLVES)
        assert job.wait(60) and not job.error
        expected = {point: getattr(end, "reason", CAN_GO) for point, end in entry.run.what_if(step).items()}
        assert {point: fate.reason for point, fate in trial.fates.items()} == expected
    assert not entry.run.minimal or min(fate.residual for fate in trial.fates.values()) > 1e-3


@pytest.mark.parametrize(
    ("query", "zeros", "words"),
    [
        ("dim=1&degree=7", 3, "needs 4"),
        ("example=hermite&points=5", 4, "needs 5"),
        ("example=lobatto&points=5", 2, "3 beside both fixed ends"),
        ("example=radau&points=4", 3, "needs 4"),
        ("dim=2&degree=3", 3, "in each variable"),
        (f"{TRIANGLE}&degree=6", comb(5, 2) - 1, "needs 10"),
        (f"{TRIANGLE}&degree=1", 0, "needs 1"),
        ("example=polynomials&domain=square&degree=7", 5, "each side needs 6."),
        ("example=polynomials&domain=cube&degree=5", 6, "each side needs 7, of which one at the centre"),
    ],
)
def test_the_polynomial_of_a_proof_is_one_that_the_rule_integrates_and_vanishes_where_it_says(query, zeros, words):
    run = entry_of(query).run
    found, points = witness(run), run.rule.points
    assert len(found.zeros) == zeros and words in found.argument
    assert np.abs(found.q(points)[found.zeros]).max(initial=0) < 1e-9 * np.abs(found.q(points)).max()

    def square(x):
        return found.factor(x) * found.q(x) ** 2

    assert run.rule.weights @ square(points) == pytest.approx(run.gauss.weights @ square(run.gauss.points), rel=1e-6)
    if found.normal is not None:
        assert ((points[found.zeros] - found.centre) @ found.normal > -1e-9).all()
        odd = (run.gauss.points - found.centre) @ found.normal * square(run.gauss.points)
        assert abs(run.gauss.weights @ odd) < 1e-12 * (run.gauss.weights @ np.abs(odd))


def test_a_minimal_rule_has_no_remedy_and_a_search_is_tried_as_seeds():
    assert not remedies(entry_of("degree=3"))
    tried = remedies(entry_of(f"{TRIANGLE}&degree=5&method=paper&n_steps=1"))
    methods = [settings.method() for settings in tried.values()]
    assert methods == [cecm.Paper(n_steps=5), cecm.Damped(), *(cecm.Damped(seed=seed) for seed in range(1, 6))]


def test_the_tree_joins_a_branch_where_it_left_and_leaves_other_runs_out():
    root, other = entry_of("degree=3"), entry_of("dim=1")
    other.number = 2
    branch = Entry(3, root.run.branch(4, cecm.Damped()), root.settings, fork=Fork(1, 4, ""))
    polished = Entry(
        4, cecm.solve(root.run.problem, start=branch.run.steps[5].rule), root.settings, fork=Fork(3, 5, "")
    )
    tree = limbs([root, other, branch, polished], polished)
    assert [(limb.entry.number, limb.first) for limb in tree] == [(1, 0), (3, 5), (4, 0)]
    assert tree[2].place(0) == tree[1].place(5) and tree[1].place(4) == tree[0].place(4) == (4, 12)


def test_each_jump_lands_on_a_frame_that_shows_what_it_names(monkeypatch):
    run = entry_of(f"{TRIANGLE}&degree=5&method=paper").run
    for budget in (timeline.ITERATE_BYTES, 20_000):
        monkeypatch.setattr(timeline, "ITERATE_BYTES", budget)
        found, groups = timeline.incidents(run), timeline.eliminations(run)[1:]
        attempts = [timeline.iterates(group, run) for group in groups]
        frames = [[None, *(frame for attempt in each for frame in attempt)] for each in attempts]
        assert all(found.values())
        assert all(frames[step][at]["frozen"] for step, at in found["freeze"])
        assert all(frames[step][at]["rows"][:, -1].min() < 0 for step, at in found["negative weight"] if at)
        assert len(found["rejection"]) == sum(isinstance(event, cecm.Rejected) for event in run.events)
        assert all(at in np.cumsum(list(map(len, attempts[step]))) for step, at in found["rejection"])


@pytest.fixture
def served(tmp_path, monkeypatch):
    (file := tmp_path / "own.py").write_text(
        "def own(c, rule, degree=3, share=1/3, name='a', on=False, seed=None): ..."
    )
    monkeypatch.setattr(SERVED, "editions", {})
    monkeypatch.setattr(SERVED, "_files", [])
    SERVED.load([f"{file}:own"])
    return file


def test_keyword_arguments_are_controls_apart_from_ours_and_a_link_names_no_file(served):
    query = "example=lagrange&degree=2&method=own&own.degree=7&own.name=&own.on=1&own.seed=4"
    settings = Settings.from_query(query)
    assert settings.query() == query and settings.value("degree") == 2
    assert settings.method().settings == {"degree": 7, "share": 1 / 3, "name": "", "on": True, "seed": 4}
    kinds = {control["name"]: control["kind"] for control in form.controls(settings, None)}
    assert [kinds[name] for name in settings.method_controls[1:]] == ["slider", "slider", "text", "switch", "number"]
    assert form.edited(settings, "example", "radau", {}).method() == settings.method()
    with pytest.raises(cecm.InputError, match="must be one of"):
        Settings.from_query(f"method={served}:own")
    with pytest.raises(cecm.InputError, match="already is a method called own"):
        SERVED.load([f"{served}:own"])


def test_a_file_that_never_ends_is_given_up_when_it_is_saved_again(tmp_path):
    (file := tmp_path / "own.py").write_text("while True: pass")
    threading.Timer(0.3, file.write_text, ["def own(conditions, rule): yield rule"]).start()
    assert MethodFile(f"{file}:own").reload() is None
    assert MethodFile(f"{file}:own").reload().name == "own"

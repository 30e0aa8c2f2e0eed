import gc
import time
import weakref
from types import SimpleNamespace

import panel as pn
from bokeh.document import Document
from cecm_app.dashboard.downloads import MENU, contents
from cecm_app.dashboard.form.settings import Settings
from cecm_app.dashboard.page import Dashboard
from cecm_app.dashboard.plate import simulation
from cecm_app.dashboard.runs import Entry, Fork, Tenure, named
from cecm_app.dashboard.server import limits

import cecm_core as cecm


def solved(degree=3):
    return cecm.solve(cecm.example("lagrange", dim=1, degree=degree), cecm.Paper())


def test_nothing_keeps_a_closed_tab_or_its_runs_alive():
    tab = Dashboard(document := Document(), "", solved(), None)
    run = weakref.ref(tab.workspace.current.run)
    tab.close()
    for callback in document.session_destroyed_callbacks:  # as the server ends a session
        callback(SimpleNamespace(_document=document, id="closed"))
    pn.state._stylesheets.pop(document)
    del tab, document, callback
    gc.collect()
    assert run() is None


def test_a_bad_link_is_a_message_and_the_opening_run_stays():
    for query, words in [
        ("dim=7", "Dimension must be one of"),
        ("stop=x&dim=1", "whole number"),
        ("step=99", "from 0 to 2"),
        ("step=x", "from 0 to 2"),
    ]:
        space = Dashboard(Document(), query, run := solved(), Settings()).workspace
        assert space.status.failed and words in space.status.text and space.viewer.run is run


def test_a_long_list_drops_visited_runs_and_never_a_kept_one():
    space = Dashboard(Document(), "", run := solved(), Settings()).workspace
    kept = [space.add(run, Settings(), Tenure.KEPT, Fork(1, 0, "by hand")) for _ in range(limits.RUNS_KEPT)]
    assert "Remove one" in space.why_no_keep()
    for degree in range(4, 4 + limits.RUNS_LISTED):
        space.show(space.add(run, Settings({"degree": str(degree)}), Tenure.KEPT))
    assert len(space.entries) == limits.RUNS_LISTED and set(kept) < set(space.entries)
    for entry in kept[:2]:
        space.remove(entry)
    assert not space.why_no_keep()


def test_runs_are_named_by_what_differs():
    run = solved()
    asked = ["svd_tol=1e-3&n_steps=3", "svd_tol=0.1", "svd_tol=0.1&method=damped"]
    entries = [Entry(number, run, Settings.from_query(query)) for number, query in enumerate(asked)]
    entries[2].run = cecm.solve(run.problem, cecm.Damped())
    entries.append(Entry(3, run.until(1), entries[1].settings, fork=Fork(1, 1, "by hand")))
    assert [entry.details for entry in named(entries)] == [
        "Paper · SVD tolerance 1e-3 · Steps 3",
        "Paper · SVD tolerance 0.1 · Steps 20",
        "Damped · SVD tolerance 0.1",
        "From run 1: by hand · Paper · SVD tolerance 0.1 · Steps 20 · stopped at step 1",
    ]


def test_the_plate_is_timed_truly_on_a_clock_that_ticks_as_windows_does(monkeypatch):
    fine = time.thread_time
    monkeypatch.setattr(time, "thread_time", lambda: fine() // 0.015625 * 0.015625)
    monkeypatch.setattr(simulation, "_tick", simulation._tick.__wrapped__)

    def a_millisecond():
        end = fine() + 1e-3
        while fine() < end:
            pass

    assert all(simulation._timed(a_millisecond, 3)[1] >= 1e-3 for _ in range(3))


def test_every_rule_in_the_menu_is_that_of_the_step():
    run = solved()
    names = list(MENU["The rule of this step"])
    assert {name[4:] for name in names} >= set(cecm.RULE_SUFFIXES) - {".h"}
    for name in names:
        data = contents(name, run, 1)
        if name.endswith(("csv", "json", "py", ".c", "f90")):
            assert f"{run.steps[1].rule.weights.max():.12f}"[3:-2].encode() in data
        assert data != contents(name, run, 2)

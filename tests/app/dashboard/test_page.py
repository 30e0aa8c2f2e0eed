import gc
import weakref
from types import SimpleNamespace

import panel as pn
from bokeh.document import Document
from cecm_app.dashboard.downloads import MENU, contents
from cecm_app.dashboard.form.settings import Settings
from cecm_app.dashboard.page import Dashboard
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
        ("step=99", "from 0 to 2"),
        ("step=x", "from 0 to 2"),
    ]:
        space = Dashboard(Document(), query, run := solved(), Settings()).workspace
        assert space.status.failed and words in space.status.text and space.viewer.run is run


def test_past_the_limit_branches_go_before_the_original():
    space = Dashboard(Document(), "", run := solved(), None).workspace
    for _ in range(2 * limits.RUNS_KEPT):
        space.show(space.add(run, origin="Branch of run 1"))
    assert len(space.entries) == limits.RUNS_KEPT and space.entries[0].number == 1


def test_every_rule_in_the_menu_is_that_of_the_step():
    run = solved()
    names = list(MENU["The rule of this step"])
    assert {name[4:] for name in names} >= set(cecm.RULE_SUFFIXES) - {".h"}
    for name in names:
        data = contents(name, run, 1)
        if name.endswith(("csv", "json", "py", ".c", "f90")):
            assert f"{run.steps[1].rule.weights.max():.12f}"[3:-2].encode() in data
        assert data != contents(name, run, 2)

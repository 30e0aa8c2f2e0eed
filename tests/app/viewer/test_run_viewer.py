"""Python's side of the step's one owner. Each test plays the browser, by writing the screen's state."""

import pytest
from cecm_app.viewer import RunViewer

import cecm_core as cecm


@pytest.fixture(scope="module")
def runs():
    return [cecm.solve(cecm.example("lagrange", dim=1, degree=degree), cecm.Paper()) for degree in (5, 7)]


def obey(viewer, **state):
    """The state of a browser that has obeyed every order so far."""
    last = viewer.__panel__().orders[-1]
    shown = {"step": 0, "selected": None, "view": "Rule", "depth": "steps", "field": "", "playing": False}
    return shown | state | {"edition": last["edition"], "obeyed": last["serial"]}


def test_a_report_is_mirrored_and_gives_no_order(runs):
    viewer = RunViewer(runs[0])
    screen = viewer.__panel__()
    assert viewer.step == 3
    orders = screen.orders
    screen.state = obey(viewer, step=1, view="Basis", depth="iterates")
    assert (viewer.step, viewer.tab, viewer.depth, screen.orders) == (1, "Basis", "iterates", orders)


def test_a_report_from_before_an_order_or_a_swap_is_dropped(runs):
    viewer = RunViewer(runs[0])
    late = obey(viewer, step=1)
    viewer.step = 2
    viewer.__panel__().state = late
    assert viewer.step == 2
    late = obey(viewer, step=1)
    viewer.show(runs[1])
    viewer.__panel__().state = late
    assert viewer.step == 4


def test_a_swap_keeps_only_the_view_of_the_orders_before_it_and_reports_still_count(runs):
    viewer = RunViewer(runs[0])
    viewer.cue(step=1, view="Weights", play=True)
    viewer.show(runs[1])
    assert [order["cue"] for order in viewer.__panel__().orders] == [{"view": "Weights"}]
    viewer.__panel__().state = obey(viewer, step=2)
    assert viewer.step == 2


def test_a_step_out_of_range_is_brought_in_and_an_unknown_depth_is_refused(runs):
    viewer = RunViewer(runs[0])
    for asked, shown in [(-2, 2), (99, 3), (-99, 0)]:
        viewer.step = asked
        assert viewer.step == shown
    with pytest.raises(cecm.InputError, match="depth must be"):
        viewer.cue(depth="deep")


def test_the_state_follows_orders_at_once_and_then_the_browser(runs):
    viewer = RunViewer()
    viewer.show(runs[0], play=True)
    assert (viewer.state["step"], viewer.state["playing"]) == (0, True)
    viewer.cue(step=1, hands=True, view="Exactness")
    assert viewer.state.items() >= {"step": 1, "hands": True, "view": "Exactness", "playing": False}.items()
    viewer.__panel__().state = obey(viewer, step=2, depth="iterates", frame=3, hands=False, polynomial=True)
    assert viewer.state.items() >= {"step": 2, "frame": 3, "hands": False, "polynomial": True}.items()
    assert "obeyed" not in viewer.state
    viewer.show(runs[1])
    assert viewer.state.items() >= {"step": 4, "depth": "steps", "frame": None, "polynomial": True}.items()

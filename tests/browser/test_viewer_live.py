"""The viewer with Python behind it: runs that grow or are swapped, cues, drags and comparisons."""

import asyncio
import threading
from concurrent.futures import Future
from dataclasses import replace

import numpy as np
import panel as pn
import pytest
from cecm_app.viewer import RunViewer, compare
from panel.io.server import get_server
from playwright.sync_api import expect

import cecm_core as cecm
from tests.browser.hands import Hands
from tests.browser.screen import Screen
from tests.browser.viewer_runs import PROBLEMS, assert_shows, solved


class Session:
    """One page of a server in a thread. `call` runs on the server's loop, as a dashboard's callbacks do."""

    def __init__(self, build):
        self.build = build
        self.started = Future()
        self.thread = threading.Thread(target=lambda: asyncio.run(self.serve()))
        self.thread.start()
        self.loop, self.stopping, port = self.started.result(60)
        self.url = f"http://localhost:{port}"

    async def serve(self):
        def page():
            self.document, self.view = pn.state.curdoc, self.build()
            return self.view

        server, stopping = get_server(page, address="127.0.0.1", port=0, start=False), asyncio.Event()
        server.start()
        self.started.set_result((asyncio.get_running_loop(), stopping, server.port))
        await stopping.wait()
        server.unlisten()

    def call(self, action):
        done = Future()
        self.document.add_next_tick_callback(lambda: done.set_result(action(self.view)))
        return done.result(60)

    def wait_for(self, page, condition):
        for _ in range(1200):
            if condition(self.view):
                return
            page.wait_for_timeout(50)
        pytest.fail("Python never heard of it")


@pytest.fixture
def serve(page):
    sessions = []

    def start(build):
        sessions.append(Session(build))
        page.goto(sessions[-1].url)
        return sessions[-1]

    yield start
    page.close()
    for session in sessions:
        session.loop.call_soon_threadsafe(session.stopping.set)
        session.thread.join()


def test_a_run_grows_on_the_stage_and_leaves_a_reader_in_peace(serve, page):
    problem, method = PROBLEMS["square"](), cecm.Paper()
    recorder, partial = cecm.Recorder(problem, method), []
    for event in cecm.trace(problem, method):
        recorder.add(event)
        if isinstance(event, cecm.Step):
            partial.append(recorder.run())
    session, screen = serve(RunViewer), Screen(page)
    expect(screen.find(".empty")).to_be_visible()
    for run in partial[1:6:2]:
        session.call(lambda viewer, run=run: viewer.show(run, live=True))
        expect(screen.find(".counter")).to_have_text(f"step {len(run.steps) - 1} of {len(run.steps) - 1}")
        assert_shows(screen.wait(), run.steps[-1].rule)
    expect(screen.find(".verdict")).to_have_text("solving…")
    screen.go_to(2)
    session.call(lambda viewer: viewer.show(recorder.run()))
    expect(screen.find(".counter")).to_have_text(f"step 2 of {len(recorder.run().steps) - 1}")
    assert_shows(screen.wait(), partial[2].steps[-1].rule)
    screen.press("last")
    assert_shows(screen.wait(), recorder.run().rule)
    expect(screen.find(".verdict")).to_have_text("= Gauss 2×2")


def test_a_run_shown_while_the_page_is_still_loading_is_not_lost(serve, page):
    run = solved("line")
    session = serve(RunViewer)
    # Hold back the viewer's own module: the page then has its models, but is not yet ready.
    page.add_init_script("""
        window.esmsInitOptions = {fetch: async (...request) => {
          window.asked = true
          while (!window.released) await new Promise((done) => setTimeout(done, 20))
          return fetch(...request)
        }}
    """)
    page.reload()
    page.wait_for_function("window.asked")
    session.call(lambda viewer: (viewer.show(run), viewer.param.update(step=1)))
    page.evaluate("window.released = true")
    assert_shows(Screen(page).wait(), run.steps[1].rule)


def test_runs_of_every_dimension_take_turns_and_fetch_their_fields(serve, page):
    session, screen = serve(lambda: RunViewer(solved("square"))), Screen(page)
    screen.wait()
    for name in ("cube", "line", "far-plate", "micron-cube"):
        run = solved(name, "damped")
        session.call(lambda viewer, run=run: (viewer.show(run), viewer.cue(field="basis:1")))
        expect(screen.find(".headline")).to_contain_text(f"{len(run.steps[0].rule)} → {len(run.rule)} points")
        expect(screen.find(".field")).to_have_value("basis:1")
        assert_shows(screen.wait(), run.rule)
    screen.open_tab("Jacobian")
    expect(screen.find(".page:visible .caption")).to_contain_text("has rank")
    assert len(screen.wait().layer("ranks", "dots")["y"]) == len(run.steps) + 1


def test_python_and_the_browser_share_the_step_and_the_selection(serve, page):
    run = solved("square")

    def build():
        viewer = RunViewer(run)
        viewer.add_tab("Notes", lambda: pn.pane.HTML("built when opened"))
        return viewer

    session, screen = serve(build), Screen(page)
    screen.wait()
    session.call(lambda viewer: viewer.param.update(step=1, selected=int(run.steps[1].ids[2])))
    expect(screen.find(".rule [aria-selected=true] td").first).to_have_text(str(run.steps[1].ids[2]))
    assert_shows(screen.wait(), run.steps[1].rule)
    screen.press("forward")
    point = run.steps[2].ids[0]
    screen.wait().click_point(point)
    session.wait_for(page, lambda viewer: (viewer.step, viewer.selected) == (2, point))

    branch = run.branch(2, cecm.Damped())
    session.call(lambda viewer: (viewer.show(branch), viewer.cue(depth="steps", frame=3)))
    expect(screen.find(".counter")).to_have_text(f"step 3 of {len(branch.steps) - 1}")
    expect(screen.find(".subtitle")).to_contain_text("Damped")
    assert_shows(screen.wait(), branch.steps[3].rule)
    session.call(lambda viewer: viewer.cue(depth="picks", frame=-2, play=True))
    expect(screen.find(".sentence")).to_contain_text("The last pick")
    screen.open_tab("Notes")
    expect(page.get_by_text("built when opened")).to_be_visible()


def test_the_step_has_one_owner_and_outlasts_a_new_rendering(serve, page):
    run = solved("square")

    def build():
        viewer = RunViewer()
        viewer.show(run, play=True)
        viewer.step = 7  # as a link does
        return viewer

    session, screen = serve(build), Screen(page)
    assert_shows(screen.wait(), run.steps[7].rule)
    screen.find("[data-depth=iterates]").click()
    session.wait_for(page, lambda viewer: viewer.depth == "iterates")
    assert session.view.step == 7
    assert_shows(screen.wait(), run.steps[7].rule)
    screen.press("last")
    session.wait_for(page, lambda viewer: viewer.step == 8)

    # A report that was on its way when Python gave an order must not undo that order.
    late = dict(session.view.__panel__().state, step=3)
    session.call(lambda viewer: (viewer.cue(step=5, view="Weights"), viewer.__panel__().param.update(state=late)))
    assert session.view.step == 5
    expect(screen.find(".counter")).to_contain_text("step 5 of")
    screen.wait().press("forward")
    session.wait_for(page, lambda viewer: viewer.step == 6)

    session.call(lambda viewer: viewer.add_tab("Notes", "makes Panel render the viewer again"))
    expect(screen.root.get_by_role("tab", name="Notes")).to_be_visible()
    assert_shows(screen.wait(), run.steps[6].rule)
    expect(screen.root.get_by_role("tab", selected=True)).to_have_accessible_name("Weights")


def test_the_tolerance_line_the_pin_and_a_cure_ask_python_to_solve_again(serve, page):
    problem = cecm.Problem.from_formulas("exp(a*x)", cecm.domain("0:1"), params={"a": "-9:9:20"}, svd_tol=1e-8)
    run, heard = cecm.solve(problem), {}

    def build():
        viewer = RunViewer(run, svd_tol=1e-8, tab="Basis")
        for kind in ("svd_tol", "pin", "remedy"):
            viewer.on_message(kind, heard.update)
        return viewer

    session, screen = serve(build), Screen(page)
    line = screen.wait().root.get_by_role("slider", name="SVD tolerance line")
    line.hover()
    page.mouse.down()
    page.mouse.move(*screen.chart_place("singular", 5, 1e-3), steps=3)
    singular = run.basis.singular_values
    rank = sum(np.linalg.norm(singular[k:]) > 1e-3 * np.linalg.norm(singular) for k in range(len(singular)))
    assert rank < run.basis.rank
    expect(screen.find(".page:visible .caption")).to_contain_text(f"give {rank} modes")
    page.mouse.up()
    session.wait_for(page, lambda _: heard.get("value") == 1e-3)
    line.press("ArrowDown")
    session.wait_for(page, lambda _: heard["value"] == 1e-4)

    screen.click_point(run.final.ids[1])
    screen.root.get_by_role("button", name="Pin", exact=True).click()
    session.wait_for(page, lambda _: "fixed" in heard)
    assert heard["fixed"] == [run.rule.points[1].tolist()]
    pinned = cecm.solve(problem.with_fixed(heard["fixed"]))
    session.call(lambda viewer: viewer.show(pinned))
    expect(screen.find(".legend")).to_contain_text("pinned")
    screen.wait().click_point(pinned.fixed[0])
    screen.root.get_by_role("button", name="Unpin").click()
    session.wait_for(page, lambda _: heard["fixed"] == [])

    session.call(lambda viewer: (viewer.show(run), viewer.cue(step=0, hands=True)))
    session.wait_for(page, lambda viewer: viewer.state["hands"] and viewer.selected is not None)
    hands, pin = Hands(page).wait(), screen.root.get_by_role("button", name="Pin", exact=True)
    expect(hands.find(".phase")).to_contain_text(f"{run.unknowns[0]} unknowns, {run.basis.functions} conditions")
    ids, before = hands.held()
    middle = np.abs(before.points[:, 0] - 0.5).argmin()
    hands.grab(hands.locate(ids[middle]), 12, 0)
    hands.let_go()
    pin.click()
    session.wait_for(page, lambda _: heard["fixed"])
    assert heard["fixed"] == [hands.held()[1].points[middle].tolist()] != [before.points[middle].tolist()]
    session.call(lambda viewer: viewer.param.update(unavailable={"pin": "Not now."}))
    expect(pin).to_be_disabled()
    expect(pin).to_have_attribute("title", "Not now.")

    screen.cue(step=-1, view="Error")
    screen.root.get_by_role("button", name="Try a lower “SVD tolerance”").click()
    session.wait_for(page, lambda _: "changes" in heard)
    assert heard["changes"]["svd_tol"] < 1e-8


def test_a_mesh_is_shown_before_its_run_and_a_tab_comes_and_goes(serve, page):
    def build():
        viewer = RunViewer()
        viewer.add_tab("Draw", "a polygon", hidden=True)
        return viewer

    session, screen = serve(build), Screen(page)
    expect(screen.find(".empty")).to_be_visible()
    for name in ("tetrahedron", "0:1", "square"):
        mesh = cecm.domain(name, cells=2)
        session.call(lambda viewer, mesh=mesh, name=name: viewer.show_mesh(mesh, name, ["<b>2 cells</b>"]))
        expect(screen.find(".headline .count")).to_have_text(name)
        assert screen.wait().dim == mesh.dim
    expect(screen.find(".sentence")).to_have_text("<b>2 cells</b>")
    expect(screen.find(".player")).to_be_hidden()
    assert np.isfinite(np.array(screen.layer("plane", "cells")["x"], dtype=float)).sum() == 2 * 12

    session.call(lambda viewer: (viewer.show(solved("square")), viewer.hide_tab("Draw", False)))
    screen.open_tab("Draw")
    expect(page.get_by_text("a polygon")).to_be_visible()
    assert_shows(screen.wait(), solved("square").rule)
    session.call(lambda viewer: viewer.hide_tab("Draw", True))
    session.wait_for(page, lambda viewer: viewer.tab == "Rule")


def test_compared_runs_keep_to_the_same_count_and_the_keys_go_to_the_one_in_use(serve, page):
    runs = solved("square"), solved("square", "damped")
    serve(lambda: compare(*runs))
    left, right = Screen(page, 0).wait(), Screen(page, 1).wait()
    assert left.root.bounding_box()["y"] == right.root.bounding_box()["y"]
    right.find(".headline").click()
    page.keyboard.press("Home")
    page.keyboard.press("ArrowRight")
    assert_shows(right.wait(), runs[1].steps[1].rule)
    assert len(left.wait().drawn()["ids"]) == len(runs[1].steps[1].rule)
    page.keyboard.press("1")
    expect(right.find(".counter")).to_contain_text("pick")
    expect(left.find(".counter")).to_contain_text("step")


def test_a_deformation_mode_bends_the_outline(serve, page):
    run = solved("square")
    stretch = run.fields.points.astype("f4") * [1, 0]
    fields = replace(run.fields, displacements={"stretch": stretch})
    serve(lambda: RunViewer(replace(run, tabulate=lambda: fields)))
    screen = Screen(page).wait()
    screen.find(".field").select_option(label="stretch")
    expect(screen.find(".legend")).to_contain_text("deformed")
    outline = screen.layer("plane", "deformed")
    assert np.nanmax(outline["x"]) > 1.1
    assert np.nanmax(outline["y"]) == pytest.approx(1)

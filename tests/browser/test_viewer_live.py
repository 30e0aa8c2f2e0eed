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
    expect(screen.find(".verdict")).to_have_text("= Gauss 2×2")
    assert_shows(screen.wait(), partial[2].steps[-1].rule)
    screen.press("last")
    assert_shows(screen.wait(), recorder.run().rule)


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

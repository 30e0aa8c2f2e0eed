"""Features in combination: the sidebar, the list, the address, the views and the exports mean the same run."""

import json
import re
from contextlib import closing

import numpy as np
import pytest
from cecm_app.dashboard.server import limits
from playwright.sync_api import expect

import cecm_core as cecm
from tests.browser.hands import Hands
from tests.browser.served import Relay, Tab, serving
from tests.browser.test_dashboard import downloaded_rule, drawn_rule, gauss, in_address
from tests.browser.walk import file_bytes

# What Safari 16 and Firefox 115 lack, and Safari's limit on changes of the address.
OLD_BROWSER = """
for (const name of ["showPopover", "hidePopover", "togglePopover", "popover"]) delete HTMLElement.prototype[name]
const replaceState = history.replaceState.bind(history), calls = []
history.replaceState = (...details) => {
  calls.push(performance.now())
  if (calls.filter((time) => time > performance.now() - 10_000).length > 100) throw new Error("Too many changes")
  replaceState(...details)
}"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as served:
        yield served
    assert "Traceback" not in served.log()


@pytest.fixture
def visit(server, new_page):
    return lambda query="", **options: Tab(new_page(reduced_motion="reduce", **options)).open(f"{server.url}?{query}")


def counter(tab):
    return expect(tab.find(".counter"))


def upload(tab, label, name, folder):
    tab.upload(label, name, file_bytes(name, folder))
    return tab.settled()


def test_a_method_set_at_a_step_is_the_branchs_own_and_comes_back_with_it(visit, tmp_path):
    tab = visit("dim=2&degree=3&step=5").settled()
    expect(tab.runs).to_have_count(1)  # the default run is not listed beside a link's
    tab.fill("Steps", "3")
    expect(tab.page.locator("#hint")).to_contain_text("for a branch")
    counter(tab).to_contain_text("step 5 of 12")
    before = drawn_rule(tab)
    tab.button("Branch from this step").click()
    expect(tab.runs).to_contain_text(["continued from step 5 · Paper · Steps 3", "Steps 20"])
    branch = cecm.load(tab.export("Whole run", tmp_path))
    assert branch.method == cecm.Paper(n_steps=3) and branch.steps[5].rule.deviation(before) < 1e-5

    tab.choose("Method", "Damped")
    tab.button("Branch from this step").click()
    expect(tab.runs).to_have_count(3)
    for run, method in [("Steps 20", "Paper"), ("Damped", "Damped")]:
        tab.menu("Runs", run)
        expect(tab.page.get_by_role("radio", name=method)).to_be_checked()
    tab.choose("Applies from", "This step")  # on the final rule, that has to be asked for
    tab.choose("Method", "Paper")
    expect(tab.page.locator("#hint")).to_contain_text("for a branch")
    tab.choose("Applies from", "Start")
    expect(tab.runs.first).not_to_contain_text("From run")
    assert drawn_rule(tab).deviation(gauss(2, 2)) < 1e-5

    other = visit("example=lagrange&dim=1&run=3&step=7")
    expect(other.page.locator("#failure")).to_contain_text("made from a branch")


def test_the_address_gives_the_same_screen_also_of_a_solve_under_way_or_stopped(visit, server):
    tab = visit("dim=2&degree=5&step=3&play=0")
    other = visit("dim=1").settled()
    tab.page.get_by_role("switch", name="Dark theme").click()
    expect(tab.page).to_have_url(re.compile("degree=5&step=3&theme=dark$"))
    tab.open_tab("Convergence")
    tab.cue(field="basis:2", depth="iterates", frame=2)
    expect(tab.page).to_have_url(re.compile("step=3&view=iterates&frame=2&tab=Convergence&field=basis:2"))
    state = tab.root.evaluate("({viewer}) => viewer.state")
    other.open(tab.page.url).until(
        f"({{viewer}}) => JSON.stringify(viewer.state) === JSON.stringify({json.dumps(state)})"
    )

    tab.fill("Degree", "17")
    tab.run()
    expect(tab.status).to_contain_text("Removing points: 32")
    expect(tab.page).to_have_url(re.compile("degree=17"))
    tab.button("Export").click()
    expect(tab.button("JSON")).to_be_disabled()
    expect(tab.page.locator("#export-subject")).to_contain_text("has not ended")
    tab.button("Stop").click()
    expect(tab.runs.first).to_contain_text("stopped at step")
    expect(tab.page).to_have_url(re.compile(r"stop=\d+"))
    last = int(re.search(r"stop=(\d+)", tab.page.url)[1])
    tab.settled().cue(step=last, depth="steps")  # Stop finds the player anywhere, and the address is paced
    expect(tab.page).to_have_url(re.compile(rf"stop={last}&step={last}(?!\d|&view|&play)"))
    stopped = drawn_rule(tab)
    expect(other.open(tab.page.url).status).to_contain_text("Stopped: kept")
    counter(other).to_contain_text(f"step {last} ")
    assert drawn_rule(other).deviation(stopped) < 1e-5


def test_files_go_with_their_runs_and_outlive_a_failed_upload_and_a_reload(server, browser, tmp_path):
    with closing(Relay(server.url)) as relay, closing(browser.new_context(reduced_motion="reduce")) as context:
        context.set_default_timeout(60_000)
        tab = Tab(context.new_page()).open(relay.url)
        tab.choose("Example", "Your samples")
        for label, name in [("Mesh", "narrow.vtu"), ("Samples", "cubic.npy"), ("Mesh", "wide.vtu")]:
            upload(tab, label, name, tmp_path)
        tab.run()
        expect(tab.runs).to_contain_text(["wide.vtu · cubic.npy", "narrow.vtu · cubic.npy", "Paper"])
        upload(tab, "Samples", "broken.npy", tmp_path)
        expect(tab.control("Samples").get_by_role("alert")).to_contain_text("broken.npy")
        expect(tab.runs).to_have_count(3)
        tab.menu("Runs", "narrow.vtu")
        expect(tab.control("Mesh")).to_contain_text("narrow.vtu")

        with (huge := tmp_path / "huge.npy").open("wb") as file:
            file.truncate(limits.MAX_UPLOAD_BYTES + 10**6)
        tab.control("Samples").locator("input").set_input_files(huge)
        expect(tab.control("Samples").get_by_role("alert")).to_contain_text("cubic.npy stays")
        with huge.open("wb") as file:
            file.truncate(limits.MAX_UPLOAD_BYTES)
        tab.control("Samples").locator("input").set_input_files(huge)
        expect(tab.control("Samples")).to_contain_text("Sending")
        with tab.page.expect_event("load"):
            relay.cut()
            relay.connected = True
        expect(tab.control("Samples").locator(".name")).to_have_text("cubic.npy")
        tab.fill("SVD tolerance", "1e-9")
        expect(tab.page).to_have_url(re.compile("svd_tol=1e-9&.*run="))
        assert drawn_rule(tab).integrate(lambda x: x[:, 0] ** 3) == pytest.approx(1 / 4, rel=1e-5)

        tab.choose("Method", "Paper")
        tab.choose("Example", "A saved run")
        upload(tab, "Saved run", "mine.npz", tmp_path)
        expect(tab.page.get_by_role("radio", name="Paper")).to_be_checked()
        expect(tab.typed("Steps")).to_have_value("4")
        hands = Hands(tab.page).take_up(0)
        hands.eliminate_down_to(5)
        tab.find(".hand-keep").click()
        expect(tab.runs.first).to_contain_text("by hand")
        tab.menu("Runs", re.compile("mine.npz(?<!by hand · mine.npz)"))  # its rule, not the one that was held
        expect(tab.runs.nth(1)).to_have_attribute("aria-current", "true")
        assert downloaded_rule(tab, tmp_path).deviation(gauss(3, 1)) < 1e-7
        tab.menu("Runs", "by hand")
        counter(tab).to_contain_text("step 1 of 1")
        listed, kept = tab.settled().runs.all_text_contents(), drawn_rule(tab)
        tab.page.evaluate("location.reload()")
        expect(tab.page.locator("html[data-resumed]")).to_be_attached()
        expect(tab.runs).to_have_text(listed)
        assert drawn_rule(tab).deviation(kept) < 1e-5

        # A file that the connection loses is not called exported, and comes with the page.
        relay.mute_the_server()
        tab.menu("Export", "JSON")
        with tab.page.expect_download():
            relay.until_something_is_dropped(b"cecm-rule-5-points.json")
            expect(tab.status).not_to_contain_text("Exported")
            relay.cut()
            relay.connected = True
        expect(tab.status).to_contain_text("Exported cecm-rule-5-points.json")


def test_an_export_in_playback_is_the_final_rule_and_old_browsers_cope(server, new_page, tmp_path):
    page = new_page()
    page.add_init_script(OLD_BROWSER)
    tab = Tab(page)
    page.goto(server.url)
    counter(tab).to_contain_text(re.compile(r"step [1-9] of"))
    assert downloaded_rule(tab, tmp_path).deviation(gauss(3, 2)) < 1e-7
    counter(tab).to_contain_text("step 27 of 27")
    assert page.locator("[popover], [closedby]").count() == 0
    expect(page.locator("#exports")).to_be_hidden()
    page.evaluate("() => { for (let click = 0; click < 151; click++) document.querySelector('#toggle-theme').click() }")
    expect(page).to_have_url(re.compile("step=27&theme=dark$"))
    tab.button("Gallery").click()
    page.mouse.click(3, 400)
    expect(page.get_by_role("dialog")).to_be_hidden()
    tab.menu("Export", "Figure for your notes")
    expect(page.get_by_label("HTML")).to_have_value(re.compile("<iframe.*cecm-figure-9-points.html", re.DOTALL))


def test_pins_are_freed_refusals_name_their_control_and_hints_offer_a_run(visit):
    tab = visit("example=radau&points=3").settled()
    drawn = tab.drawn()
    tab.click_point(drawn["ids"][np.argmin(drawn["points"])])
    tab.button("Unpin").click()
    expect(tab.typed("Fixed points")).to_have_value("none")
    assert drawn_rule(tab).points.min() > -1 and tab.root.evaluate("({viewer}) => viewer.run.fixed") == []
    expect(tab.runs.first).not_to_contain_text("end fixed")

    tab.control("SVD tolerance").get_by_role("button", name="See it matter").click()
    expect(tab.control("SVD tolerance")).to_contain_text(re.compile(r"Keeps \d+ modes"))
    tab.button("Export").click()
    expect(tab.page.get_by_role("group", name="50 digits").get_by_role("button").first).to_be_disabled()
    expect(tab.page.locator("#no-digits")).to_contain_text("polynomial")
    tab.fill("SVD tolerance", "0.1")
    tab.settled().find(
        ".cure",
    ).filter(has_text="SVD tolerance").click()
    expect(tab.typed("SVD tolerance")).not_to_have_value("0.1")
    tab.choose("Method", "Paper")
    tab.fill("Steps", "0")
    expect(tab.control("Steps").get_by_role("alert")).to_contain_text("“Steps” must be")
    tab.button("Back to run").click()
    expect(tab.control("Steps").get_by_role("alert")).to_have_count(0)

    tab.fill("Box", "0:1")
    tab.fill("Formula", "1/x")
    expect(tab.control("Formula").get_by_role("alert")).to_contain_text("diverges")


def test_sweep_and_compare_name_their_problem_and_a_lesson_has_its_stage_and_outlives_a_reload(visit):
    tab = visit("dim=1&degree=3").settled()
    tab.open_tab("Sweep")
    for label, values in [("Values across", "10, 20"), ("Values up", "3, 5")]:
        tab.page.get_by_label(label).fill(values)
    tab.button("Sweep").last.click()
    expect(cells := tab.page.get_by_label("Open a cell")).to_be_visible()
    cells.press("End")
    expect(tab.page).to_have_url(re.compile("degree=5"))
    assert drawn_rule(tab).deviation(gauss(3, 1)) < 1e-5
    subject = tab.page.get_by_text("This map is of")
    expect(subject).to_have_text("This map is of Lagrange polynomials · 1D · Paper.")
    tab.choose("Dimension", "2D")
    expect(subject).to_contain_text("1D · Paper. The sidebar has changed")

    tab.settled().open_tab("Compare")
    tab.button("Paper against damped").click()
    expect(tab.page.locator(".cecm")).to_have_count(3)
    tab.choose("Dimension", "1D")
    expect(tab.page.get_by_text("This compares")).to_contain_text(re.compile("2D.*another problem"))

    tab.menu("Lessons", re.compile("^1"))
    expect(tab.find(".stage").first).to_be_visible()
    tab.button("Next").click()
    expect(tab.page).to_have_url(re.compile(r"lesson=1\.2"))
    heading = tab.settled().page.locator("#lesson h2").inner_text()
    tab.page.evaluate("location.reload()")
    expect(tab.page.locator("html[data-resumed] #lesson h2")).to_have_text(heading)
    expect(visit(tab.page.url.partition("?")[2]).page.locator("#lesson h2")).to_have_text(heading)
    assert in_address(tab, "lesson") == "1.2"


def test_a_projector_shows_the_whole_frame_and_keys_play_after_a_click_on_a_control(visit):
    tab = visit(viewport={"width": 1024, "height": 768}).settled()
    for part in (
        tab.button("Run").last,
        tab.slider("N_steps"),
        tab.button("Present"),
        tab.page.locator("#toggle-theme"),
    ):
        expect(part).to_be_in_viewport(ratio=1)
    assert tab.page.evaluate(
        "[...document.querySelectorAll('main, header')].every((e) => e.scrollWidth <= e.clientWidth)"
    )
    tab.page.get_by_role("radio", name="1D").click()
    tab.finished(3)
    tab.settled().page.keyboard.press("Home")
    counter(tab).to_contain_text("step 0 of 3")
    tab.page.keyboard.press("Space")
    counter(tab).to_contain_text("step 3 of 3")

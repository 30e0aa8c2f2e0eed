"""The screen says what is true, names what it speaks of, and fits a projector, a phone and a frame."""

import csv
import json
import math
from xml.etree import ElementTree

import numpy as np
import pytest
from cecm_app.viewer.export.formats import write_html
from playwright.sync_api import expect

import cecm_core as cecm
from tests.browser.hands import Hands
from tests.browser.viewer_runs import open_run, solved

PROJECTOR_BESIDE_THE_SIDEBAR = {"width": 1024 - 260, "height": 768 - 44}
CUT_OFF = """(root) => {
  const edge = root.getBoundingClientRect()
  const parts = [...root.querySelectorAll("button, select, th, td, dd, .stage, .counter")]
  const beyond = (node) => {
    const {left, right, bottom} = node.getBoundingClientRect()
    const scroller = node.closest(".scroller")?.getBoundingClientRect()
    return left < edge.left || right > Math.min(edge.right, scroller?.right ?? Infinity, innerWidth) + 0.5
      || (!scroller && bottom > edge.bottom + 0.5)
  }
  return parts.filter((node) => node.offsetParent && beyond(node)).map((node) => node.className || node.textContent)
}"""
RECORD_LABELS = """() => {
  window.written = []
  const {fillText} = CanvasRenderingContext2D.prototype
  CanvasRenderingContext2D.prototype.fillText = function (words, x, y) {
    if (this.canvas.className === "annotations") written.push([words, x, y])
    fillText.call(this, words, x, y)
  }
}"""
NO_WEBGL = """{
  const {getContext} = HTMLCanvasElement.prototype
  HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
    return kind === "2d" ? getContext.call(this, kind, ...rest) : null
  }
}"""


@pytest.fixture
def show(new_page, tmp_path_factory):
    page = new_page(viewport=PROJECTOR_BESIDE_THE_SIDEBAR, reduced_motion="reduce")
    return lambda run: Hands(open_run(page, run, tmp_path_factory.getbasetemp()).page)


def centre_of(node):
    box = node.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def saved(screen, button):
    with screen.page.expect_download() as started:
        button.click()
    return started.value.path().read_text(encoding="utf-8")


def test_only_a_rule_on_the_same_conditions_is_compared_and_a_large_error_is_in_plain_sight(show):
    screen = show(cecm.solve(cecm.example("lagrange", dim=1, degree=7, svd_tol=0.3)))
    expect(screen.find(".verdict")).to_have_class("verdict ")
    for claim in ("beats", "Smaller than", "--svd-tol", "svd_tol"):
        expect(screen.root).not_to_contain_text(claim)
    for order in ({"step": 0}, {"view": "Basis"}):
        expect(screen.cue(**order).find(".warnings")).to_be_in_viewport(ratio=1)
    expect(screen.find(".warnings")).to_contain_text("The total error is 92 %")

    screen = show(cecm.solve(cecm.Problem.polynomials(cecm.domain("interval"), 5, fixed=[[-1]])))
    expect(screen.find(".verdict")).to_have_text("proven minimal")
    expect(screen.find(".phase")).not_to_contain_text("Radau")


def test_an_earlier_step_leads_with_its_total_error_on_the_screen_and_in_its_file(show):
    mesh = cecm.domain("0:1", cells=12)
    run = cecm.solve(cecm.Problem.from_samples(np.exp(mesh.gauss(3).points * np.linspace(-6, 6, 9)), mesh))
    total = run.until(1).total_error
    assert total > 10 * run.steps[1].error
    screen = show(run).cue(step=1)
    assert float(screen.find(".headline .error").inner_text().removeprefix("error ")) == pytest.approx(total, rel=0.05)
    rule = json.loads(saved(screen, screen.find("[data-format=json]")))
    assert (next(iter(rule.items())), rule["error"]) == (("total_error", pytest.approx(total)), run.steps[1].error)


def test_the_square_names_its_points_answers_the_keyboard_saves_charts_and_fits(show):
    run = solved("square")
    screen = show(run).cue(step=4)
    keyboard = screen.page.keyboard
    (gone,), (going,) = run.steps[4].removed, run.steps[5].removed
    expect(screen.find(".sentence")).to_contain_text(f"With point {gone} gone")
    expect(screen.find(".ids span")).to_have_text([f"#{gone}", f"#{going}"])
    last_seen = run.steps[3].rule.points[run.steps[3].ids == gone][0]
    for label, place in [(f"#{gone}", screen.project(last_seen)), (f"#{going}", screen.locate(going))]:
        assert math.dist(centre_of(screen.find(".ids").get_by_text(label)), place) < 40

    from_the_left = run.steps[4].ids[run.steps[4].rule.points[:, 0].argsort()]
    keyboard.press(".")
    expect(screen.find(".ids span").first).to_have_text(f"#{from_the_left[0]}")
    keyboard.press("Escape")
    screen.find(".scroller").press("ArrowUp")
    expect(screen.find(".rule [aria-selected=true] td").first).to_have_text(str(run.steps[4].ids[-1]))

    tabs = screen.root.get_by_role("tab")
    assert len({tab.bounding_box()["y"] for tab in tabs.all()}) == 1
    keyboard.press("Tab")
    tabs.first.focus()
    for key in ("ArrowRight", "ArrowRight", "ArrowDown", "ArrowDown", "Enter"):
        keyboard.press(key)
    expect(screen.root.get_by_role("tabpanel")).to_have_accessible_name("Jacobian")
    expect(screen.root.get_by_role("menu")).to_be_hidden()

    ranks = screen.wait().find("[data-name=ranks]")
    rows = list(csv.reader(saved(screen, ranks.get_by_role("button", name="CSV")).splitlines()))
    assert rows[0] == ["series", "step", "Rank"]
    assert [int(y) for series, _, y in rows if series == "unknowns"] == [3 * len(step.rule) for step in run.steps]
    drawing = ElementTree.fromstring(saved(screen, ranks.get_by_role("button", name="SVG")))
    assert {"Rank", "step", "unknowns"} <= set(drawing.itertext())
    assert not drawing.findall(".//{*}image")
    assert sum(path.get("fill") == "rgb(0,114,178)" for path in drawing.findall(".//{*}path")) == len(run.steps)

    screen.cue(step=-1, view="Rule")
    for size in (PROJECTOR_BESIDE_THE_SIDEBAR, {"width": 360, "height": 700}):
        screen.page.set_viewport_size(size)
        assert screen.wait().root.evaluate(CUT_OFF) == []
    screen.root.evaluate("({viewer}) => viewer.configure({embed: true, height: '300px'})")
    assert screen.wait().root.evaluate(CUT_OFF) == []
    assert screen.root.bounding_box()["height"] == 300
    expect(screen.find(".beside")).to_be_hidden()
    assert screen.find(".stage").bounding_box()["height"] > 180


def test_in_1d_a_weight_stands_by_its_own_stem_and_a_stray_key_leaves_the_rule_in_the_hand(show):
    run = solved("line")
    hands = show(run)
    hands.page.evaluate(RECORD_LABELS)
    step = run.steps[1]
    hands.cue(step=1)
    places = {words: (x, y) for words, x, y in hands.page.evaluate("written")}
    heads = [hands.locate(each) for each in step.ids]
    rings = [hands.project(*ring) for ring in zip(run.known.rule.points, run.known.rule.weights, strict=True)]
    for head, weight in zip(heads, step.rule.weights, strict=True):
        assert min(heads + rings, key=lambda at: math.dist(at, places[f"{weight:.3g}"])) == head

    made = hands.take_up(0).eliminate_down_to(5)
    hands.find(".headline .count").click()
    hands.root.evaluate("({viewer}) => viewer.select(null)")
    for key in ("ArrowRight", "Home", "Space", "3"):
        hands.page.keyboard.press(key)
    expect(hands.find(".hand-note")).to_contain_text("still in your hand")
    assert np.array_equal(hands.held()[1].points, made.points)
    hands.press("last")
    hands.take_up(2).press("first")
    hands.root.get_by_role("button", name="Back to your rule").click()
    assert np.array_equal(hands.wait().held()[1].points, made.points)


def test_a_clicked_control_leaves_the_players_keys_to_the_player(show):
    screen = show(solved("line"))
    screen.page.evaluate("""() => document.body.insertAdjacentHTML("afterbegin",
      '<label><input type="radio" name="d">1D</label><input type="radio" name="d"><input type="range" value="50">')""")
    slider, counter = screen.page.locator("body > [type=range]"), screen.find(".counter")
    screen.page.get_by_text("1D", exact=True).click()
    screen.page.keyboard.press("Home")
    expect(counter).to_have_text("step 0 of 3")
    slider.click()
    value = int(slider.input_value())
    screen.page.keyboard.press("End")
    screen.page.keyboard.press("ArrowLeft")
    expect(counter).to_have_text("step 3 of 3")
    expect(slider).to_have_value(str(value - 1))
    for key in ("Shift+Tab", "Tab", "Home"):  # reached by keyboard, it keeps its own keys
        screen.page.keyboard.press(key)
    expect(slider).to_have_value("0")


def test_without_webgl_a_solid_is_drawn_flat_and_turns_and_its_points_can_be_dragged(new_page, tmp_path_factory):
    page = new_page(reduced_motion="reduce")
    page.add_init_script(NO_WEBGL)
    run = solved("micron-cube", "damped")
    hands = Hands(open_run(page, run, tmp_path_factory.getbasetemp()).page)
    before = hands.locate(run.final.ids[0])
    page.mouse.move(100, 150)
    page.mouse.down()
    page.mouse.move(150, 160, steps=2)
    page.mouse.up()
    places = [hands.wait().locate(each) for each in run.final.ids]
    assert math.dist(places[0], before) > 10
    assert all(blue > red + 60 for red, _, blue in hands.pixels(places))

    start = run.steps[0]
    hands.cue(step=0).grab(hands.locate(start.ids[start.rule.weights.argmax()]), 12, 0)
    hands.let_go()
    assert np.abs(hands.held()[1].points - start.rule.points).max() > 1e-8  # a two-hundredth of the cube


def test_a_run_of_given_rules_opens_on_its_first_fault_and_every_view_copes(new_page, tmp_path):
    def method(conditions, rule):
        for count, factor in [(4, 1), (5, 1.01), (3, 1)]:
            nodes, weights = np.polynomial.legendre.leggauss(count)
            yield cecm.Rule(nodes[:, None], factor * weights)

    write_html(cecm.solve(cecm.Problem.polynomials(cecm.domain("interval"), 5), method), tmp_path / "run.html")
    page = new_page(reduced_motion="reduce")
    page.goto((tmp_path / "run.html").as_uri())
    screen = Hands(page).wait()
    expect(screen.find(".phase")).to_have_text("The first fault: 5 points")
    expect(screen.find(".notice")).to_have_text("This rule is not exact")
    for title in screen.find("[role=menuitemradio]").all_text_contents():
        screen.cue(view=title)
    screen.press("last")
    screen.root.get_by_role("button", name="Step 2 is the first faulty rule").click()
    expect(screen.find(".counter")).to_have_text("step 2 of 3")

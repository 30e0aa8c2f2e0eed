"""Shapes given by formulas in the dashboard: typed, drawn, solved, steered and exported."""

import json
import re
from urllib.parse import parse_qs, quote, urlsplit

import numpy as np
import pytest
from cecm_app.viewer.stage.palette import PALETTES
from PIL import ImageColor
from playwright.sync_api import expect

import cecm_core as cecm
from tests.browser.hands import Hands
from tests.browser.screen import Screen
from tests.browser.served import Tab, serving

NO_WEBGL = """const {getContext} = HTMLCanvasElement.prototype
HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
  return kind.startsWith("webgl") ? null : getContext.call(this, kind, ...rest)
}"""
RECORD_STAGES = """({viewer}) => {
  const take = viewer.take.bind(viewer)
  window.stages = []
  viewer.take = (chunk) => (stages.push(chunk.summary), take(chunk))
}"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as served:
        yield served
    assert "Traceback" not in served.log()


def open_on(new_page, server, domain, degree, more="", script=""):
    page = new_page(reduced_motion="reduce")
    page.add_init_script(script)
    return Tab(page).open(f"{server.url}?example=polynomials&domain={quote(domain)}&degree={degree}&{more}").settled()


def exported_rule(tab, folder):
    data = json.loads(tab.export("JSON", folder).read_text())
    return cecm.Rule(data["points"], data["weights"])


def marks(screen):
    return np.array(screen.root.evaluate("({viewer}) => viewer.moment.marks.map((mark) => mark.position)"))


def stop_halfway_along_the_longest_move(screen):
    """The middle of so long a chord is over 5e-3 inside the unit sphere, or a circle of radius 2."""
    lengths = screen.root.evaluate("""({viewer: {run}}) => run.steps.slice(1).map((step, before) => Math.max(
      ...[...run.points(step).values()].map(({id, position}) =>
        Math.hypot(...position.map((x, axis) => x - run.points(run.steps[before]).get(id).position[axis])))))""")
    assert max(lengths) > 0.3
    screen.scrub(int(np.argmax(lengths)) + 0.5)


def test_a_typed_shape_is_drawn_before_its_rule_and_a_bad_one_is_refused_beside_its_field(server, new_page, tmp_path):
    tab = open_on(new_page, server, "x^2 > 0.25 in -1:1", 3)
    assert tab.dim == 1 and (np.abs(marks(tab)) > 0.5).all()
    tab.root.evaluate(RECORD_STAGES)
    annulus = "x^2+y^2 < 1 and x^2+y^2 > 0.25"
    tab.fill("Shape", annulus)
    tab.until("({viewer: {run}}) => run.dim === 2 && run.result")
    first = tab.page.evaluate("stages.map(({preview, notes}) => ({preview, notes}))")[0]
    assert first == {"preview": True, "notes": [f"A region in 2D, whose area is {0.75 * np.pi:.6g}."]}
    rule = exported_rule(tab.settled(), tmp_path)
    assert rule.weights @ rule.points[:, 0] ** 2 == pytest.approx(np.pi / 4 * (1 - 1 / 16), abs=1e-11)
    assert parse_qs(urlsplit(tab.page.url).query)["shape"] == [annulus]

    for text, reason in [("x^2+y^2", "needs <, > or ="), ("y > x^2", "unbounded"), ("x^2+y^2 < -1", "empty")]:
        tab.fill("Shape", text)
        expect(tab.control("Shape")).to_contain_text(reason)
    np.testing.assert_allclose(marks(tab), rule.points, atol=1e-6)

    tab.fill("Search", "1")
    tab.fill("Shape", "x^2+y^2 = 4")
    expect(tab.find(".sentence")).to_have_text(f"A curve in 2D, whose length is {4 * np.pi:.6g}.")
    expect(tab.page.get_by_text("waits for Run")).to_be_visible()
    tab.fill("Search", "")
    tab.finished(4)
    stop_halfway_along_the_longest_move(tab.settled())
    trails = tab.layer("plane", "trails")
    corners = np.array([trails["x"], trails["y"]], dtype=float)
    assert np.nanmax(np.abs(np.hypot(*(corners[:, 1:] + corners[:, :-1]) / 2) - 2)) < 3e-3
    assert not tab.layer("plane", "domain")["xs"]


@pytest.mark.parametrize("script", ["", NO_WEBGL], ids=["webgl", "flat"])
def test_points_keep_to_the_sphere_and_those_behind_it_are_pale(server, new_page, script):
    tab = open_on(new_page, server, "sphere", 5, "theme=light", script)
    expect(tab.find(".legend")).to_contain_text("equal edges")
    expect(tab.find(".sentence")).to_contain_text("33 unknowns for 36 conditions")
    points = marks(tab)
    eye = 2 * np.array(tab.root.evaluate("({viewer}) => viewer.stage.camera.getPosition()"))
    facing = ((eye - points) * points).sum(axis=1) / np.linalg.norm(eye - points, axis=1)
    # Beside the centre of each, where the edges meet. Red tells most, since a point has none and the paper has all.
    places = np.array([tab.project(point) for point in points])[:, None] + [[5, 0], [-5, 0], [0, 5], [0, -5]]
    red = np.median(np.reshape(tab.pixels(places.reshape(-1, 2)), (-1, 4, 3))[..., 0], axis=1)
    assert ImageColor.getrgb(PALETTES["light"]["point"])[0] == 0
    assert red[facing > 0.3].max() < 70 and red[facing < -0.3].min() > 110

    stop_halfway_along_the_longest_move(tab)
    assert np.abs(np.linalg.norm(marks(tab), axis=1) - 1).max() < 4e-3


def test_a_point_slides_on_the_sphere_by_hand_and_can_be_pinned_there(server, new_page, tmp_path):
    tab = open_on(new_page, server, "sphere", 4, "step=0")
    hands = Hands(tab.page).take_up(0)
    expect(tab.find(".phase")).to_contain_text("75 unknowns, 25 conditions")
    ids, rule = hands.held()
    row = (rule.points @ [0.83, 0.41, 0.38]).argmax()
    start = np.array(hands.locate(ids[row]))
    hands.grab(start, 30, -20)
    hands.let_go()
    np.testing.assert_allclose(hands.locate(ids[row]), np.add(start, [30, -20]), atol=2)
    moved = exported_rule(tab, tmp_path)
    np.testing.assert_allclose(np.linalg.norm(moved.points, axis=1), 1, atol=1e-13)
    np.testing.assert_allclose(moved.weights @ moved.points**4, 4 * np.pi / 5, atol=1e-11)

    tab.page.keyboard.press("Escape")
    tab.cue(step=0, selected=int(ids[row])).find(".choices .pin").click()
    tab.until("({viewer: {run}}) => run.fixed.length && run.result")
    assert np.linalg.norm(exported_rule(tab.settled(), tmp_path).points - rule.points[row], axis=1).min() < 1e-11


def test_a_page_with_a_surface_plays_alone_and_says_why_it_has_no_hands(server, new_page, tmp_path):
    tab = open_on(new_page, server, "sphere", 7)
    expect(tab.find(".verdict")).to_have_text("Lebedev: 26, with symmetry")
    expect(tab.find(".sentence")).to_contain_text("His rules are symmetric, and ours are not.")
    path, final = tab.export(re.compile("page", re.IGNORECASE), tmp_path), marks(tab)
    tab.page.goto(path.as_uri())
    screen = Screen(tab.page).cue(step=-1, field="basis:3")
    np.testing.assert_allclose(marks(screen), final, atol=1e-6)
    assert screen.root.evaluate("({viewer}) => viewer.stage.fieldOnBody().length === viewer.run.body.points.length / 3")
    screen.find(".hand-toggle").click()
    expect(screen.find(".hand-note")).to_contain_text(re.compile("only plays.*surface.*In the dashboard"))


def test_the_two_methods_stand_side_by_side_on_the_torus(server, new_page):
    tab = open_on(new_page, server, "torus", 2)
    tab.open_tab("Compare")
    tab.button("Paper against damped").click()
    expect(tab.page.locator(".cecm.compact .legend", has_text="behind")).to_have_count(2)
    for side in (1, 2):
        x, y, z = marks(Screen(tab.page, side).wait()).T
        np.testing.assert_allclose(np.hypot(np.hypot(x, y) - 1, z), 0.4, atol=1e-6)

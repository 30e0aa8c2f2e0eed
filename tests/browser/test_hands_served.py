"""What needs the dashboard's server: drawing a domain, and correcting a rule that the browser cannot."""

import json
import re
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.interpolate import BSpline

import cecm_core as cecm
from tests.browser.hands import Hands
from tests.browser.served import Relay, Tab, serving
from tests.core.exactness.moments import moment_error


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as served:
        yield served
    assert "Traceback" not in served.log()


def exported_rule(tab, folder):
    data = json.loads(tab.export("JSON", folder).read_text())
    return cecm.Rule(data["points"], data["weights"])


def test_a_polygon_that_is_clicked_out_gets_a_rule_with_its_moments(server, new_page, tmp_path):
    page = new_page(reduced_motion="reduce")
    tab = Tab(page).open(f"{server.url}?example=polynomials&degree=4&domain=polygon")
    tab.open_tab("Draw")
    page.get_by_role("button", name="Start again").click()
    box = page.locator(".polygon-sheet svg").bounding_box()

    def on_sheet(x, y):
        return box["x"] + box["width"] * (0.5 + x / 2.5), box["y"] + box["height"] * (0.5 - y / 2.5)

    def drag(start, end):
        page.mouse.move(*on_sheet(*start))
        page.mouse.down()
        page.mouse.move(*on_sheet(*end))
        page.mouse.up()

    def assert_solved_on(rings):
        corners = json.dumps(sorted({x for ring in rings for x, _ in ring}))
        tab.until(f"""({{viewer: {{run}}}}) => !run.live && run.loops?.length === {len(rings)}
          && {corners}.every((x) => run.loops.some((loop) => loop.includes(x)))""")
        text = ";hole:".join(";".join(f"{x:g},{y:g}" for x, y in ring) for ring in rings)
        page.wait_for_url(lambda url: parse_qs(urlsplit(url).query).get("polygon") == [text])
        assert moment_error(exported_rule(tab, tmp_path), rings, 4) < 1e-12

    outline, hole = [(-1, -1), (1, -0.8), (0.6, 0.9), (0, 0.3), (-0.9, 1)], [(-0.5, -0.5), (0.4, -0.5), (-0.3, 0)]
    for corner in (*outline, outline[0], *hole[:-1]):
        page.mouse.click(*on_sheet(*corner))
    page.mouse.dblclick(*on_sheet(*hole[-1]))
    assert_solved_on([outline, hole])

    drag(outline[3], (0.15, -1.15))
    expect(page.locator(".polygon-sheet p")).to_contain_text(re.compile(r"Two edges cross at \("))
    drag((0.15, -1.15), (0.1, 0.7))
    outline[3] = (0.1, 0.7)
    assert_solved_on([outline, hole])


def test_the_server_corrects_splines_and_the_held_rule_outlives_a_dropped_connection(server, new_page, tmp_path):
    relay = Relay(server.url)
    page = new_page(reduced_motion="reduce")
    tab = Tab(page).open(f"{relay.url}?example=splines")
    hands = Hands(page).take_up(0)
    count = len(hands.held()[0])
    rule = hands.eliminate_down_to(count - 1)
    hands.grab(hands.locate(hands.held()[0][rule.weights.argmax()]), 8, 0)
    hands.let_go()
    moved = hands.held()[1]
    assert (np.abs(moved.points - rule.points) > 1e-5).sum() > 2
    knots = cecm.example("splines").integrands.family.knots
    integrals = moved.weights @ BSpline.design_matrix(moved.points[:, 0], knots, 3).toarray()
    assert integrals == pytest.approx((knots[4:] - knots[:-4]) / 4, abs=1e-10)
    assert exported_rule(tab, tmp_path).deviation(moved) < 1e-9

    with page.expect_event("load"):
        relay.cut()
        relay.connected = True
    hands.until("({viewer}) => viewer?.run && viewer.moment.held")
    assert np.array_equal(hands.held()[1].points, moved.points)
    hands.find(".hand-finish").click()
    tab.finished(5)
    page.close()
    relay.close()

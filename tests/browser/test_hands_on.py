"""The hands-on mode and the Exactness view in an exported page, by pointer, touch and keyboard."""

from functools import cache

import numpy as np
import pytest
from numpy.polynomial import legendre
from playwright.sync_api import expect

import cecm_core as cecm
from tests.browser.hands import Hands
from tests.browser.viewer_runs import open_run, solved
from tests.core.exactness.moments import moment_error
from tests.core.truth import box_error, gauss_product

RINGS = [[(0, 0), (4, 0), (4, 4), (0, 4)], [(1.5, 1.5), (2.5, 1.5), (2.5, 2.5), (1.5, 2.5)]]
PROBLEMS = {
    "holed": lambda: cecm.Problem.polynomials(cecm.Mesh.polygon(RINGS[0], RINGS[1:]), 4),
    "cube": lambda: cecm.Problem.polynomials(cecm.domain("cube"), 2),
    "radau": lambda: cecm.Problem.polynomials(cecm.domain("interval"), 4, fixed=[[-1]]),
    "splines": lambda: cecm.example("splines"),
}


@cache
def run_of(name):
    return cecm.solve(PROBLEMS[name]()) if name in PROBLEMS else solved(name)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("hands")


@pytest.fixture
def open_hands(new_page, folder):
    """Opens a run's page from file://, and fails the test if that page requests anything."""
    requests = []

    def opened(name, **options):
        page = new_page(**options)
        page.on("request", lambda request: requests.append(request.url))
        open_run(page, run_of(name), folder)
        return Hands(page)

    yield opened
    assert len([url for url in requests if not url.startswith(("data:", "blob:"))]) == 1  # the page itself


def test_six_points_become_gausss_three_by_pointer_and_then_nothing_moves(open_hands):
    hands = open_hands("line").take_up(0)
    expect(hands.find(".phase")).to_have_text("12 unknowns, 6 conditions: 6 to spare")
    curves = (
        "(root) => ['polynomial', 'orthogonal'].map((name) => root.querySelector(`.hand-${name}`).getAttribute('d'))"
    )
    assert len(set(hands.root.evaluate(curves))) == 2
    rule = hands.eliminate_down_to(3)
    assert box_error(rule, 5) < 1e-10
    assert rule.deviation(gauss_product(1, 3)) < 1e-10
    expect(hands.find(".sentence")).to_contain_text("You have found Gauss 3")
    last = hands.heard("hand-rule")[-1]
    assert (last["points"], last["removed"], last["exact"], last["settled"]) == (3, 3, True, True)
    assert [event["points"] for event in hands.heard("hand-moved") if event["eliminated"]] == [5, 4, 3]
    assert len(set(hands.root.evaluate(curves))) == 1  # the points' polynomial is Legendre's, to the pixel

    hands.grab(hands.locate(hands.held()[0][1]), 40, 0)
    assert np.array_equal(hands.held()[1].points, rule.points)
    expect(hands.find(".hand-label")).to_have_text("degree 5 would fail")
    expect(hands.find("[data-name=exactness] .keys")).to_contain_text("would give way")
    hands.let_go()
    bars = hands.layer("exactness", "bars")
    assert [round(left + 0.38) for left, top in zip(bars["left"], bars["top"], strict=True) if top > 1e-8] == [5, 6, 8]
    assert hands.heard("hand-resisted")[-1]["rigid"]

    hands.find(".hand-undo").click()
    assert len(hands.held()[0]) == 4
    hands.press("last")  # the rule is put down, and Redo brings its history back
    hands.take_up(0).find(".hand-redo").click()
    assert len(hands.held()[0]) == 5


def test_sixteen_points_in_the_square_become_four_by_pointer(open_hands):
    rule = open_hands("square").take_up(0).eliminate_down_to(4)
    assert box_error(rule, 3) < 1e-10
    assert rule.weights.min() > 0
    assert np.abs(rule.points).max() < 1


def test_in_the_middle_of_a_drag_the_others_have_moved_and_the_rule_is_exact(open_hands):
    hands, step = open_hands("holed"), run_of("holed").steps[0]
    hands.go_to(0)
    index = int(np.linalg.norm(step.rule.points - (1, 2), axis=1).argmin())
    start = np.array(hands.locate(step.ids[index]))
    for goal in ((1.2, 2.1), (1.8, 2.1)):  # the second is in the hole
        if hands.root.evaluate("({viewer}) => !viewer.moment.held"):
            hands.grab(start, *(hands.project(goal) - start))  # the drag itself turns the mode on
        hands.page.mouse.move(*hands.project(goal))
        drawn = hands.caught_up().wait().drawn()
        points, rule = drawn["points"], cecm.Rule(drawn["points"], drawn["weights"])
        assert points[index] == pytest.approx((min(goal[0], 1.5), 2.1), abs=0.03)
        assert (np.delete(np.abs(points - step.rule.points).max(axis=1), index) > 1e-3).sum() > len(rule) / 2
        assert moment_error(rule, RINGS, 4) < 1e-8
        assert rule.weights.min() > 0
        assert 0.5 < np.abs(points - 2).max(axis=1).min() <= np.abs(points - 2).max() < 2
    expect(hands.find(".sentence")).to_contain_text("must stay inside the domain")
    hands.page.keyboard.press("Escape")
    assert np.array_equal(hands.held()[1].points, step.rule.points)


def test_in_3d_by_pointer_and_keyboard(open_hands):
    hands = open_hands("cube").take_up(0)
    ids, before = hands.held()
    index = int(before.weights.argmax())
    start = hands.locate(ids[index])
    hands.grab(start, 15, -10)
    hands.let_go()
    moved = hands.heard("hand-moved")[-1]["id"]
    assert hands.locate(moved) != pytest.approx(start, abs=5)

    z = hands.held()[1].points[ids == moved, 2]
    hands.page.keyboard.press("PageDown" if z > 0 else "PageUp")
    assert hands.caught_up().held()[1].points[ids == moved, 2] == pytest.approx(z - 0.02 * np.sign(z), abs=1e-4)
    hands.page.keyboard.press(".")
    hands.page.keyboard.press("Delete")
    hands.until("({viewer}) => !viewer.hands.hand.gesture")
    assert len(hands.held()[0]) == len(ids) - 1
    assert box_error(hands.held()[1], 2, "total") < 1e-10
    for _ in range(3):
        hands.page.keyboard.press("Control+z")
    assert np.array_equal(hands.held()[1].points, before.points)


def test_a_finger_pulls_a_weight_without_scrolling_and_a_fixed_point_stays(open_hands):
    run = run_of("radau")
    hands = open_hands("radau", has_touch=True, viewport={"width": 390, "height": 600}).take_up(1)
    session = hands.page.context.new_cdp_session(hands.page)

    def swipe(point_id, across, down):
        x, y = hands.locate(point_id)
        for kind, share in (("touchStart", 0), ("touchMove", 0.3), ("touchMove", 1)):
            touch = {"x": x + share * across, "y": y + share * down}
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [touch]})
        hands.until("({viewer}) => viewer.hands.hand.latest?.gesture.goal")
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        hands.until("({viewer}) => !viewer.hands.hand.gesture")

    ids, before = hands.held()
    swipe(run.fixed[0], 50, 0)
    assert hands.heard("hand-resisted")[-1]["reason"] == "fixed"
    scrolled = hands.page.evaluate("scrollY")
    swipe(ids[before.weights.argmax()], 0, 200)
    ids, rule = hands.held()
    assert (len(rule), hands.page.evaluate("scrollY")) == (len(before) - 1, scrolled)
    assert rule.points[ids == run.fixed[0]] == -1
    assert box_error(rule, 4) < 1e-10


def test_the_exactness_view_measures_an_iterate_and_tells_of_a_chosen_bar(open_hands):
    hands, run = open_hands("line").take_up(3), run_of("line")
    hands.click_chart("exactness", 6, 1e-12)
    chosen = hands.heard("exactness-chosen")[-1]
    assert (chosen["degree"], chosen["fails"], chosen["first"]) == (6, True, True)
    hands.page.keyboard.press("ArrowLeft")
    expect(hands.find(".hand-detail")).to_contain_text("Degree 5: exact")

    hands.root.evaluate("({viewer}) => viewer.cue({step: 0, depth: 'iterates', frame: 2})")
    marks = hands.wait().held()[1]
    iterate = min(
        (event.rule for event in run.events if isinstance(event, cecm.Iterate) and len(event.rule) == len(marks)),
        key=marks.deviation,
    )
    degrees = np.arange(10)
    truth = np.abs(iterate.weights @ legendre.legvander(iterate.points[:, 0], 9) / 2 - (degrees == 0))
    assert hands.layer("exactness", "bars")["top"] == pytest.approx(truth * np.sqrt(2 * degrees + 1), 2e-3, 1e-14)


def test_a_page_that_only_plays_says_why_and_still_shows_the_errors(open_hands):
    hands = open_hands("splines")
    hands.open_tab("Exactness")
    expect(hands.find(".hand-verdict")).to_have_text("The rule meets all 10 conditions.")
    x, y = hands.locate(run_of("splines").final.ids[0])
    hands.page.mouse.move(x, y)
    hands.page.mouse.down()
    hands.page.mouse.move(x + 20, y, steps=2)
    hands.page.mouse.up()
    hands.find(".hand-note").get_by_text("only plays").click()  # which dismisses it
    expect(hands.find(".hand-note")).to_be_empty()
    hands.find(".hand-toggle").click()
    expect(hands.find(".hand-note")).to_contain_text("only plays")
    expect(hands.find(".hand-note")).to_contain_text("not smooth enough")
    expect(hands.find(".hand-toggle")).to_have_attribute("aria-pressed", "false")

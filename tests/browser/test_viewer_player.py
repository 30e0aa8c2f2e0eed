"""The stage and the player, on exported pages."""

import itertools
import math

import numpy as np
import pytest
from cecm_app.viewer.stage.palette import PALETTES
from playwright.sync_api import expect

import cecm_core as cecm
from tests.browser.viewer_runs import FAR, assert_shows, iterates, open_run, solved

COLOURS = PALETTES["light"]
GAUSS_POINTS = {"line": (1, 3), "square": (2, 2), "cube": (3, 2)}  # the dimension, and points along each axis


@pytest.fixture
def show(page, tmp_path_factory):
    return lambda run: open_run(page, run, tmp_path_factory.getbasetemp())


def rejections(run):
    """Each rejected attempt as (the step it left from, its last iterate, the rejection)."""
    steps = itertools.accumulate(isinstance(event, cecm.Step) for event in run.events)
    pairs = zip(steps, run.events, run.events[1:], strict=False)
    return [(count - 1, before, event) for count, before, event in pairs if isinstance(event, cecm.Rejected)]


def check_plays_to_gauss(screen, run, name):
    dim, count = GAUSS_POINTS[name]
    screen.press("first")
    assert_shows(screen.wait(), run.steps[0].rule)
    expect(screen.find(".headline .count")).to_have_text(f"{len(run.steps[0].rule)} points")
    expect(screen.find(".verdict")).to_be_hidden()
    screen.play_to_end()
    nodes = np.polynomial.legendre.leggauss(count)[0]
    drawn = sorted(screen.drawn()["points"].round(5).tolist())
    np.testing.assert_allclose(drawn, list(itertools.product(nodes, repeat=dim)), atol=1e-5)
    expect(screen.find(".headline")).to_contain_text(f"{len(run.steps[0].rule)} → {count**dim} points")
    expect(screen.find(".verdict")).to_have_text("= Gauss " + "×".join([str(count)] * dim))
    expect(screen.find(".phase")).to_have_text(f"Gauss's rule: {count**dim} points")
    expect(screen.find(".sentence")).to_contain_text("No more could go")


def check_victims_shrink(screen, run):
    index = len(run.steps) - 2
    before, after = run.steps[index : index + 2]
    going = np.isin(before.ids, after.removed)
    screen.go_to(index)
    start = screen.drawn()
    assert [colour == COLOURS["leaving"] for colour in start["colours"]] == going.tolist()
    readout = [str(value) for value in (len(before.rule), before.trials, before.iterations)]
    assert screen.find(".readout dd").all_inner_texts()[:3] == readout
    screen.scrub(index + 0.75)
    later = screen.drawn()
    np.testing.assert_allclose(later["weights"][going], before.rule.weights[going] / 4)
    assert (later["sizes"][going] < start["sizes"][going]).all()
    goal = after.rule.points[[after.ids.tolist().index(each) for each in before.ids[~going]]]
    np.testing.assert_allclose(later["points"][~going], (before.rule.points[~going] + 3 * goal) / 4, atol=1e-6)


def check_hover_and_click(screen, run):
    screen.press("last")
    screen.wait().click_point(run.final.ids[1])
    expect(screen.find(".rule [aria-selected=true] td").first).to_have_text(str(run.final.ids[1]))
    screen.page.mouse.move(*np.add(screen.locate(run.final.ids[0]), 1))
    name, *values = screen.find(".tooltip").inner_text().splitlines()
    assert name == f"point {run.final.ids[0]}"
    shown = [float(line.partition("=")[2]) for line in values]
    np.testing.assert_allclose(shown, [*run.rule.points[0], run.rule.weights[0]], atol=1e-4)


def check_picks(screen, run):
    picks = [event for event in run.events if isinstance(event, cecm.Pick)]
    screen.find("[data-depth=picks]").click()
    screen.go_to(2)
    assert_shows(screen, picks[2].rule)


def check_ghost(screen, run):
    _, iterate, rejected = rejections(run)[-1]
    screen.find("[data-depth=steps]").click()
    screen.press("last")
    screen.find("[data-depth=iterates]").click()
    screen.find(".marks button").last.click()
    screen.wait()
    expect(screen.find(".notice")).to_have_text(f"Rejected attempt: {rejected.reason}")
    expect(screen.find(".sentence")).to_contain_text("failed")
    drawn = screen.drawn()
    assert drawn["ids"] == iterate.ids.tolist()
    np.testing.assert_allclose(drawn["points"], iterate.rule.points, atol=1e-6)
    if screen.dim == 2:
        assert len(screen.layer("plane", "ghosts")["x"]) > 2 * len(iterate.ids)


@pytest.mark.parametrize("method", ["paper", "damped"])
@pytest.mark.parametrize("name", GAUSS_POINTS)
def test_a_run_plays_at_every_depth(show, name, method):
    run = solved(name, method)
    screen = show(run)
    check_plays_to_gauss(screen, run, name)
    check_victims_shrink(screen, run)
    check_hover_and_click(screen, run)
    check_picks(screen, run)
    if method == "paper":  # Damped stops at the lower bound, with no attempt that fails
        check_ghost(screen, run)


def test_a_rejected_attempt_of_the_damped_method_is_replayed(show):
    run = cecm.solve(cecm.example("polynomials", domain="triangle", degree=6))
    check_ghost(show(run), run)


def test_the_keyboard_drives_the_player_but_not_from_a_field(show, page):
    run = solved("square")
    screen = show(run)
    for keys, step in [(["Home"], 0), (["ArrowRight"] * 3, 3), (["ArrowLeft"], 2), (["End"], -1)]:
        for key in keys:
            page.keyboard.press(key)
        assert_shows(screen.wait(), run.steps[step].rule)
    page.evaluate("document.body.appendChild(document.createElement('input')).focus()")
    page.keyboard.press("Home")
    assert_shows(screen.wait(), run.rule)
    screen.find(".headline").click()
    page.keyboard.press("-")
    expect(screen.find(".speed")).to_have_value("0.5")
    page.keyboard.press("Space")
    expect(screen.find(".play")).to_have_attribute("aria-label", "Pause")
    page.keyboard.press("Space")
    assert len(screen.wait().drawn()["ids"]) > len(run.rule)
    page.keyboard.press("3")
    page.keyboard.press("ArrowRight")
    expect(screen.find(".notice")).to_have_text("Not yet a valid rule")


def test_zoom_outlasts_playback(show, page):
    run = solved("square")
    screen = show(run)
    point = run.final.ids[0]
    whole = screen.locate(point)
    page.mouse.move(*screen.locate(run.final.ids[1]))
    page.keyboard.down("Control")
    page.mouse.wheel(0, -120)
    page.keyboard.up("Control")
    screen.until("({viewer}) => Math.abs(viewer.stage.plane.range('x').reduce((a, b) => b - a)) < 2.05")
    zoomed = screen.wait().locate(point)
    screen.play_to_end()
    assert math.dist(whole, zoomed) > 10
    assert math.dist(screen.locate(point), zoomed) < 1
    screen.find("[data-zoom='0']").click()
    assert math.dist(screen.wait().locate(point), whole) < 1


def test_the_scene_turns_while_it_plays_and_its_pixels_show_the_points(show, page):
    run = solved("cube", "damped")
    screen = show(run)
    point = run.final.ids[0]
    before = screen.locate(point)
    screen.find(".speed").select_option("0.25")
    screen.press("toggle")
    page.mouse.move(300, 300)
    page.mouse.down()
    page.mouse.move(380, 320, steps=3)
    page.mouse.up()
    expect(screen.find(".play")).to_have_attribute("aria-label", "Pause")
    screen.press("last")
    assert math.dist(screen.wait().locate(point), before) > 10
    for red, _, blue in screen.pixels([screen.locate(each) for each in run.final.ids]):
        assert blue > red + 60


def test_a_domain_far_from_the_origin_keeps_its_hole_and_its_digits(show):
    run = solved("far-plate", "damped")
    screen = show(run)
    assert_shows(screen, run.rule)
    hole, plate = screen.pixels([screen.project(FAR), screen.project(FAR + 0.0098)])
    assert hole == (255, 255, 255)
    assert plate != hole
    screen.find("[data-depth=picks]").click()
    screen.press("last")
    assert_shows(screen.wait(), run.steps[0].rule)


def test_a_solid_in_microns_is_drawn(show):
    run = solved("micron-cube", "damped")
    screen = show(run)
    assert_shows(screen, run.rule)
    assert all(blue > red + 60 for red, _, blue in screen.pixels([screen.locate(each) for each in run.final.ids]))


def test_frozen_points_and_negative_weights_stand_out(show):
    run = solved("square")
    screen = show(run)
    for has_one, marker, words in [
        (lambda iterate: iterate.frozen, "square", "frozen"),
        (
            lambda iterate: set(iterate.ids[iterate.rule.weights < -1e-6]) - set(iterate.frozen),
            "inverted_triangle",
            "negative",
        ),
    ]:
        step, frame = next((step, frame) for step, frame, iterate, _ in iterates(run) if has_one(iterate))
        screen.cue(step=step, depth="iterates", frame=frame)
        assert marker in screen.layer("plane", "points")["marker"]
        expect(screen.find(".legend")).to_contain_text(words)


def test_a_dark_phone_holds_everything_and_a_finger_taps_and_scrolls(new_page, tmp_path_factory):
    page = new_page(viewport={"width": 420, "height": 700}, color_scheme="dark", has_touch=True, is_mobile=True)
    screen = open_run(page, solved("square"), tmp_path_factory.getbasetemp())
    assert screen.drawn()["colours"] == [PALETTES["dark"]["point"]] * 4
    for selector in (".stage", ".player", ".choices", ".side", ".tabs"):
        box = screen.find(selector).bounding_box()
        assert box["x"] >= 0
        assert box["x"] + box["width"] <= 420
    assert page.evaluate("document.documentElement.scrollWidth") <= 420
    point = solved("square").final.ids[0]
    page.touchscreen.tap(*screen.locate(point))
    expect(screen.find(".legend")).to_contain_text(f"point {point}")
    axis = screen.root.evaluate("({viewer}) => viewer.stage.plane.range('y')")
    touch = page.context.new_cdp_session(page)
    for kind, y in [("touchStart", 330), *[("touchMove", y) for y in range(310, 150, -20)]]:
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": 210, "y": y}]})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    page.wait_for_function("scrollY > 50")
    assert screen.root.evaluate("({viewer}) => viewer.stage.plane.range('y')") == axis

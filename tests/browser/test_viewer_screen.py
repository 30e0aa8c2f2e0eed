"""The screen as a whole, and what the stage draws to show why, on exported pages."""

from pathlib import Path

import numpy as np
import pytest
from cecm_app.viewer.export.formats import write_html
from playwright.sync_api import expect

import cecm_core as cecm
from tests.browser.screen import Screen
from tests.browser.viewer_runs import assert_shows, iterates, open_run, solved

BESIDE_THE_SIDEBAR = {"width": 1366 - 260, "height": 768 - 44}
OVERFLOW = "(node) => Math.max(node.scrollHeight - node.clientHeight, node.scrollWidth - node.clientWidth)"
TYPE_SIZE = "(node) => parseFloat(getComputedStyle(node).fontSize)"


@pytest.fixture
def show(new_page, tmp_path_factory):
    return lambda run: open_run(new_page(viewport=BESIDE_THE_SIDEBAR), run, tmp_path_factory.getbasetemp())


def test_the_stage_and_each_whole_view_share_one_screen_and_a_key_presents_them(show):
    screen = show(solved("square"))
    page = screen.page
    left, right = screen.project([-1, -1])[0], screen.project([1, 1])[0]
    assert right - left >= 480
    for title in screen.find("[role=menuitemradio]").all_text_contents():
        screen.open_tab(title)
        view = screen.wait().root.get_by_role("tabpanel")
        box = view.bounding_box()
        assert box["x"] > right
        assert box["height"] > 400
        assert view.evaluate(OVERFLOW) <= 1, title
        assert page.locator("html").evaluate(OVERFLOW) == 0

    usual = screen.find(".sentence").evaluate(TYPE_SIZE)
    page.set_viewport_size({"width": 1920, "height": 1080})
    page.keyboard.press("f")
    screen.until("(root) => root.matches(':fullscreen')")
    assert screen.wait().find(".sentence").evaluate(TYPE_SIZE) >= 1.75 * usual
    assert screen.root.evaluate(OVERFLOW) == 0
    page.keyboard.press("f")
    screen.until("(root) => !root.matches(':fullscreen')")
    assert screen.find(".sentence").evaluate(TYPE_SIZE) == usual


def test_a_page_opens_playing_unless_motion_is_to_be_reduced(new_page, tmp_path):
    run = solved("line")
    write_html(run, tmp_path / "run.html")
    moving, still = new_page(), new_page(reduced_motion="reduce", viewport=BESIDE_THE_SIDEBAR)
    for page, counts in [(moving, [6, 5, 4, 3]), (still, [3])]:
        page.add_init_script("counts = []; addEventListener('cecm-step', ({detail}) => counts.push(detail.points))")
        page.goto((tmp_path / "run.html").as_uri())
        screen = Screen(page).wait()
        assert_shows(screen, run.rule)
        assert page.evaluate("counts") == counts
    tallest = run.rule.weights.max()
    assert screen.project([0], 0)[1] - screen.project([0], tallest)[1] > 220


def test_arrows_show_each_newton_step_and_where_a_frozen_point_tried_to_go(show):
    run = solved("square")
    screen = show(run)
    moves = [
        (np.abs(following.rule.points - iterate.rule.points).max(), step, frame, iterate, following)
        for step, frame, iterate, following in iterates(run)
        if isinstance(following, cecm.Iterate) and not iterate.frozen
    ]
    for wanted, magnified in [(0.3, False), (1e-3, True)]:
        _, step, frame, iterate, following = min(moves, key=lambda move: abs(np.log(move[0] / wanted + 1e-99)))
        screen.cue(step=step, depth="iterates", frame=frame)
        name, _, factor = screen.find(".legend").get_by_text("Newton step").inner_text().partition(" × ")
        assert (name, bool(factor)) == ("Newton step", magnified)
        arrows = (following.rule.points - iterate.rule.points) * int(factor.replace(",", "") or 1)
        row = np.linalg.norm(arrows, axis=1).argmax()
        places = [screen.project(iterate.rule.points[row] + share * arrows[row]) for share in (0.5, 0.95, -0.5, 1.5)]
        assert screen.annotated(places) == [True, True, False, False]

    step, frame, iterate, _ = next(each for each in iterates(run) if each[2].frozen)
    screen.cue(step=step, depth="iterates", frame=frame)
    here, there = iterate.rule.points[iterate.ids.tolist().index(iterate.frozen[0])], iterate.proposed[0]
    assert np.abs(there).max() > 1
    way = np.linspace(here, there, 1000)
    crossing = way[(np.abs(way).max(axis=1) > 1).argmax()]
    assert screen.annotated([screen.project(crossing)]) == [True]
    expect(screen.find(".sentence")).to_contain_text("frozen for trying to leave the domain")


def test_in_3d_points_have_shadows_and_axes_have_ticks_that_turn_with_the_scene(show):
    run = solved("cube", "damped")
    screen = show(run)
    seen = []
    for _ in range(2):
        seen.append(screen.locate(run.final.ids[0]))
        feet = [screen.project([x, y, -1]) for x, y, z in run.rule.points if z < 0]
        assert all(screen.annotated(feet))
        assert not any(screen.annotated([screen.locate(each) for each in run.final.ids]))
        screen.page.evaluate("""() => {
          window.written = []
          window.fillText ??= CanvasRenderingContext2D.prototype.fillText
          CanvasRenderingContext2D.prototype.fillText = function (...words) {
            if (this.canvas.className === "annotations") written.push(words[0])
            fillText.apply(this, words)
          }
        }""")
        screen.page.mouse.move(150, 150)
        screen.page.mouse.down()
        screen.page.mouse.move(190, 155, steps=2)
        screen.page.mouse.up()
        screen.wait()
        assert set(screen.page.evaluate("written")) == {"x", "y", "z", "−1", "−0.5", "0", "0.5", "1"}
    assert seen[0] != seen[1]


def test_an_infinite_range_is_framed_on_its_points_under_its_weight_function(show):
    screen = show(cecm.solve(cecm.example("hermite", points=5)))
    nodes, weights = np.polynomial.hermite.hermgauss(5)
    rings = screen.layer("stems", "known")
    np.testing.assert_allclose([rings["x"], rings["y"]], [nodes, weights], atol=1e-12)
    stage = screen.find(".stage").bounding_box()
    left, right = (screen.project([x])[0] - stage["x"] for x in nodes[[0, -1]])
    assert 0 < left < right - stage["width"] / 4
    assert right < stage["width"]
    x, y = (np.array(screen.layer("stems", "density")[column][0][0][0][1:-1]) for column in ("xs", "ys"))
    np.testing.assert_allclose(y / y.max(), np.exp(-(x**2)), atol=2e-3)


def test_mirrors_are_drawn_and_every_second_sector_is_tinted(show):
    screen = show(cecm.solve(cecm.example("polynomials", domain="square", degree=3, symmetric=True)))
    expect(screen.find(".legend")).to_contain_text("mirror")
    angles = np.pi / 8 + np.arange(8) * np.pi / 4
    tinted = screen.annotated([screen.project([0.4 * np.cos(angle), 0.4 * np.sin(angle)]) for angle in angles])
    assert tinted in ([True, False] * 4, [False, True] * 4)


def test_a_run_of_format_1_names_its_fields_in_words_and_answers_to_their_symbols(show):
    run = cecm.load(Path(__file__).parents[1] / "core" / "io" / "format-1.npz")
    assert "u2" in list(run.fields.basis)
    screen = show(run)
    for name in ("u2", "basis function 2", "basis:1"):
        screen.cue(field="")
        screen.cue(field=name)
        expect(screen.find(".field option:checked")).to_have_text("basis function 2")
    assert "published" not in screen.find(".side").inner_text()
    expect(screen.find(".headline .error")).to_have_text(f"error {run.total_error:.1e}".replace("e-0", "e-"))

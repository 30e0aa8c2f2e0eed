"""The dashboard's features, in Chromium, on one server."""

import io
import json
import re
from urllib.parse import parse_qs, urlsplit

import meshio
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import cecm_core as cecm
from tests.browser.hands import Hands
from tests.browser.screen import Screen
from tests.browser.served import Tab, serving

MARKUP = "<img src=x onerror=alert(1)>"
SCROLLS = """() => ["html", "body", "main", ".scroller"].filter((name) => {
  const part = document.querySelector(name)
  return part.scrollHeight > part.clientHeight + 1 || part.scrollWidth > part.clientWidth + 1
})"""
SWEEP_MAP = """[...Bokeh.index.all_views()].find(({model, el}) =>
  el.isConnected && model.renderers?.some((renderer) => renderer.data_source?.data.outcome))"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as served:
        yield served
    assert "Traceback" not in served.log()


@pytest.fixture
def visit(server, new_page):
    """With reduced motion, so that a new run shows its final rule without playing."""
    return lambda query="", **options: Tab(new_page(reduced_motion="reduce", **options)).open(f"{server.url}?{query}")


def gauss(order, dim):
    x, w = np.polynomial.legendre.leggauss(order)
    picks = np.indices([order] * dim).reshape(dim, -1).T
    return cecm.Rule(x[picks], w[picks].prod(axis=1))


def drawn_rule(tab):
    drawn = (tab.settled() if isinstance(tab, Tab) else tab.wait()).drawn()
    return cecm.Rule(drawn["points"], drawn["weights"])


def downloaded_rule(tab, folder):
    data = json.loads(tab.export("JSON", folder).read_text())
    return cecm.Rule(data["points"], data["weights"])


def in_address(tab, name):
    return parse_qs(urlsplit(tab.page.url).query).get(name, [None])[0]


def test_it_opens_playing_on_one_screen_with_its_sliders_in_sight(server, page):
    page.goto(server.url)
    tab = Tab(page)
    expect(tab.find(".counter")).to_contain_text(re.compile(r"step [1-9] of"))
    for name in ("Degree", "SVD tolerance", "Newton tolerance", "N_steps"):
        expect(tab.slider(name)).to_be_in_viewport(ratio=1)
    expect(tab.control("Steps").locator("sub")).to_have_text("steps")
    tab.go_to(27)
    assert tab.project([1, 0])[0] - tab.project([-1, 0])[0] >= 480
    expect(tab.root.get_by_role("tabpanel")).to_be_in_viewport(ratio=1)
    for width, height in [(1366, 768), (1920, 1080)]:
        page.set_viewport_size({"width": width, "height": height})
        assert tab.wait().page.evaluate(SCROLLS) == []

    tab.slider("Degree").press("ArrowLeft")
    tab.shows("25")
    expect(tab.find(".counter")).to_contain_text(re.compile(r"step [1-5] of"))  # the new run plays too


def test_sliders_solve_at_once_and_only_long_work_waits_for_run(visit, tmp_path):
    tab, other = visit(), visit()
    assert drawn_rule(tab).deviation(gauss(3, 2)) < 1e-5
    expect(tab.control("SVD tolerance")).to_contain_text("No effect below")
    tab.choose("Dimension", "1D")
    for _ in range(6):
        tab.slider("Degree").press("ArrowRight")
    tab.shows("12 → 6")
    tab.finished(6)
    assert drawn_rule(tab).deviation(gauss(6, 1)) < 1e-5
    expect(tab.typed("Degree")).to_have_value("11")
    expect(tab.runs).to_have_count(2)
    tab.run()
    expect(tab.runs.first).not_to_contain_text("until the next change")
    tab.fill("Steps", "7")
    expect(tab.runs).to_have_count(3)
    expect(tab.runs.first).to_contain_text("7")

    tab.choose("Dimension", "3D")
    tab.finished(8)
    tab.fill("Degree", "7")
    expect(tab.page.locator("#hint")).to_contain_text("waits for Run")
    assert drawn_rule(tab).deviation(gauss(2, 3)) < 1e-5
    tab.choose("Method", "Damped")
    expect(tab.slider("N_steps")).to_be_disabled()
    expect(tab.control("Steps")).to_contain_text("only Paper")

    tab.menu("Runs", "36 → 9")
    expect(tab.typed("Degree")).to_have_value("5")
    assert drawn_rule(other).deviation(gauss(3, 2)) < 1e-5
    expect(other.runs).to_have_count(1)


def test_a_long_solve_shows_its_steps_and_yields_to_stop_or_to_a_slider(visit, tmp_path):
    tab = visit("dim=2&degree=17")
    expect(tab.status).to_contain_text("Removing points")
    tab.shows(r"324 → \d+ points")
    tab.button("Stop").click()
    expect(tab.status).to_contain_text("Stopped: kept")
    rule = downloaded_rule(tab, tmp_path)
    assert 81 < len(rule) <= 324
    assert rule.integrate(lambda x: x[:, 0] ** 16 * x[:, 1] ** 2) == pytest.approx(2 / 17 * 2 / 3, rel=1e-5)
    tab.run()
    expect(tab.status).to_contain_text("Removing points")
    tab.slider("Degree").press("Home")
    tab.finished(1)
    expect(tab.button("Stop")).to_be_disabled()

    tab.choose("Example", "Polynomials on a shape")
    tab.fill("Search", "120")
    expect(tab.page.locator("#hint")).to_contain_text("waits for Run")
    tab.run()
    expect(tab.status).to_contain_text(re.compile(r"after [1-9]\d* restarts"))
    tab.button("Stop").click()
    expect(tab.status).to_contain_text("Stopped: kept")
    expect(tab.page).to_have_url(re.compile(r"example=polynomials(?!.*search)"))
    options = {name: int(text) for name in ("seed", "subgroup") if (text := in_address(tab, name))}
    again = cecm.solve(cecm.example("polynomials"), cecm.Damped(**options))
    assert drawn_rule(tab).deviation(again.rule) < 1e-5


def test_a_typed_formula_is_offered_a_range_and_follows_the_dragged_tolerance(visit, tmp_path):
    tab = visit("example=formula&domain=interval")
    tab.fill("Formula", "Exp(k x)")
    expect(tab.typed("Parameter ranges")).to_have_value("k = 0.5:2")
    expect(tab.page).to_have_url(re.compile("Exp"))
    rule, unseen = downloaded_rule(tab, tmp_path), np.random.default_rng(0).uniform(0.5, 2, 20)
    assert len(rule) <= 4
    np.testing.assert_allclose(rule.integrate(lambda x: np.exp(x * unseen)), 2 * np.sinh(unseen) / unseen, rtol=1e-5)

    tab.fill("Formula", f"x + {MARKUP}")
    expect(tab.typed("Formula")).to_have_attribute("aria-invalid", "true")
    assert drawn_rule(tab).deviation(rule) < 1e-5
    tab.fill("SVD tolerance", "small")
    tab.fill("Formula", "exp(k*x)")
    expect(tab.control("SVD tolerance")).to_contain_text("Type a number")
    expect(tab.typed("Formula")).to_have_attribute("aria-invalid", "false")
    tab.fill("SVD tolerance", "1e-8")
    expect(tab.page).to_have_url(re.compile("svd_tol=1e-8"))

    before = len(drawn_rule(tab))
    tab.open_tab("Basis")
    tab.wait().find(".tolerance").hover()
    tab.page.mouse.down()
    tab.page.mouse.move(
        *tab.find(".chart:has(.tolerance)").evaluate("({chart}) => chart.plot.screen.project([2, 0.01])")
    )
    tab.page.mouse.up()
    expect(tab.typed("SVD tolerance")).to_have_value("0.01")
    expect(tab.page).to_have_url(re.compile(r"svd_tol=0\.01"))
    assert len(drawn_rule(tab)) < before


def test_zeroing_going_on_and_a_rule_made_by_hand_are_branches(visit, tmp_path):
    tab = visit("step=2")
    expect(tab.find(".counter")).to_contain_text("step 2 of 12")
    before = tab.wait().drawn()
    heaviest = before["ids"][np.argmax(before["weights"])]
    tab.click_point(heaviest)
    tab.button(f"Zero point {heaviest} next").click()
    expect(tab.runs.first).to_contain_text(f"point {heaviest} zeroed")
    expect(tab.find(".counter")).to_contain_text("step 3 ")
    assert set(tab.wait().drawn()["ids"]) == set(before["ids"]) - {heaviest}
    tab.button("Branch from this step").click()
    expect(tab.runs.first).to_contain_text("continued from step 3")

    tab.menu("Runs", re.compile("16 → 4.*Lagrange"))
    expect(tab.find(".counter")).to_contain_text("step 12 of 12")
    hands = Hands(tab.page).take_up(2)
    hands.grab(hands.locate(heaviest), 12, 9)
    hands.let_go()
    held = hands.held()[1]
    exported = downloaded_rule(tab, tmp_path)
    assert exported.deviation(held) < 1e-6 < exported.deviation(cecm.Rule(before["points"], before["weights"]))
    assert exported.integrate(lambda x: (x[:, 0] * x[:, 1]) ** 2) == pytest.approx(4 / 9, rel=1e-9)
    tab.button("Let the solver finish").click()
    expect(tab.runs.first).to_contain_text("by hand, then by the solver")
    branch = cecm.load(tab.export("Whole run", tmp_path))
    assert branch.steps[3].rule.deviation(held) < 1e-6 and len(branch.rule) < len(held)


def test_pinning_an_end_gives_radaus_rule(visit):
    tab = visit("dim=1&degree=4")
    tab.fill("Fixed points", "-1")
    expect(tab.page).to_have_url(re.compile("fixed=-1"))
    radau = cecm.Rule([[-1], [(1 - 6**0.5) / 5], [(1 + 6**0.5) / 5]], [2 / 9, (16 + 6**0.5) / 18, (16 - 6**0.5) / 18])
    assert drawn_rule(tab).deviation(radau) < 1e-5
    drawn = tab.drawn()
    tab.click_point(drawn["ids"][np.argmax(drawn["points"])])
    tab.button("Pin").click()
    expect(tab.typed("Fixed points")).to_have_value(re.compile(r"^-1; 0\.6898"))


def test_the_symmetric_switch_gives_a_symmetric_rule_and_its_digits(visit, tmp_path):
    tab = visit("example=polynomials&domain=square&degree=3&method=paper")
    tab.page.get_by_role("switch", name="Symmetric").check()
    expect(tab.page).to_have_url(re.compile("symmetric=1"))
    rule = drawn_rule(tab)
    for image in (rule.points[:, ::-1], rule.points * [-1, 1]):
        assert rule.deviation(cecm.Rule(image, rule.weights)) < 1e-6
    with tab.page.expect_download() as download:
        tab.button("Export").click()
        tab.page.get_by_role("group", name="50 digits").get_by_role("button", name="CSV").click()
    assert re.search(r"\d{45}", download.value.path().read_text())


def test_a_drawn_domain_solves_again_at_each_change_and_fits_in_a_link(visit, tmp_path):
    tab = visit("example=polynomials&degree=2&domain=polygon:0,0;2,0;2,1;0,1")
    assert downloaded_rule(tab, tmp_path).weights.sum() == pytest.approx(2, rel=1e-12)
    tab.open_tab("Draw")
    tab.page.get_by_label("Corner at 2, 1").press("ArrowUp")
    expect(tab.page).not_to_have_url(re.compile("2,1%3B"))
    top = float(in_address(tab, "polygon").split(";")[2].split(",")[1])
    rule = downloaded_rule(tab.open(tab.page.url), tmp_path)
    assert top > 1 and rule.weights.sum() == pytest.approx(1 + top, rel=1e-12)
    assert rule.integrate(lambda x: x[:, 0]) == pytest.approx(2 + 4 * (top - 1) / 3, rel=1e-12)
    tab.fill("Corners", "0,0;1,1;1,0;0,1")
    expect(tab.control("Corners")).to_contain_text("0.5")


def test_a_sweep_fills_its_map_and_a_cell_opens_its_run(visit):
    tab = visit("dim=1")
    tab.open_tab("Sweep")
    for label, values in [("Values across", "10, 20"), ("Values up", "3, 5, 7")]:
        tab.page.get_by_label(label).fill(values)
    tab.button("Sweep").click()
    expect(tab.page.get_by_text("Solved 6 runs")).to_be_visible()
    labels = f"({SWEEP_MAP})?.model.renderers.flatMap((each) => [...(each.data_source.data.label ?? [])]).join()"
    tab.page.wait_for_function(f"{labels} == '2,2,3,3,4,4'")
    centre = f"""() => {{
      const {{el, frame}} = {SWEEP_MAP}, box = el.getBoundingClientRect()
      return [box.left + frame.x_scale.compute(0), box.top + frame.y_scale.compute(2)]
    }}"""
    tab.page.mouse.click(*tab.page.evaluate(centre))
    tab.finished(4)
    expect(tab.page).to_have_url(re.compile("degree=7&n_steps=10&"))
    assert drawn_rule(tab).deviation(gauss(4, 1)) < 1e-5
    tab.page.get_by_label("Show", exact=True).select_option("Time")
    tab.page.wait_for_function(rf"/^(\d+\.\d\d s,?){{6}}$/.test({labels})")


def test_a_degree_too_high_fails_and_two_runs_are_compared(visit):
    tab = visit("degree=3")
    tab.open_tab("Test a function")
    for formula, error in [("x^3 y^3 + x^2", r"(0\.0e\+00|\d\.\de-1[4-9])"), ("x^4", r"4\.4e-01")]:
        tab.page.get_by_label("Function f").fill(formula)
        tab.button("Test").click()
        expect(tab.page.get_by_text("The integral is")).to_contain_text(re.compile(f"4 points: {error}"))
    plotted = "[...Bokeh.documents[0].all_models].some(({data}) => data?.error?.length == 13 && data.error[12] > 0.44)"
    tab.page.wait_for_function(plotted)
    tab.page.get_by_label("Function f").fill("log(x)")
    tab.page.keyboard.press("Enter")
    expect(tab.page.locator(".note.failed")).to_contain_text("not finite")

    tab.open_tab("Compare")
    tab.button("Paper against damped").click()
    for index, method in enumerate(["Paper", "Damped"], 1):
        side = Screen(tab.page, index)
        expect(side.find(".subtitle")).to_contain_text(method)
        assert drawn_rule(side).deviation(gauss(2, 2)) < 1e-5


def test_the_address_restores_settings_step_and_theme_and_is_checked_like_input(visit, server):
    tab = visit("dim=1&degree=9&n_steps=7&step=2&theme=dark")
    expect(tab.find(".counter")).to_contain_text("step 2 of 5")
    assert len(drawn_rule(tab)) == 8
    expect(tab.typed("Steps")).to_have_value("7")
    assert max(max(pixel) for pixel in tab.pixels([(5, 5), (5, 600), (800, 50)])) < 60
    tab.go_to(4)
    expect(tab.page).to_have_url(f"{server.url}?example=lagrange&dim=1&degree=9&n_steps=7&step=4&theme=dark")
    tab.page.get_by_role("switch", name="Dark theme").click()
    expect(tab.page).to_have_url(re.compile("step=4$"))

    tab.open(f"{server.url}?example=polynomials&domain=box&box={MARKUP}")
    expect(tab.control("Box").locator(".help")).to_contain_text(MARKUP)
    expect(tab.page.locator("img[src=x]")).to_have_count(0)
    assert len(drawn_rule(tab)) == 9

    tab.button("Gallery").click()
    tab.page.keyboard.press("Escape")
    tab.button("Gallery").click()
    tab.page.get_by_role("link", name="Plate with a hole").click()
    tab.shows("28 → ")
    expect(tab.page.get_by_role("dialog")).to_be_hidden()
    expect(tab.control("Domain").locator("select")).to_have_value("plate-with-hole")


def test_every_export_holds_the_step_on_the_stage_and_a_saved_run_opens(visit, new_page, tmp_path):
    tab = visit("dim=1&degree=5&step=1")
    expect(tab.find(".counter")).to_contain_text("step 1 of 3")
    shown = drawn_rule(tab)
    assert downloaded_rule(tab, tmp_path).deviation(shown) < 1e-5
    table = tab.export("CSV", tmp_path)
    assert table.name == "cecm-rule-5-points.csv"
    assert Image.open(tab.export("Picture", tmp_path)).format == "PNG"
    assert Image.open(tab.export("Animation", tmp_path)).n_frames > 3
    offline = new_page(reduced_motion="reduce")
    offline.goto(tab.export("plays offline", tmp_path).as_uri())
    assert drawn_rule(Screen(offline)).deviation(shown) < 1e-5
    assert drawn_rule(Screen(offline).cue(step=-1)).deviation(gauss(3, 1)) < 1e-5

    saved = tab.export("Whole run", tmp_path)
    tab.choose("Example", "A saved run")
    tab.upload("Saved run", "broken.npz", b"not an archive")
    expect(tab.control("Saved run").get_by_role("alert")).to_contain_text("broken.npz")
    tab.upload("Saved run", "mine.npz", saved.read_bytes())
    tab.finished(3)
    assert drawn_rule(tab).deviation(gauss(3, 1)) < 1e-5


def test_an_upload_is_drawn_and_described_and_gives_a_rule_for_its_fields_or_for_samples(visit, tmp_path):
    mesh = cecm.Mesh.box([0, 0], [2, 1], cells=20)
    fields = {"heat": mesh.nodes.prod(axis=1), "shift": mesh.nodes[:, 0]}
    meshio.Mesh(np.pad(mesh.nodes, [(0, 0), (0, 1)]), dict(mesh.cells), fields).write(tmp_path / "mesh.vtu")
    x, y = mesh.gauss(4).points.T
    np.save(samples := io.BytesIO(), np.column_stack([x**i * y**j for i in range(4) for j in range(4)]))
    assert samples.tell() > 2**19  # more than one chunk
    tab = visit()
    tab.choose("Example", "Your samples")
    tab.upload("Mesh", f"{MARKUP}.vtu", (tmp_path / "mesh.vtu").read_bytes())
    tab.shows(re.escape(MARKUP))
    expect(tab.root).to_contain_text("400 quad")
    tab.run()
    tab.finished()
    expect(tab.page.locator(".reading")).to_contain_text("heat, shift")
    assert drawn_rule(tab).integrate(lambda x: x[:, 0] * x[:, 1]) == pytest.approx(1, rel=1e-5)
    tab.upload("Samples", "stress.npy", samples.getvalue())
    tab.finished(4)
    tab.shows("16 → 4")
    np.testing.assert_allclose(abs(drawn_rule(tab).points / [1, 0.5] - 1), np.sqrt(1 / 3), atol=1e-5)
    expect(tab.page.locator("img[src=x]")).to_have_count(0)


def test_on_a_phone_a_slider_and_the_stage_are_seen_together(visit):
    tab = visit(viewport={"width": 390, "height": 800}, has_touch=True)
    expect(tab.slider("Degree")).to_be_hidden()
    assert tab.page.evaluate("document.querySelector('main').scrollWidth") <= 390
    expect(tab.page.get_by_role("switch", name="Dark theme")).to_be_in_viewport(ratio=1)
    tab.button("Settings").click()
    tab.slider("Degree").tap(position={"x": 3, "y": 10})
    tab.shows("4 → 1")
    expect(tab.slider("Degree")).to_be_in_viewport()
    assert 44 < tab.wait().project([0, 0])[1] < tab.page.locator("#sidebar").bounding_box()["y"]

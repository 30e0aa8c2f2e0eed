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
from tests.browser.screen import Screen
from tests.browser.served import Tab, serving

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as served:
        yield served
    assert "Traceback" not in served.log()


@pytest.fixture
def visit(server, new_page):
    return lambda query="", **options: Tab(new_page(**options)).open(f"{server.url}?{query}")


def gauss(order, dim):
    x, w = np.polynomial.legendre.leggauss(order)
    picks = np.indices([order] * dim).reshape(dim, -1).T
    return cecm.Rule(x[picks], w[picks].prod(axis=1))


def drawn_rule(tab):
    drawn = tab.wait().drawn()
    return cecm.Rule(drawn["points"], drawn["weights"])


def downloaded_rule(tab, folder):
    data = json.loads(tab.export("rule as JSON", folder).read_text())
    return cecm.Rule(data["points"], data["weights"])


def test_gauss_is_found_and_played_in_each_dimension_while_a_second_tab_stays(visit):
    tab, other = visit(), visit()
    assert drawn_rule(tab).deviation(gauss(2, 2)) < 1e-5
    for dim, degree in [(1, 7), (2, 5), (3, 1)]:
        optimum = gauss((degree + 1) // 2, dim)
        tab.choose("Dimension", f"{dim}D")
        tab.fill("Degree", str(degree))
        tab.run()
        tab.finished(len(optimum))
        tab.shows(f"{(degree + 1) ** dim} → {len(optimum)} point")
        tab.wait().go_to(0)
        assert len(drawn_rule(tab)) == (degree + 1) ** dim
        tab.play_to_end()
        assert drawn_rule(tab).deviation(optimum) < 1e-5
    assert drawn_rule(other).deviation(gauss(2, 2)) < 1e-5
    expect(other.control("Degree").locator("input")).to_have_value("3")
    expect(other.control("Run shown")).to_have_count(0)


def test_a_typed_formula_is_offered_a_range_and_integrates_unseen_parameters(visit, tmp_path):
    tab = visit()
    tab.choose("Example", "Your formula")
    tab.choose("Domain", "Interval")
    tab.fill("Formula", "Exp(k x)")
    tab.run()
    tab.finished()
    expect(tab.control("Parameter ranges").locator("input")).to_have_value("k = 0.5:2")
    rule, unseen = downloaded_rule(tab, tmp_path), np.random.default_rng(0).uniform(0.5, 2, 20)
    assert len(rule) <= 4
    np.testing.assert_allclose(rule.integrate(lambda x: np.exp(x * unseen)), 2 * np.sinh(unseen) / unseen, rtol=1e-6)

    tab.fill("Formula", f"x + {MARKUP} :material/home:")
    tab.run()
    expect(tab.control("Formula").locator("input")).to_have_attribute("aria-invalid", "true")
    tab.fill("Formula", "exp(k*x)")
    tab.button("More settings").click()
    tab.fill("SVD tolerance", "small")
    tab.run()
    expect(tab.control("SVD tolerance")).to_contain_text("Type a number")
    expect(tab.control("Formula").locator("input")).to_have_attribute("aria-invalid", "false")
    assert drawn_rule(tab).deviation(rule) < 1e-5

    tab.fill("SVD tolerance", "1e-8")
    tab.fill("Max points", "2")
    tab.run()
    tab.finished(2)


def test_steps_appear_while_solving_and_stop_keeps_them_also_in_a_search(visit, tmp_path):
    tab = visit("dim=2&degree=17")
    expect(tab.status).to_contain_text("Removing points")
    tab.shows(r"324 → \d+ points")
    tab.button("Stop").click()
    expect(tab.status).to_contain_text("Stopped: kept")
    rule = downloaded_rule(tab, tmp_path)
    assert 81 < len(rule) <= 324
    assert rule.integrate(lambda x: x[:, 0] ** 16 * x[:, 1] ** 2) == pytest.approx(2 / 17 * 2 / 3, rel=1e-5)

    tab.choose("Example", "Polynomials on a shape")
    tab.button("More settings").click()
    tab.fill("Search", "120")
    tab.run()
    expect(tab.status).to_contain_text(re.compile(r"after [1-9]\d* restarts"))
    tab.button("Stop").click()
    expect(tab.status).to_contain_text("Stopped: kept")
    expect(tab.page).to_have_url(re.compile(r"example=polynomials(?!.*search)"))
    seed = parse_qs(urlsplit(tab.page.url).query).get("seed")
    again = cecm.solve(cecm.example("polynomials"), cecm.Damped(seed=seed and int(seed[0])))
    assert drawn_rule(tab).deviation(again.rule) < 1e-5


def test_zeroing_dragging_and_going_on_make_branches_and_keep_the_original(visit, tmp_path):
    tab = visit("step=2")
    before = tab.drawn()
    heaviest = before["ids"][np.argmax(before["weights"])]
    tab.click_point(heaviest)
    tab.button(f"Zero point {heaviest} next").click()
    expect(tab.control("Run shown")).to_contain_text(f"point {heaviest} zeroed")
    expect(tab.find(".counter")).to_contain_text("step 3 ")
    assert set(tab.wait().drawn()["ids"]) == set(before["ids"]) - {heaviest}

    tab.choose("Run shown", "Run 1: 16")
    expect(tab.find(".counter")).to_contain_text("step 12 of 12")
    tab.wait().go_to(2)
    np.testing.assert_allclose(tab.drawn()["points"], before["points"])
    target = 0.8 * before["points"][np.argmax(before["weights"])] + 0.05
    tab.drag_point(heaviest, target)
    expect(tab.control("Run shown")).to_contain_text(f"point {heaviest} moved")
    expect(tab.find(".counter")).to_contain_text("step 3 of 3")
    moved = drawn_rule(tab)
    assert np.linalg.norm(moved.points - target, axis=1).min() < 0.02
    assert moved.integrate(lambda x: (x[:, 0] * x[:, 1]) ** 2) == pytest.approx(4 / 9, rel=1e-5)

    tab.choose("Method", "Damped")
    tab.button("Branch from this step").click()
    expect(tab.control("Run shown")).to_contain_text("damped from step 3")
    branch = cecm.load(tab.export("Save the whole run", tmp_path))
    assert [step.stage for step in branch.steps[2:5]] == ["first", "move", "damped"]


def test_a_degree_too_high_fails_and_two_runs_are_compared(visit):
    tab = visit()
    tab.open_tab("Test a function")
    for formula, error in [("x^3 y^3 + x^2", r"(0\.0e\+00|\d\.\de-1[4-9])"), ("x^4", r"4\.4e-01")]:
        tab.fill("Function f", formula)
        tab.page.get_by_role("button", name="Test", exact=True).click()
        expect(tab.page.get_by_text("The integral is")).to_contain_text(re.compile(f"4 points: {error}"))
    plotted = "[...Bokeh.documents[0].all_models].some(({data}) => data?.error?.length == 13 && data.error[12] > 0.44)"
    tab.page.wait_for_function(plotted)
    tab.fill("Function f", "log(x)")
    tab.page.keyboard.press("Enter")
    expect(tab.control("Function f")).to_contain_text("not finite")

    tab.open_tab("Compare")
    tab.button("Paper against damped").click()
    for index, method in enumerate(["Paper", "Damped"], 1):
        side = Screen(tab.page, index)
        expect(side.find(".subtitle")).to_contain_text(method)
        assert drawn_rule(side).deviation(gauss(2, 2)) < 1e-5
    tab.button("N_steps 1 against 20").click()
    expect(tab.control("Right run")).to_contain_text("N_steps 20")
    expect(Screen(tab.page, 2).find(".subtitle")).to_contain_text("Paper")


def test_the_address_restores_settings_and_step_and_is_checked_like_input(visit, server):
    tab = visit("dim=1&degree=9&n_steps=7&step=2&theme=dark")
    expect(tab.find(".counter")).to_contain_text("step 2 of 5")
    assert len(drawn_rule(tab)) == 8
    tab.button("More settings").click()
    expect(tab.control("N_steps").locator("input")).to_have_value("7")
    tab.go_to(4)
    expect(tab.page).to_have_url(f"{server.url}?example=lagrange&dim=1&degree=9&n_steps=7&step=4&theme=dark")

    tab.open(f"{server.url}?example=polynomials&domain=box&box={MARKUP}")
    expect(tab.control("Box").locator(".MuiFormHelperText-root")).to_contain_text(MARKUP)
    expect(tab.page.locator("img[src=x]")).to_have_count(0)
    assert len(drawn_rule(tab)) == 4


def test_every_export_holds_the_step_on_the_stage_and_a_saved_run_opens(visit, new_page, tmp_path):
    tab = visit("dim=1&degree=5&step=1")
    expect(tab.find(".counter")).to_contain_text("step 1 of 3")
    shown = drawn_rule(tab)
    assert downloaded_rule(tab, tmp_path).deviation(shown) < 1e-5
    table = tab.export("rule as CSV", tmp_path)
    assert table.name == "cecm-rule-5-points.csv"
    assert Image.open(tab.export("Picture", tmp_path)).format == "PNG"
    assert Image.open(tab.export("Animation", tmp_path)).n_frames > 3
    offline = new_page()
    offline.goto(tab.export("plays offline", tmp_path).as_uri())
    assert drawn_rule(Screen(offline)).deviation(gauss(3, 1)) < 1e-5

    saved = tab.export("Save the whole run", tmp_path)
    tab.choose("Example", "A saved run")
    tab.upload("Saved run", "broken.npz", b"not an archive")
    expect(tab.page.locator(".upload.failed")).to_contain_text("broken.npz")
    tab.upload("Saved run", "mine.npz", saved.read_bytes())
    tab.finished(3)
    assert drawn_rule(tab).deviation(gauss(3, 1)) < 1e-5


def test_uploaded_mesh_and_samples_give_a_rule(visit, tmp_path):
    mesh = cecm.Mesh.box([0, 0], [2, 1], cells=36)
    meshio.Mesh(np.pad(mesh.nodes, [(0, 0), (0, 1)]), dict(mesh.cells)).write(tmp_path / "mesh.vtu")
    x, y = mesh.gauss(4).points.T
    np.save(samples := io.BytesIO(), np.column_stack([x**i * y**j for i in range(4) for j in range(4)]))
    assert samples.tell() > 2**21  # more than one chunk
    tab = visit()
    tab.choose("Example", "Your samples")
    tab.upload("Mesh", f"{MARKUP}.vtu", (tmp_path / "mesh.vtu").read_bytes())
    tab.run()
    expect(tab.page.locator(".upload.failed")).to_contain_text("Choose a file first")
    tab.upload("Samples A", "stress.npy", samples.getvalue())
    tab.run()
    tab.finished(4)
    tab.shows("16 → 4")
    np.testing.assert_allclose(abs(drawn_rule(tab).points / [1, 0.5] - 1), np.sqrt(1 / 3), atol=1e-5)
    expect(tab.page.locator("img[src=x]")).to_have_count(0)


def test_the_gallery_and_every_lesson_drive_the_stage(visit):
    tab = visit()
    tab.button("Gallery").click()
    card = tab.page.get_by_role("link", name="Plate with a hole")
    assert card.locator("img").evaluate("(picture) => picture.decode().then(() => picture.naturalWidth)") > 100
    card.click()
    tab.shows("28 → ")
    assert np.linalg.norm(drawn_rule(tab).points, axis=1).min() > 0.499

    titles = "() => [...Bokeh.documents[0].all_models].filter((m) => m.type == 'Title').map((m) => m.text).join()"
    tab.menu("Lessons", "Why picking")
    tab.page.wait_for_function(rf"/LP\): [56] points.*NIHT\): 6 points/.test(({titles})())")
    pages = [
        ("Let the points move", "6 → 3"),
        ("Vectors in a plane", "2 → 1"),
        ("Sixteen picks", "16 → 4"),
        ("Six points", "6 → 3"),
        ("Take a weight", "6 → 3"),
        ("Gauss, found again", "6 → 3"),
        ("Why degree 4", "5 → 3"),
        ("The square", "16 → 4"),
        ("The cube", "64 → 8"),
        ("Any family", r"\d+ → [56] "),
        ("The unit cell", "16 → [56] "),
    ]
    for heading, headline in pages:
        tab.button("Next").click()
        expect(tab.page.get_by_role("heading", name=heading)).to_be_visible()
        expect(tab.page.locator(".lesson-text blockquote svg").first).to_be_visible()
        tab.shows(headline)
        if heading == "Vectors in a plane":
            tab.page.wait_for_function(f"({titles})().includes('1.5925 and 0.4075')")
        if heading == "Sixteen picks":
            expect(tab.find(".counter")).to_contain_text("pick")
        if heading == "Six points":
            expect(tab.find(".counter")).to_contain_text("step 0 of 3")
    tab.button("Leave lesson").click()
    expect(tab.control("Example")).to_contain_text("unit cell")


def test_a_narrow_window_shows_the_stage_and_opens_the_settings_on_request(visit):
    tab = visit(viewport={"width": 420, "height": 800})
    expect(tab.control("Degree")).to_be_hidden()
    box = tab.root.bounding_box()
    assert box["x"] >= 0 and box["x"] + box["width"] <= 420
    assert tab.button("Gallery").bounding_box()["width"] > 30
    tab.page.get_by_label("Open drawer").click()
    tab.fill("Degree", "1")
    tab.run()
    expect(tab.control("Degree")).to_be_hidden()
    tab.shows("4 → 1")

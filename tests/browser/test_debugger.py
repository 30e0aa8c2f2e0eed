"""Bringing a rule, a trajectory or a method, and asking why a run stopped."""

import io
import re
from pathlib import Path

import numpy as np
import pytest
from cecm_app.viewer.stage.palette import PALETTES
from playwright.sync_api import expect
from scipy.io import savemat

import cecm_core as cecm
from tests.browser.served import Tab, serving
from tests.browser.test_dashboard import downloaded_rule, drawn_rule, gauss

SAMPLES = Path(__file__).parents[2] / "assets" / "samples"
SOUND = (SAMPLES / "mine.py").read_text()
TRIANGLE = "example=polynomials&domain=triangle"
PLACE_IN_CHART = """(canvas, [x, y]) => {
  let node = canvas
  while (!node.classList?.contains("bk-Figure")) node = node.parentNode ?? node.host
  const {frame} = [...Bokeh.index.all_views()].find((view) => view.el === node), box = node.getBoundingClientRect()
  return [box.left + frame.x_scale.compute(x), box.top + frame.y_scale.compute(y)]
}"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("server")
    (scratch / "mine.py").write_text(SOUND)
    with serving(scratch, "--method", f"{scratch / 'mine.py'}:eliminate") as served:
        yield served
    assert "Traceback" not in served.log()


@pytest.fixture
def visit(server, new_page):
    return lambda query="": Tab(new_page(reduced_motion="reduce")).open(f"{server.url}?{query}").settled()


def view(tab):
    return expect(tab.find(".page:visible"))


def click_in_chart(tab, x, y):
    canvas = tab.find(".page:visible .bk-Figure canvas").first
    expect(canvas).to_be_visible()
    tab.page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    tab.page.mouse.click(*canvas.evaluate(PLACE_IN_CHART, [x, y]))


def paste(tab, text):
    tab.find("textarea").fill(text)
    tab.button("Check").click()


def test_a_pasted_rule_has_its_typo_named_follows_the_sidebar_and_is_polished(visit, tmp_path):
    tab, table = visit(f"{TRIANGLE}&degree=6"), (SAMPLES / "dunavant.txt").read_text()
    tab.choose("Method", "Your rule")
    expect(tab.page.locator("#run")).to_be_disabled()
    paste(tab, "0.1 0.2 0.3\n0.1 0.2\n0.3 0.2 0.1")
    view(tab).to_contain_text(re.compile("pasted.txt.*(line|row) 2", re.IGNORECASE))
    paste(tab, table.replace("0.87382197", "0.87832197", 1))
    view(tab).to_contain_text(re.compile("Row 4.*column 2 is 0.87832197, and should be 0.8738219"))
    expect(tab.button("Polish")).to_be_disabled()
    paste(tab, table)
    view(tab).to_contain_text("6, to the 8 digits given")
    tab.fill("Degree", "7")
    view(tab).to_contain_text("cannot be polished")
    tab.fill("Degree", "6")
    tab.page.reload()
    view(tab).to_contain_text("barycentric")
    tab.button("Polish").click()
    tab.shows("12 → 11")
    rule = downloaded_rule(tab, tmp_path)
    assert rule.integrate(lambda x: x[:, 0] ** 4 * x[:, 1] ** 2) == pytest.approx(24 * 2 / 40320, rel=1e-12)


def test_where_two_conventions_fit_it_asks_and_a_trajectory_opens_on_its_fault(visit):
    tab = visit("example=polynomials&domain=box&box=0:1&degree=1&method=given")
    paste(tab, "0.25 0.5\n0.75 0.5\n")
    view(tab).to_contain_text("fits in 2 ways")
    tab.button("weight-first").click()
    view(tab).to_contain_text("The weight comes first")
    assert drawn_rule(tab).weights.tolist() == [0.25, 0.75]
    steps = "step x weight\n0 0.1 0.25\n0 0.5 0.5\n0 0.9 0.25\n1 -0.5 0.5\n1 1.5 0.5\n2 0.5 1\n"
    tab.upload("Rule", "steps.txt", steps.encode())
    expect(tab.find(".counter")).to_have_text("step 1 of 2")
    expect(tab.find(".notice")).to_contain_text("outside the domain")
    expect(tab.page.locator("[value='rule.json']")).to_be_disabled()

    def cells(*columns):
        return np.fromiter((np.c_[column] for column in columns), object)

    x, w = [[0.25, 0.75], [0.4, 0.75], [0.5, 0.75]], [[0.5, 0.5], [0.8, 0.2], [1.0, 0.0]]
    history = {"POINTS": cells(*x[::2]), "WEIGHTS": cells(*w[::2]), "POINTS_all": cells(*x), "WEIGHTS_all": cells(*w)}
    savemat(file := io.BytesIO(), {"HISTORY": history})
    tab.upload("Rule", "history.mat", file.getvalue())
    tab.settled().cue(step=0, depth="iterates", frame=1)
    assert tab.drawn()["weights"] == pytest.approx([0.8, 0.2])


def test_the_authors_file_plays_6_5_4_3(shared_data, visit):
    tab = visit("dim=1&degree=5&method=given")
    tab.upload("Rule", "DATA_Lag_poly_5.mat", (shared_data / "rules" / "DATA_Lag_poly_5.mat").read_bytes())
    view(tab).to_contain_text("proven minimal")
    tab.press("first")
    tab.wait()
    tab.page.evaluate("window.seen = [6]; addEventListener('cecm-step', ({detail}) => seen.push(detail.points))")
    tab.press("toggle")
    tab.page.wait_for_function("seen.at(-1) === 3")
    assert tab.page.evaluate("seen") == [6, 5, 4, 3] and drawn_rule(tab).deviation(gauss(3, 1)) < 1e-5


def test_a_method_is_solved_again_when_saved_and_each_of_its_faults_is_caught(server, visit, tmp_path):
    tab, save = visit(), (server.scratch / "mine.py").write_text
    tab.shows("15 → 6")
    tab.fill("longest_step", "0.1")
    expect(tab.page).to_have_url(re.compile(r"method=eliminate&eliminate\.longest_step=0\.1&step"))
    tab.settled().run()
    saved = tab.settled().export("Whole run", tmp_path)
    assert cecm.load(saved).method.settings == {"iterations": 40, "longest_step": 0.1}

    step = "                yield cecm.Rule(x, w)"
    line = SOUND.splitlines().index(step) + 1

    def at_11_points(statement):
        save(SOUND.replace(step, f"                if len(w) == 11: {statement}\n{step}"))

    at_11_points("w = w * 1.001")
    expect(tab.find(".phase")).to_have_text("The first fault: 11 points")
    expect(tab.find(".counter")).to_contain_text("step 4 of")
    at_11_points("n_steps")
    expect(tab.find(".warnings")).to_contain_text(f"mine.py, line {line}: if len(w) == 11: n_steps")
    at_11_points("yield 'a rule'")
    expect(tab.find(".warnings")).to_contain_text("Step 4 is 'a rule', not a rule")
    at_11_points("(")
    expect(tab.control("Method")).to_contain_text(f"mine.py, line {line}: SyntaxError")
    tab.shows("15 → 12")
    at_11_points("[0 for _ in iter(int, 1) if _]")
    expect(tab.status).to_contain_text("eliminate is working")
    tab.page.locator("#stop").click()
    expect(tab.status).to_contain_text("Stopped: kept 12 points")
    expect(tab.control("Method")).not_to_contain_text("SyntaxError")
    expect(tab.runs).to_contain_text(["stopped at step 3", "15 → 6"])

    tab.choose("Example", "A saved run")  # it names the method, whose code now never ends
    tab.upload("Saved run", "run.npz", saved.read_bytes())
    tab.settled().shows("15 → 6")
    expect(tab.page.get_by_role("radio", name="Damped")).to_be_checked()
    tab.choose("Method", "eliminate")
    save(SOUND)
    expect(tab.runs.first).to_contain_text(re.compile(r"15 → 6.*version"))


def test_a_method_is_swept_and_compared(visit):
    tab = visit("dim=1&degree=5&method=eliminate&tab=Sweep")
    tab.page.get_by_label("Values across").fill("1, 40")
    tab.page.get_by_label("Values up").fill("5")
    tab.button("Sweep").click()
    view(tab).to_contain_text(re.compile("iterations = 1, Degree p = 5: 6 points.*= 40, Degree p = 5: 3 points"))
    with tab.page.expect_download() as download:
        tab.find(".page:visible .save").get_by_text("CSV").click()
    assert download.value.path().read_text().splitlines()[1:] == ["Degree p = 5,1,6", "Degree p = 5,40,3"]
    tab.open_tab("Compare")
    tab.button("eliminate against damped").click()
    expect(tab.find(".page:visible .subtitle")).to_contain_text(["eliminate", "Damped"])


def test_what_if_colours_each_point_replays_and_follows_and_the_tree_leads_back(visit):
    tab = visit(f"{TRIANGLE}&degree=4&method=paper&step=-2&tab=What+if")
    run = cecm.solve(cecm.Problem.polynomials(cecm.domain("triangle"), 4), cecm.Paper())
    step = len(run.steps) - 2
    outcomes = run.what_if(step)
    going = [point for point, end in outcomes.items() if isinstance(end, cecm.Step)]
    staying = next(point for point in outcomes if point not in going)
    view(tab).to_contain_text(f"Paper can remove {len(going)} of the {len(outcomes)} points")
    tab.page.reload()
    drawn = tab.settled().drawn()
    assert set(np.compress(np.equal(drawn["colours"], PALETTES["light"]["known"]), drawn["ids"])) == set(going)

    tab.click_point(staying)
    view(tab).to_contain_text(f"Point {staying}: {outcomes[staying].reason}, least residual")
    expect(tab.button("Follow")).to_be_disabled()
    tab.button("Replay").click()
    expect(tab.find(".notice")).to_have_text(f"Rejected attempt: {outcomes[staying].reason}")
    click_in_chart(tab, 0, 1e-16)
    view(tab).to_contain_text("can go, least residual")
    tab.button("Follow").click()
    expect(tab.runs).to_contain_text(["zeroed", "Paper"])
    expect(tab.runs).to_have_count(2)  # the replay has given way

    tab.settled().open_tab("Tree")
    assert PALETTES["light"]["known"] not in tab.settled().drawn()["colours"]
    click_in_chart(tab, 2, 13)
    expect(tab.find(".counter")).to_contain_text("step 2 of")
    for kind, legend in [("Rejection", "rejected path"), ("Freeze", "frozen"), ("Negative weight", "negative weight")]:
        before = tab.find(".counter").text_content()
        tab.button(kind).click()
        expect(tab.find(".counter")).not_to_have_text(before)
        expect(tab.find(".legend")).to_contain_text(legend)


def test_the_remedies_are_tried_and_one_opens_at_the_bound(visit):
    tab = visit("example=polynomials&domain=square&degree=9&method=paper")
    tab.shows("→ 18")
    tab.find(".cures").get_by_role("button", name="Try the remedies").click()
    view(tab).to_contain_text("fewer than 18 points, down to 17")
    options = tab.page.get_by_label("Open", exact=True).locator("option").all_text_contents()
    click_in_chart(tab, 17, -next(index for index, text in enumerate(options) if "17 points" in text))
    tab.shows("→ 17")
    expect(tab.page).to_have_url(re.compile(r"seed=\d.*tab=Remedies"))
    expect(tab.button("Try the remedies")).to_be_disabled()
    tab.open_tab("Lower bound")
    view(tab).to_contain_text("At least 17 by Möller's bound, this run 17: proven minimal.")
    expect(tab.find(".page:visible .bk-Figure")).to_be_visible()
    tab.choose("Example", "Your formula")
    view(tab).to_contain_text("proven only for")

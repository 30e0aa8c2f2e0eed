"""The linked tabs, and fields under the points, on exported pages."""

import json

import numpy as np
import pytest
from cecm_app.viewer.story.names import on_page
from playwright.sync_api import expect

import cecm_core as cecm
from tests.browser.viewer_runs import assert_shows, open_run, solved


@pytest.fixture
def show(page, tmp_path_factory):
    return lambda run: open_run(page, run, tmp_path_factory.getbasetemp())


def download(screen, kind):
    with screen.page.expect_download() as started:
        screen.find(f"[data-format={kind}]").click()
    return started.value.path()


def test_the_table_and_its_downloads_follow_the_step_at_full_precision(show):
    run = solved("square")
    screen = show(run)
    expect(screen.find(".rule .caption")).to_contain_text(f"deviation {run.rule.deviation(run.known.rule):.1e}")
    screen.go_to(5)
    step = run.steps[5]
    rows = np.column_stack([step.rule.points, step.rule.weights])
    table = np.array([row.split() for row in screen.find(".rule tbody tr").all_inner_texts()], dtype=float)
    np.testing.assert_allclose(table[:, :4], np.column_stack([step.ids, rows]), rtol=1e-11, atol=1e-12)
    assert (np.loadtxt(download(screen, "csv"), delimiter=",", skiprows=1) == rows).all()
    saved = json.loads(download(screen, "json").read_text())
    assert (saved["points"], saved["weights"]) == (step.rule.points.tolist(), step.rule.weights.tolist())
    screen.find(".rule tbody tr").nth(3).click()
    ring = screen.layer("plane", "selected")
    assert [*ring["x"], *ring["y"]] == step.rule.points[3].tolist()


@pytest.mark.parametrize(("name", "method"), [("line", "damped"), ("square", "paper"), ("cube", "damped")])
def test_the_charts_show_the_run_and_a_click_in_one_moves_all(show, name, method):
    run = solved(name, method)
    screen = show(run)
    screen.open_tab("Convergence")
    assert screen.wait().layer("trials", "bars")["top"] == [step.trials for step in run.steps]
    assert screen.layer("iterations", "bars")["top"] == [step.iterations for step in run.steps]
    screen.click_chart("iterations", 1, run.steps[1].iterations)
    assert_shows(screen.wait(), run.steps[1].rule)
    before = run.events[: run.events.index(run.steps[1])]
    residuals = [each.residual for each in before if isinstance(each, cecm.Iterate) and each.trial == before[-1].trial]
    np.testing.assert_allclose(screen.layer("residuals", "lines")["ys"][0], residuals, rtol=1e-6, atol=1e-17)

    screen.open_tab("Error")
    screen.wait().click_chart("errors", len(run.steps[2].rule), max(run.steps[2].error, 1e-17))
    assert_shows(screen.wait(), run.steps[2].rule)
    heaviest = run.steps[0].rule.weights.argmax()
    screen.open_tab("Weights")
    screen.wait().click_chart("weights", 0, run.steps[0].rule.weights[heaviest])
    assert screen.layer("weights", "lines")["ys"][-1][0] == pytest.approx(run.steps[0].rule.weights[heaviest])
    assert_shows(screen.wait(), run.steps[0].rule)

    screen.open_tab("Jacobian")
    ranks = [(values > 1e-10 * values[0]).sum() for values in run.spectra]
    assert screen.wait().layer("ranks", "dots")["y"][:-1] == ranks
    np.testing.assert_allclose(screen.layer("spectrum", "dots")["y"], run.spectra[0] / run.spectra[0][0], atol=1e-16)

    screen.open_tab("Basis")
    singular = run.basis.singular_values
    np.testing.assert_allclose(screen.wait().layer("singular", "dots")["y"], singular / np.linalg.norm(singular))
    screen.find(".thumbnails button").nth(1).click()
    expect(screen.find(".field")).to_have_value("basis:1")


def test_for_samples_the_headline_is_the_total_error_and_the_error_view_holds_both_kinds_of_rule(show):
    mesh = cecm.domain("0:1", cells=12)
    x = mesh.gauss(3).points
    run = cecm.solve(cecm.Problem.from_samples(np.exp(x * np.linspace(-6, 6, 9)), mesh, svd_tol=1e-7))
    assert run.total_error > 10 * run.error
    screen = show(run)
    headline = screen.find(".headline .error")
    assert float(headline.inner_text().split()[-1]) == pytest.approx(run.total_error, rel=0.05)
    headline.click()
    expect(screen.find(".page:visible .caption")).to_contain_text(f"{run.error_cause} {on_page(run.error_cure)}")
    lines = screen.wait().layer("errors", "lines")
    for row, kind in enumerate(("discrete", "continuous")):
        np.testing.assert_allclose([lines["xs"][row], lines["ys"][row]], run.error_curves[kind], atol=1e-17)
    counts, errors = run.error_curves["continuous"]
    screen.click_chart("errors", counts[-1], errors[-1])
    assert len(screen.wait().drawn()["ids"]) == counts[-1]


def test_in_1d_a_field_is_a_curve_and_a_click_on_a_path_selects_it(show, page):
    run = solved("line")
    screen = show(run)
    values = next(iter(run.fields.integrands.values()))
    screen.find(".field").select_option("integrands:0")
    curve = screen.wait().layer("stems", "field")
    order = run.fields.points[:, 0].argsort()
    expected = np.interp(curve["x"][:-1], run.fields.points[order, 0], values[order])
    assert np.corrcoef(curve["y"][:-1], expected)[0, 1] > 0.9999
    place = [run.steps[1].rule.points[2, 0], 1]
    page.mouse.click(*screen.root.evaluate("({viewer}, at) => viewer.stage.paths.screen.project(at)", place))
    assert_shows(screen.wait(), run.steps[1].rule)
    assert screen.layer("stems", "selected")["x"] == place[:1]


def test_in_2d_a_field_is_coloured_by_its_sign(show):
    run = solved("square")
    screen = show(run)
    values = list(run.fields.basis.values())[5]
    screen.find(".field").select_option("basis:5")
    inner = np.flatnonzero(np.abs(run.fields.points).max(axis=1) < 0.97)
    clear = inner[np.abs(np.abs(run.fields.points[inner]) - 0.58).max(axis=1) > 0.2]
    places = run.fields.points[clear[[values[clear].argmin(), values[clear].argmax()]]]
    low, high = screen.wait().pixels([screen.project(place) for place in places])
    assert low[2] > low[0]  # violet
    assert high[0] > high[2]  # ochre


def test_in_3d_a_field_is_pyvistas_isosurfaces_or_slices(show):
    run = solved("cube", "damped")
    screen = show(run)
    scene = cecm.scene(run, field=list(run.fields.basis)[1])
    screen.find(".field").select_option("basis:1")
    for cut in ("isosurfaces", "slices"):
        screen.find(".cut").select_option(cut)
        screen.wait()
        script = "({viewer}) => Array.from(viewer.stage.shapes.field.mapper.getInputData().getPoints().getData())"
        np.testing.assert_allclose(2 * np.reshape(screen.root.evaluate(script), (-1, 3)), scene[cut].points, atol=1e-3)

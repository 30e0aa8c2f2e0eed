"""The static site from file://: its first page, its links, and a student's way through the lessons."""

from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
from cecm_app.dashboard.teaching import exhibits
from cecm_app.dashboard.teaching.course import OUR_LESSONS
from cecm_app.dashboard.teaching.site import build
from playwright.sync_api import expect

from tests.browser.student import Student


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A small site, with the first lesson. `./run benchmark site` builds all of it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(build, "SHAPES", {"interval": ("dim=1&degree={}", 3, "degree")})
        patch.setattr(build, "OPENING", "gauss-2d")
        patch.setattr(exhibits, "EXHIBITS", {name: exhibits.EXHIBITS[name] for name in ("gauss-2d", "tetrahedron")})
        return build.build_site(tmp_path_factory.mktemp("new") / "site", OUR_LESSONS / "1-gauss.md")


def files_loaded_by(page):
    files = []
    page.on("request", lambda request: files.append(Path(unquote(urlsplit(request.url).path))))
    return files


def test_the_first_page_moves_within_2_mb_and_3d_code_waits_for_3d(new_page, site):
    page = new_page(offline=True)
    files = files_loaded_by(page)
    page.goto(site.as_uri())
    student = Student(page)
    student.until("({viewer}) => viewer.player.playing && viewer.player.position > 0")
    assert sum(file.stat().st_size for file in files if file.is_file()) < 2_000_000
    assert not page.evaluate("'vtk' in window")
    assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")

    page.get_by_role("button", name="Gallery").click()
    page.get_by_role("link", name="Total degree 4 in a simplex").click()
    student.until("({viewer}) => viewer.run.dim === 3")
    assert student.wait().drawn()["weights"].sum() == pytest.approx(1 / 6, rel=1e-5)
    assert page.evaluate("'vtk' in window")


def test_the_slider_changes_the_degree_and_any_step_is_a_link(new_page, site):
    page = new_page(offline=True, reduced_motion="reduce")
    page.goto(site.with_name("gauss-2d.html").as_uri())
    student = Student(page).wait()
    assert len(student.drawn()["ids"]) == 9

    page.get_by_role("button", name="interval").click()
    page.get_by_role("slider", name="degree").fill("3")
    student.until("({viewer}) => viewer.run.dim === 1 && viewer.run.basis.functions === 4")
    np.testing.assert_allclose(np.abs(student.wait().drawn()["points"]), 3**-0.5, atol=1e-6)

    student.go_to(1)
    student.open_tab("Exactness")
    page.wait_for_function("location.hash.includes('step=1&tab=Exactness')")
    other = new_page(offline=True)
    other.goto(page.url)
    assert Student(other).wait().drawn()["ids"] == student.drawn()["ids"]
    expect(other.get_by_role("tab", name="Exactness")).to_have_attribute("aria-selected", "true")


def test_a_link_to_an_unknown_run_says_so(new_page, site):
    page = new_page(offline=True, reduced_motion="reduce")
    page.goto(f"{site.as_uri()}#run=constructor")
    expect(page.get_by_role("alert")).to_contain_text("does not have")
    assert len(Student(page).wait().drawn()["ids"]) == 9

"""The gallery and the lessons in the dashboard."""

import pytest
from cecm_app.dashboard.teaching.course import Course
from playwright.sync_api import expect

from tests.browser.served import Tab, serving
from tests.browser.student import Student


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as started:
        yield started


def test_an_exhibit_and_a_lesson_drive_the_stage(new_page, server):
    page = new_page(reduced_motion="reduce")
    tab = Tab(page).open(server.url)
    tab.button("Gallery").click()
    page.get_by_role("link", name="Both ends are pinned").click()
    tab.until("({viewer}) => viewer.run.dim === 1 && !viewer.run.live")
    points = tab.wait().drawn()["points"]
    assert (len(points), points.min(), points.max()) == (5, -1, 1)

    lesson = Course().lessons[0]
    tab.menu("Lessons", lesson.title)
    for lesson_page in lesson.pages[:3]:
        Student(page).work_through(lesson_page)
    tab.button("Leave the lesson").click()
    expect(tab.slider("Degree")).to_be_visible()
    page.close()


def test_escape_cancels_a_stray_hole(new_page, server):
    page = new_page(reduced_motion="reduce")
    Tab(page).open(f"{server.url}?example=polynomials&degree=1&domain=polygon:0,0;1,0;1,1;0,1").open_tab("Draw")
    hint = page.locator(".polygon-sheet p")
    page.locator(".polygon-sheet svg").click()
    expect(hint).to_contain_text("Click the next corner")
    page.keyboard.press("Escape")
    expect(hint).to_contain_text("Click inside to start a hole")
    page.close()

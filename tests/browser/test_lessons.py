"""Every task of our lessons, wrongly and rightly; and a teacher's own course, wherever it can be shown."""

import shutil
from pathlib import Path

import pytest
from cecm_app.cli import main
from cecm_app.dashboard.teaching import exhibits
from cecm_app.dashboard.teaching.course import Course
from cecm_app.dashboard.teaching.site import build
from playwright.sync_api import expect

from tests.browser.served import Tab, serving
from tests.browser.student import Student

PHONE = {"viewport": {"width": 375, "height": 667}}


@pytest.fixture
def own(tmp_path):
    return shutil.copytree(Path(__file__).parents[2] / "assets" / "lessons", tmp_path / "my course")


@pytest.fixture(scope="module")
def handout(tmp_path_factory):
    """One of our lessons, by its number, as one file."""
    folder = tmp_path_factory.mktemp("handouts")

    def address(lesson):
        path = folder / f"{lesson}.html"
        if not path.exists():
            assert main(["export", str(Course().lessons[lesson - 1].line.path), str(path)]) == 0
        return path.as_uri()

    return address


@pytest.mark.parametrize("lesson", range(1, len(Course().lessons) + 1))
def test_each_task_refuses_the_wrong_action_and_takes_the_right_one(new_page, handout, lesson):
    page, requests = new_page(offline=True, reduced_motion="reduce"), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(handout(lesson))
    student, pages = Student(page), Course().lessons[lesson - 1].pages
    for lesson_page in pages:
        student.blunder(lesson_page)
        student.work_through(lesson_page)
    assert [url for url in requests if not url.startswith(("blob:", "data:"))] == [handout(lesson)]
    page.reload()
    expect(page.locator(".dots .done")).to_have_count(len(pages))
    assert page.locator(".dots button").first.bounding_box()["width"] > 20


@pytest.mark.parametrize(("lesson", "number"), [(1, 2), (1, 4), (2, 1)])
def test_on_a_phone_the_task_and_what_it_needs_are_on_screen(new_page, handout, lesson, number):
    page = new_page(offline=True, reduced_motion="reduce", **PHONE)
    page.goto(f"{handout(lesson)}#lesson=1.{number}")
    lesson_page = Course().pages[f"{lesson}.{number}"]
    student = Student(page).arrive(lesson_page)
    needed = [".chart[data-name=exactness] [role=slider]"] if lesson_page.goal == "failure" else [".stage", ".play"]
    for part in (page.locator(".ask"), page.locator(".next"), *map(student.find, needed)):
        expect(part).to_be_in_viewport(ratio=0.95)
    student.do(lesson_page)


def test_a_teachers_course_is_completed_on_the_site(new_page, own, tmp_path, monkeypatch):
    monkeypatch.setattr(build, "SHAPES", {"square": ("dim=2&degree={}", 1, "degree")})
    monkeypatch.setattr(build, "OPENING", "square-1")
    monkeypatch.setattr(exhibits, "EXHIBITS", {})
    assert main(["site", str(tmp_path / "site"), "--lessons", str(own)]) == 0
    page = new_page(offline=True, reduced_motion="reduce")
    page.goto((tmp_path / "site" / "index.html").as_uri())
    page.get_by_role("link", name="Start the lessons").click()
    for lesson_page in Course(own).pages.values():
        Student(page).work_through(lesson_page)
    expect(page.get_by_role("link", name="Start the lessons")).to_be_visible()


def test_a_teachers_course_is_completed_and_edited_on_the_dashboard(new_page, own, tmp_path):
    pages = Course(own).pages
    with serving(tmp_path, "--lessons", own) as server:
        page = new_page(reduced_motion="reduce")
        Tab(page).open(server.url).menu("Lessons", "A rule for decay")
        student = Student(page).arrive(pages["1.1"])

        # One point goes before Keep, and the other after it.
        count = len(student.held()[0])
        student.eliminate_down_to(count - 1)
        page.get_by_role("button", name="Keep").click()
        student.until("({viewer}) => viewer.run.steps.at(-1).stage === 'hand' && !viewer.run.live")
        student.take_up(len(student.counts) - 1).eliminate_down_to(count - 2)
        expect(student.column.locator(".answer")).to_be_visible()

        page.reload()
        expect(student.column.get_by_role("heading", level=3)).to_have_text("✓ Done")
        file = own / "1-decay.md"
        text = file.read_text(encoding="utf-8")
        file.write_text(text.replace("remove 2", "remove two"), encoding="utf-8")
        expect(student.column.get_by_role("alert")).to_contain_text("1-decay.md, line 10")
        file.write_text(text.replace("A sample decays", "Radon decays"), encoding="utf-8")
        expect(student.column).to_contain_text("Radon decays")
        expect(student.column.get_by_role("alert")).to_be_hidden()

        # The branch that Keep made also has a last step, but it is not the page's run.
        student.column.locator(".next").click()
        student.arrive(pages["1.2"])
        Tab(page).menu("Runs", "by hand")
        student.until("({viewer}) => viewer.run.steps.at(-1).stage === 'hand'")
        student.play_to_end()
        student.objected("not the page's run")
        student.column.get_by_role("button", name="Reset").click()

        for place in ("1.2", "2.1", "2.2"):
            student.work_through(pages[place])
        expect(student.column).to_be_hidden()
        page.close()
        assert "Traceback" not in server.log()

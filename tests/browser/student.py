"""Does the lessons' tasks on the stage, in the dashboard or on the static site."""

from playwright.sync_api import expect

from tests.browser.hands import Hands


class Student(Hands):
    def work_through(self, lesson_page, look=lambda: None):
        """Do the task of the page that is open, see it recognised, call `look`, and turn the page."""
        column = self.page.locator(".lesson")
        expect(column.get_by_role("heading", level=2)).to_have_text(lesson_page.heading)
        self.wait_for_stage(lesson_page.cues)
        expect(column.locator(".answer")).to_be_hidden()
        kind, *amount = lesson_page.goal.split()
        getattr(self, f"_{kind}")(*map(float, amount))
        expect(column.locator(".answer")).to_be_visible()
        look()
        column.locator(".next").click()

    def wait_for_stage(self, cues):
        expect(self.page.locator(".lesson.staged")).to_be_visible()
        step = "viewer.run.steps.length - 1" if cues["step"] == "-1" else cues["step"]
        held = "viewer.moment.held && !viewer.find('.hand-undo:enabled')" if "hands" in cues else "!viewer.moment.held"
        self.until(f"({{viewer}}) => viewer.run && !viewer.run.live && viewer.player.step === {step} && {held}")
        self.wait()

    def _move(self, _least):
        """Towards the middle, since a rule may start at the outer end of its family."""
        ids, rule = self.held()
        heaviest = rule.weights.argmax()
        is_on_right = rule.points[heaviest, 0] > rule.points[:, 0].mean()
        self.grab(self.locate(ids[heaviest]), -60 if is_on_right else 60, 0)
        self.let_go()

    def _rigid(self):
        self._move(0)

    def _points(self, count):
        self.eliminate_down_to(count)

    def _remove(self, count):
        self.eliminate_down_to(len(self.held()[0]) - count)

    def _failure(self):
        """Gauss's rule of m points first fails at degree 2m."""
        expect(self.find(".hand-detail")).to_contain_text("Click a bar")
        self.wait().click_chart("exactness", 2 * len(self.drawn()["ids"]), 1e-12)

    def _end(self):
        self.play_to_end()

    def _back(self):
        self.press("back")

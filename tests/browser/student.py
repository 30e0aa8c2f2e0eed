"""Does the lessons' tasks on the stage, rightly and wrongly, in the dashboard or on the static site."""

from playwright.sync_api import expect

from tests.browser.hands import Hands


class Student(Hands):
    @property
    def column(self):
        return self.page.locator(".lesson")

    def work_through(self, lesson_page, look=lambda: None):
        """Do the task of the page that is open, see it recognised, call `look`, and turn the page."""
        self.arrive(lesson_page)
        if lesson_page.goal:
            self.do(lesson_page)
        look()
        if self.column.locator(".next").is_visible():
            self.column.locator(".next").click()

    def arrive(self, lesson_page):
        """Wait until this page is open, and its rule is on the stage."""
        expect(self.column.get_by_role("heading", level=2)).to_have_text(lesson_page.heading)
        expect(self.page.locator(".lesson.staged")).to_be_visible()
        cues = lesson_page.cues
        step = "viewer.run.steps.length - 1" if cues["step"] == "-1" else cues["step"]
        held = "viewer.moment.held && !viewer.find('.hand-undo:enabled')" if "hands" in cues else "!viewer.moment.held"
        self.until(f"({{viewer}}) => viewer.run && !viewer.run.live && viewer.player.step === {step} && {held}")
        return self.wait()

    def do(self, lesson_page):
        expect(self.column.locator(".answer")).to_be_hidden()
        kind, *amount = lesson_page.goal.split()
        getattr(self, f"_{kind}")(*map(float, amount))
        expect(self.column.locator(".answer")).to_be_visible()

    def blunder(self, lesson_page):
        """Do what a student might take for the task, see that it does not count, and start the page again."""
        self.arrive(lesson_page)
        kind, *amount = lesson_page.goal.split()
        getattr(self, f"_not_{kind}")(*map(float, amount))
        self.wait()
        assert self.column.locator(".answer").is_hidden(), lesson_page.heading
        self.column.get_by_role("button", name="Reset").click()

    def objected(self, words):
        expect(self.column.locator(".objection")).to_contain_text(words)

    @property
    def step(self):
        return self.root.evaluate("({viewer}) => viewer.player.step")

    @property
    def counts(self):
        return self.root.evaluate("({viewer}) => viewer.run.steps.map((step) => step.ids.length)")

    def _heaviest(self, across, down):
        """Sideways is towards the middle, since a rule may start at the outer end of its family."""
        ids, rule = self.held()
        heaviest = rule.weights.argmax()
        is_on_right = rule.points[heaviest, 0] > rule.points[:, 0].mean()
        self.grab(self.locate(ids[heaviest]), -across if is_on_right else across, down)
        self.let_go()

    def _move(self, _least=0):
        self._heaviest(60, 0)

    _rigid = _move

    def _resist(self):
        self._heaviest(0, 60)

    def _points(self, count):
        self.eliminate_down_to(count)

    def _remove(self, count):
        self.eliminate_down_to(len(self.held()[0]) - count)

    def _failure(self, degree=None):
        """Gauss's rule of m points first fails at degree 2m."""
        expect(self.find(".hand-detail")).not_to_have_text(" ")
        self.wait().click_chart("exactness", degree or 2 * len(self.drawn()["ids"]), 1e-12)

    def _end(self):
        if self.find(".speed").is_visible():
            self.find(".speed").select_option("8")
        self.press("toggle")
        self.wait()

    def _back(self, count=0):
        self.go_to(max(step for step, points in enumerate(self.counts[: self.step]) if points >= count))

    def _not_move(self, _least):
        step = self.step
        self._heaviest(0, 20)
        self.take_up(0 if step else 1)._move()
        self.objected("step 0" if step else "The solver did part")

    def _not_rigid(self):
        self.take_up(0)._move()

    def _not_resist(self):
        self._move()
        self._heaviest(0, -20)

    def _not_points(self, count):
        """Let the solver do all of it, and then all but the last."""
        step = self.step
        self.go_to(len(self.counts) - 1)
        if (last := sum(points > count for points in self.counts) - 1) > step:
            self.take_up(last).eliminate_down_to(self.counts[last] - 1)
            self.objected("The solver did part")

    def _not_remove(self, count):
        self.take_up(self.step + 1)._remove(1)
        self.objected("The solver did part")

    def _not_failure(self):
        first = 2 * len(self.drawn()["ids"])
        self._failure(first - 1)
        self._failure(first + 2)
        self.go_to(0)
        self._failure(first)
        self.objected("not the page's rule")

    def _not_end(self):
        self.go_to(len(self.counts) - 2)
        self.find("[data-depth=picks]").click()
        self.press("last")

    def _not_back(self, count=0):
        if count:
            self.press("back")
        self.wait().find("[data-depth=picks]").click()

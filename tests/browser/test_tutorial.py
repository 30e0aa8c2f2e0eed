"""The tutorial's steps in the dashboard, word for word. tests/test_docs.py runs its commands and its Python."""

import re
import shlex
from pathlib import Path

import numpy as np
from cecm_app.cli import main
from numpy.polynomial.legendre import leggauss
from playwright.sync_api import expect

from tests.browser.served import Tab, serving
from tests.browser.student import Student

ROOT = Path(__file__).parents[2]
TUTORIAL = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")


class Reading:
    """Each call finds its words further on in the tutorial, and gives the groups of the pattern."""

    def __init__(self):
        self.rest = " ".join(TUTORIAL.split())

    def __call__(self, pattern):
        found = re.search(pattern.replace("**", r"\*\*"), self.rest)
        assert found, f"The tutorial does not go on with: {pattern}"
        self.rest = self.rest[found.end() :]
        return found.groups()


def slide(slider, degree):
    """By the pointer, as the reader would. The stops count from 0, and the thumb is about 16 pixels wide."""
    share = (degree - 1) / int(slider.get_attribute("max"))
    slider.click(position={"x": 8 + share * (slider.bounding_box()["width"] - 16), "y": 8})


def test_the_tour(new_page, tmp_path, monkeypatch):
    read = Reading()
    with serving(tmp_path) as server:
        page = new_page()
        page.goto(server.url)
        tab, student = Tab(page), Student(page)

        def playing(state):
            tab.until(f"({{viewer}}) => viewer.run && !viewer.run.live && viewer.player.playing === {state:d} > 0")

        read("It opens playing")
        playing(True)
        (count,) = read(r"one point for each of (\d+) polynomials")
        read("Nine points are left, inside the green rings")
        assert (student.counts[0], student.counts[-1]) == (int(count), 9)

        read("Press Space to pause, and ← and → to step")
        page.keyboard.press("Space")
        playing(False)
        paused = student.wait().step
        for key, step in (("ArrowRight", paused + 1), ("ArrowLeft", paused)):
            page.keyboard.press(key)
            tab.until(f"({{viewer}}) => viewer.player.position === {step}")
        (label,) = read(r"**([\w ]+)**, under the stage, opens the elimination that you have paused at")
        page.get_by_role("button", name=label).click()
        tab.until(f"({{viewer}}) => viewer.player.depth === 'iterates' && viewer.player.anchor === {paused}")
        (label,) = read("Move the **(.+?)** slider, and it solves again")
        slide(tab.slider(label), 3)
        tab.until("({viewer}) => viewer.run.basis.functions !== 36")

        label, option, slider, degree = read(r"Set **(\w+)** to (\w+) and **(\w+)** to (\d+)")
        tab.choose(label, option)
        slide(tab.slider(slider), int(degree))
        tab.until("({viewer}) => viewer.run.dim === 1 && viewer.run.basis.functions === 6")
        tab.settled()
        page.keyboard.press(*read(r"press (\w+) for the first step"))
        assert student.wait().step == 0
        read("Drag the head of a stem sideways: the others follow, and the rule stays exact")
        ids, before = student.held()
        student.grab(student.locate(ids[0]), 40, 0)
        student.let_go()
        after = student.held()[1]
        assert (after.points != before.points).all()
        np.testing.assert_allclose(after.integrate(lambda x: x ** np.arange(6)), [2, 0, 2 / 3, 0, 0.4, 0], atol=1e-9)
        read("Pull a head down to the axis.*After three of those.*you hold Gauss's rule")
        np.testing.assert_allclose(np.sort(student.eliminate_down_to(3).points[:, 0]), leggauss(3)[0], atol=1e-8)
        (view,) = read(r"The **(\w+)** view shows that it is exact to degree 5, and fails at 6")
        tab.open_tab(view)
        expect(tab.find(".page:not([hidden])")).to_contain_text("up to degree 5")

        tab.choose(*read("Under **(.+?)** choose **(.+?)**"))
        tab.choose(*read("Set **(.+?)** to **(.+?)**"))
        for _ in range(3):
            tab.fill(*read("**(.+?)**(?: to| type|) `(.+?)`"))
        expect(page).to_have_url(re.compile("-3:3"))
        tab.settled().press("last")
        monkeypatch.chdir(tmp_path)
        assert main(shlex.split(read(r"\$ cecm (solve .*?rule\.csv)")[0])) == 0
        rows = [row.split(",")[:2] for row in Path("rule.csv").read_text().splitlines() if re.match(r"[-\d]", row)]
        on_stage = student.wait().held()[1]
        np.testing.assert_allclose(np.array(rows, dtype=float), np.c_[on_stage.points, on_stage.weights], atol=1e-9)

        read("Here the cause is the SVD tolerance")
        tab.find(".headline .error").click()
        expect(tab.find(".page:not([hidden])")).to_contain_text("SVD tolerance")
        tab.open_tab(*read(r"In the view **(\w+)**, drag its line down, and pay a point or two for more digits"))
        error = tab.root.evaluate("({viewer}) => viewer.run.errors.total")
        line = tab.wait().find(".tolerance").bounding_box()
        tab.find(".tolerance").hover()
        page.mouse.down()
        page.mouse.move(line["x"] + line["width"] / 2, line["y"] + 40)
        page.mouse.up()
        tab.until(f"({{viewer}}) => !viewer.run.live && viewer.run.errors.total < {error / 10}")
        tab.settled()
        assert student.counts[-1] - len(on_stage) in (1, 2)
        page.close()

"""Drives one run viewer on a page as a user would, and reads what its Bokeh layers and vtk.js actors hold."""

import io
import re

import numpy as np
from PIL import Image

READ_LAYER = """(root, [figure, layer]) => {
  const chart = root.querySelector(`.chart[data-name="${figure}"]`)?.chart
  const {data} = (chart?.plot ?? root.viewer.stage[figure]).layers.get(layer)
  const listed = (column) => Array.from(column, (cell) => (cell?.buffer ? Array.from(cell) : cell))
  return Object.fromEntries(Object.entries(data).map(([name, column]) => [name, listed(column)]))
}"""
READ_SPHERES = """({viewer}) => {
  const data = viewer.stage.shapes.points.mapper.getInputData()
  const unit = Array.from(data.getPoints().getData())
  const bytes = Array.from(data.getPointData().getScalars().getData(), (byte) => byte.toString(16).padStart(2, "0"))
  return {
    id: viewer.moment.marks.map((mark) => mark.id),
    weight: viewer.moment.marks.map((mark) => mark.weight),
    points: unit.map((value, index) => viewer.run.fromUnit(value, index % 3)),
    size: Array.from(data.getPointData().getArrayByName("radius").getData()),
    fill: bytes.join("").match(/.{6}/g).map((hex) => `#${hex}`),
  }
}"""
IS_DRAWN = """({viewer}) => {
  if (!viewer.stage?.screen || viewer.moving || viewer.extras.pending) return false
  const charts = [...viewer.findAll(".chart")].filter((node) => node.clientWidth).map((node) => node.chart.plot)
  const plots = viewer.stage.plots.filter((plot) => viewer.find(`.flat > .${plot.figure.name}`).clientWidth)
  return [...plots, ...charts.filter(Boolean)].every((plot) => plot.screen && plot.view.has_finished())
}"""
IS_ANNOTATED = """(canvas, places) => places.map(([x, y]) => {
  const {left, top} = canvas.getBoundingClientRect()
  return canvas.getContext("2d").getImageData(x - left - 2, y - top - 2, 5, 5).data.some(Boolean)
})"""


class Screen:
    def __init__(self, page, index=0):
        self.page = page
        self.root = page.locator(".cecm").nth(index)

    def find(self, selector):
        return self.root.locator(selector)

    def until(self, condition):
        """Wait for a JavaScript condition on the viewer's root element."""
        self.page.wait_for_function(condition, arg=self.root.element_handle())

    def wait(self):
        """Until a run is drawn and playback rests."""
        self.until(IS_DRAWN)
        self.root.evaluate("() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        return self

    def cue(self, **order):
        """Give the viewer an order, as its host would, and wait until it is drawn."""
        self.until("({viewer}) => viewer.run")
        self.root.evaluate("({viewer}, order) => viewer.cue(order)", order)
        return self.wait()

    @property
    def dim(self):
        return self.root.evaluate("(root) => root.viewer.run.dim")

    def layer(self, figure, name):
        return self.root.evaluate(READ_LAYER, [figure, name])

    def drawn(self):
        """The points on the stage: `ids`, `points` (m, d), `weights`, `sizes` and `colours`."""
        dim = self.dim
        if dim == 3:
            data = self.root.evaluate(READ_SPHERES)
            points = np.reshape(data["points"], (-1, 3))
        else:
            data = self.layer("stems" if dim == 1 else "plane", "points")
            points = np.column_stack([data["x"], data["y"]])[:, :dim]
        return {
            "ids": data["id"],
            "points": points,
            "weights": np.array(data["y" if dim == 1 else "weight"]),
            "sizes": np.array(data["size"]),
            "colours": data["fill"],
        }

    def press(self, move):
        """One of the player's buttons: first, back, toggle, forward or last."""
        self.find(f"[data-move={move}]").click()

    def scrub(self, position):
        """Hold the slider at a position, which may lie between frames."""
        script = "(slider, at) => { slider.value = at; slider.dispatchEvent(new Event('input')) }"
        self.find(".timeline input").evaluate(script, position)

    def go_to(self, frame):
        self.find(".timeline input").fill(str(frame))
        self.wait()

    def play_to_end(self):
        self.find(".speed").select_option("8")
        self.press("first")
        self.press("toggle")
        self.wait()

    def open_tab(self, title):
        """Open a view, through the menu of its question if its tab names another."""
        item = self.page.locator("[role=menuitemradio]", has_text=re.compile(f"^{re.escape(title)}$"))
        question = self.find(".question").filter(has=item)
        tab = question.get_by_role("tab")
        if tab.get_attribute("aria-label") != title:
            question.locator(".caret").click()
            question.locator(item).click()
        elif tab.get_attribute("aria-selected") != "true":
            tab.click()

    def locate(self, point_id):
        """Where a point is in the window, in pixels."""
        self.find(".stage").scroll_into_view_if_needed()
        script = """({viewer}, id) => {
          const {position, weight} = viewer.moment.marks.find((mark) => mark.id === id)
          return viewer.stage.screen.project(position, weight)
        }"""
        return self.root.evaluate(script, int(point_id))

    def project(self, position, weight=None):
        """Where a position is in the window; in 1D, at `weight` or halfway up the heaviest stem."""
        script = "({viewer}, [at, weight]) => viewer.stage.screen.project(at, weight ?? viewer.run.heaviest / 2)"
        return self.root.evaluate(script, [[float(value) for value in position], weight])

    def pixels(self, places):
        """The colours (r, g, b) that the window shows at these places."""
        image = Image.open(io.BytesIO(self.page.screenshot())).convert("RGB")
        return [image.getpixel((round(x), round(y))) for x, y in places]

    def annotated(self, places):
        """Whether anything is drawn over the stage within two pixels of each of these places."""
        return self.find(".annotations").evaluate(IS_ANNOTATED, np.asarray(places, dtype=float).tolist())

    def click_point(self, point_id):
        self.page.mouse.click(*self.locate(point_id))

    def chart_place(self, figure, x, y):
        """Where a place on a view's chart, given in its own units, is in the window."""
        return self.find(f".chart[data-name='{figure}']").evaluate(
            "({chart}, at) => chart.plot.screen.project(at)", [float(x), float(y)]
        )

    def click_chart(self, figure, x, y):
        self.page.mouse.click(*self.chart_place(figure, x, y))

"""Firefox and WebKit under Selenium, and a visitor who uses them. The viewer is in shadow roots, so scripts find it."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.support.ui import WebDriverWait

FIREFOX_PREFERENCES = {
    "webgl.force-enabled": True,
    "network.dns.disabled": True,
    "app.update.enabled": False,
    "toolkit.telemetry.enabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
}
SAFARI_16 = "--features=-PopoverAttribute,-CompressionStream"
FIND = """
const find = (selector, root = document) => root.querySelector(selector) ??
  [...root.querySelectorAll("*")].map((node) => node.shadowRoot && find(selector, node.shadowRoot)).find(Boolean)
const viewer = find(".cecm")?.viewer
"""


@contextmanager
def started(engine, home):
    """`engine` is "firefox", "webkit", or "safari-16": WebKit without the features that Safari 16 lacks."""
    environment = os.environ | {"HOME": str(home), "LIBGL_ALWAYS_SOFTWARE": "1"}
    os.environ["SE_AVOID_STATS"] = "true"
    if engine == "firefox":
        options = webdriver.FirefoxOptions()
        options.binary_location = shutil.which(os.environ.get("FIREFOX", "firefox-esr"))
        options.preferences.update(FIREFOX_PREFERENCES)
        driver = webdriver.Firefox(options, webdriver.FirefoxService(shutil.which("geckodriver"), env=environment))
    else:
        options = webdriver.WebKitGTKOptions()
        options.binary_location = str(next(Path("/usr/lib").glob("*/webkit2gtk-*/MiniBrowser")))
        for argument in ["--automation", *[SAFARI_16] * (engine == "safari-16")]:
            options.add_argument(argument)
        service = webdriver.WebKitGTKService(shutil.which("WebKitWebDriver"), env=environment)
        driver = webdriver.WebKitGTK(options, service)
    with driver:
        driver.set_window_size(1366, 900)
        yield driver


class Visitor:
    def __init__(self, driver):
        self.driver = driver

    def open(self, address):
        self.driver.get("about:blank")
        self.driver.get(address)
        self.value('(window.faults = [], addEventListener("error", ({message}) => faults.push(message)))')
        self.until("viewer?.stage?.screen && !viewer.run.live")

    @property
    def faults(self):
        """Both engines report a ResizeObserver loop, which does no harm."""
        return [fault for fault in self.value("window.faults ?? []") if "ResizeObserver loop" not in fault]

    def value(self, expression):
        """`find(selector)` and `viewer` are in scope."""
        return self.driver.execute_script(f"{FIND}; return {expression}")

    def until(self, condition):
        WebDriverWait(self.driver, 90, 0.1).until(lambda _: self.value(f"Boolean({condition})"), condition)

    def place(self, selector, across=0.5):
        """A place in an element, a share of the way across it."""
        self.until(f"find({selector!r})?.getClientRects().length")
        box = self.value(f"find({selector!r}).getBoundingClientRect().toJSON()")
        return box["left"] + across * box["width"], box["top"] + box["height"] / 2

    def click(self, selector, across=0.5):
        self.drag(self.place(selector, across))

    def drag(self, start, *path):
        actions = ActionBuilder(self.driver, duration=50)
        actions.pointer_action.move_to_location(*map(round, start)).pointer_down()
        for place in path:
            actions.pointer_action.move_to_location(*map(round, place))
        actions.pointer_action.pointer_up()
        actions.perform()

    def drag_point(self, order, across, down):
        """The point at this index, from the lightest to the heaviest."""
        self.until("viewer.moment.held && !viewer.extras.pending && viewer.stage.screen")
        x, y = self.value(
            "[...viewer.moment.marks].sort((a, b) => a.weight - b.weight)"
            f".map(({{position, weight}}) => viewer.stage.screen.project(position, weight)).at({order})"
        )
        self.drag((x, y), *[(x + across * share, y + down * share) for share in (0.3, 0.6, 1)])
        self.until("!viewer.hands.hand.gesture")

    def rule(self):
        """Rows of coordinates and weight."""
        return self.value("viewer.moment.marks.map(({position, weight}) => [...position, weight])")

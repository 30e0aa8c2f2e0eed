"""The dashboard as a visitor meets it: cold start, first draw, a moved slider, and a class of twenty tabs."""

import argparse
import statistics
import tempfile
import threading
import time
import urllib.request
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.chromium import launch
from tests.browser.served import Tab, serving

# Tells the test, through the console, when the stage has painted each number of starting points. The clock is the
# test's own. The viewer is caught as it is made, because searching the shadow trees at each frame would slow the page.
ANNOUNCE_FRAMES = """Object.defineProperty(HTMLElement.prototype, "viewer", {
  configurable: true,
  async set(viewer) {
    Object.defineProperty(this, "viewer", {value: viewer})
    const frame = () => new Promise(requestAnimationFrame)
    for (let announced = 0; ; await frame()) {
      const count = viewer.run?.steps[0]?.ids.length
      const painted = viewer.stage?.screen && viewer.stage.plots.every((plot) => plot.view?.has_finished())
      if (!painted || count === announced) continue
      await frame()
      console.log(`drawn ${(announced = count)}`)
    }
  },
})"""
LOADED_BYTES = "performance.getEntries().reduce((sum, entry) => sum + (entry.decodedBodySize ?? 0), 0)"


def timed(action):
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def new_tab(browser, **options):
    page = browser.new_context(viewport={"width": 1366, "height": 768}, **options).new_page()  # with an empty cache
    page.set_default_timeout(300_000)
    return Tab(page)


def until_drawn(tab, points, action):
    """Seconds from the action until a run that starts with so many points is on the screen."""
    with tab.page.expect_console_message(lambda message: message.text == f"drawn {points}"):
        began = time.perf_counter()
        action()
    return time.perf_counter() - began


def visit(browser, url):
    """The seconds to the first draw, the megabytes loaded, and the seconds from a moved slider to its first frame."""
    tab, received = new_tab(browser), []
    tab.page.add_init_script(ANNOUNCE_FRAMES)
    tab.page.on("websocket", lambda socket: socket.on("framereceived", lambda data: received.append(len(data))))
    first_draw = until_drawn(tab, 36, lambda: tab.page.goto(url, wait_until="commit"))
    megabytes = (tab.page.evaluate(LOADED_BYTES) + sum(received)) / 1e6

    tab.fill("Degree", "3")
    tab.finished(4)
    tab.page.wait_for_timeout(500)
    box = tab.slider("Degree").bounding_box()
    stops = int(tab.slider("Degree").get_attribute("max"))
    degree_5 = box["x"] + 8 + (box["width"] - 16) * 4 / stops, box["y"] + box["height"] / 2  # the thumb is 16 wide
    tab.page.mouse.move(*degree_5)
    first_frame = until_drawn(tab, 36, lambda: tab.page.mouse.click(*degree_5))
    tab.finished(9)
    tab.page.close()
    return first_draw, megabytes, first_frame


def classroom(browser, url, count):
    """Seconds until every tab has solved 2D degree 5, and the waits for the server's answer meanwhile."""
    tabs = [new_tab(browser, reduced_motion="reduce").open(f"{url}?degree=3") for _ in range(count)]
    for tab in tabs:
        tab.typed("Degree").fill("5")
    began, waits, solved = time.perf_counter(), [], threading.Event()

    def ping():
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        while not solved.wait(0.2):
            waits.append(timed(lambda: direct.open(f"{url}tab").read()))

    threading.Thread(target=ping, daemon=True).start()
    for tab in tabs:
        tab.typed("Degree").dispatch_event("change")
    for tab in tabs:
        expect(tab.status).to_contain_text(": 9 points", timeout=300_000)
    solved.set()
    return time.perf_counter() - began, waits


def report(work, figure, unit="s"):
    print(f"| {work} | {figure:.2f} {unit} |", flush=True)


def main(argv):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tabs", type=int, default=20, help="the size of the class; 0 leaves it out")
    parser.add_argument("--visits", type=int, default=5)
    arguments = parser.parse_args(argv)
    print("| Work | Measured |\n|---|---|")
    with tempfile.TemporaryDirectory() as folder, launch() as browser:
        tab, began = new_tab(browser, reduced_motion="reduce"), time.perf_counter()
        with serving(Path(folder)) as server:
            tab.open(server.url)
            report("Cold `cecm` to page drawn", time.perf_counter() - began)
            tab.page.close()
            visits = [visit(browser, server.url) for _ in range(arguments.visits)]
            first_draw, megabytes, first_frame = map(statistics.median, zip(*visits, strict=True))
            report(f"First draw on a ready server, median of {len(visits)}", first_draw)
            report("Loaded by then, uncompressed", megabytes, "MB")
            report(f"Degree moved from 3 to 5 in 2D, to the first frame, median of {len(visits)}", first_frame)
            if arguments.tabs:
                seconds, waits = classroom(browser, server.url, arguments.tabs)
                report(f"{arguments.tabs} Chromium tabs, on the server's machine, solve 2D degree 5 at once", seconds)
                report("The server's answer meanwhile, median", statistics.median(waits))
                report("The server's answer meanwhile, slowest", max(waits))

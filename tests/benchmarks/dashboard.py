"""The dashboard as a visitor meets it: cold start, first draw, Run to finished, and a class of twenty tabs."""

import argparse
import statistics
import tempfile
import threading
import time
import urllib.request
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.chromium import launch
from tests.browser.screen import IS_DRAWN
from tests.browser.served import Tab, serving

# Timed in the page, so that the figure holds no delay of Playwright's.
CLICK_TO_FINISHED = """async ([button, status, root]) => {
  const [began, before] = [performance.now(), root.viewer.run]
  button.click()
  while (root.viewer.run === before || !status.querySelector(".note").textContent.startsWith("Finished"))
    await new Promise(requestAnimationFrame)
  await new Promise(requestAnimationFrame)
  return (performance.now() - began) / 1000
}"""

# Likewise from the request to the second frame after the stage is drawn. The viewer is caught as it is created,
# because searching the page's shadow trees on every frame would slow the page down.
WATCH_FIRST_DRAW = f"""window.drawn = new Promise((done) => Object.defineProperty(HTMLElement.prototype, "viewer", {{
  configurable: true,
  async set(viewer) {{
    Object.defineProperty(this, "viewer", {{value: viewer}})
    do await new Promise(requestAnimationFrame); while (!({IS_DRAWN})(this))
    requestAnimationFrame(() => requestAnimationFrame(() => done(performance.now() / 1000)))
  }},
}}))"""


def timed(action):
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def new_tab(browser):
    page = browser.new_context(viewport={"width": 1366, "height": 768}).new_page()  # with an empty cache
    page.set_default_timeout(300_000)
    return Tab(page)


def first_draw(browser, url):
    tab = new_tab(browser)
    tab.page.add_init_script(WATCH_FIRST_DRAW)
    tab.page.goto(url)
    seconds = tab.page.evaluate("window.drawn")
    tab.page.close()
    return seconds


def run_to_finished(browser, url):
    tab = new_tab(browser).open(url)
    tab.page.wait_for_timeout(1000)
    parts = [tab.page.get_by_role("button", name="Run", exact=True), tab.status.locator(".."), tab.root]
    seconds = tab.page.evaluate(CLICK_TO_FINISHED, [part.element_handle() for part in parts])
    tab.page.close()
    return seconds


def classroom(browser, url, count):
    """Seconds until every tab has solved 2D degree 5, and the longest wait for the server's answer meanwhile."""
    tabs = [new_tab(browser).open(url) for _ in range(count)]
    for tab in tabs:
        tab.fill("Degree", "5")
    began, waits, solved = time.perf_counter(), [], threading.Event()

    def ping():
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        while not solved.wait(0.2):
            waits.append(timed(lambda: direct.open(f"{url}favicon.ico").read()))

    threading.Thread(target=ping, daemon=True).start()
    for tab in tabs:
        tab.page.get_by_role("button", name="Run", exact=True).dispatch_event("click")
    for tab in tabs:
        expect(tab.status).to_contain_text(": 9 points", timeout=300_000)
    solved.set()
    return time.perf_counter() - began, waits


def report(work, seconds, target):
    print(f"| {work} | {seconds:.2f} | {target} |", flush=True)


def main(argv):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tabs", type=int, default=20)
    tabs = parser.parse_args(argv).tabs
    print("| Work | Seconds | Target |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder, launch() as browser:
        tab, began = new_tab(browser), time.perf_counter()
        with serving(Path(folder)) as server:
            tab.open(server.url)
            report("Cold `cecm` to page drawn", time.perf_counter() - began, 12)
            tab.page.close()
            for work, measure, target in [
                ("Page drawn on a ready server", first_draw, 4),
                ("2D degree 3, Run to finished", run_to_finished, 1),
            ]:
                report(
                    f"{work}, median of 3", statistics.median(measure(browser, server.url) for _ in range(3)), target
                )
            if tabs:
                seconds, waits = classroom(browser, server.url, tabs)
                report(
                    f"{tabs} Chromium tabs, on the server's machine, solve 2D degree 5 at once", seconds, "all finish"
                )
                report("The server's answer meanwhile, median", statistics.median(waits), "responsive")
                report("The server's answer meanwhile, slowest", max(waits), "responsive")

"""The dashboard as a visitor meets it: cold start, first draw, Run to finished, and a class of twenty tabs."""

import argparse
import re
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.chromium import launch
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
    seconds = timed(lambda: tab.open(url))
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
    """Seconds until every tab has solved 2D degree 7, and the longest wait for the server's answer meanwhile."""
    tabs = [new_tab(browser).open(url) for _ in range(count)]
    for tab in tabs:
        tab.fill("Degree", "7")
    began, waits, solving = time.perf_counter(), [], tabs
    for tab in tabs:
        tab.page.get_by_role("button", name="Run", exact=True).dispatch_event("click")
    while solving:
        waits.append(tabs[0].page.evaluate(PING))
        solving = [tab for tab in solving if not tab.status.inner_text().startswith("Finished")]
    seconds = time.perf_counter() - began
    for tab in tabs:
        expect(tab.status).to_contain_text(re.compile(r": 16 points"))
    return seconds, waits


PING = """async () => {
  const began = performance.now()
  await fetch("/favicon.ico", {cache: "no-store"})
  return (performance.now() - began) / 1000
}"""


def main(argv):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tabs", type=int, default=20)
    tabs = parser.parse_args(argv).tabs
    with tempfile.TemporaryDirectory() as folder, launch() as browser:
        tab, began = new_tab(browser), time.perf_counter()
        with serving(Path(folder)) as server:
            tab.open(server.url)
            rows = [("Cold `cecm` to page drawn", time.perf_counter() - began, "12")]
            tab.page.close()
            for name, measure, target in [
                ("Page drawn on a ready server", first_draw, "4"),
                ("2D degree 3, Run to finished", run_to_finished, "1"),
            ]:
                rows.append(
                    (f"{name} (median of 3)", statistics.median(measure(browser, server.url) for _ in range(3)), target)
                )
            if tabs:
                seconds, waits = classroom(browser, server.url, tabs)
                rows.append((f"{tabs} tabs solve 2D degree 7 at once", seconds, "all finish"))
                rows.append(("The server's answer meanwhile, median", statistics.median(waits), "responsive"))
                rows.append(("The server's answer meanwhile, slowest", max(waits), "responsive"))
    print("| Work | Seconds | Target |\n|---|---|---|")
    for name, seconds, target in rows:
        print(f"| {name} | {seconds:.2f} | {target} |")

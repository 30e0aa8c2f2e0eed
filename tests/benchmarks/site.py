"""The whole static site: its size, the time until its first page moves, and every lesson's task."""

import argparse
import statistics
import tempfile
import time
from pathlib import Path
from urllib.parse import unquote, urlsplit

from cecm_app.dashboard.teaching.course import Course
from cecm_app.dashboard.teaching.site.build import build_site

from tests.browser.chromium import launch
from tests.browser.student import Student

MOVING = "({viewer}) => viewer.stage?.screen && viewer.player.playing && viewer.player.position > 0"


def first_page(browser, index):
    """Seconds from the request until the points move, timed from outside the page, and the bytes loaded by then."""
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        page, files = context.new_page(), []
        page.on("request", lambda request: files.append(Path(unquote(urlsplit(request.url).path))))
        began = time.perf_counter()
        page.goto(index.as_uri(), wait_until="commit")
        Student(page).until(MOVING)
        return time.perf_counter() - began, sum(file.stat().st_size for file in files if file.is_file())


def main(arguments):
    parser = argparse.ArgumentParser(prog="./run benchmark site", description=__doc__)
    parser.add_argument("--site", type=Path, help="the folder of a site that is built already")
    options = parser.parse_args(arguments)
    with tempfile.TemporaryDirectory() as scratch:
        began = time.perf_counter()
        index = (options.site / "index.html" if options.site else build_site(scratch)).resolve()
        size = sum(file.stat().st_size for file in index.parent.rglob("*.*"))
        print(
            f"Site: {size / 1e6:.0f} MB" + ("" if options.site else f", built in {time.perf_counter() - began:.0f} s")
        )
        with launch() as browser:
            seconds, sizes = zip(*(first_page(browser, index) for _ in range(5)), strict=True)
            median = statistics.median(seconds)
            print(f"First page moving: median {median:.2f} s, worst {max(seconds):.2f} s, {max(sizes) / 1e6:.2f} MB")
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(f"{index.as_uri()}#lesson=1.1")
            pages = Course().pages
            for lesson_page in pages.values():
                Student(page).work_through(lesson_page)
            print(f"All {len(pages)} tasks were done and recognised.")

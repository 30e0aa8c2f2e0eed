"""Start Chromium for tests, benchmarks and pictures."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

# Software WebGL. Without the last two, Bokeh's canvases go through it too, and playback crawls.
FLAGS = [
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--disable-accelerated-2d-canvas",
    "--disable-gpu-compositing",
]


@contextmanager
def launch():
    """The Chromium on PATH, or else Playwright's own."""
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        path = shutil.which("chromium") or shutil.which("chromium-browser")
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        try:
            yield browser
        finally:
            browser.close()

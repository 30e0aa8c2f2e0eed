"""The debugger as a researcher meets it: What if, a saved method file, and a long trajectory."""

import argparse
import os
import re
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.benchmarks.dashboard import new_tab
from tests.browser.chromium import launch
from tests.browser.walk import METHOD, serving_a_method

# The browser's clock at the first frame after each condition holds, in turn.
WHEN = """({viewer}) => (window.when = async (...conditions) => {
  const times = []
  for (const holds of conditions) {
    while (!holds(viewer)) await new Promise(requestAnimationFrame)
    await new Promise(requestAnimationFrame)
    times.push(Date.now() / 1000)
  }
  return times
}) && null"""
WHAT_IF = """async ({viewer}) => {
  const began = Date.now() / 1000, tinted = ({moment}) => moment.marks.filter((mark) => mark.tint).length
  viewer.cue({step: viewer.run.steps.findIndex((step) => step.ids.length === 20), view: "What if"})
  return (await when(tinted, (viewer) => tinted(viewer) === 20)).map((time) => time - began)
}"""


def opened(browser, url):
    tab = new_tab(browser, reduced_motion="reduce").open(url).settled()
    tab.root.evaluate(WHEN)
    return tab


def until(tab, condition, action):
    tab.page.evaluate(f"void (window.awaited = when({condition}))")
    began = time.time()
    action()
    return tab.page.evaluate("awaited")[0] - began


def what_if(browser, url, method):
    """To the first colour and to the last: as the view is opened, and on coming back to the step with it open."""
    tab = opened(browser, f"{url}?example=polynomials&domain=triangle&degree=8&method={method}")
    seconds = tab.root.evaluate(WHAT_IF)
    tab.cue(step=0)
    tab.find(".page:visible .note").first.filter(has_text=re.compile(r"step 0,.* of the \d+ points\.")).wait_for()
    tab.find(".page:visible .bk-Figure").wait_for()
    seconds += tab.wait().root.evaluate(WHAT_IF)
    tab.page.close()
    return seconds


def saved_method(browser, server, repeats):
    """To the whole run on the stage. Every other version stops a point early, so that the stage tells them apart."""
    tab, seconds = opened(browser, server.url), []
    for fewest in [7, 6] * repeats:
        text = METHOD.replace("len(rule) > 1", f"len(rule) > {fewest}")
        condition = f"({{run, moment}}) => !run.live && moment.marks.length === {fewest}"
        seconds.append(until(tab, condition, lambda text=text: (server.scratch / "mine.py").write_text(text)))
        tab.settled()
    tab.page.close()
    return statistics.median(seconds)


def trajectory(browser, server, steps=10_000):
    """Gauss's 3 by 3 points, turned a little further at each step, which keeps their total degree 3."""
    x, w = np.polynomial.legendre.leggauss(3)
    turned = np.exp(1j * np.linspace(0, 0.2, steps))[:, None] * (x[:, None] + 1j * x).ravel()
    columns = (
        np.arange(steps).repeat(9),
        turned.real.ravel(),
        turned.imag.ravel(),
        np.tile(np.outer(w, w).ravel(), steps),
    )
    np.savetxt(file := server.scratch / "steps.txt", np.transpose(columns), "%.17g", header="step x y weight")
    tab = opened(browser, f"{server.url}?example=polynomials&domain=square&degree=3&method=given")
    upload = tab.control("Rule").locator("input")
    return until(tab, f"({{run}}) => run.steps.length === {steps}", lambda: upload.set_input_files(file))


def report(work, seconds, target):
    print(f"| {work} | {seconds:.2f} s | {target} s | {os.getloadavg()[0]:.1f} |", flush=True)


def main(argv):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args(argv).repeats
    print("| Work | Measured | Target | Load average |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder, launch() as browser, serving_a_method(Path(folder)) as server:
        for method in ("paper", "damped"):
            seconds = np.median([what_if(browser, server.url, method) for _ in range(repeats)], axis=0)
            for when, (first, last) in zip(("opening it", "with it open"), seconds.reshape(2, 2), strict=True):
                report(f"What if, {method}, on 20 points of triangle 8, {when}: the first colour", first, 0.2)
                report("All 20", last, 1.5)
        report("A saved method file, to its whole run on triangle 4", saved_method(browser, server, repeats), 1)
        report("10,000 steps of 9 points, from the upload to the stage", trajectory(browser, server), 10)

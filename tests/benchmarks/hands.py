"""Dragging a point in Chromium with software rendering: frames a second, and how exact the rule stays."""

import argparse
import tempfile
from pathlib import Path

import numpy as np

import cecm_core as cecm
from tests.browser.chromium import launch
from tests.browser.hands import Hands
from tests.browser.viewer_runs import open_run

CASES = {
    "square": lambda: cecm.example("lagrange", dim=2, degree=5),
    "plate-with-hole": lambda: cecm.Problem.polynomials(cecm.domain("plate-with-hole"), 7),
    "interval": lambda: cecm.Problem.polynomials(cecm.domain("interval"), 35),
    "cube": lambda: cecm.Problem.polynomials(cecm.domain("cube"), 4),
    "square-100": lambda: cecm.example("lagrange", dim=2, degree=9),
}

# With the real mouse held down, the pointer circles once a second. A frame counts only if it shows a new rule.
CIRCLE = """async ({viewer}, [x, y, seconds]) => {
  const [start, rules] = [await new Promise(requestAnimationFrame), new Set()]
  const pointerId = window.heldPointer
  let [now, longest] = [start, 0]
  while (now - start < 1000 * seconds) {
    const angle = (2 * Math.PI * (now - start)) / 1000
    const place = {clientX: x + 25 * Math.sin(angle), clientY: y + 25 * (1 - Math.cos(angle))}
    viewer.overlay.dispatchEvent(new PointerEvent("pointermove", {...place, pointerId, bubbles: true}))
    const next = await new Promise(requestAnimationFrame)
    longest = Math.max(longest, next - now)
    now = next
    rules.add(viewer.hands.hand.rule)
  }
  return {rules: rules.size, seconds: (now - start) / 1000, longest}
}"""


def busy_seconds(session):
    """The processor time of the page's main thread."""
    return next(
        each["value"] for each in session.send("Performance.getMetrics")["metrics"] if each["name"] == "TaskDuration"
    )


def measure(browser, run, folder, seconds):
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    open_run(page, run, folder)
    hands = Hands(page).take_up(0)
    page.evaluate("addEventListener('pointerdown', (event) => (window.heldPointer = event.pointerId), true)")
    ids, rule = hands.held()
    x, y = hands.locate(ids[rule.weights.argmax()])
    hands.grab((x, y), 6, 0)
    hands.root.evaluate(CIRCLE, [x, y, 1])  # lets the JavaScript be compiled
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})
    before = busy_seconds(session)
    timing = hands.root.evaluate(CIRCLE, [x, y, seconds])
    rate, cost = timing["rules"] / timing["seconds"], 1000 * (busy_seconds(session) - before) / timing["rules"]
    residual = np.max([event["residual"] for event in hands.heard("hand-rule")])
    page.close()
    return f"{len(rule):6d} {rate:19.0f} {timing['longest']:13.0f} {cost:20.0f} {residual:17.0e}"


def main(arguments):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--seconds", type=float, default=4)
    options = parser.parse_args(arguments)
    runs = {name: cecm.solve(CASES[name]()).until(0) for name in options.cases}
    print(f"{'':16} points  new rules a second  slowest (ms)  processor (ms each)  largest residual")
    with tempfile.TemporaryDirectory() as folder, launch() as browser:
        for name, run in runs.items():
            print(f"{name:16} {measure(browser, run, Path(folder), options.seconds)}", flush=True)

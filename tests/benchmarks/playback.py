"""Playback in Chromium with software rendering: frames a second with 130 points, and scrubbing 512."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from cecm_app.viewer.transport.feed import Feed

import cecm_core as cecm
from tests.browser.chromium import launch
from tests.browser.screen import Screen
from tests.browser.viewer_runs import open_run

POINTS = 130

# Both return the milliseconds between the frames that the browser drew.
PLAY = """async ({viewer}, seconds) => {
  const times = []
  viewer.player.seek(0)
  viewer.player.play()
  do times.push(await new Promise(requestAnimationFrame))
  while (viewer.player.playing && times.at(-1) - times[0] < 1000 * seconds)
  viewer.player.pause()
  return times.slice(1).map((time, index) => time - times[index])
}"""
SCRUB = """async (root, shares) => {
  const slider = root.querySelector(".timeline input")
  const times = [await new Promise(requestAnimationFrame)]
  for (const share of shares) {
    slider.value = share * slider.max
    slider.dispatchEvent(new Event("input"))
    times.push(await new Promise(requestAnimationFrame))
  }
  slider.dispatchEvent(new Event("change"))
  return times.slice(1).map((time, index) => time - times[index])
}"""


def crowded(dim, degree):
    """A real run, stopped at `POINTS`, so that every frame has at least that many."""
    problem, method = cecm.example("lagrange", dim=dim, degree=degree), cecm.Paper()
    recorder = cecm.Recorder(problem, method)
    for event in cecm.trace(problem, method):
        recorder.add(event)
        if isinstance(event, cecm.Step) and len(event.rule) <= POINTS:
            break
    return recorder.run()


def frame_rate(screen: Screen):
    screen.find(".speed").select_option("1")
    screen.root.evaluate(PLAY, 0.5)
    return 1000 / np.mean(screen.root.evaluate(PLAY, 5))


def recorded_bytes(run):
    frames = [event for event in run.events if isinstance(event, cecm.Pick | cecm.Iterate | cecm.Step)]
    labels = (event.indices if isinstance(event, cecm.Pick) else event.ids for event in frames)
    return sum(event.rule.points.nbytes + event.rule.weights.nbytes for event in frames) + sum(a.nbytes for a in labels)


def main(argv):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--run", type=Path, help="a saved run to scrub, in place of solving 3D degree 7")
    saved = parser.parse_args(argv).run
    playing = [("2D", crowded(2, 11)), ("3D", crowded(3, 5))]
    large = cecm.load(saved) if saved else cecm.solve(cecm.example("lagrange", dim=3, degree=7))
    rows = []
    with launch() as browser, tempfile.TemporaryDirectory() as folder:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        for name, run in playing:
            rate = frame_rate(open_run(page, run, Path(folder)))
            work = f"{name} playback, {len(run.steps[0].rule)} to {len(run.rule)} points"
            rows.append((work, f"{rate:.0f} frames/s"))
        screen = open_run(page, large, Path(folder))
        gaps = screen.root.evaluate(SCRUB, np.random.default_rng(0).random(100).tolist())
    work = f"{len(large.steps[0].rule)}-point run"
    feed = Feed()
    feed.change(large, live=False)
    rows += [
        (f"{work}, 100 jumps of the slider", f"median {np.median(gaps):.0f} ms, worst {max(gaps):.0f} ms"),
        (f"{work}, recorded frames", f"{recorded_bytes(large) / 1e6:.1f} MB"),
        (f"{work}, sent before it plays", f"{len(feed.chunk()) / 1e6:.1f} MB"),
    ]
    print("| Work | Measured |\n|---|---|")
    for row in rows:
        print(f"| {' | '.join(row)} |")

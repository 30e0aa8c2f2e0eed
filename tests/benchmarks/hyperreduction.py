"""Hyper-reduction of nonlinear solids, judged by the true integrand and by the reduced solution under unseen loads.

./run benchmark hyperreduction [corrected] [budgets] [estimates] [release] [demo]
"""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

import cecm_core as cecm
from tests.benchmarks.release import run_script
from tests.solids import case

MOVABLE = (
    "quad9_coarse",
    "quad4",
    "tri6",
    "tri6_6",
    "tri3_3",
    "two",
    "plastic",
    "hex8",
    "tet10",
    "driven_coarse",
    "driven",
)


def report(name, evaluate=False, svd_tol=None, **budget):
    solid, calls = case(name), []

    def counted(at):
        calls.append(len(at.cells))
        return solid.evaluate(at)

    began = time.process_time()
    run = cecm.solve(solid.problem(svd_tol=svd_tol, evaluate=counted if evaluate else None), cecm.Damped(**budget))
    seconds, true = time.process_time() - began, solid.true_error(run.rule)
    options = {key: value for key, value in {"evaluate": evaluate, "svd_tol": svd_tol, **budget}.items() if value}
    print(
        f"{name} {options}: {len(run.steps[0].rule)} -> {len(run.rule)} points in {seconds:.1f} s; "
        f"total_error {run.total_error:.1e}, true {true:.1e} (ratio {run.total_error / true:.2f}), "
        f"solution {solid.solution_error(run.rule):.1e}"
        + (f"; {len(calls)} calls for {sum(calls):,} points" if evaluate else "")
        + "; names a better discrete rule" * any("discrete rule is better" in note for note in run.ending.notes),
        flush=True,
    )


def corrected():
    report("quad9", evaluate=True, svd_tol=1e-5)
    report("tri6", evaluate=True, svd_tol=1e-4, max_points=35)
    report("quad4", evaluate=True, svd_tol=1e-4, max_points=35)


def budgets():
    report("tri3", max_points=28)
    report("driven_coarse", target_error=1e-2)
    report("tri6", max_points=35)
    report("quad9", target_error=2e-3)


def estimates():
    for name in MOVABLE:
        report(name)


DEFAULT_RUN = """
import time, numpy as np, cecm_core as cecm
data = np.load({given!r})
mesh, began = cecm.Mesh(data["nodes"], dict(quad9=data["cells"])), time.process_time()
rule = cecm.solve(cecm.Problem.from_samples(data["samples"], mesh, points=data["points"])).rule
np.savez({found!r}, seconds=time.process_time() - began, points=rule.points, weights=rule.weights)
print("null")
"""


def release():
    """The defaults on `quad9`, in the last release and in this tree."""
    solid = case("quad9")
    with tempfile.TemporaryDirectory() as folder:
        given, found = str(Path(folder, "given.npz")), str(Path(folder, "found.npz"))
        np.savez(
            given, nodes=solid.mesh.nodes, cells=solid.mesh.cells["quad9"], samples=solid.samples, points=solid.points
        )
        for label, released in (("this tree", False), ("release", True)):
            run_script(DEFAULT_RUN.format(given=given, found=found), release=released)
            with np.load(found) as result:
                rule, seconds = cecm.Rule(result["points"], result["weights"]), result["seconds"]
            errors = f"true {solid.true_error(rule):.1e}, solution {solid.solution_error(rule):.1e}"
            print(f"quad9, defaults, {label}: {len(rule)} points in {seconds:.1f} s; {errors}", flush=True)


MOVE = """async (root, value) => {
  const [slider, canvas] = [root.querySelector(".loads input"), root.querySelector("canvas")]
  const drawn = new Promise((done) => new MutationObserver(done).observe(canvas, {attributeFilter: ["data-load"]}))
  const began = performance.now()
  slider.value = value
  slider.dispatchEvent(new Event("input"))
  await drawn
  await new Promise(requestAnimationFrame)
  return performance.now() - began
}"""


def demo():
    """Wall time, from opening the gallery's link in a fresh server to the first picture, and for a slider's move."""
    from tests.browser.chromium import launch
    from tests.browser.served import serving

    with tempfile.TemporaryDirectory() as folder, serving(Path(folder)) as server, launch() as browser:
        page, began = browser.new_page(viewport={"width": 1366, "height": 768}), time.monotonic()
        page.goto(f"{server.url}?example=nonlinear-plate&max_points=20")
        page.locator(".plate canvas[data-load]").wait_for(timeout=200_000)
        print(f"demo: ready after {time.monotonic() - began:.1f} s")
        page.locator(".plate:not(.stale)").wait_for()
        times = [page.locator(".plate").evaluate(MOVE, pull) for pull in np.linspace(0.015, 0.3, 20).tolist()]
        print(
            f"demo: a slider's move is redrawn in {statistics.median(times):.0f} ms (median), {max(times):.0f} at most"
        )


def main(arguments):
    parts = {part.__name__: part for part in (corrected, budgets, estimates, release, demo)}
    for name in arguments or parts:
        parts[name]()

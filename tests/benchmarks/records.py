"""Searches against the smallest rules that we know of. Each rule is checked on closed forms, in `truth`."""

import argparse
import json
import math
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import cecm_core as cecm
from tests.benchmarks.release import ROOT, run_script
from tests.core.orbits.truth import faults, moment_error

ON_THE_RELEASE = """
import json, sys
from tests.benchmarks.records import search
print(json.dumps(search(*json.loads(sys.argv[1]))))
"""


def known_counts(symmetric):
    """{(shape, degree): count}. A symmetric rule that also serves the next degree is counted there only."""
    published = json.loads((ROOT / "cecm_core/problems/published.json").read_text())
    return {
        (shape, degree): count
        for shape, counts in published["symmetric_counts" if symmetric else "counts"].items()
        for degree, count in enumerate(counts, 1)
        if not symmetric or counts[degree : degree + 1] != [count]
    }


def search(shape, degree, symmetric, goal, seconds, clock, seed):
    """The best rule within `seconds` of the clock, which include the problem's set-up and the first run."""
    now = time.process_time if clock == "cpu" else time.monotonic
    began, best, found_after = now(), None, 0.0
    problem = cecm.Problem.polynomials(cecm.domain(shape), degree, **({"symmetric": True} if symmetric else {}))
    with ExitStack() as stack:
        # A worker that is a thread of this process shows in its CPU time.
        options = {"executor": stack.enter_context(ThreadPoolExecutor(1)), "workers": 1} if clock == "cpu" else {}
        updates = cecm.searching(problem, 60 * seconds, cecm.Damped(seed=seed), goal=goal, **options)
        for update in stack.enter_context(closing(updates)):
            if best is not None and now() - began > seconds:
                break
            if isinstance(update, cecm.Run) and (best is None or len(update.rule) < len(best.rule)):
                best, found_after = update, now() - began
    chosen = {name: getattr(best.method, name, None) for name in ("seed", "subgroup")}
    return {
        "count": len(best.rule),
        "seconds": found_after,
        "faults": faults(shape, degree, best.rule, symmetric),
        "error": moment_error(shape, degree, best.rule.points, best.rule.weights),
        "flags": " ".join(f"--{name} {value}" for name, value in chosen.items() if value is not None),
    }


def table(symmetric, options, release=False):
    counts, results = known_counts(symmetric), {}
    for (shape, degree), known in counts.items():
        if options.entries and not {shape, f"{shape}:{degree}"} & set(options.entries):
            continue
        arguments = shape, degree, symmetric, known - options.beyond, options.seconds, options.clock, options.seed
        result = run_script(ON_THE_RELEASE, json.dumps(arguments), release=True) if release else search(*arguments)
        notes = ", ".join(result["faults"]) or result["flags"]
        print(f"  {shape} {degree}: {result['count']} ({known}) after {result['seconds']:.1f} s  {notes}", flush=True)
        results[shape, degree] = result | ({"count": math.inf} if result["faults"] else {})

    title = "Fully symmetric" if symmetric else "Any symmetry, on the release" if release else "Any symmetry"
    print(f"\n| {title} | Reached | Fewer (degree: ours, known) | Missed | Largest error | Slowest to reach, s |")
    print("|---" * 6 + "|")
    for shape in dict.fromkeys(shape for shape, _ in results):
        rows = [(degree, row, counts[name, degree]) for (name, degree), row in results.items() if name == shape]
        reached = [row["seconds"] for _, row, known in rows if row["count"] <= known]
        fewer = "; ".join(f"{degree}: {row['count']}, {known}" for degree, row, known in rows if row["count"] < known)
        missed = "; ".join(f"{degree}: {row['count']}, {known}" for degree, row, known in rows if row["count"] > known)
        error, slowest = max(row["error"] for _, row, _ in rows), max(reached, default=math.nan)
        print(f"| {shape} | {len(reached)} of {len(rows)} | {fewer} | {missed} | {error:.0e} | {slowest:.0f} |")
    reached = sum(result["count"] <= counts[entry] for entry, result in results.items())
    print(f"\n{reached} of {len(results)} reached, in {options.seconds:g} s of the {options.clock} clock each.\n")


def main(argv):
    parser = argparse.ArgumentParser(prog="records", description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=("symmetric", "any", "release"), default=["symmetric", "any"])
    parser.add_argument("--entries", nargs="+", metavar="SHAPE[:DEGREE]", help="only these; by default all")
    parser.add_argument("--seconds", type=float, default=60, help="the most for each entry")
    parser.add_argument("--clock", choices=("cpu", "wall"), default="cpu", help="of one worker, or with every core")
    parser.add_argument("--beyond", type=int, default=0, metavar="N", help="stop only at N points below the known")
    parser.add_argument("--seed", type=int, help="of the first run; the restarts count on from it")
    options = parser.parse_args(argv)
    for name in options.tables:
        table(name == "symmetric", options, release=name == "release")

"""Is `total_error` honest, and what does it cost? `sweep [FIRST LAST]` or `speed`; both by default."""

import time
from collections import defaultdict

import numpy as np

import cecm_core as cecm
from tests.benchmarks.release import run_script
from tests.core.quadrature.families import ROUNDING, case

SMOOTH = {
    "exp(a x), 1D": 'P.from_formulas("exp(a*x)", D("0:2"), params={"a": "-3:3"})',
    "Runge's function, 1D": 'P.from_formulas("1/(1 + a x^2)", D("-1:1"), params={"a": "1:25"}, svd_tol=1e-10)',
    "two parameters, 1D": 'P.from_formulas("exp(-a (x - b)^2)", D("-1:1"), params={"a": "1:20", "b": "-1:1"})',
    "two parameters, 2D": 'P.from_formulas("exp(a x + b y)", D("square"), params={"a": "-1:1", "b": "-1:1"})',
    "triangle": 'P.from_formulas("cos(a x + y)", D("triangle"), params={"a": "0:10"})',
    "cube": 'P.from_formulas("exp(-a (x^2 + y^2 + z^2))", D("cube"), params={"a": "0:2"})',
    "Python function, 2D": 'P.from_function(lambda p: np.cos(p @ np.mgrid[:3, :3].reshape(2, -1)), D("square"))',
    "weight exp(x), degree 9": 'P.polynomials(D("-1:1"), 9, weight="exp(x)")',
    "disk, degree 5": 'P.polynomials(D("disk"), 5)',
    "exp-sin": 'cecm.example("exp-sin")',
}

_TIMING = """
import json, sys, time
import numpy as np
import cecm_core as cecm
P, D, results = cecm.Problem, cecm.domain, []
for make in ({}):
    seconds = []
    while len(seconds) < 2 or (sum(seconds) < 1 and len(seconds) < 12):
        began = time.process_time()
        run = cecm.solve(make())
        seconds.append(time.process_time() - began)
    results.append((min(seconds), len(run.rule)))
print(json.dumps(results))
"""


def sweep(first=0, last=320):
    """Against closed forms: how far the true error can exceed the total error, and how often that is tight."""
    ratios = defaultdict(list)
    for seed in range(int(first), int(last)):
        family, began = case(seed), time.process_time()
        try:
            run = family.solve()
        except cecm.InputError as refusal:
            print(f"seed {seed}, {family}: refused: {refusal}")
            ratios[family.kind].append((np.inf, np.inf))
            continue
        seconds, true, total = time.process_time() - began, family.true_error(run.rule), run.total_error
        under, over = true / max(total, ROUNDING / 10), total / max(true, ROUNDING / 100)
        ratios[family.kind].append((under, over))
        if under > 5 or over > 100 or seconds > 30:
            print(f"seed {seed}, {family}: true {true:.1e}, total {total:.1e}, {seconds:.1f} s", flush=True)
    ratios["all"] = [pair for pairs in ratios.values() for pair in pairs]
    print("kind          families  largest true/total  total within 100 x true")
    for kind, pairs in ratios.items():
        under, over = np.transpose(pairs)
        print(f"{kind:<14}{len(pairs):>8}{under.max():>20.1f}{np.mean(over <= 100):>25.0%}")


def speed():
    """Building and solving smooth families, in processor time, beside the release."""
    code = _TIMING.format("".join(f"lambda: {make}," for make in SMOOTH.values()))
    # The versions take turns and the least time counts, since the machine's speed drifts.
    rounds = [[run_script(code, release=release) for release in (True, False)] for _ in range(5)]
    before, after = ([min(tries) for tries in zip(*version, strict=True)] for version in zip(*rounds, strict=True))
    for name, (old, old_points), (new, points) in zip(SMOOTH, before, after, strict=True):
        print(f"{name:<26}{old:7.3f} s -> {new:7.3f} s, ratio {new / old:.2f}; points {old_points} -> {points}")


def main(arguments):
    for name, part in ("sweep", sweep), ("speed", speed):
        if not arguments or arguments[0] == name:
            part(*arguments[1:])

"""Is `total_error` honest, and what does it cost? `sweep [FIRST LAST]`, `second [FIRST LAST]`, `speed`, or all."""

import time
from collections import defaultdict

import numpy as np

import cecm_core as cecm
from tests.benchmarks.release import run_script
from tests.core.quadrature.families import ROUNDING, case
from tests.core.quadrature.more_families import second_case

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


def sweep(first=0, last=404, draw=case):
    """Against closed forms: how far the true error can exceed the total error, and whether each cure lowers it."""
    rows = defaultdict(list)
    for seed in range(int(first), int(last)):
        family, began = draw(seed), time.process_time()
        try:
            run = family.solve()
        except cecm.InputError as refusal:
            print(f"seed {seed}, {family}: refused: {refusal}", flush=True)
            rows[family.kind].append((1, 0, 0, 0, 0, 0))
            continue
        seconds, true, total = time.process_time() - began, family.true_error(run.rule), run.total_error
        under, over = true / max(total, ROUNDING / 10), total / max(true, ROUNDING / 100)
        after = _after_cure(family, run) if true > max(10 * ROUNDING, total / 100) else None
        helped = after is not None and after < true
        rows[family.kind].append((0, under > 10, over <= 100, after is not None, helped, under))
        if under > 5 or over > 100 or seconds > 10 or not (after is None or helped):
            cured = "" if after is None else f"; {after:.1e} after '{run.error_cure}'"
            print(f"seed {seed}, {family}: true {true:.1e}, total {total:.1e}, {seconds:.1f} s{cured}", flush=True)
    rows["all"] = [row for kind in rows.values() for row in kind]
    print(
        "kind          families  refused  true > 10 total  total < 100 true  cures followed  helped  largest true/total"
    )
    for kind, table in rows.items():
        *counts, under = np.transpose(table)
        cells = "".join(f"{column.sum():>{width}.0f}" for column, width in zip(counts, (9, 17, 18, 16, 8), strict=True))
        print(f"{kind:<14}{len(table):>8}{cells}{under.max():>20.1f}")


def _after_cure(family, run):
    """The true error once the printed cure is followed, if a program can follow it."""
    cured = family.cured(run)
    try:
        return cured and cured.true_error(cured.solve().rule)
    except cecm.InputError:
        return np.inf


def second(first=0, last=300):
    """The same, on shapes that were written after the safeguards."""
    sweep(first, last, second_case)


def speed():
    """Building and solving smooth families, in processor time, beside the release."""
    code = _TIMING.format("".join(f"lambda: {make}," for make in SMOOTH.values()))
    # The versions take turns and the least time counts, since the machine's speed drifts.
    rounds = [[run_script(code, release=release) for release in (True, False)] for _ in range(5)]
    before, after = ([min(tries) for tries in zip(*version, strict=True)] for version in zip(*rounds, strict=True))
    for name, (old, old_points), (new, points) in zip(SMOOTH, before, after, strict=True):
        print(f"{name:<26}{old:7.3f} s -> {new:7.3f} s, ratio {new / old:.2f}; points {old_points} -> {points}")


def main(arguments):
    for name, part in ("sweep", sweep), ("second", second), ("speed", speed):
        if not arguments or arguments[0] == name:
            part(*arguments[1:])

"""The rules that the methods find. Every one is checked by `tests.core.truth`, not by the solver's basis."""

import argparse
import json
import time
from pathlib import Path

import numpy as np
from scipy.special import roots_jacobi

import cecm_core as cecm
from tests.core.truth import box_error, exp_sin_error, gauss_product, spline_rule

SHARED = Path(__file__).resolve().parents[3] / "shared"


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def eliminate(problem, method=None):
    """The run, and its CPU seconds without the basis and the DECM, which the problem keeps from a first step."""
    next(cecm.sparsify(problem))
    return timed(lambda: cecm.solve(problem, method))


def gauss_figures(dim, degree):
    run, seconds = eliminate(cecm.example("lagrange", dim=dim, degree=degree))
    gauss = gauss_product(dim, degree // 2 + 1)
    deviation = (run.rule.deviation(gauss) or 0.0) if degree % 2 else 0.0
    return run, len(gauss), deviation, box_error(run.rule, degree), seconds


def tensor():
    header("Tensor polynomials", "At the Gauss count", "Deviation, odd degrees", "Error", "Seconds in all")
    for dim, highest in [(1, 63), (2, 19), (3, 7)]:
        runs, counts, deviations, errors, seconds = zip(
            *(gauss_figures(dim, k + 1) for k in range(highest)), strict=True
        )
        hits = sum(len(run.rule) == count for run, count in zip(runs, counts, strict=True))
        figures = f"{max(deviations):.0e}", f"{max(errors):.0e}", f"{sum(seconds):.1f}"
        row(f"{dim}D, degrees 1 to {highest}", f"{hits} of {highest}", *figures)


def high():
    header("3D degree", "Points", "Gauss", "Deviation", "Error", "Elimination, s", "In all, s")
    for degree in range(8, 13):
        (run, count, deviation, error, seconds), total = timed(lambda degree=degree: gauss_figures(3, degree))
        points, deviation = f"{len(run.steps[0].rule)} → {len(run.rule)}", f"{deviation:.0e}" if deviation else ""
        row(degree, points, count, deviation, f"{error:.0e}", f"{seconds:.1f}", f"{total:.1f}")


def exp_sin():
    header("exp-sin, grid 31", "Points", "Reported error", "Closed form", "Unseen, closed form", "Seconds")
    problem, unseen = cecm.example("exp-sin", grid=31), np.random.default_rng(0).uniform(1, np.pi, 20)
    for error in (None, 1e-5, 1e-4):
        run, seconds = eliminate(problem, cecm.Damped(target_error=error))
        errors = run.error, exp_sin_error(run.rule, np.linspace(1, np.pi, 31)), exp_sin_error(run.rule, unseen)
        name = f"error {error:.0e}" if error else f"exact, from {len(run.steps[0].rule)} points"
        row(name, len(run.rule), *(f"{value:.2e}" for value in errors), f"{seconds:.0f}")


def known():
    header("Known rules", "Largest deviation")
    families = {
        "Gauss-Jacobi (1.5, 0.5), 1 to 12 points": [
            (cecm.example("jacobi", points=n), as_rule(*roots_jacobi(n, 1.5, 0.5))) for n in range(1, 13)
        ],
        "Cubic splines, 3 to 11 intervals": [
            (cecm.example("splines", intervals=n), spline_rule(n)) for n in range(3, 12, 2)
        ],
    }
    if (path := SHARED / "data" / "log_rules.json").exists():
        families["x^k and x^k log x, 1 to 6, 8 and 10 points"] = [
            (cecm.example("log", points=int(n)), as_rule(**rule)) for n, rule in json.loads(path.read_text()).items()
        ]
    for name, pairs in families.items():
        deviations = [cecm.solve(problem).rule.deviation(truth) for problem, truth in pairs]
        row(name, "another count" if None in deviations else f"{max(deviations):.0e}")


def as_rule(points, weights):
    return cecm.Rule(np.c_[points], weights)


def examples():
    header("Example", "DECM", "`Paper`", "`Damped`")
    for problem in map(cecm.example, cecm.EXAMPLES):
        paper, damped = cecm.solve(problem, cecm.Paper()), cecm.solve(problem)
        row(problem.title, len(paper.steps[0].rule), len(paper.rule), len(damped.rule))


def selection():
    from tests.benchmarks import decm

    print()
    decm.main([])


def main(argv):
    parts = {part.__name__: part for part in (tensor, high, exp_sin, known, examples, selection)}
    parser = argparse.ArgumentParser(prog="solver", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    for name in parser.parse_args(argv).parts:
        parts[name]()

"""The damped method against its targets. Every rule is checked by `tests.core.truth`, not by the solver's basis."""

import argparse
import importlib.util
import json
import time
from math import ceil
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from scipy.special import roots_jacobi
from threadpoolctl import threadpool_limits

import cecm_core as cecm
from tests.benchmarks import decm
from tests.core.truth import box_error, exp_sin_error, gauss_product, shape_error, spline_rule

SHARED = Path(__file__).resolve().parents[3] / "shared"
PROTOTYPE_CASES = [(1, 25, 50), (2, 7, 20), (2, 11, 10), (3, 3, 20), (3, 4, 10), (3, 5, 6), (3, 7, 5)]
SHAPES = {"triangle": 20, "square": 20, "tetrahedron": 10, "cube": 10}
TO_BEAT = {("square", 16): 51, ("square", 20): 77}


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def timed(work, repeats=1):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return result, min(times)


def eliminate(problem, method=None, repeats=1):
    """The run, and its seconds without the basis and the DECM, which the problem keeps from a first step."""
    next(cecm.sparsify(problem))
    return timed(lambda: cecm.solve(problem, method), repeats)


def gauss_figures(dim, degree):
    run, seconds = eliminate(cecm.example("lagrange", dim=dim, degree=degree))
    gauss = gauss_product(dim, degree // 2 + 1)
    deviation = (run.rule.deviation(gauss) or 0.0) if degree % 2 else 0.0
    return run, len(gauss), deviation, box_error(run.rule, degree), seconds


def tensor(_):
    header("Tensor polynomials", "At the Gauss count", "Deviation, odd degrees", "Error", "Seconds in all")
    for dim, highest in [(1, 63), (2, 19), (3, 7)]:
        runs, counts, deviations, errors, seconds = zip(
            *(gauss_figures(dim, k + 1) for k in range(highest)), strict=True
        )
        hits = sum(len(run.rule) == count for run, count in zip(runs, counts, strict=True))
        figures = f"{max(deviations):.0e}", f"{max(errors):.0e}", f"{sum(seconds):.1f}"
        row(f"{dim}D, degrees 1 to {highest}", f"{hits} of {highest}", *figures)


def high(_):
    header("3D degree", "Points", "Gauss", "Deviation", "Error", "Elimination, s", "In all, s")
    for degree in range(8, 13):
        (run, count, deviation, error, seconds), total = timed(lambda degree=degree: gauss_figures(3, degree))
        points, deviation = f"{len(run.steps[0].rule)} → {len(run.rule)}", f"{deviation:.0e}" if deviation else ""
        row(degree, points, count, deviation, f"{error:.0e}", f"{seconds:.1f}", f"{total:.1f}")


def prototype(_):
    path = SHARED / "prototypes" / "damped_elimination.py"
    if not path.exists():
        print("\nThe prototype is not in ../shared, so there is nothing to compare with.")
        return
    spec = importlib.util.spec_from_file_location("prototype", path)
    spec.loader.exec_module(theirs := importlib.util.module_from_spec(spec))
    header("One thread", "Points", "Damped, s", "Prototype, s", "Faster by")
    ratios = []
    with threadpool_limits(1):
        for dim, degree, cells in PROTOTYPE_CASES:
            repeats = 1 if (dim, degree) == (3, 7) else 3
            run, ours = eliminate(cecm.example("lagrange", dim=dim, degree=degree, cells=cells), repeats=3)
            ratios.append((seconds := prototype_seconds(theirs, dim, degree, cells, repeats)) / ours)
            row(f"{dim}D degree {degree}", len(run.rule), f"{ours:.3f}", f"{seconds:.3f}", f"{ratios[-1]:.1f}")
        row("Geometric mean (target 2)", "", "", "", f"{geometric_mean(ratios):.1f}")
        problem = cecm.example("lagrange", dim=3, degree=5, cells=6)
        (paper, slow), (_, fast) = eliminate(problem, cecm.Paper()), eliminate(problem, repeats=3)
    row("3D degree 5, against `Paper` (target 20)", len(paper.rule), f"{fast:.3f}", f"{slow:.1f}", f"{slow / fast:.0f}")


def prototype_seconds(theirs, dim, degree, cells, repeats):
    basis, (points, weights) = theirs.legendre_basis(dim, degree), theirs.box_points(dim, cells, degree // 2 + 1)
    values = basis(points)[0]
    chosen, start = theirs.decm(values, weights)
    eliminator = theirs.Eliminator(basis, lambda x: 1 - abs(x), values.T @ weights, 2.0**dim)
    return timed(lambda: eliminator.run(points[chosen], start), repeats)[1]


def exp_sin(_):
    header("exp-sin, grid 31", "Points", "Target", "Reported error", "Closed form", "Unseen, closed form", "Seconds")
    problem, unseen = cecm.example("exp-sin", grid=31), np.random.default_rng(0).uniform(1, np.pi, 20)
    for error, most in [(None, 37), (1e-5, 32), (1e-4, 21)]:
        run, seconds = eliminate(problem, cecm.Damped(target_error=error))
        errors = run.error, exp_sin_error(run.rule, np.linspace(1, np.pi, 31)), exp_sin_error(run.rule, unseen)
        name = f"error {error:.0e}" if error else f"exact, from {len(run.steps[0].rule)} points"
        row(name, len(run.rule), most, *(f"{value:.2e}" for value in errors), f"{seconds:.0f}")


def records(options):
    header("Shape", "Equalled", "Beaten (degree: ours, published)", "Missed", "Largest error", "Longest search, s")
    for shape in options.shapes:
        equal, beaten, missed, errors, times = 0, [], [], [], []
        for degree in range(1, SHAPES[shape] + 1):
            run, seconds = best_rule(shape, degree, options)
            errors.append(shape_error(run.rule, shape, degree))
            ours, published = len(run.rule) if errors[-1] < 1e-10 else np.inf, run.known.count
            equal += ours == published
            times.append(seconds)
            if ours != published:
                seed = "" if ours > published else f", seed {run.method.seed}"
                (beaten if ours < published else missed).append(f"{degree}: {ours}, {published}{seed}")
        row(shape, equal, "; ".join(beaten), "; ".join(missed), f"{max(errors):.0e}", f"{max(times):.0f}")


def best_rule(shape, degree, options):
    """Search until the published count is reached; then, if counting unknowns leaves room, a while for fewer."""
    problem = cecm.example("polynomials", domain=shape, degree=degree)
    goal, start = TO_BEAT.get((shape, degree), problem.known.count), time.perf_counter()
    run = cecm.search(problem, options.seconds, goal=goal)
    left, fewest = options.seconds - (time.perf_counter() - start), ceil(run.basis.functions / (run.mesh.dim + 1))
    if fewest < len(run.rule) == problem.known.count and left > 0 and degree > 5:
        further = cecm.search(problem, min(left, options.beyond), cecm.Damped(seed=10**6), goal=len(run.rule) - 1)
        run = min(run, further, key=lambda found: len(found.rule))
    return run, time.perf_counter() - start


def known(_):
    header("Known rules", "Largest deviation (target 1e-9)")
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


def gallery(_):
    from cecm_app.dashboard.form.problems import build_problem
    from cecm_app.dashboard.teaching.gallery import EXHIBITS

    header("Example", "DECM", "`Paper`", "`Damped`")
    problems = [cecm.example(name) for name in cecm.EXAMPLES]
    problems += [build_problem(exhibit.settings, {}) for exhibit in EXHIBITS.values()]
    for name, problem in {problem.title: problem for problem in problems}.items():
        paper, damped = cecm.solve(problem, cecm.Paper()), cecm.solve(problem)
        row(name, len(paper.steps[0].rule), len(paper.rule), len(damped.rule))


def selection(_):
    print()
    decm.main([])


def main(argv):
    parts = {part.__name__: part for part in (tensor, high, prototype, exp_sin, records, known, gallery, selection)}
    parser = argparse.ArgumentParser(prog="solver", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=list(SHAPES))
    parser.add_argument("--seconds", type=float, default=60, help="of search for each published count")
    parser.add_argument("--beyond", type=float, default=8, help="of those seconds, spent after reaching it")
    options = parser.parse_args(argv)
    for name in options.parts:
        parts[name](options)

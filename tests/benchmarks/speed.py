"""The solver's speed beside the release's, in CPU seconds on one thread.

Each version runs in a process of its own, in turn, and the least time counts. The rules come back
to this process, which checks them on closed forms or on the true integrands.
"""

import argparse
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.spatial.transform import Rotation

import cecm_core as cecm
from tests.benchmarks.release import run_script
from tests.benchmarks.solver import header, row
from tests.core.truth import box_error, exp_sin_error, gauss_product, shape_error

SCRIPT = "import json, sys; from tests.benchmarks import speed; print(json.dumps(speed.measure(*sys.argv[1:])))"
TABLES = [(1, 25), (2, 7), (3, 4)]
TURN = Rotation.from_rotvec([0.3, 0.5, 0.7]).as_matrix()
BUDGETS = {
    "exp-sin 8, error 1e-3": {"target_error": 1e-3},
    "exp-sin 8, error 1e-4": {"target_error": 1e-4},
    "exp-sin 8, 10 points": {"max_points": 10},
    "quad9, error 1e-2": {"target_error": 1e-2},
    "quad9, 35 points": {"max_points": 35},
}


def on_shape(domain, degree):
    return {"name": "polynomials", "domain": domain, "degree": degree}, lambda rule: shape_error(rule, domain, degree)


def on_exp_sin(rule):
    return exp_sin_error(rule, np.linspace(1, np.pi, 8))


def on_unit_cell(rule):
    from cecm_core.examples.models.unit_cell import solve_unit_cell

    cell = solve_unit_cell()
    return np.linalg.norm(rule.integrate(cell.work) - cell.stiffness.ravel()) / np.linalg.norm(cell.stiffness)


WHOLE = {
    "triangle 15": on_shape("triangle", 15),
    "tetrahedron 8": on_shape("tetrahedron", 8),
    "cube 9": on_shape("cube", 9),
    "unit cell": ({"name": "unit-cell"}, on_unit_cell),
    "exp-sin 8": ({"name": "exp-sin", "grid": 8}, on_exp_sin),
}


def tensor_space(matrix):
    """The tensor polynomials of degree 7 as a Python function, on the cube times an orthogonal `matrix`."""

    def products(points):
        x, y, z = legvander((points @ matrix.T).T, 7)
        return np.einsum("ni,nj,nk->nijk", x, y, z).reshape(len(points), -1)

    cube = cecm.Mesh.box([-1] * 3, [1] * 3, 4)
    return cecm.Problem.from_function(products, cecm.Mesh(cube.nodes @ matrix, cube.cells))


def solves(part, case, snapshots):
    """The (maker of a problem, method) pairs of one case."""
    if part == "whole":
        return [(lambda: cecm.example(**WHOLE[case][0]), None)]
    if part == "paper":
        dim, highest = TABLES[int(case)]
        degrees = range(1, highest + 1)
        return [(lambda k=k: cecm.example("lagrange", dim=dim, degree=k), cecm.Paper()) for k in degrees]
    if part == "turned":
        return [(lambda: tensor_space(TURN if case == "turned" else np.eye(3)), None)]
    if case.startswith("exp-sin"):
        return [(lambda: cecm.example("exp-sin", grid=8), cecm.Damped(**BUDGETS[case]))]
    data = np.load(snapshots)
    mesh = cecm.Mesh(data["nodes"], {"quad9": data["cells"]})
    arguments = {"points": data["points"], "svd_tol": 1e-4}
    return [(lambda: cecm.Problem.from_samples(data["samples"], mesh, **arguments), cecm.Damped(**BUDGETS[case]))]


def measure(part, case, snapshots):
    """Runs under either version. `elimination` leaves out all up to the discrete rule."""
    import scipy.optimize  # noqa: F401  (imports are not timed)
    import skfem  # noqa: F401

    cecm.solve(cecm.Problem.from_function(np.exp, cecm.domain("triangle")))
    result = {"seconds": 0.0, "elimination": 0.0, "rules": []}
    for make_problem, method in solves(part, case, snapshots):
        start = time.process_time()
        problem = make_problem()
        next(cecm.sparsify(problem))
        picked = time.process_time()
        run = cecm.solve(problem, method)
        result["seconds"] += time.process_time() - start
        result["elimination"] += time.process_time() - picked
        result["rules"].append([run.rule.points.tolist(), run.rule.weights.tolist()])
        result["error"] = run.error
    return result


def fastest(repeats, *runs):
    """For each (part, case, snapshots, release), in turn and `repeats` times over: the result with the least times."""
    rounds = [[run_script(SCRIPT, *run[:3], release=run[3]) for run in runs] for _ in range(repeats)]
    return [
        {key: min(result[key] for result in results) for key in ("seconds", "elimination")}
        | {"error": results[0]["error"], "rules": [cecm.Rule(*rule) for rule in results[0]["rules"]]}
        for results in zip(*rounds, strict=True)
    ]


def both_versions(part, case, repeats, snapshots=""):
    return fastest(repeats, (part, case, snapshots, True), (part, case, snapshots, False))


def change(results, figure, style=""):
    return " → ".join(format(figure(result), style) for result in results)


def times(results, key="seconds"):
    return change(results, lambda result: result[key], ".2f"), f"{results[0][key] / results[1][key]:.1f}"


def whole(repeats):
    header("Whole solve", "Points", "True error", "Seconds", "Faster by", "Elimination alone")
    ratios = []
    for case, (_, error_of) in WHOLE.items():
        results = both_versions("whole", case, repeats)
        ratios.append([results[0][key] / results[1][key] for key in ("seconds", "elimination")])
        points = change(results, lambda result: len(result["rules"][0]))
        errors = change(results, lambda result, error_of=error_of: error_of(result["rules"][0]), ".0e")
        row(case, points, errors, *times(results), f"{ratios[-1][1]:.1f}")
    row("Geometric mean", "", "", "", *(f"{geometric_mean(column):.1f}" for column in zip(*ratios, strict=True)))


def paper(repeats):
    header("`Paper`", "At the Gauss count", "Largest error", "Seconds", "Faster by", "Elimination alone")
    for number, (dim, highest) in enumerate(TABLES):
        results = both_versions("paper", number, repeats)
        rules = list(enumerate(results[1]["rules"], 1))
        hits = sum(len(rule) == (degree // 2 + 1) ** dim and rule.weights.min() > 0 for degree, rule in rules)
        error = max(box_error(rule, degree) for degree, rule in rules)
        name = f"Table {number + 1}: {dim}D, degrees 1 to {highest}"
        row(name, f"{hits} of {highest}", f"{error:.0e}", *times(results), times(results, "elimination")[1])


def budgets(family, error_of, repeats, snapshots=""):
    header("Error budget", "Points", "Reported error", "True error", "Seconds", "Faster by", "Elimination alone")
    for name in (name for name in BUDGETS if name.startswith(family)):
        results = both_versions("budgets", name, repeats, snapshots)
        points = change(results, lambda result: len(result["rules"][0]))
        reported = change(results, lambda result: result["error"], ".2e")
        true = change(results, lambda result: error_of(result["rules"][0]), ".2e")
        row(name, points, reported, true, *times(results), times(results, "elimination")[1])


def exp_sin(repeats):
    budgets("exp-sin", on_exp_sin, repeats)


def quad9(repeats):
    from tests.solids import case

    plate = case("quad9")
    with tempfile.TemporaryDirectory() as folder:
        path, mesh = Path(folder, "plate.npz"), plate.mesh
        np.savez(path, nodes=mesh.nodes, cells=mesh.cells["quad9"], points=plate.points, samples=plate.samples)
        budgets("quad9", plate.true_error, repeats, path)


def turned(repeats):
    header("Tensor degree 7, as a Python function", "Points", "Deviation from Gauss", "Seconds")
    cases = {"upright": np.eye(3), "turned": TURN}
    results = fastest(repeats, *(("turned", name, "", False) for name in cases))
    for (name, matrix), result in zip(cases.items(), results, strict=True):
        (rule,) = result["rules"]
        deviation = cecm.Rule(rule.points @ matrix.T, rule.weights).deviation(gauss_product(3, 4))
        row(f"{name} cube", len(rule), f"{np.nan if deviation is None else deviation:.0e}", f"{result['seconds']:.1f}")


def main(argv):
    parts = {part.__name__: part for part in (whole, paper, exp_sin, quad9, turned)}
    parser = argparse.ArgumentParser(prog="speed", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--repeats", type=int, default=3, help="runs of each version")
    options = parser.parse_args(argv)
    for name in options.parts:
        parts[name](options.repeats)

"""Samples on a curved mesh and on one ten times larger: time, memory, and the cost of a Newton iteration."""

import argparse
import time
import tracemalloc

import numpy as np

import cecm_core as cecm

METHODS = {"Paper": cecm.Paper(), "Damped": cecm.Damped()}


def family(points):
    """Fifteen smooth integrands: as many independent ones as the unit cell has."""
    return np.cos(points @ np.random.default_rng(0).normal(0, 2.5, (2, 15)) + np.arange(15))


def arrays(cells):
    """What a finite element code would hand over: nodes, cells, shuffled Gauss points, and samples there."""
    mesh = cecm.domain("plate-with-hole", cells)
    points = np.random.default_rng(0).permutation(mesh.gauss(3).points)
    return mesh.nodes, mesh.cells, points, family(points)


def solve(nodes, cells, points, values):
    problem = cecm.Problem.from_samples(values, cecm.Mesh(nodes, cells), points=points)
    return problem, cecm.solve(problem).rule


def iteration_seconds(problem, method):
    """The median time from one Newton iterate to the next."""
    stamps = [time.perf_counter() for event in cecm.trace(problem, method) if isinstance(event, cecm.Iterate)]
    return np.median(np.diff(stamps))


def measure(cells, repeats):
    data = arrays(cells)
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        problem, rule = solve(*data)
        seconds.append(time.perf_counter() - start)
    tracemalloc.start()
    solve(*data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    true = problem.gauss.weights @ data[3]
    figures = {
        "Gauss points": len(data[2]),
        "Arrays to final rule, s": min(seconds),
        "Peak memory beyond the input, MB": peak / 1e6,
    }
    for name, method in METHODS.items():
        best = min(iteration_seconds(problem, method) for _ in range(repeats))
        figures[f"Newton iteration of `{name}`, ms"] = 1e3 * best
    error = np.linalg.norm(rule.weights @ family(rule.points) - true) / np.linalg.norm(true)
    return figures | {"Points in the rule": len(rule.weights), "Error on the true functions": error}


def main(argv):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=48, help="along a side of the smaller mesh")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args(argv)
    solve(*arrays(8))  # imports are not part of the measurement
    small, large = (measure(cells, options.repeats) for cells in (options.cells, round(options.cells * 10**0.5)))
    print("| | Mesh | Ten times larger | Ratio |\n|---|---|---|---|")
    for name, value in small.items():
        shown = (f"{x:,}" if isinstance(x, int) else f"{x:.3g}" for x in (value, large[name]))
        print(f"| {name} | {' | '.join(shown)} | {large[name] / value:.2g} |")

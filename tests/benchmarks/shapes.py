"""Shapes given by formulas, against closed forms. Times are CPU seconds; name some of the parts to run only those."""

import time

import numpy as np

import cecm_core as cecm
from cecm_core.domains.builtin import _shape
from tests.core.domains.closed_forms import NAMED, cell_error, seeded_shape

SPHERE = {5: 12, 7: 22, 9: 32, 11: 48, 13: 64, 15: 82, 17: 104}  # the counts to reach
SEARCH_SECONDS = 60


def timed(work, *arguments):
    began = time.process_time()
    return work(*arguments), time.process_time() - began


def solved(text, degree):
    _shape.cache_clear()  # the time to build the domain counts
    return cecm.solve(cecm.Problem.polynomials(cecm.domain(text), degree))


def moments():
    for name, shape in NAMED.items():
        run, seconds = timed(solved, shape.text, 8)
        points, proper = run.rule.points, run.rule.weights.min() > 0 and run.mesh.contains(run.rule.points).all()
        print(
            f"{name}, degree 8: {len(points)} points, error {shape.error(run.rule, 8):.0e} (reported "
            f"{run.total_error:.0e}), positive and inside: {proper}, "
            f"off the surface by {np.abs(run.mesh.nearest(points) - points).max():.0e}, {seconds:.1f} s"
        )


def seeded():
    rows = []
    for seed in range(100):
        shape = seeded_shape(seed)
        run, seconds = timed(solved, shape.text, 3)
        rows.append((shape.error(run.rule, 3), run.total_error, seconds))
        if rows[-1][0] > run.total_error or run.total_error > 1e-10 or seconds > 3:
            print(f"  seed {seed}: error {rows[-1][0]:.0e}, reported {run.total_error:.0e}, {seconds:.1f} s")
    errors, reported, times = np.transpose(rows)
    print(
        f"100 seeded shapes, degree 3: the error is at most {(errors / reported).max():.2f} times the reported one, "
        f"and below 1e-11 for {(errors < 1e-11).sum()}; median {np.median(times):.2f} s"
    )


def sphere():
    for degree, target in SPHERE.items():
        run, seconds = timed(solved, "sphere", degree)
        line = f"sphere, degree {degree}: {len(run.rule)} points in {seconds:.1f} s (Lebedev {run.known.count})"
        if len(run.rule) > target:
            run = cecm.search(run.problem, SEARCH_SECONDS)
            line += f"; {len(run.rule)} after a search of {SEARCH_SECONDS} s"
        print(f"{line}, error {NAMED['sphere'].error(run.rule, degree):.0e}")


def speed():
    for name, degree in ("sphere", 9), ("squircle", 6), ("hollow ball", 4):
        seconds = min(timed(solved, NAMED[name].text, degree)[1] for _ in range(3))
        print(f"{name}, degree {degree}: whole solve in {seconds:.2f} s")


def cells():
    for dim, count, degree, radius, checked in (2, 56, 4, 0.9, 200), (2, 556, 4, 0.9, 200), (3, 5, 3, 0.9, 20):
        text = f"{'+'.join(f'{x}^2' for x in 'xyz'[:dim])}<{radius**2} in {','.join(['-1:1'] * dim)}"
        rules, seconds = timed(cecm.cell_rules, cecm.domain(text, count), degree)
        cut = np.setdiff1d(list(rules), rules.whole)
        sizes = dict(
            zip(
                *(each.tolist() for each in np.unique([len(rules[cell]) for cell in cut], return_counts=True)),
                strict=True,
            )
        )
        error = max(cell_error(rules, cell, radius, degree) for cell in cut[:: len(cut) // checked])
        outside = (np.linalg.norm(rules.points, axis=1) >= radius).sum() + (np.abs(rules.reference) >= 1).sum()
        print(
            f"{len(cut)} cut cells in {dim}D, degree {degree}: cells by points {sizes}, error {error:.0e} (reported "
            f"{max(rules.errors.values()):.0e}), {outside} outside, {1000 * seconds / len(cut):.0f} ms a cell"
        )


def main(arguments):
    solved("x^2+y^2<1", 2)  # imports are not timed
    for part in moments, seeded, sphere, speed, cells:
        if part.__name__ in arguments or not arguments:
            part()

"""The SRSVD on the exp-sin matrices of Table 4. It is handed a plain generator of blocks, and knows nothing else.

Parts: `table` (ranks, time, memory), `accuracy` (against a direct SVD), `rivals` (SciPy and scikit-learn at grid 11),
`solve` (Section 6.3 from the command line).
"""

import argparse
import json
import multiprocessing
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
import scipy.linalg

import cecm_core as cecm
from cecm_core.basis.sources import generated_source, row_slices
from cecm_core.examples.models.exp_sin import ExpSin

PAPER_RANKS = {4: 36, 6: 53, 8: 70, 11: 90, 16: 122, 22: 131, 31: 133}
TOL = 1e-4


def lattice(side):
    return np.stack(np.meshgrid(*[np.linspace(-1, 1, side)] * 3, indexing="ij"), axis=-1).reshape(-1, 3)


def sampled(grid, side):
    family, points = ExpSin(grid), lattice(side)
    return generated_source(len(points), family.size, lambda rows, columns: family.take(columns).values(points[rows]))


def whole(grid, side, order="C"):
    family, points = ExpSin(grid), lattice(side)
    matrix = np.empty((len(points), family.size), order=order)
    for rows in row_slices(len(points), 2000):
        matrix[rows] = family.values(points[rows])
    return matrix


def timed(work):
    start = time.perf_counter()
    return work(), time.perf_counter() - start


@contextmanager
def peak_memory(pid=None):
    """Yields a list whose one item is the most that the process has held, in GB."""
    process, peak, done = psutil.Process(pid), [0.0], threading.Event()

    def watch():
        with suppress(psutil.NoSuchProcess):
            while not done.wait(0.05):
                peak[0] = max(peak[0], process.memory_info().rss / 1e9)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield peak
    finally:
        done.set()


def in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        return executor.submit(function, *arguments).result()


def streamed(grid, side):
    """The rank at the tolerance; seconds in all, in sampling, and for the products alone; the peak memory."""
    sampling, ranks, shapes = 0.0, [], []

    def blocks():
        nonlocal sampling
        start = time.perf_counter()
        for block in sampled(grid, side).blocks():
            sampling += time.perf_counter() - start
            yield block
            shapes.append((block.shape[1], ranks[-1]))
            start = time.perf_counter()

    with peak_memory() as peak:
        rank, seconds = timed(lambda: len(cecm.srsvd(blocks(), TOL, progress=lambda step: ranks.append(step.rank))[1]))
    return rank, seconds, sampling, products_alone(side**3, shapes, rank), peak[0]


def products_alone(rows, shapes, rank):
    """Seconds for each Q^T A_i and for U = Q U~, the least that the paper multiplies, from 1/16 of the rows."""
    basis, block = np.ones((rows // 16, shapes[-1][1])), np.ones((rows // 16, max(shapes)[0]))
    seconds = sum(timed(lambda w=width, r=known: basis[:, :r].T @ block[:, :w])[1] for width, known in shapes)
    return 16 * (seconds + timed(lambda: basis @ np.ones((basis.shape[1], rank)))[1])


def table(options):
    print("| Grid | Columns | GB | Rank | Paper | Seconds | Sampling | ms a column | Over products alone | Peak GB |")
    print("|---|---|---|---|---|---|---|---|---|---|")
    for grid in options.grids:
        rank, seconds, sampling, products, peak = in_new_process(streamed, grid, options.side)
        columns = 6 * grid**2
        print(
            f"| {grid} | {columns} | {8e-9 * columns * options.side**3:.1f} | {rank} | {PAPER_RANKS.get(grid, '')} "
            f"| {seconds:.1f} | {sampling:.1f} | {1e3 * seconds / columns:.1f} | {(seconds - sampling) / products:.2f} "
            f"| {peak:.1f} |",
            flush=True,
        )
    print("\nThe ratio leaves sampling out.")


def direct_singular_values(grid, side):
    """Householder QR over chunks of rows, then the SVD of R: the direct answer, without holding the matrix."""
    family, points = ExpSin(grid), lattice(side)
    triangle = np.zeros((family.size, family.size), order="F")
    for rows in row_slices(len(points), 8000):
        chunk = np.asfortranarray(family.values(points[rows]))
        triangle = scipy.linalg.lapack.dtpqrt(0, 64, triangle, chunk, overwrite_a=True, overwrite_b=True)[0]
    return scipy.linalg.svdvals(triangle)


def error(values, exact):
    return np.linalg.norm(values - exact[: len(values)]) / np.linalg.norm(exact[: len(values)])


def accuracy(options):
    print("| Grid | Error of the singular values |\n|---|---|")
    for grid in options.direct_grids:
        values = cecm.srsvd(sampled(grid, options.side).blocks(), TOL)[1]
        print(f"| {grid} | {error(values, direct_singular_values(grid, options.side)):.1e} |", flush=True)


def scipy_svd(side):
    matrix = whole(11, side, order="F")
    return timed(lambda: scipy.linalg.svd(matrix, full_matrices=False, overwrite_a=True, check_finite=False)[1])


def rivals(options):
    """All get the matrix ready in memory. scikit-learn is told the rank, and gets the cheapest settings that match."""
    from sklearn.utils.extmath import randomized_svd

    exact, direct_seconds = in_new_process(scipy_svd, options.side)
    matrix = whole(11, options.side)
    values, seconds = timed(lambda: cecm.srsvd(matrix, TOL)[1])
    print("| Grid 11 | Error of the singular values | Seconds | SRSVD is faster by |\n|---|---|---|---|")
    print(f"| `cecm.srsvd` | {error(values, exact):.1e} | {seconds:.1f} | |")
    print(f"| `scipy.linalg.svd` | | {direct_seconds:.1f} | {direct_seconds / seconds:.1f} |")
    for extra, sweeps in ((10, 0), (40, 0), (70, 0), (10, 1), (40, 1)):
        settings = {"n_oversamples": extra, "n_iter": sweeps, "random_state": 0}
        theirs, taken = timed(lambda settings=settings: randomized_svd(matrix, len(values), **settings)[1])
        equal = error(theirs, exact) < 1e-12
        name = f"`randomized_svd(n_oversamples={extra}, n_iter={sweeps})`"
        print(f"| {name} | {error(theirs, exact):.1e} | {taken:.1f} | {taken / seconds:.1f} |", flush=True)
        if equal:
            break


def solve(options):
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder, "run.npz")
        arguments = ["solve", "exp-sin", "--grid", str(max(options.grids)), "--json", "--save", str(saved)]
        command = [sys.executable, "-m", "cecm_app", *arguments]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process, peak_memory(process.pid) as peak:
            (output, _), seconds = timed(process.communicate)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        result, run = json.loads(output), cecm.load(saved)
        print("| Command | Gauss points | Functions | Points | Error | Seconds | Peak GB | Saved MB |")
        print("|---|---|---|---|---|---|---|---|")
        print(
            f"| `cecm {' '.join(arguments[:4])} --save` | {run.basis.gauss_points} | {result['functions']} "
            f"| {len(run.rule.weights)} | {result['error']:.1e} | {seconds:.0f} | {peak[0]:.1f} "
            f"| {saved.stat().st_size / 1e6:.1f} |"
        )


PARTS = {part.__name__: part for part in (table, accuracy, rivals, solve)}


def main(argv):
    parser = argparse.ArgumentParser(prog="srsvd", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--grids", nargs="+", type=int, default=list(PAPER_RANKS), help="`solve` takes the largest")
    parser.add_argument("--direct-grids", nargs="+", type=int, default=[4, 6, 8, 11], help="for `accuracy`")
    parser.add_argument("--side", type=int, default=90, help="points along each axis; Table 4 has 90")
    options = parser.parse_args(argv)
    for name in options.parts:
        PARTS[name](options)
        print(flush=True)

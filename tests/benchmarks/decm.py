"""The DECM on 216000 x 125, beside SciPy's NNLS and Kratos's ECM. Every rule is checked on monomials."""

import argparse
import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor
from functools import reduce

import numpy as np
import scipy.optimize

from cecm_core.methods.discrete.decm import picks
from tests.core.discrete.polynomials import legendre_products

DEGREE, CELLS, ORDER = 4, 20, 3


def decm(values, weights):
    *_, rule = picks(values, weights)
    return rule.indices, rule.weights


def nnls(values, weights):
    found = scipy.optimize.nnls(values.T, weights @ values)[0]
    return np.flatnonzero(found), found[found > 0]


def kratos(values, weights):
    """Kratos has unit weights, and wants orthonormal columns."""
    from KratosMultiphysics.RomApplication.empirical_cubature_method import EmpiricalCubatureMethod

    roots = np.sqrt(weights)
    method = EmpiricalCubatureMethod()
    method.SetUp(values * roots[:, None], constrain_sum_of_weights=False)
    method.b = method.G @ roots
    start = time.perf_counter()
    method.Run()
    return method.z, np.ravel(method.w) * roots[method.z], time.perf_counter() - start


def quietly(solver, *arguments):
    """In a process of its own, whose banners go to standard error and not into the table."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), os.dup2, (2, 1)) as executor:
        return executor.submit(solver, *arguments).result()


def timed(solver, values, weights):
    start = time.perf_counter()
    return *solver(values, weights), time.perf_counter() - start


def monomial_error(indices, weights):
    x = legendre_products(1, 1, CELLS, ORDER)[0][:, 1] / 1.5**0.5
    powers = np.arange(DEGREE + 1)
    axes = [x[place, None] ** powers for place in np.unravel_index(indices, (len(x),) * 3)]
    exact = reduce(np.multiply.outer, [(1 + (-1) ** powers) / (powers + 1)] * 3)
    return np.abs(np.einsum("m,mi,mj,mk->ijk", weights, *axes) - exact).max()


def main(argv):
    parser = argparse.ArgumentParser(prog="decm", description=__doc__)
    parser.add_argument("--repeats", type=int, default=2, help="the best time of so many counts")
    repeats = range(parser.parse_args(argv).repeats)
    values, weights = legendre_products(3, DEGREE, CELLS, ORDER)
    solvers = {
        "DECM": lambda: timed(decm, values, weights),
        "`scipy.optimize.nnls`": lambda: timed(nnls, values, weights),
        "Kratos's ECM": lambda: quietly(kratos, values, weights),
    }
    results = {name: min((run() for _ in repeats), key=lambda result: result[2]) for name, run in solvers.items()}
    size = " x ".join(map(str, values.shape))
    print(f"| {size} | Points | Least weight | Error | Seconds | DECM is faster by |")
    print("|---|---|---|---|---|---|")
    for name, (indices, found, seconds) in results.items():
        ratio = "|" if name == "DECM" else f"{seconds / results['DECM'][2]:.0f} |"
        error = monomial_error(indices, found)
        print(f"| {name} | {len(indices)} | {found.min():.1e} | {error:.1e} | {seconds:.3f} | {ratio}")

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import cecm_core as cecm
from cecm_core.problems import problem as problem_module


def blas_threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


def some_steps(make_problem, threads):
    with threadpool_limits(threads):
        steps = cecm.sparsify(make_problem(), cecm.Damped(seed=3))
        return [step.rule for step, _ in zip(steps, range(4), strict=False)]


@pytest.mark.parametrize(
    "make_problem",
    [
        lambda: cecm.example("polynomials", domain="tetrahedron", degree=6),
        lambda: cecm.example("exp-sin", grid=5, cells=6),
    ],
    ids=["polynomials", "exp-sin"],
)
def test_a_seed_gives_the_same_run_with_any_number_of_threads(make_problem):
    for alone, shared in zip(some_steps(make_problem, 1), some_steps(make_problem, 2), strict=True):
        assert np.array_equal(alone.points, shared.points)
        assert np.array_equal(alone.weights, shared.weights)


def test_only_an_unseeded_large_basis_gets_threads_and_the_caller_keeps_them(monkeypatch):
    monkeypatch.setattr(problem_module, "THREADED_BASIS_WORK", -1)
    seen = []

    def exponentials(x):
        seen.append(blas_threads())
        return np.exp(x * [1, 2])

    for seed, most in [(None, 2), (1, 1)]:
        with threadpool_limits(2):
            problem = cecm.Problem.from_function(exponentials, cecm.domain("0:1"))
            seen.clear()
            events = cecm.trace(problem, cecm.Damped(seed=seed))
            next(event for event in events if isinstance(event, cecm.Step))
            assert max(set.union(*seen)) == most
            assert blas_threads() == {2}


THREADS_IN_TURN = """
from concurrent.futures import ThreadPoolExecutor
from cecm_core.support.blas import one_thread
from tests.core.methods.test_threads import blas_threads

before = blas_threads()
with ThreadPoolExecutor(1) as worker:
    with one_thread():
        pass
    limit = one_thread()
    worker.submit(limit.__enter__).result()
    assert blas_threads() == {1}
    limit.__exit__(None, None, None)  # the last one out is not the first one in
    assert blas_threads() == before
"""


def test_any_python_thread_can_set_and_lift_the_limit():
    """As a server's jobs do, after its main thread has solved the opening example."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", THREADS_IN_TURN], env=environment, cwd=Path(__file__).parents[3], check=True)

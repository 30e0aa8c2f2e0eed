import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cecm_core as cecm
from tests.core.truth import shape_error


@pytest.fixture(scope="module")
def unlucky():
    """A problem and a seed whose own run misses the published count."""
    problem = cecm.example("polynomials", domain="triangle", degree=8)
    methods = (cecm.Damped(seed=seed) for seed in range(100))
    return problem, next(method for method in methods if len(cecm.solve(problem, method).rule) > 16)


@pytest.mark.parametrize("make_executor", [lambda: None, ThreadPoolExecutor], ids=["processes", "threads"])
def test_the_winning_seed_reproduces_the_run(unlucky, make_executor):
    problem, method = unlucky
    best = cecm.search(problem, 120, method, executor=make_executor(), goal=16)
    assert len(best.rule) == 16
    assert best.method.seed != method.seed
    assert shape_error(best.rule, "triangle", 8) < 1e-12
    again = cecm.solve(problem, best.method)
    assert np.array_equal(again.rule.points, best.rule.points)
    assert (len(again.events), again.error) == (len(best.events), best.error)


def test_closing_a_search_ends_its_processes_and_takes_a_lambda():
    others = set(multiprocessing.active_children())
    problem = cecm.Problem.from_function(lambda x: x ** np.arange(4), cecm.domain("interval"))
    updates = cecm.searching(problem, 120, workers=1)
    next(update for update in updates if "after" in getattr(update, "message", "") and " 0 " not in update.message)
    assert set(multiprocessing.active_children()) > others
    updates.close()
    assert set(multiprocessing.active_children()) == others


def test_ctrl_c_keeps_the_best_so_far():
    class Interrupted(ThreadPoolExecutor):
        def submit(self, *arguments):
            raise KeyboardInterrupt

    problem = cecm.example("polynomials", degree=5)  # above its lower bound, so the search does restart
    assert len(cecm.search(problem, 120, executor=Interrupted()).rule) == 7


def test_the_winner_spends_the_error_budget():
    problem = cecm.example("lagrange", dim=1, degree=9)
    best = cecm.search(problem, 0.2, cecm.Damped(max_points=3), executor=ThreadPoolExecutor())
    assert len(best.rule) == 3
    assert best.error == cecm.solve(problem, best.method).error


def test_the_papers_method_cannot_be_restarted():
    with pytest.raises(cecm.InputError, match="no seed"):
        cecm.search(cecm.example("lagrange"), 1, cecm.Paper())

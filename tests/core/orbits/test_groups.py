"""Groups and their invariants, against the counts of group theory; and rules with a partial symmetry."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import cecm_core as cecm
from cecm_core.methods.orbits import symmetry
from cecm_core.methods.orbits.invariants import Invariants, fundamental_rule
from cecm_core.runs.strategies import Portfolio, Strategy
from tests.core.orbits.truth import faults


@pytest.mark.parametrize(
    ("dim", "vertices", "order", "classes_of_subgroups", "basic_degrees"),
    [
        (1, 2, 2, 2, [2]),
        (2, 3, 6, 4, [2, 3]),
        (2, 4, 8, 8, [2, 4]),
        (2, 6, 12, 10, [2, 6]),
        (3, 4, 24, 11, [2, 3, 4]),
        (3, 5, 8, 8, [1, 2, 4]),
        (3, 6, 12, 10, [2, 2, 3]),
        (3, 8, 48, 33, [2, 4, 6]),
    ],
)
def test_groups_and_invariants(dim, vertices, order, classes_of_subgroups, basic_degrees):
    group, degree = symmetry.full_group(dim, vertices), 7
    assert (len(group), len(group.subgroups)) == (order, classes_of_subgroups)
    invariants = Invariants(group, degree)
    # The invariants of a reflection group are the polynomials in d basic ones (Chevalley).
    assert invariants.size == sum(np.dot(powers, basic_degrees) <= degree for powers in np.ndindex((8,) * dim))
    points, weights = fundamental_rule(group, degree + 1)
    jet = invariants.jet(points)
    assert np.abs(jet[:, 0].T * weights @ jet[:, 0] - np.eye(invariants.size)).max() < 1e-13
    step = 1e-6 * np.eye(dim)[-1]
    slopes = (invariants.jet(points + step) - invariants.jet(points - step))[:, 0] / 2e-6
    assert np.abs(slopes - jet[:, -1]).max() < 1e-6 * np.abs(slopes).max()


@pytest.mark.parametrize("subgroup", [1, 2, 3, 6, 9, 10])
def test_subgroups_of_the_tetrahedron_give_rules(subgroup):
    run = cecm.solve(cecm.Problem.polynomials(cecm.domain("tetrahedron", 1), 4), cecm.Damped(subgroup=subgroup))
    assert len(run.rule) <= 16
    assert not faults("tetrahedron", 4, run.rule, symmetric=False)


def test_a_search_finds_a_partial_symmetry_and_its_method_repeats_it(tmp_path, monkeypatch):
    """Gatermann's 12 points have only the rotations. Plain runs are made to fail, lest they get there first."""
    monkeypatch.setattr("cecm_core.methods.damped.removal.sparsify_damped", lambda *_, **__: iter(()))
    problem = cecm.Problem.polynomials(cecm.domain("triangle", 1), 7)
    best = cecm.search(problem, 300, executor=ThreadPoolExecutor(), workers=1, goal=12)
    assert len(best.rule) == 12
    assert "3 of the 6 symmetries of the triangle, and 4 orbits" in best.ending.message
    assert not faults("triangle", 7, best.rule, symmetric=False)
    best.save(tmp_path / "run.npz")
    loaded = cecm.load(tmp_path / "run.npz")
    assert np.array_equal(cecm.solve(loaded.problem, loaded.method).rule.points, best.rule.points)


def test_a_subgroup_that_counting_rules_out_gets_no_time():
    space = cecm.Problem.polynomials(cecm.domain("triangle", 1), 18).polynomial_space
    portfolio, chosen = Portfolio(Strategy(None), space.subgroups(), 64), set()
    for _ in range(100):
        strategy = portfolio.choose(65, [])
        strategy.record(1, 1.0, 65)
        chosen.add(strategy.symmetry and len(strategy.symmetry.group))
    assert chosen == {None, 2, 3}  # with all six symmetries, the unknowns of 64 points are too few


def test_a_seed_gives_the_same_rule_with_any_number_of_threads():
    rules = []
    for threads in (1, 2):
        symmetry._tables.cache_clear()
        with threadpool_limits(threads):
            problem = cecm.Problem.polynomials(cecm.domain("cube", 1), 7)
            rules.append(cecm.solve(problem, cecm.Damped(seed=1, subgroup=18)).rule)
    assert np.array_equal(rules[0].points, rules[1].points)


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (lambda: cecm.example("polynomials", degree=2), "subgroups 1 to 3"),
        (lambda: cecm.example("polynomials", domain="l-shape", degree=2), "none of them"),
        (lambda: cecm.example("polynomials", degree=2, fixed=[[0, 0]]), "fixed"),
        (lambda: cecm.example("splines"), "for polynomials"),
    ],
)
def test_a_subgroup_that_does_not_exist_is_refused(problem, words):
    with pytest.raises(cecm.InputError, match=words):
        cecm.trace(problem(), cecm.Damped(subgroup=4))

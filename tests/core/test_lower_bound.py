"""The bounds against the values in the literature, and against every count that we know of."""

import json
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cecm_core as cecm
from cecm_core.problems.lower_bound import lower_bound
from cecm_core.problems.polynomial_space import PolynomialSpace


def bound(name, degree, space="total"):
    mesh, whole = cecm.domain(name, 2), cecm.BasisBuilt(10**6, 10**6, np.ones(1), 10**6, 1)
    return lower_bound(PolynomialSpace(mesh, degree, space), mesh.gauss(degree + 1), whole, np.empty(0)).count


def test_the_published_values():
    assert [bound("square", degree) for degree in (3, 5, 7, 9, 11)] == [4, 7, 12, 17, 24]
    assert [bound("cube", degree) for degree in (3, 5, 7)] == [6, 13, 26]
    assert [bound("triangle", degree) for degree in (1, 2, 3, 4, 8)] == [1, 3, 3, 6, 15]  # no centre of symmetry
    assert [bound("cube", degree, "tensor") for degree in (3, 4, 5)] == [8, 27, 27]
    assert bound("plate-with-hole", 1) == 2 and bound("plate-with-hole", 5) == 8  # the centre cannot be a point


def test_no_known_count_lies_below_its_bound():
    published = json.loads(files("cecm_core.problems").joinpath("published.json").read_text(encoding="utf-8"))
    for table in ("counts", "symmetric_counts"):
        for shape, counts in published[table].items():
            assert all(count >= bound(shape, degree) for degree, count in enumerate(counts, 1)), shape


@pytest.mark.parametrize("name", ["jacobi", "laguerre", "hermite", "lobatto", "radau"])
def test_the_classical_rules_are_proven_minimal(name, tmp_path):
    run = cecm.solve(cecm.example(name, points=6))
    assert run.lower_bound == 6 and run.minimal and "Proven minimal" in run.ending.message
    run.save(tmp_path / "run.npz")
    assert cecm.load(tmp_path / "run.npz").lower_bound == 6


def test_a_rule_that_nobody_published_is_proven_minimal():
    run = cecm.solve(cecm.Problem.polynomials(cecm.domain("0:inf"), 5, weight="exp(-2 log(x)^2) / x"))
    assert run.known is None and run.minimal and not run.remedies and "may find fewer" not in run.ending.message


def test_damped_stops_at_the_bound_and_paper_goes_on_trying():
    problem = cecm.example("lagrange", dim=1, degree=7)
    damped, paper = cecm.solve(problem), cecm.solve(problem, cecm.Paper())
    assert damped.stop_reason == paper.stop_reason == cecm.StopReason.NO_REMOVABLE_POINT
    assert not damped.failures and sum(paper.failures.values()) >= 4
    assert sum(damped.branch(-1, remove=int(damped.final.ids[0])).failures.values()) == 1


def test_there_is_no_bound_where_the_rule_need_not_be_exact_on_polynomials():
    assert cecm.solve(cecm.example("lagrange", dim=1, degree=7, svd_tol=0.3)).lower_bound is None
    assert cecm.solve(cecm.example("lagrange", dim=1, degree=7), cecm.Damped(max_points=2)).lower_bound is None
    assert cecm.solve(cecm.example("log")).lower_bound is None


@settings(max_examples=12)
@given(st.integers(1, 5), st.sampled_from(["square", "hexagon", "l-shape"]), st.sampled_from([None, "2+x", "1+x*y"]))
def test_the_papers_method_never_gets_below_the_bound(degree, name, weight):
    run = cecm.solve(cecm.Problem.polynomials(cecm.domain(name, 2), degree, weight=weight), cecm.Paper(n_steps=3))
    assert len(run.rule) >= run.lower_bound

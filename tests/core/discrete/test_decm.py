import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cecm_core import InputError
from cecm_core.methods.discrete.decm import picks
from tests.core.discrete.polynomials import legendre_products


def final(values, weights, candidates=None):
    *_, last = picks(values, weights, candidates)
    return last


def assert_rule(rule, values, weights):
    integrals = weights @ values
    assert len(set(rule.indices)) == len(rule.indices) <= values.shape[1]
    assert (rule.weights > 0).all()
    assert np.linalg.norm(rule.weights @ values[rule.indices] - integrals) < 1e-12 * np.linalg.norm(integrals)


def test_remark_3_1():
    x, weights = np.polynomial.legendre.leggauss(6)
    first, second = picks(np.column_stack([1.5**0.5 * x, np.full(6, 0.5**0.5)]), weights)
    assert (first.added, second.added) == (3, 0)
    assert second.weights == pytest.approx([1.5925, 0.4075], abs=5e-5)


def test_small_inputs_get_the_greedy_picks():
    values, weights = legendre_products(2, 4, 6, 3)
    integrals = weights @ values
    directions = values / np.linalg.norm(values, axis=1, keepdims=True)
    residual = integrals
    for pick in picks(values, weights):
        scores = directions @ residual
        assert scores[pick.added] == pytest.approx(scores.max(), rel=1e-8)
        assert pick.weights == pytest.approx(np.linalg.lstsq(values[pick.indices].T, integrals, rcond=None)[0])
        before, residual = np.linalg.norm(residual), integrals - pick.weights @ values[pick.indices]
        assert np.linalg.norm(residual) < before
        assert pick.residual == pytest.approx(np.linalg.norm(residual) / np.linalg.norm(integrals), abs=1e-13)


def test_ties_do_not_depend_on_rounding_or_on_the_basis():
    values, weights = legendre_products(2, 3, 5, 2)
    rotation = np.linalg.qr(np.random.default_rng(0).standard_normal((16, 16)))[0]
    assert list(final(values, weights).indices) == list(final(values @ rotation, weights).indices)


@pytest.mark.parametrize("case", [(1, 63, 20, 32), (2, 19, 3, 20), (3, 4, 12, 3), (3, 6, 3, 7), (2, 14, 1, 15)])
def test_pools_end_on_an_exact_rule_and_repeat_it(case):
    values, weights = legendre_products(*case)
    rule = final(values, weights)
    assert_rule(rule, values, weights)
    assert list(final(values, weights).indices) == list(rule.indices)


def test_the_pool_finds_functions_that_live_on_single_rows():
    values, weights = legendre_products(2, 7, 60, 4)
    rows = np.arange(20) * 2011
    spikes = np.zeros((len(values), 20))
    spikes[rows, np.arange(20)] = weights[rows] ** -0.5
    values = np.hstack([values, spikes])
    rule = final(values, weights)
    assert_rule(rule, values, weights)
    assert set(rows) <= set(rule.indices)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_no_weight_is_rounding_noise(dim):
    """One cell holds the Gauss rule itself, which needs fewer points than there are functions."""
    values, weights = legendre_products(dim, 5, 1, 3)
    assert np.sort(final(values, weights).weights) == pytest.approx(np.sort(weights))
    values, weights = legendre_products(dim, 1, 7, 3)
    assert final(values, weights).weights == pytest.approx([2**dim])


def test_rows_of_zeros_are_passed_over():
    values, weights = legendre_products(1, 5, 10, 3)
    values[::2] = 0
    rule = final(values, weights)
    assert_rule(rule, values, weights)
    assert (rule.indices % 2 == 1).all()


def test_all_integrals_zero():
    with pytest.raises(InputError, match="constant"):
        final(np.array([[1.0], [-1.0]]), np.ones(2))


@settings(max_examples=60)
@given(st.integers(1, 80), st.integers(1, 25), st.integers(-100, 100), st.integers(0, 99))
def test_any_basis_gives_a_rule(rows, columns, exponent, seed):
    rng = np.random.default_rng(seed)
    weights = 10.0 ** (exponent + rng.uniform(-3, 3, rows))
    values = np.column_stack([np.ones(rows), rng.integers(-2, 3, (rows, columns))])
    values = np.linalg.qr(values * np.sqrt(weights)[:, None])[0] / np.sqrt(weights)[:, None]
    assert_rule(final(values, weights), values, weights)

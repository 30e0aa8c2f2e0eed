import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cecm_core import InputError, select
from cecm_core.methods.discrete.select import METHODS

pytestmark = pytest.mark.filterwarnings("error")
X = (np.arange(1000) + 0.5) / 500 - 1
MONOMIALS = X[:, None] ** np.arange(6)


def checked(values, weights=None, error=1e-11, **options):
    indices, found = select(values, weights, **options)
    values = np.asarray(values, dtype=float)
    weights = np.ones(len(values)) if weights is None else np.asarray(weights)
    assert (np.diff(indices) > 0).all()
    assert (found > 0).all()
    assert found.sum() == pytest.approx(weights.sum(), rel=1e-11)
    assert np.abs(found @ values[indices] - weights @ values).max() <= error * weights.sum() * np.abs(values).max()
    return indices, found


@pytest.mark.parametrize("method", METHODS)
def test_figure_1_no_discrete_method_finds_gauss(method):
    x = X.copy()
    x[[112, 500, 887]] = np.polynomial.legendre.leggauss(3)[0]
    indices, _ = checked(x[:, None] ** np.arange(6), np.full(1000, 0.002), method=method)
    assert 3 < len(indices) <= 6


@pytest.mark.parametrize("method", METHODS)
class TestAwkwardSamples:
    def test_columns_that_sum_to_zero(self, method):
        values = np.random.default_rng(0).standard_normal((200, 4))
        assert len(checked(values - values.mean(axis=0), method=method)[0]) == 5

    def test_duplicate_and_zero_rows(self, method):
        checked(np.vstack([MONOMIALS[::50, 1:]] * 3 + [np.zeros((40, 5))]), method=method)

    def test_float32_adds_no_point_for_noise(self, method):
        mixed = MONOMIALS @ np.random.default_rng(0).standard_normal((6, 30))
        assert len(checked(mixed.astype(np.float32), error=1e-6, svd_tol=0, method=method)[0]) == 6

    def test_a_single_row(self, method):
        assert checked([[3.0, -1.0, 2.0]], [0.5], method=method)[1] == pytest.approx([0.5])

    @pytest.mark.parametrize("value", [0.0, 7.0])
    def test_only_the_constant(self, method, value):
        assert checked(np.full((30, 3), value), method=method)[1] == pytest.approx([30])

    def test_rows_of_zero_weight_are_not_chosen(self, method):
        assert (checked(MONOMIALS, X > 0, method=method)[0] >= 500).all()

    def test_good_candidates_are_kept_to(self, method):
        assert (checked(MONOMIALS, candidates=range(0, 1000, 37), method=method)[0] % 37 == 0).all()

    @pytest.mark.parametrize("candidates", [[], [5], X > 0])
    def test_poor_candidates_are_widened(self, method, candidates):
        with pytest.warns(UserWarning, match="widened"):
            checked(MONOMIALS, candidates=candidates, method=method)


def test_blocks_from_a_generator():
    indices, weights = select(MONOMIALS[:, [k]] for k in range(6))
    assert weights @ MONOMIALS[indices] == pytest.approx(MONOMIALS.sum(axis=0), abs=1e-9)


def test_a_looser_tolerance_needs_fewer_points():
    values = np.exp(X[:, None] * np.linspace(-3, 3, 40))
    assert len(checked(values, error=1e-3, svd_tol=1e-3)[0]) < len(checked(values, error=1e-9, svd_tol=1e-9)[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": np.ones(6)}, r"1000 rows.*\(6,\)"),
        ({"weights": np.where(np.arange(1000) == 7, -1, 1)}, "row 7 .* negative"),
        ({"weights": np.where(np.arange(1000) == 9, np.nan, 1)}, "row 9 .* not finite"),
        ({"weights": np.zeros(1000)}, "zero"),
        ({"weights": np.ones((500, 2))}, "shape"),
        ({"weights": "heavy"}, "real numbers"),
        ({"candidates": [1000]}, "1000 is not"),
        ({"candidates": [-1]}, "-1 is not"),
        ({"candidates": [1.5]}, "1.5 is not"),
        ({"candidates": [True, False]}, "mask"),
        ({"svd_tol": -1}, "svd_tol"),
        ({"method": "ecm"}, "decm, nnls"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message) as caught:
        select(MONOMIALS, **options)
    assert caught.value.option in options


@settings(max_examples=80)
@given(st.integers(1, 60), st.integers(1, 30), st.integers(-150, 150), st.integers(0, 20), st.integers(0, 99))
def test_any_scale_gives_a_rule(rows, columns, exponent, grading, seed):
    rng = np.random.default_rng(seed)
    values = rng.integers(-1, 2, (rows, columns)) * 10.0**exponent
    checked(values, 10.0 ** (rng.uniform(-grading, 0, rows) - exponent), error=1e-9, svd_tol=0)

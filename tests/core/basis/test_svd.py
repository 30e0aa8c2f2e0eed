import numpy as np
import pytest

from cecm_core import InputError
from cecm_core.basis.sources import generated_source, source_of
from cecm_core.basis.svd import memory
from cecm_core.basis.svd.weighted import decompose, truncation_rank
from cecm_core.events import drain
from cecm_core.support import limits

X = np.linspace(0, 1, 4000)
VALUES = np.cos(X[:, None] * np.linspace(0, 30, 90))
SOURCES = {
    "stored": lambda: source_of(VALUES),
    "generated": lambda: generated_source(*VALUES.shape, lambda rows, columns: VALUES[rows][:, columns]),
    "stream": lambda: source_of(iter(np.hsplit(VALUES, 3))),
}


@pytest.mark.parametrize("kind", SOURCES)
@pytest.mark.parametrize("weights", [1 + X, np.logspace(-16, 0, 4000), X * (X > 0.2)], ids=["even", "graded", "zeros"])
def test_the_weighted_svd(kind, weights):
    svd = drain(decompose(SOURCES[kind](), weights))
    expected = np.linalg.svd(np.sqrt(weights)[:, None] * VALUES, compute_uv=False)
    rank = len(svd.singular_values)
    assert svd.singular_values == pytest.approx(expected[:rank], abs=1e-12 * expected[0], rel=0)
    assert expected[rank] < 1e-12 * expected[0] < 1e4 * expected[rank - 1]
    assert svd.integrals == pytest.approx(weights @ VALUES)
    left = svd.left(5)
    assert np.allclose(left.T * weights @ left, np.eye(5), atol=1e-13, rtol=0)
    evaluated = VALUES @ svd.right[:, :5] / svd.singular_values[:5]
    assert np.allclose(left[weights > 0], evaluated[weights > 0], atol=1e-7 * np.abs(left).max(), rtol=0)


def test_repeated_columns_count_as_often_as_they_occur():
    values = VALUES[:, [80, 3, 80, 40, 3, 3, 80, 60]]
    values[1, 2] += 1  # nearly a repeat
    svd = drain(decompose(source_of(values), 1 + X))
    expected = np.linalg.svd(np.sqrt(1 + X)[:, None] * values, compute_uv=False)
    assert svd.singular_values == pytest.approx(expected[:5], rel=1e-12)
    assert np.allclose(svd.left(5) * svd.singular_values @ svd.right.T, values, atol=1e-12, rtol=0)


def test_both_paths_give_the_same_signs():
    direct, sequential = (drain(decompose(SOURCES[kind](), 1 + X)) for kind in ("stored", "stream"))
    assert np.allclose(direct.left(10), sequential.left(10))


def test_truncation_bounds_the_frobenius_norm():
    values = np.array([12.0, 4.0, 3.0]) * 1e200
    assert [truncation_rank(values, tol / 13) for tol in (0, 2.9, 3.1, 4.9, 5.1, 13)] == [3, 3, 2, 2, 1, 0]


@pytest.mark.parametrize("kind", ["stored", "generated"])
def test_rows_can_be_read_again(kind):
    rows = np.array([7, 8, 3, 3, 3999])
    assert np.array_equal(SOURCES[kind]().take_rows(rows), VALUES[rows])


def test_a_spent_generator_is_refused():
    source = SOURCES["stream"]()
    drain(decompose(source, 1 + X))
    assert source.columns == 90
    with pytest.raises(InputError, match="read already"):
        drain(decompose(source, 1 + X))


class TestMemory:
    @pytest.fixture(autouse=True)
    def three_gigabytes(self, monkeypatch):
        for module in (limits, memory):
            monkeypatch.setattr(module, "available_memory", lambda: 3 * 10**9)

    @staticmethod
    def job(make):
        return decompose(generated_source(10**6, 2000, make), np.ones(10**6), 1e-6)

    def test_a_rank_that_cannot_fit_is_refused_from_a_few_rows(self):
        read = []

        def noise(rows, columns):
            read.append(rows.stop - rows.start)
            return np.random.default_rng(rows.start).standard_normal((read[-1], len(columns)))

        with pytest.raises(InputError, match=r"1,000,000 x 2,000 .* about 3\.\d GB .* 3\.0 GB is free"):
            drain(self.job(noise))
        assert sum(read) < 1000

    def test_a_low_rank_of_the_same_size_is_started(self):
        job = self.job(lambda rows, columns: np.ones((rows.stop - rows.start, len(columns))))
        assert next(event for event in job if event.rank is not None).fraction == 0

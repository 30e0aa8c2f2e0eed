import tracemalloc
import weakref

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cecm_core import InputError, srsvd
from cecm_core.basis import sources
from cecm_core.basis.svd import column_store, range_finder
from cecm_core.examples.models.exp_sin import ExpSin

pytestmark = pytest.mark.filterwarnings("error")
ROWS = 6000


def low_rank(columns, rank, seed=0, rows=ROWS):
    rng = np.random.default_rng(seed)
    return rng.standard_normal((rows, rank)) * np.logspace(0, -9, rank) @ rng.standard_normal((rank, columns))


def assert_direct_answer(blocks, matrix, tol=1e-6):
    left, values, right = srsvd(blocks, tol)
    scale = np.abs(matrix).max() or 1.0
    matrix, values = matrix.astype(float) / scale, values / scale
    expected = np.linalg.svd(matrix, compute_uv=False)
    tails = [np.linalg.norm(expected[rank:]) for rank in range(len(expected) + 1)]
    rank = next(rank for rank, tail in enumerate(tails) if tail <= tol * tails[0])
    assert values == pytest.approx(expected[:rank], abs=1e-12 * expected[0], rel=0)
    assert np.allclose(left.T @ left, np.eye(rank), atol=1e-12, rtol=0)
    assert np.allclose(right @ right.T, np.eye(rank), atol=1e-12, rtol=0)
    assert np.linalg.norm(matrix - left * values @ right) <= tails[rank] + 1e-12 * tails[0]


AWKWARD = {
    "zero blocks": lambda: [np.zeros((ROWS, 20)), low_rank(40, 12), np.zeros((ROWS, 30)), np.zeros((ROWS, 0))],
    "all zero": lambda: [np.zeros((ROWS, 20))] * 2,
    "repeated": lambda: [low_rank(40, 25)] * 4,
    "full rank": lambda: np.hsplit(np.random.default_rng(0).standard_normal((ROWS, 300)), 3),
    "wider than tall": lambda: np.hsplit(np.random.default_rng(0).standard_normal((50, 1200)), 2),
    "one column each": lambda: np.hsplit(low_rank(150, 30), 150),
    "vectors": lambda: list(low_rank(5, 3).T),
    "growing scale": lambda: [low_rank(30, 10, seed) * 10.0**power for seed, power in enumerate([-200, -9, 0, 3])],
    "falling scale": lambda: [low_rank(30, 10, seed) * 10.0**power for seed, power in enumerate([200, 197, 0, -200])],
    "tiny": lambda: [low_rank(30, 10) * 1e-250],
    "one row each": lambda: np.hsplit(np.eye(ROWS, 240) * np.arange(1, 241), 3),
    "rows that cancel": lambda: np.hsplit(np.eye(ROWS, 120) - np.eye(ROWS, 120, -1), 4),
    "any layout": lambda: [np.asfortranarray(low_rank(30, 9)), low_rank(60, 9, 1)[::-1, ::2], low_rank(3, 2, 2)],
    "any type": lambda: [low_rank(20, 5).astype(kind) for kind in ("f4", ">f8", "i2", "?")],
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_blocks_give_the_direct_answer(name):
    blocks = AWKWARD[name]()
    for block in blocks:
        block.flags.writeable = False
    assert_direct_answer(iter(blocks), np.column_stack(blocks), tol=1e-5)


@settings(max_examples=30)
@given(
    st.sampled_from([1, 7, 300, 2500]),
    st.lists(st.tuples(st.integers(1, 40), st.integers(1, 20), st.integers(-12, 12)), min_size=1, max_size=5),
    st.integers(0, 30),
)
def test_any_blocks_give_the_direct_answer(rows, shapes, grading):
    scales = np.logspace(0, -grading, rows)[:, None]
    blocks = [low_rank(width, rank, rank, rows) * scales * 10.0**power for width, rank, power in shapes]
    assert_direct_answer(blocks, np.hstack(blocks))


def lattice(count):
    return np.stack(np.meshgrid(*[np.linspace(-1, 1, count)] * 3), axis=-1).reshape(-1, 3)


@pytest.mark.parametrize(("grid", "rank"), [(4, 36), (6, 53)])
def test_the_first_ranks_of_table_4(grid, rank):
    points, family = lattice(90), ExpSin(grid)
    blocks = (family.take(columns).values(points) for columns in np.arange(family.size).reshape(-1, 24))
    assert len(srsvd(blocks, 1e-4)[1]) == rank


def test_exp_sin_gives_the_direct_answer():
    matrix = ExpSin(8).values(lattice(20))
    assert_direct_answer(np.hsplit(matrix, 8), matrix, tol=1e-4)


def test_files_of_every_kind(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "BLOCK_COLUMNS", 25)
    monkeypatch.setattr(column_store, "_PANEL_COLUMNS", 7)
    matrix = low_rank(120, 20)
    (tmp_path / "blocks").mkdir()
    for number, block in enumerate(np.hsplit(matrix, 12)):
        np.save(tmp_path / "blocks" / f"block{number}.npy", block)
    np.save(tmp_path / "whole.npy", matrix)
    with h5py.File(tmp_path / "whole.h5", "w") as file:
        file["samples"] = matrix
        for blocks in (tmp_path / "blocks", np.load(tmp_path / "whole.npy", mmap_mode="r"), file["samples"]):
            assert_direct_answer(blocks, matrix)


def test_the_seed_fixes_every_bit():
    matrix = low_rank(60, 20)
    assert all(map(np.array_equal, srsvd(matrix, seed=3), srsvd(matrix, seed=3)))
    assert not np.array_equal(srsvd(matrix, seed=3)[0], srsvd(matrix, seed=4)[0])
    assert np.allclose(srsvd(matrix, seed=3)[0], srsvd(matrix, seed=4)[0])


def test_one_block_is_held_at_a_time():
    modes, alive = low_rank(10, 10, rows=20_000), []

    def make(seed):
        assert not any(block() is not None for block in alive)
        block = modes @ np.random.default_rng(seed).standard_normal((10, 50))
        alive.append(weakref.ref(block))
        return block

    tracemalloc.start()
    srsvd(map(make, range(40)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(alive) == 40
    assert peak < 0.25 * 40 * 50 * 20_000 * 8


@pytest.mark.parametrize("width", [2, 40])
def test_a_generator_may_reuse_its_buffer(width):
    matrix, buffer = low_rank(80, 30), np.empty((ROWS, width))
    assert_direct_answer((np.positive(block, out=buffer) for block in np.hsplit(matrix, 80 // width)), matrix)


def test_progress_tells_the_rank_and_can_cancel():
    blocks, ranks = (low_rank(20, 5, seed) for seed in range(10)), []

    def watch(event):
        ranks.append(event.rank)
        if event.rank == 15:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        srsvd(blocks, progress=watch)
    assert sorted(set(ranks)) == [0, 5, 10, 15]
    assert len(list(blocks)) == 7


def test_noise_far_below_the_tolerance_does_not_fill_the_memory(monkeypatch):
    monkeypatch.setattr(range_finder, "NOISE_BYTES", 8 * ROWS * 50)
    matrix = low_rank(400, 10) + 1e-9 * np.random.default_rng(1).standard_normal((ROWS, 400))
    events = []
    values = srsvd(np.hsplit(matrix, 10), 1e-4, progress=events.append)[1]
    assert events[-1].rank <= 50
    assert values == pytest.approx(srsvd(low_rank(400, 10), 1e-4)[1], rel=1e-4)


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ([], "empty"),
        (iter([]), "empty"),
        (np.zeros((4, 0)), "no column"),
        (iter([np.ones((4, 2)), np.ones((5, 2))]), r"Block 1 .*\(5, 2\).* 4 rows"),
        ([np.ones((4, 2)), np.array([[1, 1], [1, 1], [1, np.nan], [1, 1]])], "NaN at row 2, column 3"),
        ([np.ones((4, 20)), np.full((4, 20), np.inf)], "infinite value at row 0, column 20"),
        (np.ma.masked_equal([[1, 2], [3, 4]], 3), "NaN at row 1, column 0"),
        (np.full((9, 9), 1e308), "too large"),
        (np.ones((2, 2), complex), "real numbers"),
        (np.ones((2, 2, 2)), "shape"),
        ([[1, 2], [3]], "different lengths"),
        ("no-such-file.npy", "cannot be read"),
        (3, "matrix or column blocks"),
    ],
)
def test_bad_blocks_are_named(blocks, message):
    with pytest.raises(InputError, match=message):
        srsvd(blocks)

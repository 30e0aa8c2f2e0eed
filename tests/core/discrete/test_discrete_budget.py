"""Discrete rules by count and by error."""

import json
from itertools import combinations

import numpy as np
import pytest
from cecm_app.cli import main
from scipy.optimize import nnls

import cecm_core as cecm


def waves(seed, rows=400, columns=40):
    random = np.random.default_rng(seed)
    return np.cos(random.random((rows, 2)) @ random.normal(0, 3, (2, columns))), random.uniform(0.1, 1, rows)


def error_of(selection, values, weights):
    return np.linalg.norm(selection.weights @ values[selection.indices] - weights @ values) / np.linalg.norm(
        weights @ values
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_budget_gives_positive_weights_with_the_same_sum_and_an_honest_error(seed):
    values, weights = waves(seed)
    values, weights[:50] = values * 10.0 ** (100 * seed - 150), 0
    count, target = 1 + 4 * seed, 10.0 ** -(seed + 1)
    capped = cecm.select(iter(np.hsplit(values, 4)), weights, max_points=count)
    within = cecm.select(values, weights, target_error=target)
    assert len(capped.indices) == count
    assert within.error <= target
    for selection in (capped, within):
        assert (selection.weights > 0).all()
        assert selection.indices.min() >= 50
        assert selection.weights.sum() == pytest.approx(weights.sum())
        assert selection.error == pytest.approx(error_of(selection, values / values.max(), weights), rel=1e-6)


def test_the_swaps_come_close_to_the_best_of_all_small_rules():
    values, weights = waves(0, rows=24)
    table = np.column_stack([values - weights @ values / weights.sum(), np.ones(24)])
    target = np.eye(table.shape[1])[-1]
    rules = ((list(rows), nnls(table[list(rows)].T, target)[0]) for rows in combinations(range(24), 3))
    least = min(np.linalg.norm(shares @ table[rows, :-1]) / shares.sum() for rows, shares in rules)
    best = least * weights.sum() / np.linalg.norm(weights @ values)
    assert best <= cecm.select(values, weights, max_points=3).error * (1 + 1e-9) < 1.25 * best


def test_the_count_wins_and_candidates_are_kept_to():
    values, weights = waves(1)
    selection = cecm.select(values, weights, max_points=4, target_error=1e-6, candidates=range(0, 400, 2))
    assert len(selection.indices) == 4
    assert not (selection.indices % 2).any()
    assert "not reached; allow more points" in selection.notes[0]


def test_sums_that_cancel_name_their_scale():
    values, _ = waves(2)
    values -= values.mean(axis=0)
    selection = cecm.select(values, target_error=0.5)
    bound = np.linalg.norm(values) * 400**0.5
    assert f"{bound:.3g}" in selection.notes[0]
    assert selection.error == pytest.approx(np.linalg.norm(selection.weights @ values[selection.indices]) / bound)
    assert len(selection.indices) >= 8


@pytest.mark.parametrize("values", [np.zeros((5, 2)), np.ones((5, 2)), np.ones((1, 3))])
def test_one_row_is_enough_for_constants(values):
    indices, weights = selection = cecm.select(values, max_points=2, target_error=1e-3)
    assert (len(indices), weights.sum(), selection.error) == pytest.approx((1, len(values), 0), abs=1e-14)


def test_the_command_line(tmp_path, capsys):
    values, _ = waves(3)
    np.save(tmp_path / "rows.npy", values)
    assert not main(["select", f"{tmp_path}/rows.npy", "--max-points", "6", "--json"])
    result = json.loads(capsys.readouterr().out)
    misses = result["weights"] @ values[result["indices"]] - values.sum(axis=0)
    assert len(result["indices"]) == 6
    assert result["error"] == pytest.approx(np.linalg.norm(misses) / np.linalg.norm(values.sum(axis=0)))
    assert main(["select", f"{tmp_path}/rows.npy", "--max-points", "0"]) == 2

"""Fields at the nodes, against integrals that are known in closed form."""

import numpy as np
import pytest

import cecm_core as cecm

LINE = cecm.domain("0:1", 40)


@pytest.mark.parametrize("mean", [1, 1e-2, 1e-4, 1e-9])
def test_errors_have_the_scale_that_the_manual_defines(mean):
    # Each wave is odd about the middle, and so is its interpolant: the integrals are `mean`.
    x = LINE.nodes[:, 0]
    values = np.sin(np.outer(x - 0.5, np.linspace(1, 12, 9))) + mean
    run = cecm.solve(cecm.Problem.from_samples(values, LINE, points=LINE.nodes, svd_tol=1e-2))
    left, right = values[:-1], values[1:]
    bound = np.sqrt((left**2 + left * right + right**2).sum() / 3 / 40)
    for step in run.steps:
        found = np.array([step.rule.weights @ np.interp(step.rule.points[:, 0], x, column) for column in values.T])
        expected = np.linalg.norm(found - mean) / (3 * mean if 3 * mean > 1e-6 * bound else bound)
        assert step.error == pytest.approx(expected, rel=1e-4, abs=1e-11)
    assert run.steps[0].error > 1e-6
    assert any("cancel" in note for note in run.ending.notes) == (mean < 1e-3)

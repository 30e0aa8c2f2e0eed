"""Fields at the nodes, against integrals that are known in closed form."""

from pathlib import Path

import meshio
import numpy as np
import pytest

import cecm_core as cecm
from cecm_core.samples.layout.samples import Origin, SampleColumn, Samples
from tests.core.domains.shapes import unit_box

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


def test_the_cures_for_a_series_of_steps_lower_the_error_between_them():
    def run_and_error(steps, svd_tol):
        x, times = LINE.nodes, np.linspace(0, 1, steps)
        columns = tuple(SampleColumn(f"T {step}", "T", step) for step in range(steps))
        values = Samples(np.exp(-9 * (x - times) ** 2), Origin("nodes", columns))
        run = cecm.solve(cecm.Problem.from_samples(values, LINE, svd_tol=svd_tol))
        between = np.exp(-9 * (x - np.linspace(0, 1, 37)) ** 2)
        found = run.rule.weights @ (run.placement().interpolation @ between)
        return run, np.abs(found / ((between[1:] + between[:-1]).sum(axis=0) / 80) - 1).max()

    for before, words, after in (((4, 1e-6), "more time steps", (8, 1e-6)), ((30, 1e-2), "`svd_tol`", (30, 1e-4))):
        run, error = run_and_error(*before)
        assert words in run.error_cure
        assert run_and_error(*after)[1] < error / 2


def test_the_interpolation_takes_fields_as_they_were_read(tmp_path):
    nodes, cells = unit_box("quad", 4)
    x, y = nodes.T
    meshio.Mesh(nodes, {"quad": cells}, {"T": x * y}, {"rho": [1.0 + (x[cells].mean(axis=1) > 0.5)]}).write(
        tmp_path / "a.vtu"
    )
    mesh = cecm.domain("0:1,0:1", 4)
    for name, integrals in (("T", [0.25]), ("rho", [1.5]), (None, [0.25, 1.5])):
        values = cecm.read_samples(tmp_path / "a.vtu", name)
        cecm.solve(cecm.Problem.from_samples(values, mesh)).save(tmp_path / "run.npz")
        at = cecm.load(tmp_path / "run.npz").placement()
        assert at.weights @ (at.interpolation @ values) == pytest.approx(integrals)
        assert at.interpolation @ at.gauss.points == pytest.approx(at.points)
        assert at.interpolation @ mesh.nodes[:, 0] == pytest.approx(at.points[:, 0])
    with pytest.raises(cecm.InputError, match="have 7 rows"):
        at.interpolation @ np.ones(7)


def test_the_interpolation_takes_all_layers_of_a_plane_calculix_result():
    cases = Path(__file__).parents[1] / "io" / "cases"
    values = cecm.read_samples(cases / "CAX8.dat")
    run = cecm.solve(cecm.Problem.from_samples(values, cecm.read_mesh(cases / "CAX8.inp")))
    at = run.placement()
    assert len(values) == 3 * len(at.gauss.weights)
    assert (at.weights @ (at.interpolation @ values))[0] == pytest.approx(715.97, rel=1e-3)


def test_a_plain_array_is_nodal_on_a_nodal_run_with_as_many_gauss_points():
    mesh = cecm.domain("0:1", 1)
    at = cecm.solve(cecm.Problem.from_samples(mesh.nodes, mesh, points=mesh.nodes)).placement(0)
    assert len(at.gauss.weights) == len(mesh.nodes)
    assert at.interpolation @ mesh.nodes == pytest.approx(at.points)

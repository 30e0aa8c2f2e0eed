"""Over meshes, scales, offsets and awkward families, a result is a valid rule with an honest error, or a refusal.

Here `error` is held to the reference rule. tests/core/reference holds that rule to closed forms.
"""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cecm_core as cecm
from tests.core.truth import assert_valid

# Each takes coordinates in [0, 1]^d.
FAMILIES = {
    "zero": lambda t: np.zeros((len(t), 3)),
    "constant": lambda t: np.full((len(t), 2), 7.0),
    "odd": lambda t: np.hstack([(t - 0.5), (t - 0.5) ** 3]),
    "singular": lambda t: np.hstack([np.log(t), t**-0.5, np.sqrt(t)]),
    "discontinuous": lambda t: np.hstack([t > 0.37, np.sign(t - 0.71) * t]),
    "kinked": lambda t: np.abs(t[:, :1] - [0.2, 0.5, 0.9]),
    "badly scaled": lambda t: np.hstack([1e12 * np.exp(t), t**2, 1e-12 * np.cos(5 * t)]),
    "huge": lambda t: 1e150 * np.hstack([t, t**2]),
    "tiny": lambda t: 1e-150 * np.hstack([t, t**2]),
    "repeated": lambda t: np.hstack([t**2, t**2, 0 * t, t**2 + 1e-15 * t]),
    "nearly repeated": lambda t: np.hstack([t, t + 1e-9, t + 1e-13 * (1 + t**2)]),
    "peaked": lambda t: np.exp(-200 * ((t[:, None] - np.c_[[0.3, 0.6]]) ** 2).sum(axis=2)),
    "smooth": lambda t: np.cos(t.sum(axis=1, keepdims=True) * np.linspace(0, 3, 12)),
}
SHAPES = ["interval", "pieces", "square", "triangle", "l-shape", "disk", "plate-with-hole", "cube", "tetrahedron"]

methods = st.sampled_from(
    [cecm.Damped(), cecm.Damped(seed=1), cecm.Paper(n_steps=3, k_max=12), cecm.Damped(max_points=2)]
)


@st.composite
def meshes(draw):
    shape = draw(st.sampled_from(SHAPES))
    pieces = cecm.Mesh(np.c_[[0, 0.2, 0.3, 0.6, 0.8, 1]], {"line": [[0, 1], [1, 2], [3, 4], [4, 5]]})
    mesh = pieces if shape == "pieces" else cecm.domain(shape, 2)
    scale = draw(st.sampled_from([1, 1e-9, 1e-3, 1e6])) * np.array([1, draw(st.sampled_from([1, 1e-3])), 1])[: mesh.dim]
    return cecm.Mesh((mesh.nodes + draw(st.sampled_from([0, 3, -1e3, 1e6]))) * scale, mesh.cells)


def unit_coordinates(mesh):
    lower, upper = mesh.bounds
    return lambda points: (points - lower) / (upper - lower)


@settings(max_examples=50)
@given(meshes(), st.sampled_from(sorted(FAMILIES)), methods, st.sampled_from([0, 1e-10, 1e-6, 1e-2]))
def test_functions(mesh, name, method, svd_tol):
    def f(points):
        return FAMILIES[name](unit_coordinates(mesh)(points))

    run = cecm.solve(cecm.Problem.from_function(f, mesh, svd_tol=svd_tol, gauss=4), method)
    assert_valid(run.rule, mesh)
    values, weights = f(run.gauss.points), run.gauss.weights
    size = np.abs(values).max() or 1
    gap = np.linalg.norm((run.rule.integrate(f) - weights @ values) / size)
    largest = np.sqrt(weights.sum() * (weights @ (values / size) ** 2).sum())
    assert gap <= (1.01 * run.error + 1e-12) * largest
    assert run.total_error >= run.error
    if run.final.stage != "budget":
        assert run.rule.weights.sum() == pytest.approx(mesh.measure, rel=1e-6)
        assert gap <= (30 * svd_tol + 1e-6) * largest


@settings(max_examples=40)
@given(meshes(), st.sampled_from(sorted(FAMILIES)), methods, st.integers(1, 3))
def test_samples(mesh, name, method, order):
    gauss = mesh.gauss(order)
    values = FAMILIES[name](unit_coordinates(mesh)(gauss.points))
    run = cecm.solve(cecm.Problem.from_samples(values, mesh, points=gauss.points), method)
    assert_valid(run.rule, mesh)
    assert np.isfinite(run.error)
    size = np.abs(values).max() * mesh.measure
    assert run.steps[0].rule.weights @ values[run.indices] == pytest.approx(gauss.weights @ values, abs=1e-4 * size)
    if order == 1:  # the points cannot move, though a budget may choose fewer of them
        assert run.placement().indices is not None
        assert run.stop_reason is cecm.StopReason.DISCRETE_ONLY or method.max_points or method.target_error


@settings(max_examples=40)
@given(meshes(), st.integers(0, 4), methods.filter(lambda method: not getattr(method, "max_points", None)))
def test_polynomials(mesh, degree, method):
    run, finer = cecm.solve(cecm.Problem.polynomials(mesh, degree), method), mesh.gauss(9)
    assert_valid(run.rule, mesh)
    directions = np.random.default_rng(0).uniform(0, 1, (mesh.dim, 20))

    def ridges(points):
        return (1 + unit_coordinates(mesh)(points) @ directions) ** degree

    assert run.rule.integrate(ridges) == pytest.approx(finer.weights @ ridges(finer.points), rel=1e-7)
    assert len(run.rule) <= 0.7 * run.basis.functions + 1

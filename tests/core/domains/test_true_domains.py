"""Domains whose cells only stand in for them: infinite ranges, and those with a true circle."""

import math

import numpy as np
import pytest

import cecm_core as cecm

METHODS = pytest.mark.parametrize("method", [cecm.Damped(), cecm.Paper()], ids=["damped", "paper"])
# name: the area, the integral of x^2, and a point on the circle
ROUND = {"disk": (np.pi, np.pi / 4, [0.6, 0.8]), "plate-with-hole": (4 - np.pi / 4, 4 / 3 - np.pi / 64, [0.3, 0.4])}


def holds(run, point):
    rule = run.rule
    return (
        (rule.points == point).all(axis=1).sum() == 1
        and rule.weights.min() > 0
        and run.mesh.contains(rule.points).all()
    )


@pytest.mark.parametrize(
    ("text", "low", "high"), [("0:inf", 0, np.inf), ("-inf:2", -np.inf, 2), ("-inf:inf", -np.inf, np.inf)]
)
def test_an_infinite_range_runs_on_past_its_cells(text, low, high):
    mesh, x = cecm.domain(text), np.array([-1e300, -5, -1e-9, 0, 2, 2 + 1e-9, 5, 900, 1e300])
    assert mesh.measure == mesh.reading.measure == np.inf
    assert mesh.infinite == (low == -np.inf, high == np.inf)
    for contains in mesh.contains, mesh.region().contains:
        assert contains(x[:, None]).tolist() == ((low <= x) & (x <= high)).tolist()
        assert not contains(np.array([[np.nan], [np.inf], [-np.inf]])).any()
    with pytest.raises(cecm.InputError, match="finite mesh"):
        cecm.Problem.from_samples(np.ones((400, 1)), mesh)


@METHODS
@pytest.mark.parametrize("x", [5, 900])
def test_a_point_may_be_fixed_far_out(x, method):
    run = cecm.solve(cecm.Problem.polynomials(cecm.domain("0:inf"), 5, weight="exp(-x)", fixed=[x]), method)
    assert holds(run, x)
    assert len(run.rule) == 4
    moments = run.rule.weights @ run.rule.points ** np.arange(6)
    assert moments == pytest.approx([math.factorial(k) for k in range(6)], rel=1e-12)
    lower, upper = run.mesh.window(run.rule)
    assert lower == 0
    assert run.rule.points.max() < upper < 2 * run.rule.points.max()


@pytest.mark.parametrize("formula", ["exp(-a x)", "1/(x + 1/a)^2"])
def test_formulas_take_a_point_beyond_the_cut(formula):
    run = cecm.solve(cecm.Problem.from_formulas(formula, cecm.domain("0:inf"), params={"a": "1:4"}, fixed=[900]))
    assert holds(run, 900)
    exact = 1 / 2.5 if formula.startswith("exp") else 2.5
    assert run.rule.integrate(cecm.formula(formula.replace("a", "2.5"), 1)) == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize("cells", [1, 2, 7])
@pytest.mark.parametrize("name", ROUND)
def test_the_circle_is_the_boundary(name, cells):
    mesh, angles = cecm.domain(name, cells), np.random.default_rng(cells).uniform(0, 2 * np.pi, 200)
    circle = mesh.circle * np.column_stack([np.cos(angles), np.sin(angles)])
    inward = -1e-12 if name == "disk" else 1e-12
    assert mesh.measure == pytest.approx(ROUND[name][0], rel=1e-15)
    for contains in mesh.contains, mesh.region().contains:
        assert contains(circle).all()
        assert contains(circle * (1 + inward)).all()
        assert not contains(circle * (1 - inward)).any()
        assert not contains(np.array([[1.01, 0], [np.nan, 0]])).any()
    vertices, facets, normals = mesh.boundary()
    on_square = np.abs(vertices).max(axis=1) > 1 - 1e-12
    assert np.hypot(*vertices[~on_square].T) == pytest.approx(mesh.circle, rel=1e-15)
    assert mesh.contains(vertices[facets].mean(axis=1) + 0.01 * normals).all()


@METHODS
@pytest.mark.parametrize("name", ROUND)
def test_a_point_may_be_fixed_on_the_circle(name, method):
    area, second_moment, point = ROUND[name]
    run = cecm.solve(cecm.Problem.polynomials(cecm.domain(name, 2), 3, fixed=[point]), method)
    assert holds(run, point)
    x, y = run.rule.points.T
    moments = np.array([x**0, x**2, y**2, x, x * y, y**3]) @ run.rule.weights
    assert moments == pytest.approx([area, second_moment, second_moment, 0, 0, 0], abs=1e-12)


def test_samples_belong_to_the_cells():
    disk = cecm.domain("disk", 1)
    gauss = disk.gauss(3)
    run = cecm.solve(cecm.Problem.from_samples(gauss.points**2, disk, weights=gauss.weights))
    assert run.mesh.measure == pytest.approx(gauss.weights.sum(), rel=1e-14)
    assert run.rule.weights.sum() == pytest.approx(run.mesh.measure)
    assert run.mesh.measure < 0.995 * np.pi


@pytest.mark.parametrize(
    ("text", "weight", "measure", "point"),
    [("-inf:2", "exp(x)", np.inf, [-900]), *((name, None, area, point) for name, (area, _, point) in ROUND.items())],
)
def test_a_saved_run_keeps_its_domain(text, weight, measure, point, tmp_path):
    problem = cecm.Problem.polynomials(cecm.domain(text, 20 if weight else 2), 1, weight=weight)
    cecm.solve(problem).save(tmp_path / "run.npz")
    mesh = cecm.load(tmp_path / "run.npz").mesh
    assert mesh.measure == pytest.approx(measure, rel=1e-15)
    assert mesh.contains([point]).all()
    assert (mesh.infinite, mesh.circle) == (problem.mesh.infinite, problem.mesh.circle)

"""The total error of a run on samples, and its cure, against the functions that were sampled."""

import re

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import roots_legendre

import cecm_core as cecm

POWERS = np.linspace(0.3, 1, 15)
SQUARE = cecm.domain("0:1,0:1", 8)


def singular(points):
    return np.linalg.norm(points, axis=1)[:, None] ** -POWERS


def waves(points):
    return 1.5 + np.cos(points @ [[1], [0.6]] * np.linspace(1, 9, 10))


def peaks(points):
    return 1 / (np.linspace(0.01, 0.1, 8) + ((points - 0.37) ** 2).sum(axis=1, keepdims=True))


def exponentials(points):
    return np.exp(points @ [[1], [0.6]] * np.linspace(-2, 2, 9))


def true_error(rule, function, integrals):
    return np.linalg.norm(rule.integrate(function) - integrals) / np.linalg.norm(integrals)


@pytest.mark.parametrize(("cells", "order"), [(6, 2), (4, 2), (4, 3)])
def test_a_singular_family_on_the_l_shape(cells, order):
    mesh = cecm.domain("l-shape", cells)
    exact = np.array([6 * quad(lambda t, a=a: np.cos(t) ** (a - 2) / (2 - a), 0, np.pi / 4)[0] for a in POWERS])
    run = cecm.solve(cecm.Problem.from_samples(singular(mesh.gauss(order).points), mesh))
    assert 0.1 < true_error(run.rule, singular, exact) / run.total_error < 10


@pytest.mark.parametrize("function", [waves, peaks, exponentials])
def test_a_correction_cannot_hide_in_the_zeros_of_the_estimate(function):
    gauss = SQUARE.gauss(2)
    run = cecm.solve(cecm.Problem.from_samples(function(gauss.points), SQUARE), cecm.Damped(max_points=3))
    assert true_error(run.rule, function, gauss.weights @ function(gauss.points)) < 4 * run.total_error


@pytest.mark.parametrize(("order", "together"), [(3, 1), (3, 9), (2, 4), (1, 1)])
def test_rows_that_do_not_match_their_points_get_no_small_error(order, together):
    gauss = SQUARE.gauss(order)
    samples = waves(gauss.points)
    points = np.random.default_rng(0).permutation(gauss.points.reshape(-1, together, 2)).reshape(-1, 2)
    run = cecm.solve(cecm.Problem.from_samples(samples, SQUARE, points=points))
    assert 0.2 < true_error(run.rule, waves, gauss.weights @ samples) / run.total_error < 5
    assert "rows may not match" in run.error_cause
    assert cecm.solve(cecm.Problem.from_samples(samples, SQUARE)).ending.reference_error is None


def test_two_materials_are_no_mismatch():
    x, y = SQUARE.gauss(3).points.T
    run = cecm.solve(cecm.Problem.from_samples(np.column_stack([x, x * y]) * np.where(x > 0.5, 9, 1)[:, None], SQUARE))
    assert run.total_error < 1e-9


@pytest.mark.parametrize(("fastest", "most"), [(30, 1e-5), (1500, np.inf)])
def test_thousands_of_samples_in_a_cell(fastest, most):
    points = (np.add.outer([1, 3], roots_legendre(2000)[0]) / 4).reshape(-1, 1)
    rates = np.linspace(1, fastest, 6)
    run = cecm.solve(cecm.Problem.from_samples(1 + np.cos(points * rates), cecm.domain("0:1", 2), points=points))
    error = true_error(run.rule, lambda x: 1 + np.cos(x * rates), 1 + np.sin(rates) / rates)
    assert error < max(10 * run.total_error, 1e-11) and run.total_error < most


def followed(run, options, budget, function):
    """For each thing that the cure offers: the options, the budget, and the step to take."""
    cure = run.error_cure
    numbers = {name: float(value) for name, value in re.findall(r"`(\w+)` to (\de[-+]\d+)", cure)}
    if "`svd_tol`" in cure:
        options = options | {"svd_tol": numbers.get("svd_tol") or options["svd_tol"] / 100}
    if "first step" in cure:
        yield options, budget, 0
    if "`evaluate`" in cure:
        yield options | {"evaluate": lambda at: function(at.points)}, {}, -1
    if "`max_points`" in cure:
        yield options, {"max_points": 2 * len(run.rule)}, -1
    if "target_error" in numbers:
        yield options, {"target_error": numbers["target_error"]}, -1
    if cure.startswith("Lower `svd_tol`"):
        yield options, budget, -1


@pytest.mark.parametrize(
    ("function", "order", "svd_tol", "measured", "method", "budget"),
    [
        (singular, 2, None, False, cecm.Damped, {}),
        (peaks, 3, 3e-2, False, cecm.Damped, {}),
        (waves, 5, 3e-2, False, cecm.Damped, {}),
        (waves, 1, 3e-2, False, cecm.Damped, {}),
        (peaks, 3, None, False, cecm.Damped, {"target_error": 1e-2}),
        (waves, 3, None, False, cecm.Damped, {"max_points": 2}),
        (singular, 2, 1e-3, True, cecm.Damped, {}),
        (singular, 2, 1e-4, True, cecm.Paper, {}),
    ],
)
def test_every_cure_lowers_the_true_error(function, order, svd_tol, measured, method, budget):
    gauss = SQUARE.gauss(order)
    samples = function(gauss.points)

    def solved(options, budget):
        return cecm.solve(cecm.Problem.from_samples(samples, SQUARE, **options), method(**budget))

    options = {"svd_tol": svd_tol, "evaluate": (lambda at: function(at.points)) if measured else None}
    run = solved(options, budget)
    rules = [solved(*change).steps[index].rule for *change, index in followed(run, options, budget, function)]
    before, *after = (true_error(rule, function, gauss.weights @ samples) for rule in (run.rule, *rules))
    assert after and max(after) < before / 2


def test_the_cure_for_unseen_snapshots():
    gauss = SQUARE.gauss(4)
    samples = waves(gauss.points)
    errors = []
    for seen in (samples[:, :4], samples[:, [0, 1, 2, 3, 4, 6]]):
        run = cecm.solve(cecm.Problem.from_samples(seen, SQUARE, unseen=samples[:, 5]))
        errors.append(true_error(run.rule, lambda x: waves(x)[:, 5:6], gauss.weights @ samples[:, 5:6]))
        assert len(errors) == 2 or "Add snapshots" in run.error_cure
    assert errors[1] < errors[0] / 2

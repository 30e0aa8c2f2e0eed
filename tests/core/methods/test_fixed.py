from concurrent.futures import ThreadPoolExecutor
from itertools import product
from math import factorial, prod

import numpy as np
import pytest
from numpy.polynomial import legendre
from scipy.special import eval_legendre, roots_jacobi

import cecm_core as cecm
from tests.core.truth import assert_valid

METHODS = [cecm.Damped(), cecm.Paper()]
# The 15-point Kronrod rule from the centre outwards, as QUADPACK lists it.
KRONROD_POINTS = [0, 0.2077849550078985, 0.4058451513773972, 0.5860872354676911]
KRONROD_POINTS += [0.7415311855993944, 0.8648644233597691, 0.9491079123427585, 0.9914553711208126]
KRONROD_WEIGHTS = [0.2094821410847278, 0.2044329400752989, 0.1903505780647854, 0.1690047266392679]
KRONROD_WEIGHTS += [0.1406532597155259, 0.1047900103222502, 0.0630920926299786, 0.0229353220105292]
RATES = np.linspace(0.1, 12, 40)


def on_interval(degree, fixed):
    return cecm.Problem.polynomials(cecm.domain("interval"), degree, fixed=fixed)


def decays(x):
    return np.exp(-RATES * x)


def shape_error(rule, shape, degree):
    """On the monomials. Unlike `truth.shape_error`, it allows points on the boundary."""
    dim, errors = rule.points.shape[1], []
    for powers in product(range(degree + 1), repeat=dim):
        if sum(powers) <= degree:
            on_simplex = prod(map(factorial, powers)) / factorial(sum(powers) + dim)
            on_box = prod(0 if power % 2 else 2 / (power + 1) for power in powers)
            exact = on_box if shape in ("square", "cube") else on_simplex
            errors.append(abs(rule.weights @ (rule.points**powers).prod(axis=1) - exact))
    return max(errors)


def assert_fixed(run, fixed):
    assert run.steps[1].stage == "fixed"
    for step in run.steps[1:]:
        rows = [step.ids.tolist().index(point) for point in run.fixed]
        assert np.array_equal(step.rule.points[rows], fixed)
    assert_valid(run.rule, run.mesh)


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
@pytest.mark.parametrize("n", [2, 3, 4, 7, 12])
def test_lobatto_and_radau(method, n):
    x = np.r_[-1, roots_jacobi(n - 2, 1, 1)[0] if n > 2 else [], 1]
    lobatto = cecm.Rule(np.c_[x], 2 / (n * (n - 1) * eval_legendre(n - 1, x) ** 2))
    assert cecm.solve(on_interval(2 * n - 3, [[-1], [1]]), method).rule.deviation(lobatto) < 1e-12
    x = np.r_[-1, roots_jacobi(n - 1, 0, 1)[0]]
    radau = cecm.Rule(np.c_[x], (1 - x) / (n * eval_legendre(n - 1, x)) ** 2)
    assert cecm.solve(on_interval(2 * n - 2, [-1]), method).rule.deviation(radau) < 1e-12


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
def test_kronrod(method):
    points, weights = np.array(KRONROD_POINTS), np.array(KRONROD_WEIGHTS)
    kronrod = cecm.Rule(np.c_[np.r_[points, -points[1:]]], np.r_[weights, weights[1:]])
    assert cecm.solve(on_interval(23, legendre.leggauss(7)[0]), method).rule.deviation(kronrod) < 1e-12


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
@pytest.mark.parametrize(
    ("shape", "degree", "fixed", "most"),
    [
        ("square", 5, [[0, 0]], 7),
        ("triangle", 3, [[0, 0], [1, 0], [0.5, 0.5]], 7),
        ("cube", 3, [[0, 0, 1]], 8),
        ("tetrahedron", 2, [[0, 0, 0]], 5),
    ],
)
def test_in_two_and_three_dimensions(method, shape, degree, fixed, most):
    run = cecm.solve(cecm.example("polynomials", domain=shape, degree=degree, fixed=fixed), method)
    assert_fixed(run, fixed)
    assert len(run.rule) <= most
    assert shape_error(run.rule, shape, degree) < 1e-12
    assert run.known is None


@pytest.mark.parametrize("seed", range(6))
def test_random_fixed_points_keep_a_real_weight(seed):
    fixed = np.random.default_rng(seed).uniform(-1, 1, (1 + seed, 2))
    run = cecm.solve(cecm.Problem.polynomials(cecm.domain("square"), 4, fixed=fixed), cecm.Damped(seed=seed))
    assert_fixed(run, fixed)
    assert shape_error(run.rule, "square", 4) < 1e-12
    assert run.rule.weights.min() > 1e-7


@pytest.mark.parametrize("method", [cecm.Damped(target_error=1e-3), cecm.Damped(max_points=2)])
@pytest.mark.parametrize("sampled", [False, True])
def test_an_error_budget_keeps_them(method, sampled):
    mesh, fixed = cecm.Mesh.box([0], [2], 50), [[0.0], [1.5]]
    if sampled:
        problem = cecm.Problem.from_samples(decays(mesh.gauss(6).points), mesh, svd_tol=1e-8, fixed=fixed)
    else:
        problem = cecm.Problem.from_function(decays, mesh, svd_tol=1e-8, fixed=fixed)
    run, exact = cecm.solve(problem, method), (1 - np.exp(-2 * RATES)) / RATES
    assert_fixed(run, fixed)
    assert run.final.stage == "budget"
    error = np.linalg.norm(run.rule.integrate(decays) - exact) / np.linalg.norm(exact)
    assert run.error == pytest.approx(error, rel=1e-2)
    assert error <= (method.target_error or 1)


def test_a_search_keeps_them():
    problem = cecm.Problem.polynomials(cecm.domain("triangle"), 4, fixed=[[0, 0]])
    with ThreadPoolExecutor(1) as executor:
        assert_fixed(cecm.search(problem, 0.3, executor=executor, workers=1), [[0, 0]])


def test_a_saved_run_branches_with_them(tmp_path):
    problem = cecm.Problem.from_formulas("exp(a*x)", cecm.domain("0:1"), params={"a": "-3:3:9"}, fixed=[1, 0])
    cecm.solve(problem, cecm.Paper()).save(tmp_path / "run.npz")
    run = cecm.load(tmp_path / "run.npz")
    assert_fixed(run, [[1], [0]])
    assert run.until(0).fixed == ()
    assert_fixed(run.branch(0, cecm.Damped()), [[1], [0]])
    assert_fixed(run.branch(1, remove=0), [[1], [0]])
    assert_fixed(run.branch(1, move=(0, run.steps[1].rule.points[0] + 1e-3)), [[1], [0]])
    with pytest.raises(cecm.InputError, match="cannot be removed"):
        run.branch(1, remove=run.fixed[0])
    with pytest.raises(cecm.InputError, match="cannot be moved"):
        run.branch(1, move=(run.fixed[0], [0.5]))
    with pytest.raises(cecm.InputError, match="does not hold the problem's fixed points"):
        cecm.trace(problem.with_fixed([0.5, 0.6]), start=run.final)


def test_the_fixed_points_may_be_enough():
    run = cecm.solve(on_interval(3, [-1, 0, 1]))
    assert run.stop_reason is cecm.StopReason.ONLY_FIXED_POINTS
    assert run.rule.weights == pytest.approx([1 / 3, 4 / 3, 1 / 3])


def test_a_point_that_can_get_no_weight_ends_the_run():
    # The discrete rule is one point on the middle step. No slope leads it to the lower step, to balance the upper one.
    problem = cecm.Problem.from_function(np.round, cecm.domain("interval", 4), gauss=2, fixed=[0.9])
    run = cecm.solve(problem)
    assert (run.stop_reason, run.fixed, len(run.steps)) == (cecm.StopReason.NO_POSITIVE_WEIGHT, (), 1)


@pytest.mark.parametrize(
    ("fixed", "cause"),
    [
        ([0, 0], "2 real coordinates"),
        ([[0, 0], [1]], "2 real coordinates"),
        ("0,0", "2 real coordinates"),
        ([[1j, 0]], "2 real coordinates"),
        ([[np.nan, 0]], "not finite"),
        ([[0, 1.001]], r"\(0, 1.001\) is outside"),
        ([[0, 1], [0.5, 0], [0, 1]], r"\(0, 1\) is given twice"),
    ],
)
def test_bad_points_are_refused(fixed, cause):
    with pytest.raises(cecm.InputError, match=cause):
        cecm.Problem.polynomials(cecm.domain("square"), 2, fixed=fixed)


def test_impossible_requests_are_refused():
    with pytest.raises(cecm.InputError, match="3 points are fixed"):
        cecm.solve(on_interval(5, [-1, 0, 1]), cecm.Damped(max_points=2))
    with pytest.raises(cecm.InputError, match=r"not finite at the fixed point \(0\)"):
        cecm.solve(cecm.Problem.from_formulas("log(x); x", cecm.domain("0:1"), fixed=[0]))

"""Shapes given by formulas, against closed forms."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import cecm_core as cecm
from cecm_core.domains.level_sets.enclosures import enclose
from cecm_core.formulas.parser import parse
from cecm_core.formulas.program import FUNCTIONS
from tests.core.domains.closed_forms import NAMED, Shape, ball, seeded_shape, sphere

METHODS = pytest.mark.parametrize("method", [cecm.Damped(), cecm.Paper()], ids=["damped", "paper"])
CAP = Shape("x^2+y^2+z^2=1 and x>0", lambda powers: sphere(powers, halved=1))
CIRCLE = Shape("x^2+y^2=1", sphere)


@pytest.fixture(scope="module")
def on_sphere():
    return cecm.Problem.polynomials(cecm.domain("sphere"), 4)


def solved(text, degree, method=None, **options):
    return cecm.solve(cecm.Problem.polynomials(cecm.domain(text), degree, **options), method)


def assert_on_the_sphere(rule, degree, shape=NAMED["sphere"]):
    assert np.abs(np.linalg.norm(rule.points, axis=1) - 1).max() < 1e-13
    assert rule.weights.min() > 0
    assert shape.error(rule, degree) < 1e-11


@pytest.mark.parametrize(
    ("name", "degree", "inside"),
    [
        ("squircle", 8, lambda x, y: x**4 + y**4 < 1),
        ("annulus", 8, lambda x, y: abs(np.hypot(x, y) - 0.75) < 0.25),
        ("hollow ball", 3, lambda x, y, z: abs(np.sqrt(x**2 + y**2 + z**2) - 0.75) < 0.25),
        ("half ball", 4, lambda x, y, z: (x**2 + y**2 + z**2 < 1) & (x > 0)),
        ("torus", 4, lambda x, y, z: abs(np.hypot(np.hypot(x, y) - 1, z) - 0.4) < 1e-13),
    ],
)
def test_moments(name, degree, inside):
    run = solved(NAMED[name].text, degree)
    assert NAMED[name].error(run.rule, degree) < run.total_error < 1e-11
    assert run.rule.weights.min() > 0
    assert inside(*run.rule.points.T).all()


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6, 8, 9, 10, 14, 18, 15])
def test_the_error_is_honest_on_seeded_shapes(seed):
    shape = seeded_shape(seed)
    run = solved(shape.text, 2)
    assert shape.error(run.rule, 2) < 10 * run.total_error < 1e-5
    assert run.mesh.contains(run.rule.points).all()


@pytest.mark.parametrize(
    ("text", "dim", "measure"),
    [
        ("1 < x^2 <= 4", 1, 2),
        ("(x > 0) AND y ≥ 0 & x+y < 1", 2, 0.5),
        ("y < sin(x) in 0:pi,0:inf", 2, 2),
        ("x>0 and y>0 and y<1-sqrt(x)", 2, 1 / 3),
        ("x^2+y^2<1 in -2:2,-2:2,0:3", 3, 3 * np.pi),
        ("x+y+z < 2.5 in 0:1,0:1,0:1", 3, 1 - 1 / 48),
        ("max(|x|, |y|, |z|) < 0.7", 3, 1.4**3),
        ("(x-1000)^2+y^2 < 1e-2 and x^2+y^2>1", 2, np.pi / 100),
        ("0.5 < |x+y|+|x-y|+|z| < 1", 3, 7 / 12),
        ("max(x, 0)+|y|+|z| < 1 and x > -1", 3, 8 / 3),
        ("|x|+|y|+|z| = 1", 3, 4 * 3**0.5),
        ("min((x-1)^2, x^2)+y^2+z^2 < 1", 3, 9 * np.pi / 4),
        ("x^2+y^2 < 1e-12", 2, np.pi * 1e-12),
        ("x^2+y^2<1 and 2x^2+2y^2<2", 2, np.pi),
        ("y = x^2 and 0<x<1", 2, 5**0.5 / 2 + np.arcsinh(2) / 4),
        ("z = 0 and x^2+y^2<1", 3, np.pi),
    ],
)
def test_ways_to_write_a_shape(text, dim, measure):
    mesh = cecm.domain(text)
    assert (mesh.dim, mesh.measure) == (dim, pytest.approx(measure, rel=1e-11, abs=0))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x^2+y^2<-1", "empty"),
        ("x^2+y^2<=0", "empty"),
        ("x>1 and x<0", "empty"),
        ("x^2+y^2<1 in 2:3,2:3", "empty"),
        ("x*y<1", "unbounded along x"),
        ("x^2+z^2<1", "unbounded along y"),
        ("sqrt(x)+y^2<1", "cannot be evaluated at"),
        ("log(x)+y<0 in -1:1,-1:1", "cannot be evaluated at"),
        ("x^2+y^2<r", "r is unknown"),
        ("x<0 or x>1", "min"),
        ("x^2+y^2<1 and y", "not a condition"),
        ("1<2", "no coordinate"),
        ("x^2=1", "only points"),
        ("x^2+y^2+z^2=1 and z=0", "one equation"),
        ("x^2+z^2<1 in 0:1,0:1", "no z"),
        ("x^2<1 in 1:0", "upwards"),
        ("x^2<1 in a box", "comes a box"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(cecm.InputError, match=words) as refusal:
        cecm.domain(text)
    assert refusal.value.option == "domain"


@pytest.mark.parametrize("name", [*FUNCTIONS, "/", "^"])
def test_enclosures_hold_the_values_and_the_slopes(name):
    binary = name in FUNCTIONS and len(FUNCTIONS[name].slopes) == 2
    text = {"/": "x/y", "^": "x^3*y^(-2)+x^2"}.get(name, f"{name}(x, y)" if binary else f"{name}(x*y)")
    program, random = parse(text, 2), np.random.default_rng(0)
    lower = random.normal(size=(300, 2)) * 2
    upper = lower + 10 ** random.uniform(-2, 0.5, lower.shape)
    low, high, slope_low, slope_high, _ = enclose(program, lower, upper)
    for share in random.random((8, 2)):
        with np.errstate(all="ignore"):
            values, slopes = program.jet(lower + share * (upper - lower), {})
        defined = np.isfinite(values[:, 0])
        for found, least, most in (
            (values, low, high),
            *((slopes[k], slope_low[:, k], slope_high[:, k]) for k in slopes),
        ):
            found = np.broadcast_to(found, values.shape)[:, 0]
            slack = 1e-12 * np.abs(found)
            assert ((least - slack <= found) & (found <= most + slack))[defined].all()


@pytest.mark.parametrize(
    ("degree", "count", "edge"), [(2, 4, (8 / 3) ** 0.5), (3, 6, 2**0.5), (5, 12, 1.0514622242382672)]
)
def test_the_platonic_solids_are_found_and_proven_minimal(degree, count, edge):
    run = solved("sphere", degree)
    assert (len(run.rule), run.lower_bound, run.minimal, run.unknowns[-1]) == (count, count, True, 3 * count)
    assert run.basis.functions == (degree + 1) ** 2
    assert_on_the_sphere(run.rule, degree)
    if degree > 2:  # at degree 2 other rules of four points exist, with unequal weights
        assert pdist(run.rule.points).min() == pytest.approx(edge, rel=1e-6)


def test_fewer_points_than_lebedev():
    run = solved("sphere", 7)
    assert len(run.rule) <= 22 < run.known.count == 26
    assert "symmetric" in run.known.source
    assert "know of" not in run.ending.message
    assert solved("x^2+y^2+2z^2=1", 2).known is None


@METHODS
@pytest.mark.parametrize("shape", [CAP, CIRCLE], ids=["cap", "circle"])
def test_every_iterate_slides_and_a_fixed_point_stays(shape, method):
    point = [0.6, 0.8, 0][: 2 + (shape is CAP)]
    run = solved(shape.text, 3, method, fixed=[point])
    assert_on_the_sphere(run.rule, 3, shape)
    assert point in run.rule.points.tolist()
    assert len(run.rule) < len(run.steps[0].rule)
    assert all(run.mesh.contains(event.rule.points).all() for event in run.events if isinstance(event, cecm.Iterate))


def test_a_point_off_the_surface_is_refused_with_the_nearest(on_sphere):
    with pytest.raises(cecm.InputError, match=r"nearest point on it is \(0, 0, 1\)"):
        on_sphere.with_fixed([[0, 0, 0.9]])


def test_moves_follow_the_surface(on_sphere):
    run = cecm.solve(on_sphere)
    step = run.final
    goal = 1.2 * step.rule.points[0] + [0.02, 0.03, 0.01]
    share, _, rule, _ = run.exactness.follow(step.ids, step.rule, int(step.ids[0]), position=goal)
    moved = [e for e in cecm.trace(on_sphere, start=step, move=(step.ids[0], goal)) if isinstance(e, cecm.Step)]
    assert share == 1
    for each in rule, moved[-1].rule:
        assert_on_the_sphere(each, 4)
        assert each.points[0] == pytest.approx(goal / np.linalg.norm(goal), abs=1e-12)
    with pytest.raises(cecm.InputError, match="surface"):
        run.exactness.coefficients()


def test_a_budget_on_a_surface(on_sphere):
    run = cecm.solve(on_sphere, cecm.Damped(max_points=6))
    assert len(run.rule) == 6
    assert run.mesh.contains(run.rule.points).all()
    assert 1e-3 < NAMED["sphere"].error(run.rule, 4) < run.total_error


def test_a_rule_off_the_surface_is_a_fault(on_sphere):
    def shrink(conditions, rule):
        assert conditions.contains(rule.points).all()
        yield cecm.Rule(0.999 * rule.points, rule.weights)

    assert "outside" in str(cecm.solve(on_sphere, shrink).steps[-1].faults).lower()


def test_a_rounded_table_is_on_the_sphere(tmp_path):
    corners = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) / 3**0.5
    np.savetxt(tmp_path / "rule.txt", np.column_stack([corners, np.full(4, np.pi)]), "%.9f")
    run = cecm.check(cecm.Problem.polynomials(cecm.domain("sphere"), 2), cecm.read_rules(tmp_path / "rule.txt"))
    assert run.first_fault is None


def test_formulas_and_weights():
    run = cecm.solve(cecm.Problem.from_formulas("exp(a*z)", cecm.domain("sphere"), params={"a": "0:2"}))
    assert run.rule.integrate(lambda p: np.exp(1.3 * p[:, 2])) == pytest.approx(
        4 * np.pi * np.sinh(1.3) / 1.3, rel=1e-5
    )
    run = solved("x^4+y^4<1", 3, weight="x^2")
    assert Shape("", lambda a: ball((a[0] + 2, a[1]), 4)).error(run.rule, 3) < 1e-12
    run = cecm.solve(cecm.Problem.from_formulas("1/sqrt(x^2+y^2)", cecm.domain("x^2+y^2<1 and y>0")))
    assert abs(run.rule.integrate(lambda p: 1 / np.hypot(*p.T)) / np.pi - 1) < 10 * run.total_error < 1e-5


def test_a_curve_that_is_not_algebraic():
    run = solved("y=sin(x) in 0:3,-2:2", 5)
    x, weights = np.polynomial.legendre.leggauss(80)
    x = 1.5 * (x + 1)
    exact = 1.5 * weights @ (x**2 * np.sin(x) ** 3 * np.hypot(1, np.cos(x)))
    error = abs(run.rule.integrate(lambda p: p[:, 0] ** 2 * p[:, 1] ** 3) / exact - 1)
    assert error < 10 * run.total_error < 1e-7


def test_the_tensor_space_on_a_circle():
    run = solved(CIRCLE.text, 2, space="tensor")
    assert run.rule.integrate(lambda p: (p[:, 0] * p[:, 1]) ** 2) == pytest.approx(np.pi / 4, rel=1e-12)


@pytest.mark.parametrize(
    "text", ["sphere", "x^2+y^2=1 and y>0", "0.25<x^2+y^2<1 in -2:2,-2:2", "x+y+z<2.5 in 0:1,0:1,0:1"]
)
def test_saving_exporting_and_drawing(text, tmp_path):
    run = solved(text, 2)
    run.save(tmp_path / "run.npz")
    loaded = cecm.load(tmp_path / "run.npz")
    assert (loaded.mesh.measure, loaded.lower_bound) == (pytest.approx(run.mesh.measure, rel=1e-13), run.lower_bound)
    assert loaded.exactness.errors(loaded.rule)[:3].max() < 1e-12 < loaded.exactness.errors(loaded.rule)[3:].max()
    assert loaded.problem.shape[1] == run.problem.shape[1]
    loaded.export(tmp_path / "rule.npz")
    assert np.array_equal(np.load(tmp_path / "rule.npz")["points"], run.rule.points)
    blocks = cecm.scene(loaded, field="u2")
    drawn = blocks["boundary" if run.mesh.own_dim == 3 else "field"].compute_cell_sizes()
    size = drawn.volume if run.mesh.own_dim == 3 else drawn[("Length", "Area")[run.mesh.own_dim - 1]].sum()
    assert size == pytest.approx(run.mesh.measure, rel=0.01)


def test_what_needs_a_mesh_or_corners_is_refused_by_name():
    shape = cecm.domain("x>0 and y>0 and x+y<1")
    with pytest.raises(cecm.InputError, match="Samples"):
        cecm.Problem.from_samples(np.ones((256, 2)), shape)
    with pytest.raises(cecm.InputError, match=r"symmetric.*formulas"):
        cecm.Problem.polynomials(shape, 2, symmetric=True)
    with pytest.raises(cecm.InputError, match=r"digits.*formulas"):
        cecm.Problem.polynomials(shape, 2).check_digits(30)


@pytest.mark.parametrize("method", [cecm.Damped(), cecm.Paper(), cecm.Damped(max_points=3)], ids=repr)
@pytest.mark.parametrize(("text", "weight"), [("interval", "step(|x|-0.5)"), ("square", "step(max(|x|,|y|)-0.7)")])
def test_points_keep_out_where_the_weight_is_zero(text, weight, method):
    run = solved(text, 5 if text == "interval" else 3, method, weight=weight)
    assert all(cecm.formula(weight, run.mesh.dim)(step.rule.points).min() > 0 for step in run.steps)
    assert len(run.rule) < len(run.steps[0].rule)
    assert not run.problem.conditions.contains(np.zeros((1, run.mesh.dim)))[0]

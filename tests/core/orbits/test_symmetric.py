"""Symmetric rules, checked on closed forms and on symmetries that are written out by hand."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest

import cecm_core as cecm
from tests.core.orbits.truth import asymmetry, faults, generators
from tests.core.truth import gauss_product

# The counts of Witherden and Vincent; Radon's rule on the hexagon; Gauss's on the interval.
CASES = [
    ("interval", 9, 5),
    ("triangle", 0, 1),
    ("triangle", 8, 16),
    ("square", 7, 12),
    ("hexagon", 5, 7),
    ("heptagon", 5, 8),
    ("tetrahedron", 5, 14),
    ("cube", 3, 6),
    ("cube", 5, 14),
    ("wedge", 4, 11),
    ("pyramid", 4, 10),
]


def symmetric(mesh, degree, **options):
    mesh = cecm.domain(mesh, 2) if isinstance(mesh, str) else mesh
    return cecm.Problem.polynomials(mesh, degree, symmetric=True, **options)


@cache
def solved(shape, degree):
    return cecm.solve(symmetric(shape, degree))


@pytest.mark.parametrize(("shape", "degree", "count"), CASES)
def test_every_step_is_exact_positive_inside_and_symmetric(shape, degree, count):
    run = solved(shape, degree)
    assert len(run.rule) == count
    assert run.total_error < 1e-13
    for step in run.steps:
        assert not faults(shape, degree, step.rule)
        assert run.mesh.contains(step.rule.points).all()
    for event in run.events[1:-1:7]:
        if hasattr(event, "rule"):
            assert asymmetry(shape, event.rule.points, event.rule.weights) < 1e-13


@pytest.mark.parametrize("box", ["0:1,0:1,0:1", "0.1:0.7,-3:0.3,5:6", "1000:1000.1,0:3,0:7"])
def test_points_on_the_faces_are_not_rounded_outside(box):
    mesh = cecm.domain(box, 2)
    points, (lower, upper) = cecm.solve(symmetric(mesh, 3)).rule.points, mesh.bounds
    assert len(points) == 6 and (points >= lower).all() and (points <= upper).all()


def test_the_interval_gets_gauss_s_rule():
    assert cecm.solve(symmetric("interval", 39)).rule.deviation(gauss_product(1, 20)) < 1e-14


@pytest.mark.parametrize(("shape", "degree"), [("triangle", 8), ("cube", 5)])
def test_the_events_keep_their_grammar_and_ids(shape, degree):
    run = solved(shape, degree)
    assert np.array_equal(run.gauss.points[run.indices], run.steps[0].rule.points)
    for before, after in pairwise(run.steps):
        assert set(before.ids) - set(after.removed) == set(after.ids) != set(before.ids)
    for before, event in pairwise(run.events[run.events.index(run.steps[0]) :]):
        if isinstance(event, cecm.Step | cecm.Rejected):
            assert isinstance(before, cecm.Iterate)
        elif isinstance(event, cecm.Iterate):
            assert (event.iteration > 0) == isinstance(before, cecm.Iterate)


def test_a_saved_run_keeps_its_mirrors_and_can_be_steered(tmp_path):
    run = solved("triangle", 8)
    run.save(tmp_path / "run.npz")
    loaded = cecm.load(tmp_path / "run.npz")
    assert np.array_equal(loaded.mirrors, run.mirrors)
    assert np.array_equal(loaded.gauss.points[loaded.indices], run.steps[0].rule.points)
    assert loaded.problem.symmetric
    chosen = int(run.steps[2].ids[5])
    branch = loaded.branch(2, remove=chosen)
    assert chosen in branch.steps[3].removed
    assert not faults("triangle", 8, branch.rule)


def test_a_dragged_point_takes_its_orbit_along():
    run = solved("square", 7)
    step = run.steps[1]
    for row in (3, len(step.ids) // 2):
        target = 0.97 * step.rule.points[row]
        moved = run.branch(1, move=(int(step.ids[row]), target))
        assert np.abs(moved.rule.points[moved.final.ids == step.ids[row]] - target).max() < 1e-14
        assert not faults("square", 7, moved.rule)
    outside = run.branch(1, move=(int(step.ids[0]), [2, 0]))
    assert outside.events[-2].reason is cecm.Rejection.LEFT_DOMAIN


@pytest.mark.parametrize(
    ("shape", "corners"),
    [("interval", [1]), ("triangle", [2] * 3), ("tetrahedron", [3] * 6), ("cube", [4] * 9), ("wedge", [3, 4, 4, 4])],
)
def test_the_mirrors_are_the_sections_that_reflections_leave_in_place(shape, corners):
    run = solved(shape, 1)
    assert sorted(map(len, run.mirrors)) == corners
    reflection = generators(shape)[0]
    assert sum(np.allclose(reflection(mirror), mirror) for mirror in run.mirrors) == 1
    assert cecm.solve(cecm.Problem.polynomials(run.mesh, 1)).mirrors == ()


@pytest.mark.parametrize("seed", range(7))
def test_an_affine_image_gets_the_image_of_a_symmetric_rule(seed):
    shape, degree, count = [case for case in CASES if case[1] > 3][seed + 1]
    random, mesh = np.random.default_rng(seed), cecm.domain(shape, 2)
    matrix = (random.normal(size=(mesh.dim,) * 2) + 2 * np.eye(mesh.dim)) * 10.0 ** random.integers(-6, 6)
    shift = 3 * random.normal(size=mesh.dim) @ matrix
    rule = cecm.solve(symmetric(cecm.Mesh(mesh.nodes @ matrix + shift, mesh.cells), degree)).rule
    back = cecm.Rule((rule.points - shift) @ np.linalg.inv(matrix), rule.weights / abs(np.linalg.det(matrix)))
    assert len(rule) == count
    assert not faults(shape, degree, back)


@pytest.mark.parametrize(
    "domain",
    [
        "disk",
        "l-shape",
        "plate-with-hole",
        "polygon:0,0;3,0;2,1;1,1",
        "polygon:0,0;1,0;1,1.000001;0,1",
        "polygon:0,0;9,0;0,9;hole:1,1;2,1;1,2",
    ],
)
def test_other_domains_are_refused(domain):
    with pytest.raises(cecm.InputError, match="none of them") as refusal:
        symmetric(domain, 3)
    assert refusal.value.option == "symmetric"


@pytest.mark.parametrize("options", [{"weight": "1 + x"}, {"gauss": 5}, {"fixed": [[0, 0]]}, {"space": "tensor"}])
def test_what_does_not_go_with_symmetry_is_refused(options):
    with pytest.raises(cecm.InputError, match=next(iter(options))):
        symmetric("square", 3, **options)


@pytest.mark.parametrize(
    "method", [cecm.Paper(), cecm.Damped(max_points=2), cecm.Damped(target_error=0.1), cecm.Damped(subgroup=1)]
)
def test_methods_that_would_break_the_symmetry_are_refused(method):
    with pytest.raises(cecm.InputError, match="symmetric rule"):
        cecm.trace(symmetric("square", 3), method)

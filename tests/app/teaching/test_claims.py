"""What our lessons say of their runs is true of those runs."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from cecm_app.dashboard.form.settings import Settings
from cecm_app.dashboard.teaching.course import Course
from cecm_app.dashboard.teaching.exhibits import EXHIBITS, solve
from numpy.polynomial import Legendre

import cecm_core as cecm

PAGES = Course().pages
_solved = cache(solve)


def run_of(place):
    return _solved(Settings.from_query(PAGES[place].query).query())


@pytest.mark.parametrize(
    ("place", "first", "last"),
    [
        ("1.1", 6, 3),
        ("2.1", 2, 1),
        ("3.1", 3, 3),
        ("3.2", 16, 4),
        ("3.3", 64, 8),
        ("3.4", 15, 6),
        ("3.6", 9, 4),
        ("3.7", 16, 6),
        ("3.8", 36, 12),
        ("4.1", 8, 4),
        ("4.3", 6, 3),
        ("4.4", 8, 4),
        ("5.2", 8, 4),
    ],
)
def test_the_counts(place, first, last):
    run = run_of(place)
    assert (len(run.steps[int(PAGES[place].cues["step"])].rule), len(run.rule)) == (first, last)


def test_the_points_and_weights():
    def nodes(place, step=-1):
        return np.sort(run_of(place).steps[step].rule.points[:, 0])

    np.testing.assert_allclose(nodes("1.2"), np.sqrt(0.6) * np.array([-1, 0, 1]), atol=1e-12)
    assert np.abs(run_of("2.1").gauss.points).min() > 0.2 and abs(nodes("2.1")[0]) < 1e-12
    assert abs(nodes("3.1").sum()) > 0.1  # lopsided
    assert nodes("4.1").max() < 0.5
    np.testing.assert_allclose(run_of("4.2").rule.weights, np.pi / 5)
    np.testing.assert_allclose(np.diff(np.arccos(nodes("4.2"))), -np.pi / 5)
    np.testing.assert_allclose(nodes("4.3"), np.sqrt(1.5) * np.array([-1, 0, 1]), atol=1e-12)
    first = run_of("4.3").steps[0].rule
    assert first.weights[np.abs(first.points).argmax()] < 1e-3
    assert len(nodes("4.4", 0)) == 6
    assert np.median(nodes("5.2")) < 0.4
    assert run_of("5.1").total_error < 1e-6


def test_three_points_with_one_end_pinned_are_radaus_at_degree_4():
    rule = cecm.solve(cecm.Problem.polynomials(cecm.domain("interval"), 4).with_fixed([[-1.0]])).rule
    np.testing.assert_allclose(np.sort(rule.points[:, 0]), [-1, (1 - 6**0.5) / 5, (1 + 6**0.5) / 5])


def test_the_kaleidoscope_is_equilateral_and_ends_with_three_images_meeting():
    run = run_of("3.5")
    np.testing.assert_allclose([np.linalg.norm(np.subtract(*mirror)) for mirror in run.mirrors], [3**0.5] * 3)
    at_centre = [np.isclose(step.rule.points, [0, 3**-0.5]).all(axis=1).sum() for step in run.steps[-2:]]
    assert at_centre == [0, 1] and len(run.final.removed) == 2


@pytest.mark.parametrize(
    ("place", "conditions", "theorem", "cosines"),
    [
        ("3.6", 9, "Stroud", [-1 / 3] * 3),
        ("3.7", 16, "Möller", [-1, 0, 0, 0, 0]),
        ("3.8", 36, "Möller", [-1, *[-(5**-0.5)] * 5, *[5**-0.5] * 5]),
    ],
)
def test_the_platonic_solids(place, conditions, theorem, cosines):
    """The angles from each corner to the others are those of the tetrahedron, the octahedron and the icosahedron."""
    run = run_of(place)
    points, count = run.rule.points, len(run.rule)
    np.testing.assert_allclose(np.sort(points @ points.T), [[*cosines, 1]] * count, atol=1e-7)
    np.testing.assert_allclose(run.rule.weights, 4 * np.pi / count, rtol=1e-7)
    assert run.minimal and theorem in run.proof.theorem
    assert (run.basis.functions, run.unknowns[-1]) == (conditions, 3 * count)


def test_the_cube_and_the_dodecahedron_stop_at_degrees_3_and_5():
    cube, golden = np.array(list(product([-1, 1], repeat=3))), (1 + 5**0.5) / 2
    others = [np.roll([0, a / golden, b * golden], k) for a, b, k in product([-1, 1], [-1, 1], range(3))]
    for corners, degree in ((cube, 3), (np.vstack([cube, others]), 5)):
        # Equal weights are exact at degree n if Legendre's P_n of the cosines sums to 0.
        sums = [Legendre.basis(n)(corners @ corners.T / 3).mean() for n in range(1, degree + 2)]
        assert np.abs(sums[:-1]).max() < 1e-14 and sums[-1] > 0.01


def test_the_spheres_card():
    run = solve(EXHIBITS["sphere"].query)
    assert f"{len(run.rule)} for degree 9" in EXHIBITS["sphere"].summary


def test_the_plates_chart():
    run = run_of("6.1")
    picked, moved = (dict(zip(*run.error_curves[kind], strict=True)) for kind in ("discrete", "continuous"))
    assert (run.basis.gauss_points, len(run.rule)) == (5184, 20)
    assert picked[20] > 2 * moved[20]
    assert picked[60] < 1.2 * moved[min(moved, key=lambda count: abs(count - 60))]
    forty = max(index for index, step in enumerate(run.steps) if len(step.rule) >= 40)
    at_forty, at_first = run.until(forty).total_error, run.until(0).total_error
    assert 1e-4 < at_forty < run.total_error / 2.5 and at_first > at_forty / 2
    assert 24 <= run.basis.integrands / 8 <= 60  # a few dozen loads, on eight shapes


def test_the_lower_bounds():
    assert (run_of("1.6").lower_bound, run_of("1.6").minimal, run_of("3.4").lower_bound) == (3, True, 6)

"""What our lessons say of their runs is true of those runs."""

from functools import cache

import numpy as np
import pytest
from cecm_app.dashboard.form.settings import Settings
from cecm_app.dashboard.teaching.course import Course
from cecm_app.dashboard.teaching.exhibits import solve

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

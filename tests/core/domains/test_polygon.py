"""Polygons, against moments in closed form."""

import numpy as np
import pytest

import cecm_core as cecm
from tests.core.exactness.moments import moment_error, random_polygon

SQUARE = [(0, 0), (4, 0), (4, 4), (0, 4)]


@pytest.mark.parametrize(
    ("spec", "rings", "degree"),
    [
        ("polygon:0,0;2,0;1,1", [[(0, 0), (2, 0), (1, 1)]], 6),
        ("Polygon: 0,0; 0,2; 1,1/2; 2,2; 2,0; 0,0;", [[(0, 0), (0, 2), (1, 0.5), (2, 2), (2, 0)]], 5),
        ("polygon:0,0;4,0;4,4;0,4;hole:1,1;3,1;1,2.5", [SQUARE, [(1, 1), (3, 1), (1, 2.5)]], 5),
    ],
)
def test_a_typed_polygon_has_a_rule_that_matches_its_moments(spec, rings, degree):
    import shapely

    run = cecm.solve(cecm.Problem.polynomials(cecm.domain(spec), degree))
    assert len(run.rule) < len(run.steps[0].rule) / 2
    assert moment_error(run.rule, rings, degree) < 1e-12
    assert run.rule.weights.min() > 0
    assert shapely.contains_xy(shapely.Polygon(rings[0], rings[1:]), *run.rule.points.T).all()


def test_any_polygon_is_covered_exactly_or_refused_with_a_place():
    """Corners on a coarse lattice are often collinear, and holes often touch."""
    random, covered = np.random.default_rng(0), 0
    for _ in range(120):
        rings = random_polygon(random)
        try:
            mesh = cecm.Mesh.polygon(rings[0], rings[1:], cells=3)
        except cecm.InputError as error:
            assert any(words in str(error) for words in (" at (", "no area", "three different")), rings
            continue
        gauss, covered = mesh.gauss(3), covered + 1
        assert moment_error(cecm.Rule(gauss.points, gauss.weights), rings, 3) < 1e-13, rings
    assert covered > 50


def test_cells_bound_the_length_of_the_edges():
    mesh = cecm.domain("polygon:0,0;3,0;0,4", cells=10)
    corners = mesh.nodes[mesh.cells["triangle"]]
    assert 0.25 < np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max() <= 0.5


@pytest.mark.parametrize(
    ("vertices", "holes", "words"),
    [
        ([(0, 0), (2, 2), (2, 0), (0, 2)], (), r"The polygon crosses itself at \(1, 1\)"),
        ([(0, 0), (2, 0), (1, 1), (2, 2), (0, 2), (1, 1)], (), r"touches itself at \(1, 1\)"),
        ([(0, 0), (0.1, 0.2), (0.3, 0.6)], (), "no area"),
        ([(0, 0), (1, 0), (0, 0)], (), "three different corners"),
        ([], (), "three different corners"),
        ([(0, 0, 0), (1, 0, 0), (0, 1, 0)], (), r"one row \(x, y\)"),
        ([(0, 0), (1, np.nan), (0, 1)], (), r"not finite: \(1, nan\)"),
        (SQUARE, [[(5, 5), (6, 5), (5, 6)]], r"Hole 1 lies outside the polygon at \(5, 5\)"),
        (SQUARE, [[(3, 1), (5, 1), (5, 3), (3, 3)]], r"Hole 1 crosses the outline at \(4, [13]\)"),
        (SQUARE, [[(1, 1), (3, 1), (1, 3)], [(2, 0.5), (3, 3), (2, 3)]], "The holes overlap at"),
        (SQUARE, [(1, 1), (2, 1), (1, 2)], "Hole 1 needs one row"),
        (SQUARE, None, "list of polygons"),
    ],
)
def test_a_bad_polygon_is_refused_with_the_cause(vertices, holes, words):
    with pytest.raises(cecm.InputError, match=words):
        cecm.Mesh.polygon(vertices, holes)


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("polygon:0,0 2,0 1,1", "Separate the corners with ;"),
        ("polygon:0,0", "three different corners"),
        ("polygon:0,0;2,x;1,1", "two numbers x,y, not '2,x'"),
        ("polygon:0,0;2,2;2,0;0,2", r"crosses itself at \(1, 1\)"),
    ],
)
def test_a_bad_typed_polygon_blames_the_domain(spec, words):
    with pytest.raises(cecm.InputError, match=words) as refusal:
        cecm.domain(spec)
    assert refusal.value.option == "domain"

"""The order of samples that come without positions is tested against the data."""

from pathlib import Path

import numpy as np
import pytest
import skfem
from skfem.models.elasticity import lame_parameters, linear_elasticity

import cecm_core as cecm
from cecm_core import Problem
from cecm_core.samples.layout.recognise import recognise
from tests.core.domains.shapes import unit_mesh

CASES = Path(__file__).parents[1] / "io" / "cases"


def smooth(points):
    return np.column_stack([np.exp(points[:, 0]), np.sin(3 * points[:, -1]), np.cos(2 * points.sum(axis=1))])


def warns(problem):
    return any("`points`" in note for note in cecm.solve(problem, cecm.Damped(max_points=99)).ending.notes)


@pytest.mark.parametrize(
    ("name", "domain", "cells", "integral", "words"),
    [
        ("order_tri3mid.txt", "triangle", 4, np.e - 2, "3 mid-edge points"),
        ("order_quad.txt", "0:1,0:1", 6, np.e - 1, "order of the cell's nodes"),
    ],
)
def test_the_orders_of_other_codes_are_found(name, domain, cells, integral, words):
    run = cecm.solve(Problem.from_samples(cecm.read_samples(CASES / name), cecm.domain(domain, cells)))
    assert words in run.reading.gauss_rule
    error = abs(run.rule.weights @ np.exp(run.rule.points[:, 0]) / integral - 1)
    assert error < min(run.total_error + 1e-5, 2e-3)


@pytest.mark.parametrize(
    ("name", "count"), [("line", 3), ("triangle", 7), ("quad9", 9), ("tetra", 4), ("hexahedron", 8), ("wedge", 6)]
)
def test_any_order_within_the_cells_is_found(name, count):
    mesh = unit_mesh(name, 3, 0.2)
    points = recognise(mesh, count * mesh.cell_count).points
    rows = np.arange(len(points)).reshape(-1, count)
    for order in (rows, rows[:, np.random.default_rng(1).permutation(count)], rows.T):
        problem = Problem.from_samples(smooth(points[order.ravel()]), mesh)
        assert problem.gauss.points == pytest.approx(points[order.ravel()])


def test_cells_in_another_order_are_warned_of():
    mesh = cecm.domain("square", 5)
    points = mesh.gauss(2).points
    shuffled = np.random.default_rng(0).permutation(points.reshape(25, 4, 2)).reshape(-1, 2)
    assert not warns(Problem.from_samples(smooth(points), mesh))
    assert warns(Problem.from_samples(smooth(shuffled), mesh))
    assert warns(Problem.from_samples(iter([smooth(points)]), mesh))  # a stream cannot be tested
    assert not warns(Problem.from_samples(smooth(shuffled), mesh, points=shuffled))


def test_strains_that_jump_by_nature_are_never_put_in_a_wrong_order():
    grid = skfem.MeshQuad().refined(4)
    mesh, element = cecm.Mesh(grid.p.T, {"quad": grid.t.T}), skfem.ElementVector(skfem.ElementQuad1())
    gauss = mesh.gauss(2)
    basis = skfem.Basis(grid, element, quadrature=((gauss.reference[:4].T + 1) / 2, np.full(4, 0.25)))
    stiffness, load = linear_elasticity(*lame_parameters(1, 0.3)), skfem.LinearForm(lambda v, _: v[1])
    clamped = basis.get_dofs(lambda x: x[0] == 0)
    slopes = basis.interpolate(
        skfem.solve(*skfem.condense(stiffness.assemble(basis), load.assemble(basis), D=clamped))
    ).grad
    strains = np.stack([slopes[0, 0], slopes[1, 1], slopes[0, 1] + slopes[1, 0]], axis=2)
    right = Problem.from_samples(strains.reshape(-1, 3), mesh)
    assert np.array_equal(right.gauss.points, gauss.points)
    assert not warns(right)
    assert warns(Problem.from_samples(strains[:, [0, 1, 3, 2]].reshape(-1, 3), mesh))


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_rule_of_a_pyramid_is_recognised(order):
    mesh = unit_mesh("pyramid", 1)
    truth = mesh.gauss(order)
    gauss = recognise(mesh, len(truth.weights), truth.points.astype(np.float32))
    assert gauss.weights == pytest.approx(truth.weights, rel=1e-12)


def test_the_five_point_rule_of_a_pyramid():
    mesh = cecm.Mesh([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0), (0, 0, 1)], {"pyramid": [range(5)]})
    low, high, a = (10 - 15**0.5) / 40, 0.25 + 15**0.5 / 10, 0.5  # exact to degree 2, with equal weights
    points = [(x * a, y * a, low) for x in (-1, 1) for y in (-1, 1)] + [(0, 0, high)]
    assert recognise(mesh, 5, points).weights == pytest.approx([4 / 15] * 5)


@pytest.mark.parametrize("name", ["line", "quad", "triangle", "tetra"])
def test_values_at_the_corners_of_each_cell_are_not_taken_for_gauss_points(name):
    mesh = unit_mesh(name, 6 if name != "tetra" else 3, 0.2)
    corners = mesh.nodes[mesh.cells[name]].reshape(-1, mesh.dim)
    assert Problem.from_samples(smooth(corners), mesh).gauss.points == pytest.approx(corners)


def test_the_samples_are_said_to_agree_only_if_no_other_layout_would():
    mesh = cecm.domain("square", 6)
    gauss = mesh.gauss(3)
    assert "the samples agree" in Problem.from_samples(smooth(gauss.points), mesh).reading.gauss_rule
    along_x = Problem.from_samples(np.exp(gauss.points[:, :1]), mesh)  # the rows of points could go down as well as up
    bubbles = Problem.from_samples(gauss.reference**2 @ [[1.0], [1.0]], mesh)  # as continuous from Lobatto's points
    assert "agree" not in bubbles.reading.gauss_rule
    assert warns(bubbles)
    assert "another layout fits as well" in along_x.reading.gauss_rule
    assert not warns(along_x)


@pytest.mark.parametrize("moved", ["rows", "cells", "within the cells"])
def test_rows_that_do_not_match_the_points_are_warned_of(moved):
    folder = Path(__file__).parents[3] / "assets" / "samples"
    mesh, stress, points = (
        cecm.read_mesh(folder / "plate.msh"),
        *(np.load(folder / f"{n}.npy") for n in ("stress", "gauss")),
    )
    rows, random = np.arange(len(points)).reshape(mesh.cell_count, -1), np.random.default_rng(0)
    order = {"rows": random.permutation(rows.size), "cells": random.permutation(rows)}.get(
        moved, np.roll(rows, 1, axis=1)
    )
    assert "NOT" not in Problem.from_samples(stress, mesh, points=points).reading.gauss_rule
    problem = Problem.from_samples(stress[:, :3], mesh, points=points[order.ravel()])
    assert "NOT confirmed" in problem.reading.gauss_rule
    assert any("may not match the rows of `points`" in note for note in cecm.solve(problem).ending.notes)

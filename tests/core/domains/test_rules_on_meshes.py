"""From a mesh, or samples on it, to a rule, through the public interface."""

import itertools

import numpy as np
import pytest

import cecm_core as cecm
from cecm_core.examples.models.unit_cell import solve_unit_cell
from tests.core.domains.shapes import monomial_error, unit_mesh

MEASURES = {
    "annulus.msh": 0.7352671038807445,
    "cylinder_stokes.msh": 48.45047093737213,
    "mixedtriquad.msh": 0.38644407650351165,
    "quadratic_tri.msh": 0.7853890707124105,
    "quadratic_sphere_tet.msh": 0.5235186377447052,
    "troublesome_mesh.vtk": 2.64,
    "compact_tension.inp": 1604.1283180632697,
    "2D_UnitArea_Quadratic.inp": 2,
    "gid_two_blocks.msh": 3,
    "kratos_sparse_ids.mdpa": 3,
}


def exponents(dim, degree):
    return np.array([row for row in itertools.product(range(degree + 1), repeat=dim) if sum(row) <= degree])


@pytest.mark.parametrize("name", MEASURES)
def test_each_public_mesh_gives_its_measure_and_a_degree_5_rule(shared_data, name):
    mesh = cecm.read_mesh(shared_data / "meshes" / name)
    assert mesh.measure == pytest.approx(MEASURES[name], abs=1e-9, rel=0)
    rule, powers = cecm.solve(cecm.Problem.polynomials(mesh, 5)).rule, exponents(mesh.dim, 5)
    assert len(rule.weights) <= len(powers) / 2
    assert rule.weights.min() > 0
    assert mesh.contains(rule.points).all()
    fine, (lower, upper) = mesh.gauss(mesh.gauss_order(5) + 1), mesh.bounds
    ours, theirs = (
        np.polynomial.polynomial.polyvander(((x - lower) / (upper - lower)).T, 5) for x in (rule.points, fine.points)
    )
    for row in powers:
        found, true = (table[range(mesh.dim), :, row].prod(axis=0) for table in (ours, theirs))
        assert rule.weights @ found == pytest.approx(fine.weights @ true, abs=1e-11 * mesh.measure)


def test_two_instances_in_one_place_are_refused(shared_data):
    with pytest.raises(cecm.InputError, match=r"overlap.*instances"):
        cecm.read_mesh(shared_data / "meshes" / "twoinstances.inp")


@pytest.mark.parametrize("name", ["line3", "triangle6", "quad", "quad8", "tetra", "hexahedron20", "wedge"])
def test_a_rule_on_distorted_cells_matches_closed_forms(name):
    mesh = unit_mesh(name, 2, 0.3)
    rule, powers = cecm.solve(cecm.Problem.polynomials(mesh, 3)).rule, exponents(mesh.dim, 3)
    assert len(rule.weights) <= len(powers) / 2
    assert max(monomial_error(rule.points, rule.weights, row) for row in powers) < 1e-12


@pytest.mark.parametrize("method", [cecm.Paper(), cecm.Damped()], ids=["paper", "damped"])
@pytest.mark.parametrize(("dim", "degree", "cells"), [(1, 7, 20), (2, 3, 8), (3, 3, 3)])
def test_samples_of_polynomials_recover_the_gauss_rule_as_formulas_do(dim, degree, cells, method):
    mesh = cecm.Mesh.box([-1] * dim, [1] * dim, cells)
    powers = np.array(list(itertools.product(range(degree + 1), repeat=dim)))
    points = np.random.default_rng(0).permutation(mesh.gauss(degree + 1).points)
    formulas = ["*".join(f"{x}^{power}" for x, power in zip("xyz", row, strict=False)) for row in powers]
    line = np.polynomial.legendre.leggauss((degree + 1) // 2)
    gauss_points, gauss_weights = (np.array(list(itertools.product(part, repeat=dim))) for part in line)
    for problem in (
        cecm.Problem.from_samples((points[:, None] ** powers).prod(axis=2), mesh, points=points, svd_tol=1e-12),
        cecm.Problem.from_formulas(formulas, mesh, svd_tol=1e-12),
    ):
        rule = cecm.solve(problem, method).rule
        order = np.lexsort(rule.points.round(6).T[::-1])
        assert rule.points[order] == pytest.approx(gauss_points, abs=1e-11)
        assert rule.weights[order] == pytest.approx(gauss_weights.prod(axis=1), abs=1e-11)


def test_one_sample_a_cell_gives_the_discrete_rule_and_says_why():
    mesh = cecm.domain("triangle")
    gauss = mesh.gauss(1)
    values = np.exp(gauss.points @ [[1, 2, 0], [0, 1, 3]])
    run = cecm.solve(cecm.Problem.from_samples(values, mesh))
    assert len(run.steps) == 1
    assert "one Gauss point" in run.ending.message
    assert run.rule.weights @ np.exp(run.rule.points @ [[1, 2, 0], [0, 1, 3]]) == pytest.approx(gauss.weights @ values)


@pytest.mark.parametrize("method", [cecm.Paper(), cecm.Damped()], ids=["paper", "damped"])
def test_the_unit_cell(method):
    cell = solve_unit_cell()
    assert cell.samples.shape == (41472, 25)
    assert np.linalg.matrix_rank(cell.samples) == 15
    run = cecm.solve(cecm.example("unit-cell"), method)
    assert len(run.steps[0].rule.weights) == 16
    assert len(run.rule.weights) <= 6
    stiffness = (run.rule.weights @ cell.work(run.rule.points)).reshape(5, 5)
    error = np.linalg.norm(stiffness - cell.stiffness) / np.linalg.norm(cell.stiffness)
    assert error < 5e-5
    assert error < run.ending.fit_error < 100 * max(error, 1e-5)


def test_the_unit_cells_modes_are_in_equilibrium():
    """The hole is free of traction, so each mode's energy is the least that its outer boundary allows."""
    cell = solve_unit_cell(8, 6)
    edge = np.column_stack([np.ones(5), np.linspace(-1, 1, 5)])
    assert cell.displacements(edge)[:, 3] == pytest.approx(np.column_stack([edge[:, 1], np.zeros(5)]))
    assert cell.mesh.gauss(3).weights @ cell.samples == pytest.approx(cell.stiffness.ravel(), abs=1e-7)
    uniform = 70_000 * 0.7 / (1.3 * 0.4) * cell.mesh.measure  # the energy of the strain that ignores the hole
    assert 0.5 * uniform < cell.stiffness[0, 0] < 0.8 * uniform
    assert cell.stiffness[0, 0] == pytest.approx(cell.stiffness[1, 1])

"""The solid behind the nonlinear plate, and the glue between a model and a rule."""

import numpy as np
import pytest

import cecm_core as cecm
from cecm_core.domains.sites import sites_at, sites_in
from cecm_core.examples.models.plate.material import NeoHookean
from cecm_core.examples.models.plate.plate import PlateModel
from cecm_core.examples.models.plate.solid import Solid
from tests.core.domains.shapes import interleaved


@pytest.mark.parametrize("dim", [2, 3])
def test_the_stress_and_its_tangent_derive_from_the_energy(dim):
    def energy(gradient):
        deformation = gradient + np.eye(dim)
        log_volume = np.log(np.linalg.det(deformation))
        return (deformation**2).sum(axis=(1, 2)) / 2 - log_volume + 0.75 * log_volume**2

    material, gradient = NeoHookean(), np.random.default_rng(0).uniform(-0.2, 0.2, (5, dim, dim))
    for entry, step in enumerate(1e-6 * np.eye(dim * dim).reshape(-1, dim, dim)):
        slope = (energy(gradient + step) - energy(gradient - step)) / 2e-6
        change = (material.stress(gradient + step) - material.stress(gradient - step)) / 2e-6
        assert material.stress(gradient).reshape(5, -1)[:, entry] == pytest.approx(slope, abs=1e-8)
        assert material.tangent(gradient)[:, :, entry] == pytest.approx(change.reshape(5, -1), abs=1e-8)


def test_a_slender_cantilever_bends_as_a_beam():
    import skfem

    grid = skfem.MeshQuad.init_tensor(np.linspace(0, 20, 41), np.linspace(-0.5, 0.5, 3))
    basis = skfem.Basis(grid, skfem.ElementQuad2())
    solid = Solid(cecm.Mesh(basis.doflocs.T, {"quad9": basis.element_dofs.T}), intorder=5)
    modulus = 4 * (1.5 + 1) / (1.5 + 2)  # in plane strain
    assert solid.solve(np.array([0, 1e-6, 0]))[:, 1].max() == pytest.approx(4e-6 * 20**3 / modulus, rel=0.01)


def test_the_plates_mirrored_snapshots_and_true_integrands_agree_with_scikit_fem():
    model = PlateModel(4, 8)
    solid, mirrored = model.solid, model.training_states[-1]
    exact = solid.solve(mirrored[-3:])
    assert np.linalg.norm(model.displacement(mirrored) - exact) < 0.01 * np.linalg.norm(exact)
    assert model.integrands(sites_at(solid.mesh, solid.points)) == pytest.approx(model.integrands(), abs=1e-9)


def test_sites_interpolate_and_differentiate_on_mixed_cells():
    mesh, slopes = interleaved(), np.array([[2.0, -1.0, 0.5], [3.0, 0.0, 1.0]])
    gauss = mesh.gauss(2)
    at = sites_in(mesh, gauss.cells, gauss.reference)
    assert at.points == pytest.approx(gauss.points)
    assert at.values(mesh.nodes @ slopes) == pytest.approx(gauss.points @ slopes)
    assert np.allclose(at.gradients(mesh.nodes @ slopes), slopes.T)
    with pytest.raises(cecm.InputError, match="nodes"):
        at.values(np.ones(3))


def test_internal_forces_contract_each_snapshot_with_each_mode():
    random = np.random.default_rng(0)
    stresses, gradients = random.normal(size=(3, 7, 2, 2)), random.normal(size=(7, 4, 2, 2))
    expected = np.einsum("sgab,giab->gsi", stresses, gradients).reshape(7, 12)
    assert np.hstack(list(cecm.internal_forces(iter(stresses), gradients))) == pytest.approx(expected)
    with pytest.raises(cecm.InputError, match=r"Snapshot 0 .* need \(7, 2, 2\)"):
        next(cecm.internal_forces(stresses[..., 0], gradients))

import numpy as np
import pytest

from cecm_core import InputError, Mesh, domain
from cecm_core.domains.mesh.elements import ELEMENTS
from cecm_core.domains.sites import sites_at
from cecm_core.samples.fit.element_fit import ElementFit
from cecm_core.samples.fit.error import FitError
from cecm_core.samples.layout.recognise import recognise
from tests.core.domains.shapes import interleaved, unit_mesh


def inside(dim, count=30):
    return np.random.default_rng(0).uniform(size=(count, dim))


def ridge(points, degree):
    """A polynomial that has every monomial up to this total degree, and its gradient."""
    slopes = np.arange(1, points.shape[1] + 1) / 4
    height = 0.5 + points @ slopes
    return np.column_stack([height**degree, np.outer(degree * height ** (degree - 1), slopes)])


@pytest.mark.parametrize("order", [2, 3, 5])
@pytest.mark.parametrize("name", ["line", "triangle", "quad8", "tetra10", "hexahedron", "wedge"])
def test_polynomials_and_their_gradients_are_reproduced(name, order):
    mesh = unit_mesh(name, 2)
    gauss, points = mesh.gauss(order), inside(mesh.dim)
    jet = ElementFit(mesh, gauss).jet_at(ridge(gauss.points, order - 1)[:, :1], points)
    assert jet[..., 0] == pytest.approx(ridge(points, order - 1), rel=1e-10)


@pytest.mark.parametrize("name", ELEMENTS)
def test_on_curved_cells_the_fit_interpolates_and_has_the_gradient_of_x(name):
    mesh = unit_mesh(name, 2, 0.3)
    gauss = mesh.gauss(3)
    fit = ElementFit(mesh, gauss)
    noise = np.random.default_rng(0).normal(size=len(gauss.cells))
    assert fit.matrix(sites_at(mesh, gauss.points)) @ noise == pytest.approx(noise, abs=1e-10)
    if name != "wedge18":  # its map has terms beyond what 27 points of a wedge fix
        assert np.abs(fit.jet_at(gauss.points, inside(mesh.dim))[:, 1:] - np.eye(mesh.dim)).max() < 1e-10


def test_q_by_q_points_give_the_papers_tensor_space():
    mesh = domain("0:1,0:1", 2)
    gauss, points = mesh.gauss(4), inside(2)
    assert ElementFit(mesh, gauss).matrix(sites_at(mesh, points)) @ gauss.points.prod(axis=1) ** 3 == pytest.approx(
        points.prod(1) ** 3
    )


def test_shuffled_rows_of_mixed_cells_and_points_outside():
    mesh = interleaved()
    gauss = recognise(mesh, 30, np.random.default_rng(0).permutation(recognise(mesh, 30).points))
    points = np.vstack([inside(2) * (3, 1), (9, 9)])
    fit = ElementFit(mesh, gauss)
    jet = fit.jet_at(ridge(gauss.points, 2)[:, :1], points)
    assert jet[:-1, :, 0] == pytest.approx(ridge(points[:-1], 2))
    assert not jet[-1].any()
    with pytest.raises(InputError, match=r"Point 30 at \(9, 9\) is outside"):
        fit.matrix(sites_at(mesh, points))


def test_one_point_in_a_cell_is_an_obstacle():
    mesh = interleaved()
    assert ElementFit(mesh, mesh.gauss(2)).obstacle is None
    assert (
        "triangle cells that have one Gauss point"
        in ElementFit(mesh, recognise(mesh, 2 * 1 + 2 * 9, _mixed())).obstacle
    )


def _mixed():
    coarse, fine = interleaved().gauss(1), interleaved().gauss(3)
    return np.vstack([coarse.points[coarse.cells % 2 == 0], fine.points[fine.cells % 2 == 1]])


def waves(points):
    return np.column_stack([np.exp(points.sum(axis=1)), np.sin(4 * points[:, 0]) * np.cos(3 * points[:, -1])])


def estimate(fit, values, points):
    return FitError(fit, values).at(sites_at(fit.mesh, points))


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("name", ["line", "triangle", "quad", "quad9", "tetra", "hexahedron", "wedge", "pyramid"])
def test_the_estimate_is_close_to_the_true_error(name, order):
    mesh = unit_mesh(name, 5, 0.2)
    gauss, points = mesh.gauss(order), inside(mesh.dim, 12)
    fit, values = ElementFit(mesh, gauss), waves(gauss.points)
    true = np.linalg.norm(fit.matrix(sites_at(mesh, points)) @ values - waves(points))
    assert 1 / 3 < np.linalg.norm(estimate(fit, values, points)) / true < 3
    assert np.abs(estimate(fit, values, gauss.points[:5])).max() < 1e-12


def test_the_estimate_is_zero_where_the_fit_is_exact_even_across_a_jump():
    mesh = domain("0:1,0:1", 4)
    gauss = mesh.gauss(3)
    x, y = gauss.points.T
    values = np.column_stack([(x * y) ** 2, x > 0.5, x * y * (x > 0.5)])
    assert np.abs(estimate(ElementFit(mesh, gauss), values, inside(2))).max() < 1e-13


def test_a_single_cell_still_gets_an_estimate():
    mesh = Mesh.box([0], [1], 1)
    gauss, points = mesh.gauss(6), inside(1)
    fit, values = ElementFit(mesh, gauss), waves(gauss.points)
    true = np.abs(fit.matrix(sites_at(mesh, points)) @ values - waves(points)).sum(axis=0)
    ratio = np.abs(estimate(fit, values, points)[:, :2]).sum(axis=0) / true
    assert ((ratio > 1) & (ratio < 100)).all()

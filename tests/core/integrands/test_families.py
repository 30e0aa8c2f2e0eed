import numpy as np
import pytest

import cecm_core as cecm
from cecm_core.examples.models.exp_sin import ExpSin
from cecm_core.examples.models.logarithms import LogPowers
from cecm_core.examples.models.splines import CubicSplines
from cecm_core.integrands.arnoldi import OrthonormalPolynomials
from cecm_core.integrands.polynomials import Lagrange, Legendre

LOWER, UPPER = np.array([0.0, -1, 0]), np.array([2.0, 1, 0.5])


def on(shape, degree, space, order=8):
    gauss = cecm.domain(shape).gauss(order)
    return OrthonormalPolynomials(gauss.points, gauss.weights, degree, space)


@pytest.mark.parametrize(
    ("make", "dim"),
    [
        (lambda: Legendre(LOWER, UPPER, 4, "total"), 3),
        (lambda: Legendre(LOWER, UPPER, 3, "tensor"), 3),
        (lambda: Lagrange(LOWER[:2], UPPER[:2], 5), 2),
        (lambda: on("triangle", 6, "total"), 2),
        (lambda: on("tetrahedron", 2, "tensor"), 3),
        (lambda: ExpSin(3), 3),
        (lambda: ExpSin(5).take(np.array([4, 17, 149])), 3),
        (lambda: LogPowers(3), 1),
        (lambda: LogPowers(4).stable_span(), 1),
        (lambda: CubicSplines(5).take(np.array([1, 2])), 1),
    ],
)
def test_derivatives_match_differences(make, dim):
    family, points = make(), np.random.default_rng(0).uniform(0.1, 0.3, (7, dim))
    jet = family.jet(points)
    assert jet[:, 0] == pytest.approx(family.values(points))
    for axis, shift in enumerate(1e-6 * np.eye(dim)):
        slopes = (family.values(points + shift) - family.values(points - shift)) / 2e-6
        assert jet[:, 1 + axis] == pytest.approx(slopes, abs=1e-6 * np.abs(slopes).max())


def test_lagrange_polynomials_are_cardinal():
    assert Lagrange(LOWER[:1], UPPER[:1], 6).values(np.c_[np.linspace(0, 2, 7)]) == pytest.approx(np.eye(7))


@pytest.mark.parametrize(("shape", "degree", "space"), [("triangle", 20, "total"), ("l-shape", 8, "tensor")])
def test_polynomials_stay_orthonormal_away_from_the_points_they_were_built_on(shape, degree, space):
    other = cecm.domain(shape, 2).gauss(23)
    values = on(shape, degree, space, 21).values(other.points)
    assert np.abs((values.T * other.weights) @ values - np.eye(values.shape[1])).max() < 1e-9

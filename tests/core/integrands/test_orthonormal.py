"""The orthonormal polynomials of the reference shapes, where collapsed coordinates are singular or do not reach."""

import numpy as np
import pytest
from numpy.polynomial import legendre

from cecm_core.domains.mesh.orthonormal import Orthonormal, exponents_up_to
from cecm_core.domains.mesh.shapes import QUAD
from cecm_core.domains.symmetry.shapes import SHAPES

CELLS = [shape for shape in SHAPES.values() if shape.cell]


@pytest.mark.parametrize("shape", CELLS, ids=lambda shape: shape.name)
def test_they_reproduce_a_polynomial_and_its_gradient_at_and_near_every_corner(shape):
    basis, slope = (
        Orthonormal(shape.cell, exponents_up_to(shape.dim, 4), shape.to_unit),
        np.r_[0.3, -0.2, 0.4][: shape.dim],
    )
    points, weights = shape.gauss(5)
    coefficients = (weights * (1 + points @ slope) ** 4) @ basis.values(points)
    corners = np.vstack([shape.unit_vertices * (1 - gap) for gap in (0, 1e-15, 1e-9, 1e-7, 1e-3)])
    jet, base = basis.jet(corners) @ coefficients, 1 + corners @ slope
    assert jet[:, 0] == pytest.approx(base**4, abs=1e-12)
    assert jet[:, 1:] == pytest.approx(np.outer(4 * base**3, slope), abs=1e-6)


def test_on_a_box_they_are_legendres_outside_it_too():
    points, exponents = np.random.default_rng(0).uniform(-2, 2, (30, 2)), exponents_up_to(2, 3, "tensor")
    truth = legendre.legvander2d(*points.T, [3, 3])[:, exponents @ [4, 1]] * np.sqrt(2 * exponents + 1).prod(axis=1)
    assert Orthonormal(QUAD, exponents).values(points) == pytest.approx(truth, rel=1e-10)

"""Tables 1 to 3 of the paper: Lagrange polynomials on [-1, 1]^d."""

import numpy as np

from ..domains.mesh import Mesh
from ..errors import whole_number
from ..integrands.polynomials import Lagrange
from ..problems.mesh_rule import polynomial_order, polynomial_rule
from ..problems.polynomial_space import PolynomialSpace
from ..problems.problem import Problem, checked_degree, family_problem
from .entry import entry

PAPER_CELLS = {1: 200, 2: 20, 3: 20}
INTERACTIVE_ENTRIES = 5_000_000  # the size of the integrand matrix that still solves at once


@entry(
    "Lagrange polynomials",
    "Gauss's rules, found again in 1D, 2D and 3D.",
    teaching=True,
    dim="the dimension",
    degree="the degree in each variable",
    cells="the cells along each axis",
    gauss="the Gauss points per direction in a cell",
    svd_tol="the relative tolerance of the basis",
)
def example(
    dim: int = 2, degree: int = 3, cells: int | None = None, gauss: int | None = None, svd_tol: float = 0.0
) -> Problem:
    dim = whole_number("dim", dim, 1, 3)
    degree, count = checked_degree(dim, degree, "tensor")
    if cells is None:
        affordable = (INTERACTIVE_ENTRIES / count) ** (1 / dim) / max(2, degree // 2 + 1)
        cells = int(np.clip(affordable, 4, PAPER_CELLS[dim]))
    mesh = Mesh.box([-1] * dim, [1] * dim, cells)
    order = max(polynomial_order(mesh, degree, True), 4 if dim == 1 else 2) if gauss is None else gauss
    title = f"Lagrange polynomials of degree {degree} in {dim}D"
    family, rule = Lagrange(*mesh.bounds, degree), polynomial_rule(mesh, degree, True, order)
    return family_problem(family, mesh, rule, title, svd_tol, polynomial_space=PolynomialSpace(mesh, degree, "tensor"))

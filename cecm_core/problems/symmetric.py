"""The polynomials of a symmetric problem, on a dense rule that has the symmetries."""

from ..errors import InputError
from ..integrands.arnoldi import OrthonormalPolynomials
from ..integrands.family import Family
from ..integrands.polynomials import Legendre, polynomial_count
from ..mesh import GaussPoints
from ..symmetry.space import PolynomialSpace
from .analytic import Analytic
from .mesh_rule import MeshRule


def symmetric_integrands(space: PolynomialSpace, gauss: int | None, weight: object) -> Analytic:
    """Errors are measured on all polynomials, so they also check that the invariant ones were enough."""
    mesh, degree = space.mesh, space.degree
    if weight is not None:
        raise InputError("A symmetric rule takes no weight function.", "weight")
    if gauss is not None:
        raise InputError("A symmetric rule starts from Gauss points of its own, so it takes no `gauss`.", "gauss")
    symmetry = space.symmetry()

    def family(points: GaussPoints) -> Family:
        if mesh.is_box:
            return Legendre(*mesh.bounds, degree, "total")
        return OrthonormalPolynomials(points.points, points.weights, degree, "total")

    rule = MeshRule(symmetry.gauss(mesh), symmetry.gauss_order, weighted=False)
    integrands = Analytic(family, polynomial_count(mesh.dim, degree, "total"), rule)
    integrands.quadrature = rule.gauss  # a saved run cannot make these points from the mesh
    return integrands

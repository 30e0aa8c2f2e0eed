"""The polynomials of a symmetric problem, on a dense rule that has the symmetries."""

from ..errors import InputError
from ..integrands.polynomials import polynomial_count
from ..support.limits import require_memory
from .analytic import Analytic
from .mesh_rule import MeshRule
from .polynomial_space import PolynomialSpace
from .preparation import polynomials_on


def symmetric_integrands(space: PolynomialSpace, gauss: int | None, weight: object) -> Analytic:
    """Errors are measured on all polynomials, so they also check that the invariant ones were enough."""
    mesh, degree = space.mesh, space.degree
    if weight is not None:
        raise InputError("A symmetric rule takes no weight function.", "weight")
    if gauss is not None:
        raise InputError("A symmetric rule starts from Gauss points of its own, so it takes no `gauss`.", "gauss")
    symmetry = space.symmetry()
    points = len(symmetry.image.shape.flags) * symmetry.gauss_order**mesh.dim
    require_memory(32.0 * points * polynomial_count(mesh.dim, degree, "total"), "This degree", "Take a lower one.")
    return polynomials_on(MeshRule(mesh, symmetry.gauss(mesh), symmetry.gauss_order, plain=False), degree, "total")

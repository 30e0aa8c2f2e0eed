"""The polynomials of a symmetric problem, on a dense rule that has the symmetries."""

from ..integrands.polynomials import polynomial_count
from ..methods.orbits.symmetry import Symmetry
from ..support.limits import require_memory
from .analytic import Analytic
from .mesh_rule import MeshRule
from .polynomial_space import PolynomialSpace
from .preparation import polynomials_on


def symmetric_integrands(space: PolynomialSpace) -> Analytic:
    """Errors are measured on all polynomials, so they also check that the invariant ones were enough."""
    mesh, degree = space.mesh, space.degree
    symmetry = Symmetry(space.known_shape("symmetric"), degree)
    points = len(symmetry.image.shape.flags) * symmetry.gauss_order**mesh.dim
    require_memory(32.0 * points * polynomial_count(mesh.dim, degree, "total"), "This degree", "Take a lower one.")
    return polynomials_on(MeshRule(mesh, symmetry.gauss(mesh), symmetry.gauss_order, plain=False), degree, "total")

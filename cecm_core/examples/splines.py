"""Gauss rules for cubic splines."""

from ..domains.mesh import Mesh
from ..errors import whole_number
from ..problems.mesh_rule import fixed_rule
from ..problems.problem import Problem, family_problem
from .entry import entry
from .models.splines import CubicSplines


@entry(
    "Cubic splines",
    "Half a point per interval, as isogeometric analysis wants.",
    intervals="the number of knot intervals",
)
def example(intervals: int = 7) -> Problem:
    family = CubicSplines(whole_number("intervals", intervals, 1, 99))
    mesh = Mesh.box([0], [1], 10 * intervals)
    title = f"Cubic splines on {intervals} intervals"
    return family_problem(family, mesh, fixed_rule(mesh, 4), title, 0.0, published=family.known())

"""Generalised Gauss rules for a logarithmic singularity, on a mesh that is graded towards it."""

import numpy as np

from ..domains.mesh import Mesh
from ..errors import whole_number
from ..problems import known
from ..problems.mesh_rule import fixed_rule
from ..problems.problem import Problem, family_problem
from .entry import entry
from .models.logarithms import LogPowers


@entry(
    "Logarithmic singularity",
    "Powers of x with and without log x, on a graded mesh.",
    points="the points of the rule that is sought",
)
def example(points: int = 4) -> Problem:
    points = whole_number("points", points, 1, 10)
    mesh = Mesh.grid([np.r_[0, 0.25 * 0.4 ** np.arange(44, 0, -1), 0.25, 0.5, 0.75, 1]])
    title = f"x^k and x^k log x for k < {points}"
    return family_problem(LogPowers(points), mesh, fixed_rule(mesh, 14), title, 0.0, published=known.logarithms(points))

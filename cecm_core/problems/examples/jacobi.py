"""Gauss-Jacobi rules."""

import numpy as np

from ...errors import real_number, whole_number
from ...mesh import Mesh
from .. import known
from ..problem import Problem
from .entry import entry


@entry(
    "Gauss-Jacobi",
    "Polynomials under the weight (1 - x)^α (1 + x)^β.",
    points="the points of the rule that is sought",
    alpha="the power of 1 - x",
    beta="the power of 1 + x",
)
def example(points: int = 5, alpha: float = 1.5, beta: float = 0.5) -> Problem:
    points = whole_number("points", points, 1, 40)
    alpha, beta = real_number("alpha", alpha, 0, 10), real_number("beta", beta, 0, 10)
    half = np.r_[0.25, 0.5, 1 - 0.25 * 0.4 ** np.arange(28), 1]
    mesh = Mesh.grid([np.r_[-half[::-1], 0, half]])
    weight = f"(1 - x)^{alpha:g} (1 + x)^{beta:g}"
    problem = Problem.polynomials(
        mesh, 2 * points - 1, gauss=points + 12, weight=lambda x: (1 - x) ** alpha * (1 + x) ** beta
    )
    problem.title, problem.known = f"Degree {2 * points - 1} with weight {weight}", known.jacobi(points, alpha, beta)
    return problem

"""Gauss-Jacobi rules."""

from ..errors import InputError, real_number
from ..problems.problem import Problem
from .classical import POINTS, gauss_problem
from .entry import entry


@entry(
    "Gauss-Jacobi",
    "Polynomials under the weight (1 - x)^α (1 + x)^β.",
    points=POINTS,
    alpha="the power of 1 - x, above -1",
    beta="the power of 1 + x, above -1",
)
def example(points: int = 5, alpha: float = 1.5, beta: float = 0.5) -> Problem:
    alpha, beta = real_number("alpha", alpha, -1, 500), real_number("beta", beta, -1, 500)
    if min(alpha, beta) == -1:
        raise InputError("The powers must be above -1, or the integral diverges.", "alpha" if alpha == -1 else "beta")
    weight = f"(1 - x)^{alpha:g} (1 + x)^{beta:g}"
    return gauss_problem("-1:1", points, f"with weight {weight}", f"(1 - x)^({alpha!r}) (1 + x)^({beta!r})")

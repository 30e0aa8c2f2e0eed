"""Gauss-Hermite rules."""

from ..problems.problem import Problem
from .classical import POINTS, gauss_problem
from .entry import entry


@entry("Gauss-Hermite", "Polynomials under the weight exp(-x²), on the whole line.", points=POINTS)
def example(points: int = 5) -> Problem:
    return gauss_problem("-inf:inf", points, "with weight exp(-x²)", "exp(-x^2)")

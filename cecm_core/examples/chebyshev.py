"""Gauss-Chebyshev rules."""

from ..problems.problem import Problem
from .classical import POINTS, gauss_problem
from .entry import entry


@entry("Gauss-Chebyshev", "Polynomials under the weight 1/√(1 - x²): all weights come out equal.", points=POINTS)
def example(points: int = 5) -> Problem:
    return gauss_problem("-1:1", points, "with weight 1/√(1 - x²)", "1/sqrt(1 - x^2)")

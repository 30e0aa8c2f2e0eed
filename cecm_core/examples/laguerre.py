"""Gauss-Laguerre rules."""

from ..problems.problem import Problem
from .classical import POINTS, gauss_problem
from .entry import entry


@entry("Gauss-Laguerre", "Polynomials under the weight exp(-x), from 0 to infinity.", points=POINTS)
def example(points: int = 5) -> Problem:
    return gauss_problem("0:inf", points, "with weight exp(-x)", "exp(-x)")

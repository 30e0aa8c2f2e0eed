"""Gauss-Radau rules."""

from ..problems.problem import Problem
from .classical import POINTS, gauss_problem
from .entry import entry


@entry("Gauss-Radau", "Polynomials, with a point fixed at the left end.", points=POINTS)
def example(points: int = 5) -> Problem:
    return gauss_problem("-1:1", points, "with the left end fixed", fixed=[-1])

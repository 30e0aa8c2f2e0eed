"""Gauss-Lobatto rules."""

from ..problems.problem import Problem
from .classical import POINTS, gauss_problem
from .entry import entry


@entry("Gauss-Lobatto", "Polynomials, with a point fixed at each end.", points=POINTS)
def example(points: int = 5) -> Problem:
    return gauss_problem("-1:1", points, "with both ends fixed", fixed=[-1, 1])

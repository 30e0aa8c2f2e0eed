"""Kronrod's extension of a Gauss rule. Gauss's points are given; the solver finds the others, and all the weights."""

from dataclasses import replace

from numpy.polynomial.legendre import leggauss

from ..domains import builtin as domains
from ..errors import whole_number
from ..problems.problem import Problem
from .entry import entry


@entry(
    "Gauss-Kronrod",
    "Keep Gauss's m points fixed, and add m + 1 for the highest degree.",
    points="the points of the Gauss rule that is extended",
)
def example(points: int = 3) -> Problem:
    points = whole_number("points", points, 1, 15)
    degree = 3 * points + 1
    problem = Problem.polynomials(domains.domain("-1:1"), degree, fixed=leggauss(points)[0])
    words = f" with Gauss's {points} points fixed"
    return replace(problem, title=f"Degree {degree}{words}", fixed_words=words)

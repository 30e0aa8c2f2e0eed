"""The classical rules in 1D. Each example states a problem, and the solver has to find the rule."""

from collections.abc import Sequence
from dataclasses import replace

from ..domains import builtin as domains
from ..errors import whole_number
from ..problems.problem import Problem
from .entry import entry

POINTS = "the points of the rule that is sought"
MOST_POINTS = 40


def gauss_problem(
    domain: str, points: int, description: str, weight: str | None = None, fixed: Sequence[float] = ()
) -> Problem:
    """Polynomials of the highest degree that `points` points can integrate, of which some are `fixed`."""
    degree = 2 * whole_number("points", points, max(1, len(fixed)), MOST_POINTS) - 1 - len(fixed)
    problem = Problem.polynomials(domains.domain(domain), degree, weight=weight, fixed=list(fixed))
    return replace(problem, title=f"Degree {degree} {description}", fixed_words=f" {description}" if fixed else "")


@entry("Gauss-Chebyshev", "Polynomials under the weight 1/√(1 - x²): all weights come out equal.", points=POINTS)
def chebyshev(points: int = 5) -> Problem:
    return gauss_problem("-1:1", points, "with weight 1/√(1 - x²)", "1/sqrt(1 - x^2)")


@entry("Gauss-Laguerre", "Polynomials under the weight exp(-x), from 0 to infinity.", points=POINTS)
def laguerre(points: int = 5) -> Problem:
    return gauss_problem("0:inf", points, "with weight exp(-x)", "exp(-x)")


@entry("Gauss-Hermite", "Polynomials under the weight exp(-x²), on the whole line.", points=POINTS)
def hermite(points: int = 5) -> Problem:
    return gauss_problem("-inf:inf", points, "with weight exp(-x²)", "exp(-x^2)")


@entry("Gauss-Lobatto", "Polynomials, with a point fixed at each end.", points=POINTS)
def lobatto(points: int = 5) -> Problem:
    return gauss_problem("-1:1", points, "with both ends fixed", fixed=[-1, 1])


@entry("Gauss-Radau", "Polynomials, with a point fixed at the left end.", points=POINTS)
def radau(points: int = 5) -> Problem:
    return gauss_problem("-1:1", points, "with the left end fixed", fixed=[-1])

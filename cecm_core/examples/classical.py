"""What the examples of classical rules in 1D share. Each states a problem, and the solver has to find the rule."""

from collections.abc import Sequence
from dataclasses import replace

from ..domains import builtin as domains
from ..errors import whole_number
from ..problems.problem import Problem

POINTS = "the points of the rule that is sought"
MOST_POINTS = 40


def gauss_problem(
    domain: str, points: int, description: str, weight: str | None = None, fixed: Sequence[float] = ()
) -> Problem:
    """Polynomials of the highest degree that `points` points can integrate, of which some are `fixed`."""
    degree = 2 * whole_number("points", points, max(1, len(fixed)), MOST_POINTS) - 1 - len(fixed)
    problem = Problem.polynomials(domains.domain(domain), degree, weight=weight, fixed=list(fixed))
    return replace(problem, title=f"Degree {degree} {description}", fixed_words=f" {description}" if fixed else "")

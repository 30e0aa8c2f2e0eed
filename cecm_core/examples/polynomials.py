"""Polynomials on a built-in domain."""

from dataclasses import replace

from ..domains import builtin as domains
from ..problems.problem import Problem
from .entry import entry


@entry(
    "Polynomials on a shape",
    "Total degree on a triangle, a disk or a plate.",
    domain="a built-in domain",
    degree="the highest degree",
    space="total, or tensor for that degree in each variable",
    symmetric="whether the rule has all the symmetries of the domain",
)
def example(domain: str = "triangle", degree: int = 6, space: str = "total", symmetric: bool = False) -> Problem:
    problem = Problem.polynomials(domains.domain(domain), degree, space=space, symmetric=symmetric)
    return replace(problem, title=f"{problem.title} on {'a polygon' if domain.startswith('polygon:') else domain}")

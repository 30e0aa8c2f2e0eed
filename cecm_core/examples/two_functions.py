"""Remark 3.1 of the paper: the constant and x, on six Gauss points."""

from dataclasses import replace

from ..domains.mesh import Mesh
from ..problems.problem import Problem
from .entry import entry


@entry("Two functions", "The smallest case of the greedy selection.", teaching=True)
def example() -> Problem:
    problem = Problem.polynomials(Mesh.box([-1], [1], 1), 1, gauss=6)
    return replace(problem, title="Two functions on six Gauss points")

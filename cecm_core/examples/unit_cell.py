"""Section 6.4 of the paper, on our own geometry."""

from dataclasses import replace

from ..problems.problem import Problem
from .entry import entry


@entry(
    "Elastic unit cell",
    "Finite element data, known at Gauss points only.",
    svd_tol="the relative tolerance of the basis",
)
def example(svd_tol: float = 1e-10) -> Problem:
    from .models.unit_cell import solve_unit_cell

    cell = solve_unit_cell()
    names = [f"strain of mode {i} × stress of mode {j}" for i in range(1, 6) for j in range(1, 6)]
    problem = Problem.from_samples(cell.samples, cell.mesh, points=cell.points, svd_tol=svd_tol, names=names)
    return replace(problem, title="Virtual work in an elastic unit cell", displacements=cell.displacements)

"""Section 6.3 of the paper."""

from ..domains.mesh import Mesh
from ..errors import whole_number
from ..problems.known import Known
from ..problems.mesh_rule import fixed_rule
from ..problems.problem import Problem, family_problem
from ..support.limits import MAX_PARAMETER_SAMPLES
from .entry import entry
from .models.exp_sin import ExpSin


@entry(
    "Exponential-sinusoidal",
    "Six oscillating integrands in 3D, with two parameters.",
    grid="the samples of each of the two parameters",
    cells="the cells along each axis",
    svd_tol="the relative tolerance of the basis",
)
def example(grid: int = 4, cells: int | None = None, svd_tol: float = 1e-4) -> Problem:
    grid = whole_number("grid", grid, 2, int(MAX_PARAMETER_SAMPLES**0.5))
    mesh = Mesh.box([-1] * 3, [1] * 3, (30 if grid > 8 else 10) if cells is None else cells)
    title = f"Exponential-sinusoidal family, {grid} × {grid} parameters"
    published = Known(38, "Hernández et al. 2024") if (grid, svd_tol) == (31, 1e-4) else None
    return family_problem(ExpSin(grid), mesh, fixed_rule(mesh, 3), title, svd_tol, published=published)

"""The gallery: the paper's examples, and families whose best rules are known."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

import numpy as np

from ..errors import InputError, real_number, whole_number
from ..integrands.exp_sin import ExpSin
from ..integrands.logarithms import LogPowers
from ..integrands.polynomials import Lagrange
from ..integrands.splines import CubicSplines
from ..limits import MAX_PARAMETER_SAMPLES
from ..mesh import Mesh, domains
from ..record import Known
from . import known
from .mesh_rule import fixed_rule, polynomial_order, polynomial_rule
from .problem import Problem, checked_degree, family_problem

PAPER_CELLS = {1: 200, 2: 20, 3: 20}
INTERACTIVE_ENTRIES = 5_000_000


@dataclass(frozen=True)
class Example:
    """`options` holds the defaults; None is chosen from the rest. A `teaching` example is best seen with `Paper`."""

    title: str
    summary: str
    options: Mapping[str, Any]
    teaching: bool
    _build: Callable[..., Problem] = field(repr=False)


def _lagrange(
    dim: int = 2, degree: int = 3, cells: int | None = None, gauss: int | None = None, svd_tol: float = 0.0
) -> Problem:
    dim = whole_number("dim", dim, 1, 3)
    degree, count = checked_degree(dim, degree, "tensor")
    if cells is None:
        affordable = (INTERACTIVE_ENTRIES / count) ** (1 / dim) / max(2, degree // 2 + 1)
        cells = int(np.clip(affordable, 4, PAPER_CELLS[dim]))
    mesh = Mesh.box([-1] * dim, [1] * dim, cells)
    order = max(polynomial_order(mesh, degree, True), 4 if dim == 1 else 2) if gauss is None else gauss
    title = f"Lagrange polynomials of degree {degree} in {dim}D"
    problem = family_problem(
        Lagrange(*mesh.bounds, degree), mesh, polynomial_rule(mesh, degree, True, order), title, svd_tol
    )
    problem.known = known.polynomials(mesh, degree, "tensor")
    return problem


def _two_functions() -> Problem:
    problem = Problem.polynomials(Mesh.box([-1], [1], 1), 1, gauss=6)
    problem.title = "Two functions on six Gauss points"
    return problem


def _polynomials(domain: str = "triangle", degree: int = 6, space: str = "total") -> Problem:
    problem = Problem.polynomials(domains.domain(domain), degree, space=space)
    problem.title += f" on {domain}"
    return problem


def _exp_sin(grid: int = 4, cells: int | None = None, svd_tol: float = 1e-4) -> Problem:
    grid = whole_number("grid", grid, 2, int(MAX_PARAMETER_SAMPLES**0.5))
    mesh = Mesh.box([-1] * 3, [1] * 3, (30 if grid > 8 else 10) if cells is None else cells)
    title = f"Exponential-sinusoidal family, {grid} × {grid} parameters"
    problem = family_problem(ExpSin(grid), mesh, fixed_rule(mesh, 3), title, svd_tol)
    problem.known = Known(38, "Hernández et al. 2024") if (grid, svd_tol) == (31, 1e-4) else None
    return problem


def _unit_cell(svd_tol: float = 1e-10) -> Problem:
    from ..integrands.unit_cell import solve_unit_cell

    cell = solve_unit_cell()
    problem = Problem.from_samples(cell.samples, cell.mesh, points=cell.points, svd_tol=svd_tol)
    problem.title, problem._displacements = "Virtual work in an elastic unit cell", cell.displacements
    return problem


def _log(points: int = 4) -> Problem:
    points = whole_number("points", points, 1, 10)
    mesh = Mesh.grid([np.r_[0, 0.25 * 0.4 ** np.arange(44, 0, -1), 0.25, 0.5, 0.75, 1]])
    title = f"x^k and x^k log x for k < {points}"
    problem = family_problem(LogPowers(points), mesh, fixed_rule(mesh, 14), title, 0.0)
    problem.known = known.logarithms(points)
    return problem


def _jacobi(points: int = 5, alpha: float = 1.5, beta: float = 0.5) -> Problem:
    points = whole_number("points", points, 1, 40)
    alpha, beta = real_number("alpha", alpha, 0, 10), real_number("beta", beta, 0, 10)
    half = np.r_[0.25, 0.5, 1 - 0.25 * 0.4 ** np.arange(28), 1]
    mesh = Mesh.grid([np.r_[-half[::-1], 0, half]])
    weight = f"(1 - x)^{alpha:g} (1 + x)^{beta:g}"
    problem = Problem.polynomials(
        mesh, 2 * points - 1, gauss=points + 12, weight=lambda x: (1 - x) ** alpha * (1 + x) ** beta
    )
    problem.title, problem.known = f"Degree {2 * points - 1} with weight {weight}", known.jacobi(points, alpha, beta)
    return problem


def _splines(intervals: int = 7) -> Problem:
    family = CubicSplines(whole_number("intervals", intervals, 1, 99))
    mesh = Mesh.box([0], [1], 10 * intervals)
    problem = family_problem(family, mesh, fixed_rule(mesh, 4), f"Cubic splines on {intervals} intervals", 0.0)
    problem.known = known.splines(family)
    return problem


def _entry(build: Callable[..., Problem], title: str, summary: str, teaching: bool = False) -> Example:
    defaults = {name: option.default for name, option in inspect.signature(build).parameters.items()}
    return Example(title, summary, MappingProxyType(defaults), teaching, build)


EXAMPLES: Mapping[str, Example] = MappingProxyType(
    {
        "lagrange": _entry(_lagrange, "Lagrange polynomials", "Gauss's rules, found again in 1D, 2D and 3D.", True),
        "two-functions": _entry(_two_functions, "Two functions", "The smallest case of the greedy selection.", True),
        "polynomials": _entry(_polynomials, "Polynomials on a shape", "Total degree on a triangle, a disk or a plate."),
        "exp-sin": _entry(_exp_sin, "Exponential-sinusoidal", "Six oscillating integrands in 3D, with two parameters."),
        "unit-cell": _entry(_unit_cell, "Elastic unit cell", "Finite element data, known at Gauss points only."),
        "log": _entry(_log, "Logarithmic singularity", "Powers of x with and without log x, on a graded mesh."),
        "jacobi": _entry(_jacobi, "Gauss-Jacobi", "Polynomials under the weight (1 - x)^α (1 + x)^β."),
        "splines": _entry(_splines, "Cubic splines", "Half a point per interval, as isogeometric analysis wants."),
    }
)


def example(name: str, **options: Any) -> Problem:
    """A problem of the gallery. `EXAMPLES[name].options` lists what it takes."""
    if not isinstance(name, str) or name not in EXAMPLES:
        raise InputError(f"There is no example {name!r}. Choose from: {', '.join(EXAMPLES)}.", "example")
    entry = EXAMPLES[name]
    for option in options.keys() - entry.options.keys():
        taken = ", ".join(entry.options) or "none"
        raise InputError(f"The example {name} has no option {option}. Its options: {taken}.", option)
    problem = entry._build(**options)
    chosen = {key: value.item() if isinstance(value, np.generic) else value for key, value in options.items()}
    problem._recipe = {"kind": "example", "options": {"name": name, **entry.options, **chosen}}
    return problem


def rebuild(recipe: Mapping[str, Any], mesh: Mesh) -> Problem:
    """The problem of a saved run. A recipe comes from a file, so it is checked like any other input."""
    try:
        if recipe["kind"] == "example":
            return example(**recipe["options"])
        build: Any = {"polynomials": Problem.polynomials, "formulas": Problem.from_formulas}[recipe["kind"]]
        return build(mesh=mesh, **recipe["options"])
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"The saved run's description of its problem is damaged: {error!r}") from error

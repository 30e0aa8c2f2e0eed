"""The table of examples, and the problem of a saved run."""

import re
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..domains.mesh import GaussPoints, Mesh
from ..errors import InputError
from ..problems.format_1 import rebuild_unadapted
from ..problems.polynomial_space import PolynomialSpace
from ..problems.problem import RECIPE_VERSION, Problem, checked_degree
from . import classical
from .entry import Example

# Each name is in classical.py, or is a module of this folder, with _ for -, that defines `example`.
_NAMES = (
    "lagrange",
    "two-functions",
    "polynomials",
    "exp-sin",
    "unit-cell",
    "nonlinear-plate",
    "log",
    "jacobi",
    "chebyshev",
    "laguerre",
    "hermite",
    "lobatto",
    "radau",
    "kronrod",
    "splines",
)

EXAMPLES: Mapping[str, Example] = MappingProxyType(
    {
        name: vars(classical).get(name) or import_module(f".{name.replace('-', '_')}", __package__).example
        for name in _NAMES
    }
)


def example(name: str, *, fixed: ArrayLike | None = None, **options: Any) -> Problem:
    """Build one of the ready-made problems.

    Parameters
    ----------
    name : str
        A key of `EXAMPLES`, such as "lagrange".
    fixed : array (f, d), optional
        Points that stay in the rule and do not move, in place of any that the example has. See `Problem.with_fixed`.
    **options
        The example's own options. `EXAMPLES[name].options` gives their defaults, and `.meanings` explains them.

    Raises
    ------
    InputError
        If there is no such example or option, or a value is outside its range.

    Examples
    --------
    >>> len(cecm.solve(cecm.example("lagrange", dim=2, degree=3)).rule)
    4
    """
    if not isinstance(name, str) or name not in EXAMPLES:
        raise InputError(f"There is no example {name!r}. Choose from: {', '.join(EXAMPLES)}.", "example")
    entry = EXAMPLES[name]
    for option in options.keys() - entry.options.keys():
        taken = ", ".join(entry.options) or "none"
        raise InputError(f"The example {name} has no option {option}. Its options: {taken}.", option)
    problem = entry.build(**options)
    chosen = {key: value.item() if isinstance(value, np.generic) else value for key, value in options.items()}
    chosen = {"name": name, **entry.options, **chosen}
    problem = replace(problem, recipe={"kind": "example", "version": RECIPE_VERSION, "options": chosen})
    return problem if fixed is None else problem.with_fixed(fixed)


def rebuild(recipe: Mapping[str, Any], mesh: Mesh, quadrature: int | GaussPoints) -> Problem:
    """The problem of a saved run. A recipe comes from a file, so it is checked like any other input."""
    try:
        if "version" not in recipe and (problem := rebuild_unadapted(recipe, mesh, quadrature)):
            return problem
        if recipe["kind"] == "example":
            return example(**recipe["options"])
        build: Any = {"polynomials": Problem.polynomials, "formulas": Problem.from_formulas}[recipe["kind"]]
        return build(mesh=mesh, **recipe["options"])
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"The saved run's description of its problem is damaged: {error!r}") from error


def old_polynomial_space(recipe: Mapping[str, Any] | None, title: str, mesh: Mesh) -> PolynomialSpace | None:
    """Formats 1 and 2 do not record a run's polynomials. Its recipe tells them, or under a Python weight its title."""
    if recipe is None:
        found = re.fullmatch(r"(Tensor polynomials of|Polynomials of total) degree (\d+)", title)
        space = "tensor" if title.startswith("Tensor") else "total"
        return found and PolynomialSpace(mesh, checked_degree(mesh.dim, int(found[2]), space)[0], space, weighted=True)
    options = recipe["options"]
    name = options["name"] if recipe["kind"] == "example" else recipe["kind"]
    if name in ("polynomials", "lagrange"):
        space = options.get("space", "tensor")
        degree, _ = checked_degree(mesh.dim, options["degree"], space)
        return PolynomialSpace(mesh, degree, space, options.get("weight") is not None, bool(options.get("symmetric")))
    if name in ("two-functions", "jacobi", "chebyshev", "laguerre", "hermite", "lobatto", "radau", "kronrod"):
        return example(**options).polynomial_space  # these are in 1D, and quick to build
    return None

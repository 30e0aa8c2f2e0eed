"""The problem of a run that was saved in format 1: on the Gauss points that it was solved on, with no adaptation."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ..domains.mesh import GaussPoints, Mesh
from ..errors import InputError
from ..integrands.family import Family
from ..integrands.formulas.family import Formulas
from ..integrands.polynomials import Legendre
from ..quadrature.adaptive import integrate
from ..quadrature.integrand import Integrand
from . import preparation
from .mesh_rule import PROBED_MEMBERS, MeshRule, RuleError, measured_error
from .polynomial_space import PolynomialSpace
from .problem import Problem, checked_degree, family_problem

_CAUSE = "This run was solved on the Gauss rule of its mesh, which does not integrate these integrands well."
_CURE = "Solve the problem anew, which refines the rule where it is needed."


def rebuild_unadapted(recipe: Mapping[str, Any], mesh: Mesh, quadrature: int | GaussPoints) -> Problem | None:
    """None for a recipe that means what it always did."""
    kind, options = recipe["kind"], dict(recipe["options"])
    if kind == "example" and options["name"] == "jacobi":
        weight = f"(1 - x)^({float(options['alpha'])}) (1 + x)^({float(options['beta'])})"
        kind, options = "polynomials", {"degree": 2 * options["points"] - 1, "space": "total", "weight": weight}
    elif kind == "example" and options["name"] == "polynomials":
        kind = "polynomials"
    elif kind == "example":
        return None

    weight_function = preparation.weight_function(options.get("weight"), mesh)
    gauss = mesh.gauss(quadrature) if isinstance(quadrature, int) else quadrature
    order = max(1, round((len(gauss.weights) / mesh.cell_count) ** (1 / mesh.dim)))

    def rule_for(family: Family) -> MeshRule:
        error = partial(_error, mesh, gauss, order, Integrand(family.probes(PROBED_MEMBERS), weight_function))
        return MeshRule(mesh, gauss, order, isinstance(quadrature, int), lambda _: error(), weight_function)

    if kind == "polynomials":
        (degree, _), space = checked_degree(mesh.dim, options["degree"], options["space"]), options["space"]
        rule = rule_for(Legendre(*mesh.bounds, degree, space))
        integrands, title = preparation.polynomials_on(rule, degree, space), preparation.title(degree, space)
        polynomials = PolynomialSpace(mesh, degree, space, weighted=weight_function is not None)
        problem = Problem(mesh, integrands, title, polynomial_space=polynomials, recipe=recipe)
    else:
        family = {"formulas": Formulas}[kind](options["formulas"], mesh.dim, options["params"])
        title, facts = "; ".join(family.texts), {"constant": options["constant"], "recipe": recipe}
        problem = family_problem(family, mesh, rule_for(family), title, options["svd_tol"], **facts)
    return problem.with_fixed(recipe["options"].get("fixed"))


def _error(mesh: Mesh, gauss: GaussPoints, order: int, integrand: Integrand) -> RuleError:
    try:
        reference = integrate(mesh, integrand, order, preparation.FINEST_TOLERANCE, most_points=50_000)
    except InputError as refusal:
        return RuleError(np.inf, np.inf, str(refusal))
    return measured_error(gauss, integrand, reference, _CAUSE, _CURE)

"""From what the user gives to integrands with a reference rule: polynomials, Python functions and formulas."""

from dataclasses import replace
from functools import cache

import numpy as np

from ..domains.chart import WIDE_WEIGHT
from ..domains.integrable import WeightFunction
from ..domains.level_sets.domain import LevelSet
from ..domains.mesh import GaussPoints, Mesh
from ..domains.mesh.block import ROUNDING
from ..errors import InputError, whole_number
from ..integrands.arnoldi import OrthonormalPolynomials
from ..integrands.callables import Callables, Function, real_values
from ..integrands.family import Family
from ..integrands.formulas.family import Formulas, single_formula
from ..integrands.polynomials import Legendre, polynomial_count
from ..integrands.powers import CentredPowers
from ..quadrature.adaptive import integrate
from ..quadrature.cells import uniform_gauss
from ..quadrature.integrand import NEGLIGIBLE, Integrand, TypedWeight
from ..quadrature.members import enriched
from ..quadrature.product import factors
from ..support.arrays import Array, spread
from ..support.limits import MAX_GAUSS_ORDER, require_memory
from .analytic import Analytic
from .mesh_rule import (
    MARGIN,
    PROBED_MEMBERS,
    MeshRule,
    adaptive_rule,
    polynomial_order,
    polynomial_rule,
    product_of,
    require_points_for,
    shape_rule,
    weighted,
)

Weight = Function | str | None

FINEST_TOLERANCE = 1e-13  # of the reference integrals; below it, rounding disturbs the estimates of their error
SIZE_FLOOR = 1e-3  # where members are not scaled, one smaller than this share of the largest needs less care
LINE_CELLS = 200  # on each axis of a product weight function, as on a built-in interval
SPOILT = 1e-8  # a member that has lost half of its digits nearly everywhere is left out, if the tolerance would notice

Prepared = tuple[Analytic, bool]  # and whether to integrate 1 too: on an infinite range it may have no integral


def polynomials(mesh: Mesh, degree: int, space: str, gauss: int | None, weight: Weight) -> Analytic:
    """All polynomials up to a degree, orthonormal for the weight function."""
    function, tensor = weight_function(weight, mesh), space == "tensor"
    count = polynomial_count(mesh.dim, degree, space)
    order = polynomial_order(mesh, degree, tensor) if gauss is None else gauss
    order = whole_number("gauss", order, 1, MAX_GAUSS_ORDER)
    require_memory(32.0 * mesh.piece_count * count * order**mesh.own_dim, "This degree", "Use fewer cells.")
    if function is None and np.isinf(mesh.measure):
        raise InputError(
            "Over an infinite range the integral of a polynomial diverges. Add a weight function, such as exp(-x^2).",
            "weight",
        )
    if function is None and mesh.true_cells is None:
        return polynomials_on(polynomial_rule(mesh, degree, tensor, order), degree, space)
    if function is None and gauss is None and isinstance(mesh, LevelSet):
        return polynomials_on(shape_rule(mesh, degree, tensor), degree, space)
    require_points_for(degree, mesh, order)
    return polynomials_on(_weighted_rule(mesh, function, degree, space, order, chosen=gauss is not None), degree, space)


def _weighted_rule(
    mesh: Mesh, weight: WeightFunction | None, degree: int, space: str, order: int, *, chosen: bool = False
) -> MeshRule:
    """For polynomials under a weight function, or on a curved domain."""
    probes: Family = Legendre(*mesh.bounds, degree, space)
    if weight is not None:
        alone = Integrand(Legendre(*mesh.bounds, 0, "total"), weight, constant=True)
        cells = mesh.covering(alone, 1e-290).mesh  # as far as the weight does not underflow
        rough = integrate(cells, alone, order, 1e-3, most_points=50_000).gauss  # it finds where the weight lies
        masses = weighted(rough, weight).weights
        heaviest = rough.points[np.argmax(masses)]
        tried = np.vstack([rough.points, cells.nodes])
        if mesh.dim > 1 and mesh.is_box and not chosen and (lines := factors(weight, tried, heaviest)):
            meshes = [Mesh.box([low], [high], LINE_CELLS) for low, high in zip(*mesh.bounds, strict=True)]
            rules = [
                _weighted_rule(line, factor, degree, "total", polynomial_order(line, degree, False))
                for line, factor in zip(meshes, lines, strict=True)
            ]
            return product_of(mesh, rules, weight, heaviest, max(4 * (degree + 1), (48, 16)[mesh.dim - 2]))
        # Under a weight function that falls far, Legendre's polynomials do not feel the tails.
        if (heights := weight(uniform_gauss(cells, order).points)).min() * WIDE_WEIGHT <= heights.max():
            probes = CentredPowers(rough.points, masses, degree, space == "tensor")
    # Orthogonal polynomials reach further than powers: Laguerre's 100 nodes feel the last 1e-50 of x^199 exp(-x).
    negligible = min(NEGLIGIBLE, 10 ** (-20 - degree / 5))
    integrand = Integrand(probes.probes(PROBED_MEMBERS), weight, constant=weight is not None, negligible=negligible)
    covering, count = mesh.covering(integrand, negligible), polynomial_count(mesh.dim, degree, space)
    return adaptive_rule(covering, integrand, order, FINEST_TOLERANCE, chosen=chosen, columns=count)


def title(degree: int, space: str) -> str:
    return f"Tensor polynomials of degree {degree}" if space == "tensor" else f"Polynomials of total degree {degree}"


def polynomials_on(rule: MeshRule, degree: int, space: str) -> Analytic:
    def family(gauss: GaussPoints) -> Family:
        if rule.mesh.is_box and rule.plain:
            return Legendre(*rule.mesh.bounds, degree, space)
        on_surface = rule.mesh.own_dim < rule.mesh.dim
        basis = OrthonormalPolynomials(gauss.points, gauss.weights, degree, space, on_surface=on_surface)
        # Where they are only nearly dependent, the SVD takes them as it does any functions.
        return (
            basis
            if basis.has_clear_rank
            else (plain := Legendre(*rule.mesh.bounds, degree, space)).take(np.arange(plain.size))
        )

    return Analytic(family, polynomial_count(rule.mesh.dim, degree, space), rule)


def function(
    f: Function,
    gradient: Function | None,
    mesh: Mesh,
    svd_tol: float,
    gauss: int | None,
    weight: Weight,
    constant: bool,
) -> Prepared:
    """The columns of a Python function."""
    if not callable(f):
        raise InputError(f"`f` must be a function, not {type(f).__name__}. Text goes to from_formulas.", "f")
    probe = _inner_points(mesh)
    family = Callables(f, gradient, probe, *mesh.bounds)
    integrand = _integrand(family, mesh, weight, constant, SIZE_FLOOR)
    rule = _rule(mesh, integrand, svd_tol, gauss, first_probes=family.size)  # one column costs as much as all
    if np.isinf(mesh.measure):  # no length scales the numerical derivatives, but the graded cells do
        family = Callables(f, gradient, probe, *rule.mesh.bounds, breaks=rule.mesh.nodes[:, 0])
    return Analytic(lambda _: family, family.size, rule), integrand.constant


def formulas(
    family: Formulas, mesh: Mesh, svd_tol: float, gauss: int | None, weight: Weight, constant: bool, relative: bool
) -> Prepared:
    """Typed formulas, with as many samples of their parameters as the tolerance needs."""
    tolerance = max(svd_tol / MARGIN, FINEST_TOLERANCE)
    if relative and family.params:
        family = family.without_noise(_inner_points(mesh), max(tolerance, SPOILT))
    family = _guarded(family, mesh, tolerance).with_harmonics(*mesh.bounds)
    integrand = _integrand(family, mesh, weight, constant, 0.0 if relative else SIZE_FLOOR)
    rule = _rule(mesh, integrand, svd_tol, gauss)
    for _ in range(3):  # new members may need a finer rule, and that may show more of them to be needed
        size, points = family.size, len(rule.gauss.weights)
        family, complete = enriched(family, rule.gauss, svd_tol, relative=relative, refined=rule.refined)
        if family.size > size:
            rule = _rule(mesh, replace(integrand, family=family), svd_tol, gauss, first_probes=family.size)
        if not complete or not rule.refined or len(rule.gauss.weights) <= points:
            break

    def advice() -> str:
        """Leaving the counts out is tried before it is advised."""
        if (opened := family.opened()) is None:
            return "Lower `svd_tol`." if complete else family.sampling_advice(leave_open=False)
        try:
            more, enough = enriched(opened, rule.gauss, svd_tol, relative=relative, refined=rule.refined)
        except InputError:
            return "Narrow the ranges, or list the values that matter."
        return family.sampling_advice(leave_open=enough or more.size > 2 * family.size or family.size < 32)

    return Analytic(lambda _: family, family.size, rule, relative=relative, advice=cache(advice)), integrand.constant


def _guarded(family: Formulas, mesh: Mesh, tolerance: float) -> Formulas:
    """Cancellation is worst next to some point, line or end, so it is looked for at the nodes too, and far out."""
    inner = mesh.gauss(2).points
    nodes = mesh.nodes[spread(len(mesh.nodes), 500)]
    points = [inner[spread(len(inner), 500)], nodes + 1e-6 * (inner.mean(axis=0) - nodes)]
    far = [
        way * 10.0 ** np.arange(12)[:, None] for way, infinite in zip((-1, 1), mesh.infinite, strict=True) if infinite
    ]
    return family.guarded(np.vstack(points + far), tolerance / 10)


def weight_function(weight: Weight, mesh: Mesh) -> WeightFunction | None:
    """The user's `weight` as a function (n, d) -> (n,)."""
    if weight is None:
        return None
    if not callable(weight):
        try:
            return TypedWeight(_guarded(single_formula(weight, mesh.dim), mesh, FINEST_TOLERANCE))
        except InputError as error:
            raise InputError(f"In the weight function: {error}", "weight") from None

    def checked(points: Array) -> Array:
        values = real_values(weight, points, "weight").reshape(len(points), -1)
        if values.shape[1] != 1:
            raise InputError(f"The weight function must return one value per point, not {values.shape[1]}.", "weight")
        return values[:, 0]

    return checked


def _inner_points(mesh: Mesh) -> Array:
    points = mesh.gauss(2).points
    return points[np.linspace(0, len(points) - 1, 11).astype(int)]


def _integrand(family: Family, mesh: Mesh, weight: Weight, constant: bool, size_floor: float) -> Integrand:
    """With the constant only where that has an integral."""
    integrand = Integrand(family, weight_function(weight, mesh), bool(constant), size_floor)
    try:
        mesh.covering(replace(integrand, family=family.probes(1)), FINEST_TOLERANCE)
    except InputError as refusal:  # any other fault comes again in `_rule`
        return replace(integrand, constant=integrand.constant and refusal.option != "weight")
    return integrand


def _rule(
    mesh: Mesh, integrand: Integrand, svd_tol: float, gauss: int | None, first_probes: int = PROBED_MEMBERS
) -> MeshRule:
    tolerance = max(svd_tol / MARGIN, FINEST_TOLERANCE)
    # A tail costs few cells, so it is cut late, and for more members than are probed later.
    covering = mesh.covering(replace(integrand, family=integrand.family.probes(64)), tolerance / 100)
    # Even one cell must hold enough points to tell the members apart: four for each, within reason.
    wanted = min(4 * integrand.family.size, 400 if mesh.dim > 1 else 100)
    per_direction = int(np.ceil((wanted / mesh.piece_count) ** (1 / mesh.own_dim)))
    order = max(per_direction, _least_order(mesh)) if gauss is None else gauss
    order = whole_number("gauss", order, 1, MAX_GAUSS_ORDER)
    return adaptive_rule(covering, integrand, order, tolerance, chosen=gauss is not None, first_probes=first_probes)


def integral(formula: str, mesh: Mesh, weight: WeightFunction | None) -> tuple[float, float, float]:
    """Of one formula times the weight function: the integral, its absolute error, and the integral of its modulus."""
    integrand = Integrand(_guarded(single_formula(formula, mesh.dim), mesh, FINEST_TOLERANCE), weight)
    covering = mesh.covering(integrand, FINEST_TOLERANCE / 100)
    totals = integrate(covering.mesh, integrand, _least_order(mesh), FINEST_TOLERANCE).totals
    size = float(totals.sizes[0])
    return float(totals.integrals[0]), float(totals.error[0]) + (covering.error + ROUNDING) * size, size


def _least_order(mesh: Mesh) -> int:
    return 3 if mesh.dim < 3 else 2

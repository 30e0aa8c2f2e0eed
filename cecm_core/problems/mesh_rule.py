"""Step 1 of Box 1: the Gauss rule of the mesh, and how far its integrals can be trusted."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from math import ceil
from typing import Self

import numpy as np

from ..basis.modes import integrals_of, reciprocals
from ..basis.scale import error_scale
from ..domains.chart import Chart, ChartAxis
from ..domains.integrable import WeightFunction
from ..domains.level_sets.domain import LevelSet
from ..domains.mesh import GaussPoints, Mesh
from ..domains.mesh.mesh import Covering
from ..domains.mesh.quadrature import product_rule, rows_of
from ..errors import InputError, whole_number
from ..integrands.family import Family
from ..quadrature.adaptive import Reference, integrate, integrate_if_smooth
from ..quadrature.cells import uniform_gauss
from ..quadrature.integrand import LEAST_WEIGHT, Integrand, bad_weight, vanishing_weight
from ..quadrature.members import levelling_density, sizes_and_norms
from ..quadrature.product import condensed
from ..support.arrays import Array, length
from ..support.limits import MAX_GAUSS_ORDER

PROBED_MEMBERS = 12  # spread over a family; if they are smooth, the others are taken to be
CHECKED_VALUES = 4e7  # points times members, up to which every member is checked: 320 MB of values
HOPELESS_ORDER = 1e-2  # a `gauss` that leaves a larger error is overruled
MARGIN = 30  # the reference integrals are this many times more accurate than the basis, so that they add little


@dataclass(frozen=True)
class RuleError:
    """How far off a rule is: |errors| / |integrals| `overall`, and error / size for the `worst`, which is `member`."""

    overall: float = 0.0
    worst: float = 0.0
    cause: str = ""
    cure: str = ""
    member: str = ""

    @classmethod
    def of(cls, errors: Array, integrals: Array, sizes: Array, family: Family, scale: float | None = None) -> Self:
        shares, scale = np.abs(errors) * reciprocals(sizes), scale or error_scale(integrals, length(sizes))
        return cls(length(errors) / scale, float(shares.max()), member=family.name(int(np.argmax(shares))))


@dataclass(frozen=True)
class MeshRule:
    """The rule `gauss` on `mesh`; its weights hold the `weight` function.

    It is `plain` if it is `mesh.gauss(order)`. `error` measures it, given the family; that may take a while.
    `density` (M,) weights the inner product of the basis, and `chart` is where the elimination works.
    A `crowded` rule is so near its limit on points that a lower tolerance might leave a feature unresolved.
    """

    mesh: Mesh
    gauss: GaussPoints
    order: int
    plain: bool
    error: Callable[[Family], RuleError] = field(default=lambda _: RuleError())
    weight: WeightFunction | None = None
    refined: bool = False
    notes: tuple[str, ...] = ()
    density: Array | None = None
    chart: Chart | None = None
    crowded: bool = False


def fixed_rule(mesh: Mesh, order: int) -> MeshRule:
    """`order` points per direction, for integrands that are smooth in each cell."""
    order = whole_number("gauss", order, 1, MAX_GAUSS_ORDER)
    gauss = mesh.gauss(order)
    return MeshRule(mesh, gauss, order, True, partial(_error_by_higher_order, mesh, gauss, order))


def polynomial_order(mesh: Mesh, degree: int, tensor: bool) -> int:
    """Exact for the degree; and, on a coarse mesh, dense enough that no polynomial hides between the points."""
    exact = mesh.gauss_order(degree, tensor)
    dense = ceil(2.5 * (degree + 1) / mesh.piece_count ** (1 / mesh.own_dim))  # 2.5 points an axis for each degree
    enough_for_one_cell = (degree + 1) * (mesh.dim if tensor and not mesh.is_box else 1) + 1
    return max(exact, 2, min(dense, enough_for_one_cell))


def polynomial_rule(mesh: Mesh, degree: int, tensor: bool, order: int) -> MeshRule:
    """The rule of a chosen `order`, which says so if it is not exact for the degree."""
    rule, needed = fixed_rule(mesh, order), mesh.gauss_order(degree, tensor)
    require_points_for(degree, mesh, rule.order)
    if rule.order >= needed:
        return MeshRule(mesh, rule.gauss, rule.order, plain=True)
    note = f"The mesh's own rule needs {needed} points per direction to be exact here, and has {rule.order}."
    cure = f"Set `gauss` to {needed}."
    error = partial(_error_by_higher_order, mesh, rule.gauss, max(rule.order, needed - 2), cure=cure, most=200)
    return replace(rule, notes=(note,), error=error)


def shape_rule(shape: LevelSet, degree: int, tensor: bool) -> MeshRule:
    """For polynomials on a shape. It needs far fewer points than one that must serve any function."""
    gauss, (_, share, cause, cure) = shape.polynomial_gauss(degree, tensor)
    return MeshRule(shape, gauss, degree // 2 + 1, False, lambda _: RuleError(share, share, cause, cure))


def require_points_for(degree: int, mesh: Mesh, order: int) -> None:
    if order * mesh.piece_count ** (1 / mesh.own_dim) <= degree:
        raise InputError("The mesh has too few Gauss points for this degree; raise `gauss`.", "gauss")


def adaptive_rule(
    covering: Covering,
    integrand: Integrand,
    order: int,
    tolerance: float,
    *,
    chosen: bool = False,
    first_probes: int = PROBED_MEMBERS,
    columns: int | None = None,
) -> MeshRule:
    """A rule that is refined until it integrates `integrand` to `tolerance`, starting from `order`.

    An order that the user has `chosen` is kept wherever the integrands are smooth, and its error is counted.
    `first_probes` members are tried first; if they need refinement, so may the others. For polynomials,
    `columns` is their count. What the `covering` misses of the domain adds to the error.
    """
    mesh, family = covering.mesh, integrand.family
    affordable = max(int(CHECKED_VALUES / (mesh.piece_count * (order + 1) ** mesh.own_dim)), 4)
    most_points = max(20_000, CHECKED_VALUES / (columns or family.size))
    probed, most = replace(integrand, family=family.probes(first_probes)), min(family.size, affordable)
    reference = integrate_if_smooth(mesh, probed, order, tolerance, most_points) if probed.family.size < most else None
    if reference is None:
        probed = replace(integrand, family=family.probes(affordable))
        reference = integrate(mesh, probed, order, tolerance, most_points)
    cause = "The reference integrals are computed only as accurately as the tolerance asks."
    cause, cure = reference.trouble or (cause, "Lower `svd_tol`." if tolerance > 1e-12 else "")
    error = measured_error(None, probed, reference, cause, cure)
    if cure and not reference.trouble and 0 < error.worst < tolerance / 3:  # a small step would change nothing
        error = replace(error, cure=f"Lower `svd_tol` to {error.worst:.0e}.")
    if chosen and (reference.refined or reference.order != order):
        reference, error = _chosen_order(mesh, probed, order, reference, error)
    if covering.error > max(error.worst, tolerance):
        error = replace(error, cause=covering.cause, cure=covering.cure)
    error = replace(error, overall=error.overall + covering.error, worst=error.worst + covering.error)

    gauss, density = mesh.placed(reference.gauss), None
    unusual = reference.refined or integrand.weight is not None or np.isinf(mesh.measure)
    # Polynomials have no fine scales, though they are large near the ends.
    if chart := mesh.chart(gauss, probed, tolerance if columns is None else np.inf) if unusual else None:
        gauss = rows_of(gauss, chart.spans(gauss.points))
        density = chart.density(chart.to_t(gauss.points))
    gauss = weighted(gauss, integrand.weight)
    if chart is None and reference.refined and family.stable_span() is None and columns is None:
        density = levelling_density(probed.family, gauss)
    notes = (f"The reference integrals are off by about {error.worst:.0e}.",) * (error.worst > MARGIN * tolerance)
    plain = not unusual and mesh.true_cells is None
    rule = MeshRule(mesh, gauss, reference.order, plain, lambda _: error, integrand.weight, reference.refined, notes)
    # A 3D layer that took 44 % of the limit was lost at a tolerance a hundred times lower.
    return replace(
        rule, density=density, chart=chart, crowded=reference.refined and 3 * len(gauss.weights) > most_points
    )


def product_of(mesh: Mesh, lines: list[MeshRule], weight: WeightFunction, through: Array, count: int) -> MeshRule:
    """From the rules for `weight` on the `lines` that pass `through` a point, each condensed to `count` points."""
    middle = weight(through[None])[0]
    short = [condensed(line.gauss.points[:, 0], line.gauss.weights / middle, count) for line in lines]
    points, weights = product_rule(*((nodes[:, None], weights) for nodes, weights in short))
    places = mesh.locate(points)
    gauss = GaussPoints(points, weights * middle, places.cells, places.reference)
    gauss, chart, density = rows_of(gauss, np.argsort(gauss.cells, kind="stable")), None, None
    if any(line.chart for line in lines):
        whole = [ChartAxis(ends, ends) for ends in zip(*mesh.bounds, strict=True)]
        chart = Chart(
            tuple(line.chart.axes[0] if line.chart else axis for line, axis in zip(lines, whole, strict=True))
        )
        density = chart.density(chart.to_t(gauss.points))

    def error(family: Family) -> RuleError:
        errors = [line.error(family) for line in lines]
        overall, worst = np.sum([(part.overall, part.worst) for part in errors], axis=0).tolist()
        return replace(max(errors, key=lambda part: part.worst), overall=overall, worst=worst)

    notes = tuple(dict.fromkeys(note for line in lines for note in line.notes))
    return MeshRule(mesh, gauss, lines[0].order, False, error, weight, True, notes, density, chart)


def weighted(gauss: GaussPoints, weight: WeightFunction | None) -> GaussPoints:
    """`gauss` with the weight function in its weights."""
    if weight is None:
        return gauss
    values = weight(gauss.points)
    usable = np.isfinite(values) & (values >= 0)
    if not usable.all():
        raise bad_weight(values[np.argmin(usable)], gauss.points[np.argmin(usable)])
    if values.max() < LEAST_WEIGHT:
        raise vanishing_weight(weight, gauss.points)
    return replace(gauss, weights=gauss.weights * values)


def measured_error(
    gauss: GaussPoints | None, integrand: Integrand, reference: Reference, cause: str, cure: str
) -> RuleError:
    """The error of the `reference`, and on top of it that of `gauss`, whose weights hold the weight function."""
    family, totals = integrand.family, rows_of(reference.totals, slice(integrand.family.size))
    errors = totals.error + (0 if gauss is None else np.abs(integrals_of(family, gauss) - totals.integrals))
    return replace(RuleError.of(errors, totals.integrals, totals.sizes, family), cause=cause, cure=cure)


def _chosen_order(
    mesh: Mesh, integrand: Integrand, order: int, reference: Reference, error: RuleError
) -> tuple[Reference, RuleError]:
    """Go back to the user's `order` if that alone is what the better `reference` mended."""
    if reference.cut:
        return reference, error
    gauss = uniform_gauss(mesh, order)
    cause = f"{order} Gauss points per direction do not integrate these integrands well on this mesh."
    cure = "Leave `gauss` open, or raise it."
    chosen = measured_error(weighted(gauss, integrand.weight), integrand, reference, cause, cure)
    return (Reference(gauss, order, reference.totals), chosen) if chosen.worst < HOPELESS_ORDER else (reference, error)


def _error_by_higher_order(
    mesh: Mesh, gauss: GaussPoints, order: int, family: Family, cure: str = "Raise `cells`.", most: int = PROBED_MEMBERS
) -> RuleError:
    """Against two more points per direction; on a large mesh, one more."""
    probes = family.probes(most)
    finer = mesh.gauss(min(order + (2 if len(gauss.weights) < 200_000 else 1), MAX_GAUSS_ORDER))
    integrals = integrals_of(probes, finer)
    errors, sizes = integrals_of(probes, gauss) - integrals, sizes_and_norms(probes, gauss)[0]
    cause = "The mesh's Gauss rule is too coarse for the integrands."
    return replace(RuleError.of(errors, integrals, sizes, probes), cause=cause, cure=cure)

"""Step 1 of Box 1: the Gauss rule of the mesh, with enough points for the integrands."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from ..arrays import Array, length, spread
from ..basis.modes import checked_values
from ..errors import InputError, whole_number
from ..integrands.callables import Function, real_values
from ..integrands.family import Family
from ..limits import MAX_GAUSS_ORDER
from ..mesh import GaussPoints, Mesh

PROBED_MEMBERS = 12
MOST_REFINED_POINTS = 300_000


@dataclass(frozen=True)
class MeshRule:
    gauss: GaussPoints
    order: int
    weighted: bool
    notes: tuple[str, ...] = ()


def fixed_rule(mesh: Mesh, order: int, weight: Function | None = None) -> MeshRule:
    """`order` points per direction; a `weight` function goes into the weights."""
    gauss = mesh.gauss(whole_number("gauss", order, 1, MAX_GAUSS_ORDER))
    if weight is None:
        return MeshRule(gauss, int(order), False)
    density = real_values(weight, gauss.points, "weight").reshape(len(gauss.weights), -1)
    if density.shape[1] != 1:
        raise InputError(f"The weight function must return one value per point, not {density.shape[1]}.", "weight")
    usable = np.isfinite(density[:, 0]) & (density[:, 0] >= 0)
    if not usable.all() or not density.any():
        row = np.argmin(usable)
        raise InputError(
            f"The weight function must be positive, and is {density[row, 0]:.3g} at {gauss.points[row].tolist()}.",
            "weight",
        )
    return MeshRule(replace(gauss, weights=gauss.weights * density[:, 0]), int(order), True)


def polynomial_order(mesh: Mesh, degree: int, tensor: bool) -> int:
    """Exact for the degree; and, on a coarse mesh, dense enough that no polynomial hides between the points."""
    exact, dense = mesh.gauss_order(degree, tensor), ceil(2.5 * (degree + 1) / mesh.cell_count ** (1 / mesh.dim))
    return max(exact, 2, min(dense, (degree + 1) * (mesh.dim if tensor and not mesh.is_box else 1) + 1))


def polynomial_rule(mesh: Mesh, degree: int, tensor: bool, order: int, weight: Function | None = None) -> MeshRule:
    """The rule of a chosen `order`, which says so if it is not exact for the degree."""
    rule, needed = fixed_rule(mesh, order, weight), mesh.gauss_order(degree, tensor)
    if rule.order * mesh.cell_count ** (1 / mesh.dim) <= degree:
        raise InputError("The mesh has too few Gauss points for this degree; raise `gauss`.", "gauss")
    note = f"The mesh's own rule needs {needed} points per direction to be exact here, and has {rule.order}."
    return replace(rule, notes=(note,) if rule.order < needed else ())


def adequate_rule(mesh: Mesh, family: Family, weight: Function | None, tolerance: float, order: int) -> MeshRule:
    """Raise the order until the integrals of a few members agree with the next order's, or stop and say so."""
    probe = family.take(spread(family.size, PROBED_MEMBERS))
    rule, last_gap = fixed_rule(mesh, order, weight), np.inf
    integrals, _ = _integrals(probe, rule.gauss)
    while True:
        order = rule.order + max(1, rule.order // 2)
        if order > MAX_GAUSS_ORDER or len(rule.gauss.weights) > MOST_REFINED_POINTS:
            return rule
        finer = fixed_rule(mesh, order, weight)
        finer_integrals, size = _integrals(probe, finer.gauss)
        gap = length(finer_integrals - integrals) / size if size else 0.0
        if gap <= max(tolerance / 30, 1e-14):
            return rule
        hopeless = last_gap / 8 < gap and rule.order >= 6
        if hopeless or len(finer.gauss.weights) > MOST_REFINED_POINTS:
            note = (
                f"The mesh's own rule is off by about {gap:.0e} for these integrands, and errors are measured "
                "against it. Refine the mesh, or grade it towards their singularities."
            )
            return replace(rule, notes=(note,) if gap > tolerance else ())
        rule, integrals, last_gap = finer, finer_integrals, gap


def _integrals(family: Family, gauss: GaussPoints) -> tuple[Array, float]:
    values = checked_values(family, gauss.points)
    return gauss.weights @ values, length(gauss.weights @ np.abs(values))

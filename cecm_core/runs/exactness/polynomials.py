"""Polynomials that are orthonormal on a run's domain under its weight, grouped by degree."""

from contextlib import suppress
from typing import Any

import numpy as np

from ...domains.mesh.orthonormal import Orthonormal, exponents_up_to
from ...domains.unit_box import UnitBox
from ...errors import InputError
from ...integrands.arnoldi import OrthonormalPolynomials
from ...integrands.polynomials import polynomial_count
from ...problems.mesh_rule import polynomial_order
from ...record import RunData
from ...support.arrays import Array
from .groups import Groups
from .series import exported, legendre

FURTHER_DEGREES = {1: 4, 2: 3, 3: 2}  # shown beyond the run's own; fewer in 3D, where each adds many functions
MAX_WORK = 1e10  # points times functions squared: orthogonalising then takes seconds


class DegreeGroups(Groups):
    """The polynomials of the `space` up to degree `top`. The rules are exact up to `degree`."""

    def __init__(self, run: RunData, degree: int, top: int, space: str) -> None:
        self.box, self.degrees, self.required = UnitBox(run.mesh), space, degree + 1
        self.labels = tuple(f"degree {k}" for k in range(top + 1))
        self.ends = np.array([polynomial_count(run.mesh.dim, k, space) for k in range(top + 1)])
        self.means = np.eye(1, self.ends[-1])[0]  # all but the constant are orthogonal to it
        self.frame: Orthonormal | OrthonormalPolynomials
        self.matrix: Array | None = None
        if run.mesh.is_box and isinstance(run.quadrature, int):
            self.frame = legendre(exponents_up_to(run.mesh.dim, top, space))
            self.volume = run.mesh.measure
            return
        points, weights = _measure(run, top, space)
        self.volume = float(weights.sum())
        points, weights = self.box.unit(points), weights / self.volume
        self.frame = OrthonormalPolynomials(points, weights, top, space, on_surface=run.mesh.own_dim < run.mesh.dim)
        if run.mesh.own_dim < run.mesh.dim:
            if not self.frame.has_clear_rank or self.frame.ends[degree : degree + 1] != [run.basis.functions]:
                raise InputError("The polynomials are nearly dependent on this surface.")
            self.ends, self.means = np.array(self.frame.ends), self.means[: self.frame.size]
        if space == "tensor":
            self.matrix = _by_tensor_degree(self.frame, points, weights, top)

    def values(self, points: Array) -> Array:
        values = self.frame.values(self.box.unit(points))
        return values if self.matrix is None else values @ self.matrix

    def export(self) -> dict[str, Any]:
        frame = exported(self.frame.exponents) if isinstance(self.frame, Orthonormal) else _recurrences(self.frame)
        return {"frame": frame, "matrix": self.matrix, "weights": None}


def by_degree(run: RunData, space: str) -> DegreeGroups | None:
    """The polynomials of this `space` that are as many as the run's conditions, if its rules integrate them.

    They do not where the user chose too few Gauss points for the degree, so that the run's integrals are wrong.
    """
    dim, count = run.mesh.dim, run.basis.functions
    degree = next(k for k in range(count + 1) if polynomial_count(dim, k, space) >= count)
    if run.mesh.own_dim < dim:  # they are fewer there, so their count does not tell the degree
        if run.polynomial_space is None or space != "total":
            return None
        degree = run.polynomial_space.degree
    elif polynomial_count(dim, degree, space) > count:
        return None
    steps = run.steps[0], next(step for step in reversed(run.steps) if step.stage != "budget")
    for further in (FURTHER_DEGREES[dim], 0):
        with suppress(InputError):  # too much work, or too few Gauss points
            groups = DegreeGroups(run, degree, degree + further, space)
            is_met = (groups.errors(s.rule)[: degree + 1].max() <= max(1e-10, 100 * s.residual) for s in steps)
            return groups if all(is_met) else None
    return None


def _measure(run: RunData, degree: int, space: str) -> tuple[Array, Array]:
    """A mesh rule that is exact for `degree`; the run's own if it is weighted or large."""
    mesh, cost = run.mesh, polynomial_count(run.mesh.dim, degree, space) ** 2
    order = polynomial_order(mesh, degree, space == "tensor")
    if isinstance(run.quadrature, int) and mesh.cell_count * order**mesh.dim * cost <= MAX_WORK / 3:
        gauss = mesh.gauss(order)
    elif run.basis.gauss_points * cost <= MAX_WORK:
        gauss = run.gauss
    else:
        raise InputError("Orthogonalising these polynomials would take too long.")
    return gauss.points, gauss.weights


def _by_tensor_degree(frame: OrthonormalPolynomials, points: Array, weights: Array, top: int) -> Array:
    """An orthogonal matrix that gives the leading (k + 1)^d functions of `frame` degree k."""
    weighted = frame.values(points) * weights[:, None]
    turned = np.eye(frame.size, 1)
    for degree in range(1, top + 1):
        lower = frame if degree == top else OrthonormalPolynomials(points, weights, degree, "tensor")
        inside = weighted.T @ lower.values(points)
        new = np.linalg.svd(inside - turned @ (turned.T @ inside), full_matrices=False)[0]
        turned = np.hstack([turned, new[:, : lower.size - turned.shape[1]]])
    return turned


def _recurrences(frame: OrthonormalPolynomials) -> dict[str, Any]:
    blocks = [
        {name: [getattr(block, name).start, getattr(block, name).stop] for name in ("axes", "raised", "earlier", "new")}
        | {"matrix": np.ascontiguousarray(block.matrix)}
        for block in frame.recurrences
    ]
    return {
        "kind": "recurrence",
        "size": frame.size,
        "constant": float(frame.constant),
        "centre": frame.coordinates.centre,
        "transform": np.ascontiguousarray(frame.coordinates.to_unit),
        "blocks": blocks,
    }

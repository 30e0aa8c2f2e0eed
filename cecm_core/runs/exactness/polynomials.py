"""Polynomials that are orthonormal on a run's domain under its weight, grouped by degree."""

from collections.abc import Iterator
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

FURTHER_DEGREES = {1: 4, 2: 3, 3: 2}  # tested beyond the run's own, by dimension
MAX_WORK = 1e10  # points times functions squared: the cost of orthogonalising
SPAN_CHECKED_UP_TO = 200  # functions; no rule is exact on a larger space by coincidence


class Polynomials(Groups):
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
        self.frame = OrthonormalPolynomials(points, weights, top, space)
        if space == "tensor":
            self.matrix = _by_tensor_degree(self.frame, points, weights, top)

    def values(self, points: Array) -> Array:
        values = self.frame.values(self.box.unit(points))
        return values if self.matrix is None else values @ self.matrix

    def export(self) -> dict[str, Any]:
        frame = exported(self.frame.exponents) if isinstance(self.frame, Orthonormal) else _recurrences(self.frame)
        return {"frame": frame, "matrix": self.matrix, "weights": None}


def polynomials_of(run: RunData) -> Polynomials | None:
    """The polynomial space that the run's basis spans, if it spans one.

    Only the recorded run is consulted, so that a loaded run needs no problem.
    """
    for degree, space in _candidates(run):
        for further in (FURTHER_DEGREES[run.mesh.dim], 0):
            try:
                polynomials = Polynomials(run, degree, degree + further, space)
            except InputError:  # too much work, or too few Gauss points
                continue
            if _integrated_by_steps(polynomials, run) and _hold_basis(polynomials, run):
                return polynomials
            break
    return None


def _candidates(run: RunData) -> Iterator[tuple[int, str]]:
    """The (degree, space) pairs that have as many functions as the run."""
    dim, count = run.mesh.dim, run.basis.functions
    for space in ("total", "tensor")[: min(dim, 2)]:
        degree = next(k for k in range(count + 1) if polynomial_count(dim, k, space) >= count)
        if polynomial_count(dim, degree, space) == count:
            yield degree, space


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


def _integrated_by_steps(polynomials: Polynomials, run: RunData) -> bool:
    last = next(step for step in reversed(run.steps) if step.stage != "budget")
    return all(
        polynomials.errors(step.rule)[: polynomials.required].max() <= max(1e-10, 100 * step.residual)
        for step in (run.steps[0], last)
    )


def _hold_basis(polynomials: Polynomials, run: RunData) -> bool:
    """Whether the run's basis functions, tabulated in single precision, are such polynomials."""
    count = polynomials.ends[polynomials.required - 1]
    if count > SPAN_CHECKED_UP_TO or (run.recipe or {}).get("kind") == "polynomials":
        return True
    fields = run.fields
    rows = np.random.default_rng(0).permutation(len(fields.points))[: 4 * count + 50]
    table = polynomials.values(fields.points[rows])[:, :count]
    if any(run.mesh.infinite) and fields.weight is not None:  # there the fields are drawn times the weight
        table = table * fields.weight[rows, None]
    sizes = np.linalg.norm(table, axis=1, keepdims=True)
    sizes = np.maximum(sizes, 1e-20 * sizes.max())  # smaller values have underflowed
    basis = np.column_stack(list(fields.basis.values()))[rows] / sizes
    missed = basis - table / sizes @ np.linalg.lstsq(table / sizes, basis, rcond=None)[0]
    return bool(np.abs(missed).max() <= 1e-5 * np.abs(basis).max())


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

"""The best rules that others know. They are shown beside ours; the solver never reads them."""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from scipy.special import roots_legendre

from ..domains.mesh import GaussPoints, Mesh
from ..domains.mesh.quadrature import product_rule
from ..domains.symmetry.shapes import recognise_shape
from ..rule import Rule
from ..support.arrays import Array
from .integrands import Integrands
from .known_gauss import recognise

LEBEDEV = "Lebedev, whose rules are symmetric, while ours need not be"


@dataclass(frozen=True, eq=False)
class Known:
    """The best count known for a problem, for comparison only.

    Attributes
    ----------
    count : int
        The number of points.
    source : str
        Who published the rule, or its classical name.
    rule : Rule or None
        The rule itself, if it is unique and we have it.
    """

    count: int
    source: str
    rule: Rule | None = None

    @property
    def is_record(self) -> bool:
        """Whether we know of no smaller rule. Lebedev's are the usual ones on a sphere, but smaller ones exist."""
        return self.source != LEBEDEV


@cache
def _published() -> dict[str, Any]:
    return json.loads(files(__package__).joinpath("published.json").read_text(encoding="utf-8"))


def for_polynomials(integrands: Integrands, mesh: Mesh, degree: int, space: str, fixed: Array) -> Known | None:
    """The best rule for polynomials under the weight function of `integrands`, through the `fixed` points."""
    if integrands.weight is None and not len(fixed):
        if space == "total" and _is_sphere(mesh, integrands.gauss):
            counts = _published()["lebedev"]
            return Known(counts[degree // 2 - 1], LEBEDEV) if 1 <= degree // 2 <= len(counts) else None
        return polynomials(mesh, degree, space)
    if mesh.dim > 1 or not mesh.is_box:
        return None
    found = recognise(mesh, degree, integrands.weight, integrands.gauss.points, fixed)
    return found and Known(found[0], f"{found[1]} {found[0]}", found[2])


def _is_sphere(mesh: Mesh, gauss: GaussPoints) -> bool:
    if (mesh.own_dim, mesh.dim) != (2, 3):
        return False
    radii = np.linalg.norm(gauss.points - np.average(gauss.points, axis=0, weights=gauss.weights), axis=1)
    return bool(np.abs(4 * np.pi * radii**2 / mesh.measure - 1).max() < 1e-9)


def polynomials(mesh: Mesh, degree: int, space: str) -> Known | None:
    if mesh.is_box and (space == "tensor" or mesh.dim == 1):
        count = degree // 2 + 1
        rule = _gauss_product(*mesh.bounds, count) if degree % 2 else None
        return Known(count**mesh.dim, "Gauss " + "×".join([str(count)] * mesh.dim), rule)
    # Counts by total degree hold for every affine image of a shape, and a mesh file may round its corners.
    image = recognise_shape(mesh, tolerance=1e-9) if space == "total" and mesh.dim > 1 else None
    return _listed("", image.shape.name if image else None, degree, "Xiao and Gimbutas")


def symmetric(mesh: Mesh, shape: str, degree: int) -> Known | None:
    """The smallest rule with all the symmetries of the shape that has this name."""
    if mesh.dim == 1:
        return polynomials(mesh, degree, "total")
    return _listed("symmetric_", shape, degree, "Witherden and Vincent")


def _listed(prefix: str, shape: str | None, degree: int, usual_source: str) -> Known | None:
    counts, sources = _published()[f"{prefix}counts"].get(shape, []), _published()[f"{prefix}sources"]
    if not 1 <= degree <= len(counts):
        return None
    others = (source for source, degrees in sources.items() if degree in degrees.get(shape, ()))
    return Known(counts[degree - 1], next(others, usual_source))


def _gauss_product(lower: Array, upper: Array, count: int) -> Rule:
    (nodes, weights), half = roots_legendre(count), (upper - lower) / 2
    grid, products = product_rule(*[(nodes[:, None], weights)] * len(lower))
    return Rule(lower + half + half * grid[:, ::-1], products * half.prod())


def logarithms(count: int) -> Known:
    listed = _published()["log"].get(str(count))
    return Known(count, f"generalised Gauss {count}", listed and Rule(np.c_[listed["points"]], listed["weights"]))

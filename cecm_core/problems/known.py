"""The best rules that others know. They are shown beside ours; the solver never reads them."""

import json
from dataclasses import dataclass
from functools import cache, reduce
from importlib.resources import files
from math import factorial
from typing import Any

import numpy as np
from scipy.special import roots_jacobi, roots_legendre

from ..arrays import Array
from ..integrands.splines import CubicSplines
from ..mesh import Mesh
from ..rule import Rule


@dataclass(frozen=True, eq=False)
class Known:
    """The best count known for a problem, for comparison only. `rule` is there if it is unique and we have it."""

    count: int
    source: str
    rule: Rule | None = None


@cache
def _published() -> dict[str, Any]:
    return json.loads(files(__package__).joinpath("published.json").read_text(encoding="utf-8"))


def polynomials(mesh: Mesh, degree: int, space: str) -> Known | None:
    if mesh.is_box and (space == "tensor" or mesh.dim == 1):
        count = degree // 2 + 1
        rule = _gauss_product(*mesh.bounds, count) if degree % 2 else None
        return Known(count**mesh.dim, "Gauss " + "×".join([str(count)] * mesh.dim), rule)
    shape = _shape(mesh) if space == "total" and mesh.dim > 1 else None
    counts = _published()["counts"].get(shape, [])
    if not 1 <= degree <= len(counts):
        return None
    sources = (source for source, degrees in _published()["sources"].items() if degree in degrees.get(shape, ()))
    return Known(counts[degree - 1], next(sources, "Xiao and Gimbutas"))


def _shape(mesh: Mesh) -> str | None:
    """Counts by total degree hold for every affine image of a shape."""
    if mesh.is_box:
        return ("square", "cube")[mesh.dim - 2]
    vertices = mesh.boundary()[0] - mesh.bounds[0]
    corners = [vertices[np.argmax(np.linalg.norm(vertices - vertices.mean(axis=0), axis=1))]]
    rest = vertices - corners[0]
    for _ in range(mesh.dim):
        farthest = np.argmax(np.linalg.norm(rest, axis=1))
        corners.append(vertices[farthest])
        rest = rest - np.outer(rest @ rest[farthest], rest[farthest]) / (rest[farthest] @ rest[farthest])
    edges = np.array(corners[1:]) - corners[0]
    shares = np.linalg.solve(edges.T, (vertices - corners[0]).T)
    enclosed = shares.min() > -1e-9 and shares.sum(axis=0).max() < 1 + 1e-9
    filled = np.isclose(abs(np.linalg.det(edges)) / factorial(mesh.dim), mesh.measure, rtol=1e-9, atol=0)
    return ("triangle", "tetrahedron")[mesh.dim - 2] if enclosed and filled else None


def _gauss_product(lower: Array, upper: Array, count: int) -> Rule:
    nodes, weights = roots_legendre(count)
    half = (upper - lower) / 2
    grid = np.stack(np.meshgrid(*[nodes] * len(lower), indexing="ij"), axis=-1).reshape(-1, len(lower))
    return Rule(lower + half + half * grid, reduce(np.multiply.outer, [weights] * len(lower)).ravel() * half.prod())


def jacobi(count: int, alpha: float, beta: float) -> Known:
    nodes, weights = roots_jacobi(count, alpha, beta)
    return Known(count, f"Gauss-Jacobi {count}", Rule(nodes[:, None], weights))


def logarithms(count: int) -> Known:
    listed = _published()["log"].get(str(count))
    return Known(count, f"generalised Gauss {count}", listed and Rule(np.c_[listed["points"]], listed["weights"]))


def splines(family: CubicSplines) -> Known:
    """Where the dimension is even the rule is unique; MINPACK finds it from the B-splines' centres, two by two."""
    from scipy.optimize import root

    count, source = -(-family.size // 2), "Gauss rule for splines"
    if family.size % 2:
        return Known(count, source)
    knots = family.knots
    integrals, centres = (knots[4:] - knots[:-4]) / 4, np.convolve(knots, np.ones(5) / 5, "valid")
    guess = np.r_[centres.reshape(-1, 2).mean(axis=1), integrals.reshape(-1, 2).sum(axis=1)]
    found = root(lambda q: q[count:] @ family.values(q[:count, None]) - integrals, guess, method="lm", tol=1e-15)
    return Known(count, source, Rule(found.x[:count, None], found.x[count:]) if abs(found.fun).max() < 1e-14 else None)

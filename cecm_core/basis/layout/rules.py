"""Integration rules in a reference cell: the usual ones of finite element codes, and any other from its points."""

import math
from itertools import count, permutations
from typing import NamedTuple

import numpy as np

from ...arrays import Array, norm
from ...mesh.orthonormal import Orthonormal, exponents_of_degree, exponents_up_to
from ...mesh.quadrature import ReferenceRule, gauss_rule, product_rule
from ...mesh.shapes import LINE, TETRA, TRIANGLE, WEDGE, Shape
from ..fit.space import interpolant

_LARGEST_POLISHED = 400


class Recovered(NamedTuple):
    points: Array
    weights: Array
    degree: int  # of exactness
    gaussian: bool  # exact beyond what interpolation at so many points gives by itself


def usual_rules(shape: Shape) -> dict[int, ReferenceRule]:
    """By their number of points, the rules that are assumed when no points are given. docs/meshes.md lists them."""
    rules = {order**shape.dim: gauss_rule(shape, order) for order in range(1, 6)}
    if shape == TRIANGLE:
        root = math.sqrt(15)
        spread = math.sqrt(38 - 44 * math.sqrt(0.4))
        rules[3] = _symmetric(shape, 1 / 6)
        rules[6] = _symmetric(shape, *((8 - math.sqrt(10) + sign * spread) / 18 for sign in (-1, 1)))
        rules[7] = _symmetric(shape, None, (6 - root) / 21, (6 + root) / 21)
    elif shape == TETRA:
        rules[4] = _symmetric(shape, (5 - math.sqrt(5)) / 20)
    elif shape == WEDGE:
        triangles = usual_rules(TRIANGLE)
        for base, layers in ((1, 2), (3, 2), (3, 3), (6, 3), (7, 3)):
            rules[base * layers] = product_rule(triangles[base], gauss_rule(LINE, layers))
    return rules


def _symmetric(shape: Shape, *orbits: float | None) -> ReferenceRule:
    """An orbit `a` has one point for each corner in turn, with `a` as its other barycentric coordinates."""
    corners = np.array(shape.corners)
    points = np.vstack([shape.centre if a is None else a + (1 - len(corners) * a) * corners for a in orbits])
    return points, interpolant(shape, points).coefficients[0] * reference_measure(shape)


def recover_rule(shape: Shape, points: Array, tolerance: float) -> Recovered:
    """The rule whose points are these to within `tolerance`, with the digits that printing lost.

    Its weights solve the moment equations. Where those hold to a higher degree than chance allows, Newton's
    method on points and weights makes them hold exactly.
    """
    points = _snapped_to_lines(shape, shape.clamp(points), tolerance)
    fit = interpolant(shape, points)
    weights = fit.coefficients[0] * reference_measure(shape)
    rule = _as_product_rule(shape, points, tolerance) or _as_exact_rule(shape, points, weights, fit.degree, tolerance)
    points, weights = rule or (points, weights)
    degree = _exactness(shape, points, weights, 1e-3)
    return Recovered(points, weights, degree, degree > fit.degree)


def _as_product_rule(shape: Shape, points: Array, tolerance: float) -> ReferenceRule | None:
    """A collapsed rule, toward any corner, has too few independent moments to fix its weights; so it is looked up."""
    from scipy.spatial import KDTree

    known, weights = gauss_rule(shape, round(len(points) ** (1 / shape.dim)))
    size = len(shape.factors[0])
    barycentric = np.column_stack([known[:, :size], 1 - known[:, :size].sum(axis=1)])
    for order in permutations(range(size + 1), size) if size > 1 else [(0,)]:
        turned = np.hstack([barycentric[:, order], known[:, size:]])
        distances, nearest = KDTree(turned).query(points, p=np.inf)
        if distances.max() <= tolerance and np.array_equal(np.sort(nearest), np.arange(len(known))):
            return turned[nearest], weights[nearest]
    return None


def _as_exact_rule(shape: Shape, points: Array, weights: Array, granted: int, tolerance: float) -> ReferenceRule | None:
    """The nearby rule of the highest degree above `granted`."""
    highest = _exactness(shape, points, weights, 0.05) if len(points) <= _LARGEST_POLISHED else granted
    for degree in range(highest, granted, -1):
        rule = _polished(shape, points, weights, degree)
        if rule is not None and np.abs(rule[0] - points).max() <= tolerance:
            return shape.clamp(rule[0]), rule[1]
    return None


def reference_measure(shape: Shape) -> float:
    return float(gauss_rule(shape, 1)[1][0])


def _exactness(shape: Shape, points: Array, weights: Array, tolerance: float) -> int:
    """Orthonormal polynomials of positive degree have zero mean."""

    def misses(degree: int) -> bool:
        values = Orthonormal(shape, exponents_of_degree(shape.dim, degree)).values(points)
        return not norm(weights @ values) <= tolerance * reference_measure(shape)

    return next(degree for degree in count() if degree > 2 * len(points) or misses(degree + 1))


def _polished(shape: Shape, points: Array, weights: Array, degree: int) -> ReferenceRule | None:
    basis = Orthonormal(shape, exponents_up_to(shape.dim, degree))
    means = weights / reference_measure(shape)
    for _ in range(6):
        jet = basis.jet(points)
        residual = means @ jet[:, 0]
        residual[0] -= 1
        if np.abs(residual).max() < 2e-15 * (1 + degree):
            return points, means * reference_measure(shape)
        jacobian = (means[:, None, None] * jet).reshape(-1, len(residual)).T
        step = np.linalg.lstsq(jacobian, -residual, rcond=1e-4)[0].reshape(len(points), -1)
        means, points = means * (1 + step[:, 0]), points + step[:, 1:]
        if np.abs(step).max() > 0.5:
            break
    return None


def _snapped_to_lines(shape: Shape, points: Array, tolerance: float) -> Array:
    """Along a line factor, make near-equal coordinates equal, and exactly Gauss's or Lobatto's if they are close."""
    points = points.copy()
    for axis in (factor[0] for factor in shape.factors if len(factor) == 1):
        order = np.argsort(points[:, axis])
        level = np.cumsum(np.diff(points[order, axis], prepend=-np.inf) > tolerance) - 1
        found = np.bincount(level, points[order, axis]) / np.bincount(level)
        for known in (gauss_rule(LINE, len(found))[0][:, 0], _lobatto_points(len(found))):
            if len(known) == len(found) and np.abs(known - found).max() <= tolerance:
                points[order, axis] = known[level]
    return points


def _lobatto_points(size: int) -> Array:
    from scipy.special import roots_jacobi

    return np.concatenate([[-1.0], roots_jacobi(size - 2, 1, 1)[0] if size > 2 else [], [1.0]])

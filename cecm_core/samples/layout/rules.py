"""Integration rules in a reference cell: the usual ones of finite element codes, and any other from its points."""

import math
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from ...domains.mesh.elements import ELEMENTS, GID_ORDER
from ...domains.mesh.orthonormal import Orthonormal, exponents_of_degree, exponents_up_to
from ...domains.mesh.quadrature import ReferenceRule, gauss_rule, product_rule
from ...domains.mesh.shapes import LINE, TETRA, TRIANGLE, WEDGE, Shape
from ...support.arrays import Array, norm
from ...support.limits import MAX_GAUSS_ORDER
from ..fit.space import interpolant

MAX_POINTS_PER_CELL = 2_000  # the fit in a cell factors a dense matrix of this order
_MOST_EQUALLY_SPACED = 12  # along an axis: a fit at more such points is too ill-conditioned to tell anything
_LARGEST_POLISHED = 400  # points: each Newton step on a rule is a dense least-squares problem in all of them


class Recovered(NamedTuple):
    points: Array
    weights: Array
    degree: int  # of exactness
    gaussian: bool  # exact beyond what interpolation at so many points gives by itself


class Order(NamedTuple):
    """A rule with its points in the order of the rows of each cell."""

    name: str  # of the order, as in "in the order of the nodes"
    points_name: str  # of the rule, as in "2 x 2 Gauss points"
    rule: ReferenceRule


def usual_rules(shape: Shape) -> dict[int, ReferenceRule]:
    """The rules that are assumed when no points are given, by their number of points. See docs/meshes.md."""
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


def usual_rule(shape: Shape, size: int) -> ReferenceRule | None:
    """The rule that is assumed for `size` points in a cell, if there is one."""
    order = round(size ** (1 / shape.dim))
    if 0 < order**shape.dim == size <= MAX_POINTS_PER_CELL:
        return gauss_rule(shape, order)
    return usual_rules(shape).get(size)


def assumed_order(shape: Shape, size: int, code: str = "") -> Order | None:
    """Where the rows of a cell lie unless the data say otherwise. GiD's own points follow its nodes or edges.

    Kratos writes GiD's format, but not always at the points that it declares. These are those of Kratos 10.4.
    """
    orders = known_orders(shape, size)
    if code == "Kratos" and (shape, size) == (TRIANGLE, 4):
        return _four_in_a_triangle()
    if code == "Kratos" and (shape, size) == (WEDGE, 6):
        turned, (points, weights) = [1, 2, 0, 4, 5, 3], orders[0].rule
        return Order("in Kratos's order", orders[0].points_name, (points[turned], weights[turned]))
    if code == "GiD" or (code == "Kratos" and shape not in (LINE, TRIANGLE)):
        by_nodes = [order for order in orders if order.name.startswith("in the order of")]
        orders = by_nodes[-1:] or orders
    return orders[0] if orders else None


def other_points(shape: Shape, size: int) -> list[Order]:
    """Sets of `size` points that are not the usual rule, but at which codes also write their results."""
    side = round(size ** (1 / shape.dim))
    sets = {}
    is_box = len(shape.factors) == shape.dim
    if is_box and side**shape.dim == size:
        lines = {"Lobatto points": _lobatto_points(side)}
        if side <= _MOST_EQUALLY_SPACED:
            lines["equally spaced points"] = np.linspace(-1, 1, side + 2)[1:-1]
        if 3 < side <= _MOST_EQUALLY_SPACED:  # up to three are Lobatto's
            lines["equally spaced points with the ends"] = np.linspace(-1, 1, side)
        for name, line in lines.items():
            sets[f"{size} {name}"] = np.array(list(product(line, repeat=shape.dim)))[:, ::-1]
    for element in () if shape.collapsed else ELEMENTS.values():
        # The nodes of a full grid are Lobatto's points.
        if (element.shape, element.size) == (shape, size) and (element.serendipity or not is_box):
            sets[f"{size} points at the nodes"] = element.nodes
    orders = [Order("in the usual order", name, _interpolatory(shape, points)) for name, points in sets.items()]
    return orders + [_four_in_a_triangle()] * ((shape, size) == (TRIANGLE, 4))


def _four_in_a_triangle() -> Order:
    """The symmetric rule of degree 3. The weight of its centre is negative."""
    return Order("in the usual order", "4 points, one at the centre", _symmetric(TRIANGLE, 0.2, None))


def known_orders(shape: Shape, size: int) -> list[Order]:
    """How finite element codes list `size` points of a cell. The usual order comes first."""
    rule = usual_rule(shape, size)
    if rule is None:
        return []
    points, weights = rule
    name, on_grid = describe_rule(shape, points), len(shape.factors) == shape.dim > 1
    orders = [Order("with the first axis fastest" if on_grid else "in the usual order", name, rule)]
    if len(shape.factors) > 1:
        first_slowest = (
            np.lexsort(points.round(12).T[::-1]) if on_grid else np.argsort(_triangle_ranks(points), kind="stable")
        )
        orders.append(Order("with the last axis fastest", name, (points[first_slowest], weights[first_slowest])))
    for element in ELEMENTS.values():
        if element.shape == shape and element.size == size:
            nearest = nearest_points(element.nodes - shape.centre, points - shape.centre)
            orders.append(Order("in the order of the cell's nodes", name, (points[nearest], weights[nearest])))
            if element.name in GID_ORDER:
                nearest = nearest[np.argsort(GID_ORDER[element.name])]
                orders.append(Order("in the order of GiD's nodes", name, (points[nearest], weights[nearest])))
    if (shape, size) == (TRIANGLE, 3):
        orders.append(
            Order("in the order of the edges", "3 mid-edge points", (ELEMENTS["triangle6"].nodes[3:], weights))
        )
    return orders


def _triangle_ranks(points: Array) -> Array:
    """For the points of a wedge, which go layer by layer: their places within a layer."""
    return np.arange(len(points)) % np.count_nonzero(points[:, 2] == points[0, 2])


def nearest_points(nodes: Array, points: Array) -> Array:
    """For each node, the point that lies toward it from the centre; each point once."""
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment(nodes @ points.T, maximize=True)[1]


def describe_rule(shape: Shape, points: Array) -> str:
    """For example "2 x 2 Gauss points", or "6 points of degree 4"."""
    if len(points) == 1:
        return "1 point"
    levels = [np.unique(x.round(6)) for x in points.T]
    if len(shape.factors) == shape.dim and math.prod(map(len, levels)) == len(points):
        grid = " x ".join(str(len(level)) for level in levels)
        gaussian = all(np.allclose(level, gauss_rule(LINE, len(level))[0][:, 0], atol=1e-5) for level in levels)
        return f"{grid}{' Gauss' * gaussian} points"
    degree = recover_rule(shape, points, 1e-6).degree if len(points) <= 100 else 0
    return f"{len(points)} points" + f" of degree {degree}" * (degree > 0)


def _symmetric(shape: Shape, *orbits: float | None) -> ReferenceRule:
    """An orbit `a` has one point for each corner in turn, with `a` as its other barycentric coordinates."""
    corners = np.array(shape.corners)
    points = np.vstack([shape.centre if a is None else a + (1 - len(corners) * a) * corners for a in orbits])
    return _interpolatory(shape, points)


def _interpolatory(shape: Shape, points: Array) -> ReferenceRule:
    return points, interpolant(shape, points).coefficients[0] * reference_measure(shape)


def recover_rule(shape: Shape, points: Array, tolerance: float) -> Recovered:
    """The rule whose points are these to within `tolerance`, with the digits that printing lost.

    Its weights solve the moment equations. Where those hold to a higher degree than chance allows, Newton's
    method on points and weights makes them hold exactly.
    """
    if shape.collapsed:
        return _recover_in_pyramid(shape, shape.clamp(points), tolerance)
    points = _snapped_to_lines(shape, shape.clamp(points), tolerance)
    fit = interpolant(shape, points)
    weights = fit.coefficients[0] * reference_measure(shape)
    rule = _as_product_rule(shape, points, tolerance) or _as_exact_rule(shape, points, weights, fit.degree, tolerance)
    points, weights = rule or (points, weights)
    degree = _exactness(shape, points, weights, 1e-3)
    return Recovered(points, weights, degree, degree > fit.degree)


def _recover_in_pyramid(shape: Shape, points: Array, tolerance: float) -> Recovered:
    """The moments are those with the factor (1 - w)^2 of every pyramid's Jacobian."""
    if known := _as_product_rule(shape, points, tolerance):
        return Recovered(*known, 2 * round(len(points) ** (1 / 3)) - 1, True)
    points = _snapped_to_lines(shape, points, tolerance)
    fit, (fine, weights) = interpolant(shape, points), gauss_rule(shape, 8)
    moments = weights * (1 - fine[:, 2]) ** 2 @ fit.jet(fine)[:, 0]
    return Recovered(points, moments / np.maximum(1 - points[:, 2], 1e-9) ** 2, max(fit.degree, 1), False)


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


def _as_exact_rule(shape: Shape, points: Array, weights: Array, least: int, tolerance: float) -> ReferenceRule | None:
    """The nearby rule of the highest degree above `least`."""
    highest = _exactness(shape, points, weights, 0.05) if len(points) <= _LARGEST_POLISHED else least
    for degree in range(highest, least, -1):
        rule = _polished(shape, points, weights, degree)
        if rule is not None and np.abs(rule[0] - points).max() <= tolerance:
            return shape.clamp(rule[0]), rule[1]
    return None


def reference_measure(shape: Shape) -> float:
    """The length, area or volume of the reference cell."""
    return math.prod(2.0 if len(factor) == 1 else 1 / math.factorial(len(factor)) for factor in shape.factors)


def _exactness(shape: Shape, points: Array, weights: Array, tolerance: float) -> int:
    """The degree up to which the rule is exact. Orthonormal polynomials of positive degree have zero mean."""

    def is_inexact(degree: int) -> bool:
        values = Orthonormal(shape, exponents_of_degree(shape.dim, degree)).values(points)
        return not norm(weights @ values) <= tolerance * reference_measure(shape)

    highest = min(2 * len(points) + 1, MAX_GAUSS_ORDER)  # no fit goes further, and each degree costs its cube
    return next((degree for degree in range(highest) if is_inexact(degree + 1)), highest)


def _polished(shape: Shape, points: Array, weights: Array, degree: int) -> ReferenceRule | None:
    """Newton's method on the moment equations up to `degree`. None if it does not converge."""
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

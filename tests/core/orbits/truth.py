"""Closed-form moments and explicit symmetries of the built-in shapes. Nothing here comes from `cecm_core`."""

from fractions import Fraction
from itertools import pairwise, product
from math import comb, factorial, prod

import mpmath
import numpy as np

SIDES = {"pentagon": 5, "hexagon": 6, "heptagon": 7, "octagon": 8, "12-gon": 12}
DIMS = {"interval": 1, "tetrahedron": 3, "cube": 3, "wedge": 3, "pyramid": 3}


def monomials(shape, degree):
    return [powers for powers in product(range(degree + 1), repeat=DIMS.get(shape, 2)) if sum(powers) <= degree]


def moment(shape, powers):
    """The integral of a monomial: a fraction, or on a polygon a number of mpmath's working precision."""
    if shape in ("interval", "square", "cube"):
        return prod(Fraction(2 * (1 - k % 2), k + 1) for k in powers)
    if shape in ("triangle", "tetrahedron"):
        return Fraction(prod(map(factorial, powers)), factorial(sum(powers) + len(powers)))
    if shape == "wedge":
        return moment("triangle", powers[:2]) * moment("interval", powers[2:])
    if shape == "pyramid":
        a, b, c = powers
        return moment("square", (a, b)) * Fraction(factorial(a + b + 2) * factorial(c), factorial(a + b + c + 3))
    corners = [mpmath.expjpi(mpmath.mpf(2 * k) / SIDES[shape]) for k in range(SIDES[shape] + 1)]
    return sum(_sector_moment(p, q, *powers) for p, q in pairwise(corners))


def _sector_moment(p, q, a, b):
    """Over the triangle 0, p, q: expand (s p + t q) and integrate over the unit triangle in s and t."""
    total = 0
    for i, j in product(range(a + 1), range(b + 1)):
        term = comb(a, i) * comb(b, j) * p.real**i * q.real ** (a - i) * p.imag**j * q.imag ** (b - j)
        total += term * factorial(i + j) * factorial(a + b - i - j)
    return total * (p.real * q.imag - p.imag * q.real) / factorial(a + b + 2)


def clearance(shape, points):
    """The least of the linear functions that are positive inside. The points may be of any type of number."""
    x = np.asarray(points)
    if shape in SIDES:
        normals = np.pi * (2 * np.arange(SIDES[shape]) + 1) / SIDES[shape]
        return np.cos(np.pi / SIDES[shape]) - (x.astype(float) @ [np.cos(normals), np.sin(normals)]).max()
    if shape == "wedge":
        return min(clearance("triangle", x[:, :2]), clearance("interval", x[:, 2:]))
    if shape == "pyramid":
        return min(x[:, 2].min(), (1 - x[:, 2:] - abs(x[:, :2])).min())
    return min(x.min(), 1 - x.sum(axis=1).max()) if shape in ("triangle", "tetrahedron") else 1 - abs(x).max()


def generators(shape):
    """Maps of (m, d) points that generate all the symmetries."""
    if shape in SIDES:
        cos, sin = np.cos(2 * np.pi / SIDES[shape]), np.sin(2 * np.pi / SIDES[shape])
        return [lambda x: x @ [[cos, sin], [-sin, cos]], lambda x: x * [1, -1]]

    def swap(x):
        return x[:, [1, 0, 2][: x.shape[1]]]

    def flip(x):
        return np.c_[-x[:, 0], x[:, 1:]]

    def cycle_corners(x):
        return np.c_[x[:, 1:], 1 - x.sum(axis=1)]

    return {
        "interval": [flip],
        "square": [flip, swap],
        "pyramid": [flip, swap],
        "cube": [flip, swap, lambda x: np.roll(x, 1, axis=1)],
        "triangle": [swap, cycle_corners],
        "tetrahedron": [swap, cycle_corners],
        "wedge": [swap, lambda x: np.c_[cycle_corners(x[:, :2]), x[:, 2]], lambda x: x * [1, 1, -1]],
    }[shape]


def asymmetry(shape, points, weights):
    """How far the image of a point with its weight can be from the nearest one of the rule."""
    rows = np.c_[points, weights]
    images = np.vstack([np.c_[turn(points), weights] for turn in generators(shape)])
    return max(np.abs(rows - image).max(axis=1).min() for image in images)


def moment_error(shape, degree, points, weights):
    """The largest error on a monomial, relative to its integral, or to the measure where that integral is zero."""
    powers = monomials(shape, degree)
    with mpmath.workdps(30):
        exact = np.array([float(moment(shape, each)) for each in powers])
    values = np.array([(points**each).prod(axis=1) for each in powers])
    return (np.abs(values @ weights - exact) / np.where(np.abs(exact) < 1e-25, exact[0], np.abs(exact))).max()


def faults(shape, degree, rule, symmetric=True):
    """What is wrong with a rule; empty if nothing is."""
    points, weights = rule.points, rule.weights
    distances = np.abs(points[:, None] - points).max(axis=2) + np.eye(len(points))
    checks = {
        "a weight is not positive": weights.min() > 0,
        "a point is outside": clearance(shape, points) >= 0,
        "two points coincide": distances.min() > 1e-9,
        "it is not exact": moment_error(shape, degree, points, weights) < 1e-11,
        "it is not symmetric": not symmetric or asymmetry(shape, points, weights) < 1e-13,
    }
    return [fault for fault, holds in checks.items() if not holds]

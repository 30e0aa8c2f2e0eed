"""The moments of a polygon by Green's theorem, in exact arithmetic."""

from fractions import Fraction
from math import comb

import numpy as np


def ring_moment(ring, p, q):
    """The integral of x^p y^q inside a ring, negative if the ring runs clockwise."""
    corners, total = [tuple(Fraction(float(value)) for value in corner) for corner in ring], Fraction(0)
    for (x, y), (next_x, next_y) in zip(corners, [*corners[1:], corners[0]], strict=True):
        dx, dy = next_x - x, next_y - y
        for i in range(p + 2):
            for j in range(q + 1):
                along_x = comb(p + 1, i) * x ** (p + 1 - i) * dx**i
                total += along_x * comb(q, j) * y ** (q - j) * dy ** (j + 1) / (i + j + 1)
    return total / (p + 1)


def moment_error(rule, rings, degree):
    """The largest error over the monomials, each relative to the rule's integral of its absolute value."""
    signs = [(1 if ring_moment(ring, 0, 0) > 0 else -1) * (-1 if k else 1) for k, ring in enumerate(rings)]
    errors = []
    for p in range(degree + 1):
        for q in range(degree + 1 - p):
            exact = sum(sign * ring_moment(ring, p, q) for sign, ring in zip(signs, rings, strict=True))
            values = rule.points[:, 0] ** p * rule.points[:, 1] ** q
            errors.append(abs(rule.weights @ values - float(exact)) / (rule.weights @ np.abs(values)))
    return max(errors)


def random_polygon(random):
    """A star-shaped outline and up to two small holes, with corners on a lattice of tenths."""

    def star(centre, radius, count):
        angles = np.sort(random.uniform(0, 2 * np.pi, count))
        corners = centre + radius * random.uniform(0.6, 1, count) * np.exp(1j * angles)
        return np.column_stack([corners.real, corners.imag]).round(1)

    holes = [star(complex(*random.uniform(-0.4, 0.4, 2)), 0.25, 4) for _ in range(random.integers(3))]
    return [star(0, 1, random.integers(5, 16)), *holes]

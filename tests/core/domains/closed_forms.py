"""Shapes whose moments are known, and the moments of a box cut by a ball. None of it uses the package's rules."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, product
from math import comb, gamma, prod

import numpy as np

gauss_line = cache(np.polynomial.legendre.leggauss)


def exponents(dim, degree):
    return [powers for powers in product(range(degree + 1), repeat=dim) if sum(powers) <= degree]


def moments_of(points, weights, degree):
    return np.array([weights @ np.prod(points**powers, axis=1) for powers in exponents(points.shape[1], degree)])


def corner(powers, p=2):
    """Over x, y, z > 0 and x^p + y^p + z^p < 1, by Dirichlet's formula."""
    return prod(gamma((a + 1) / p) / p for a in powers) / gamma(1 + sum(a + 1 for a in powers) / p)


def ball(powers, p=2, halved=0):
    """Of |x|^p + |y|^p + |z|^p < 1, where the first `halved` coordinates are positive."""
    return corner(powers, p) * prod(1 + (-1) ** a for a in powers[halved:])


def shell(powers, inner):
    return ball(powers) * -np.expm1((sum(powers) + len(powers)) * np.log(inner))


def sphere(powers, halved=0):
    return (sum(powers) + len(powers)) * ball(powers, halved=halved)


def moved_ball(powers, shift, radius):
    """With its centre at x = shift."""
    first, *rest = powers
    terms = (comb(first, k) * shift ** (first - k) * radius**k * ball((k, *rest)) for k in range(first + 1))
    return sum(terms) * radius ** (sum(rest) + len(powers))


def torus(powers):
    """The trapezoidal rule is exact for trigonometric polynomials."""
    u, v = np.meshgrid(*[np.arange(32) * np.pi / 16] * 2)
    ring = 1 + 0.4 * np.cos(v)
    x, y, z = ring * np.cos(u), ring * np.sin(u), 0.4 * np.sin(v)
    return (x ** powers[0] * y ** powers[1] * z ** powers[2] * 0.4 * ring).mean() * 4 * np.pi**2


@dataclass
class Shape:
    """`moment` holds in the coordinates u = (x - centre) @ to_own, and `scale` takes it to the measure in x."""

    text: str
    moment: Callable
    centre: np.ndarray | float = 0.0
    to_own: np.ndarray | None = None
    scale: float = 1.0

    def error(self, rule, degree):
        """The largest on a monomial, relative to the measure."""
        own = rule.points if self.to_own is None else (rule.points - self.centre) @ self.to_own
        exact = self.scale * np.array([self.moment(powers) for powers in exponents(own.shape[1], degree)])
        return float(np.abs(moments_of(own, rule.weights, degree) - exact).max() / exact[0])


NAMED = {
    "squircle": Shape("x^4+y^4<1", lambda a: ball(a, 4)),
    "annulus": Shape("0.25<x^2+y^2<1", lambda a: shell(a, 0.5)),
    "hollow ball": Shape("x^2+y^2+z^2<1 and x^2+y^2+z^2>0.25", lambda a: shell(a, 0.5)),
    "half ball": Shape("x^2+y^2+z^2<1 and x>0", lambda a: ball(a, halved=1)),
    "torus": Shape("torus", torus),
    "sphere": Shape("sphere", sphere),
}


def seeded_shape(seed):
    """One of eleven kinds in turn, turned, stretched and moved at random. Every fourth is in 3D."""
    random = np.random.default_rng(seed)
    dim, kind = 3 if seed % 4 == 3 else 2, seed % 11
    is_surface = kind >= 9
    stretches = 10 ** random.uniform(-1, 1) * (np.ones(dim) if is_surface else 2 ** random.uniform(-1, 1, dim))
    to_own, centre = np.linalg.qr(random.normal(size=(dim, dim)))[0] / stretches, random.normal(size=dim) * stretches
    u = [
        "("
        + "+".join(f"{a!r}*({name}-{c!r})" for a, name, c in zip(column, "xyz", centre.tolist(), strict=False))
        + ")"
        for column in to_own.T.tolist()
    ]

    def squares(shift=0.0):
        return "+".join([f"({u[0]}-{shift!r})^2", *(f"{each}^2" for each in u[1:])])

    thin, small = 1 - 10 ** random.uniform(-4 if dim == 2 else -2, -1), random.uniform(0.1, 0.4)
    kinds = [
        ("+".join(f"{each}^4" for each in u) + "<1", lambda a: ball(a, 4)),
        (f"{thin**2!r}<{squares()}<1", lambda a: shell(a, thin)),
        (
            f"min({squares(0.5)}, {squares(-0.5)})<{small**2!r}",
            lambda a: moved_ball(a, 0.5, small) + moved_ball(a, -0.5, small),
        ),
        (f"{squares()}<1 and {u[0]}>0 and {u[1]}>0", lambda a: ball(a, halved=2)),
        (" and ".join([*(f"{each}>0" for each in u), "+".join(u) + "<1"]), lambda a: corner(a, 1)),
        (
            f"{squares()}<1 and {squares(1 - small)}>{small**2!r}",  # the hole touches the rim
            lambda a: ball(a) - moved_ball(a, 1 - small, small),
        ),
        (f"{squares()}<1 and abs({u[0]})<2", ball)
        if dim == 3
        else (f"{u[1]}^2<{u[0]}^3 and {u[0]}<1", lambda a: (1 + (-1) ** a[1]) / (a[1] + 1) / (a[0] + 1.5 * a[1] + 2.5)),
        ("+".join(f"abs({each})" for each in u) + "<1", lambda a: ball(a, 1)),  # creases within one formula
        (f"{squares()}<1 and {u[0]}*{u[1]}>0", lambda a: ball(a, halved=2) * (1 + (-1) ** (a[0] + a[1]))),
        (f"{squares()}=1", sphere),
        (f"{squares()}=1 and {u[0]}>0", lambda a: sphere(a, halved=1)),
    ]
    return Shape(*kinds[kind], centre, to_own, float(stretches[is_surface:].prod()))


def ball_in_box(lower, upper, radius, order=40):
    """A dense rule on the part of a box within `radius` of the origin, slice by slice.

    Between the places where a slice's circle meets a side or a corner, x = cos(t) removes the square roots at the ends.
    """
    low, high = max(lower[0], -radius), min(upper[0], radius)
    if not low < high:
        return np.empty((0, len(lower))), np.empty(0)
    if len(lower) == 1:
        nodes, weights = gauss_line(5)
        return (low + (high - low) * (nodes[:, None] + 1) / 2), weights * (high - low) / 2
    squares = [
        radius**2 - sum(c**2 for c in each) for each in product(*zip(lower[1:], upper[1:], [0, 0], strict=False))
    ]
    cuts = [sign * square**0.5 for square in squares if square > 0 for sign in (-1, 1)]
    nodes, weights = gauss_line(order)
    angles, parts = (nodes + 1) * np.pi / 2, []
    for start, end in pairwise(np.unique(np.clip([low, high, *cuts], low, high))):
        places, widths = (
            start + (end - start) * np.sin(angles / 2) ** 2,
            weights * np.sin(angles) * (end - start) * np.pi / 4,
        )
        for x, width in zip(places, widths, strict=True):
            points, inner = ball_in_box(lower[1:], upper[1:], max(radius**2 - x**2, 0) ** 0.5, order)
            parts.append((np.column_stack([np.full(len(inner), x), points]), width * inner))
    return tuple(map(np.concatenate, zip(*parts, strict=True)))


def cell_error(rules, cell, radius, degree):
    """In the cell's own coordinates, relative to the measure of its part."""
    (nodes,) = rules.grid.cells.values()
    corners = rules.grid.nodes[nodes[cell]]
    lower, upper, rule = corners.min(axis=0), corners.max(axis=0), rules[cell]
    exact, ours = (
        moments_of((2 * points - lower - upper) / (upper - lower), weights, degree)
        for points, weights in (ball_in_box(lower, upper, radius), (rule.points, rule.weights))
    )
    return float(np.abs(ours - exact).max() / exact[0])

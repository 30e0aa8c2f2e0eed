"""Independent truth for the solver's tests and benchmarks: closed forms and NumPy's Gauss rules."""

import itertools
from functools import reduce
from math import factorial, prod

import numpy as np
from numpy.polynomial import legendre

import cecm_core as cecm


def gauss_product(dim, count):
    nodes, weights = legendre.leggauss(count)
    return cecm.Rule(list(itertools.product(nodes, repeat=dim)), reduce(np.multiply.outer, [weights] * dim).ravel())


def box_error(rule, degree, space="tensor"):
    """The largest error over products of Legendre polynomials on [-1, 1]^d, relative to the volume."""
    dim = rule.points.shape[1]
    tables = [legendre.legvander(rule.points[:, axis], degree) for axis in range(dim)]
    errors = np.einsum(",".join(["m", "mi", "mj", "mk"][: dim + 1]), rule.weights, *tables, optimize=True) / 2**dim
    errors.flat[0] -= 1
    return np.abs(errors[np.indices(errors.shape).sum(axis=0) <= (degree if space == "total" else dim * degree)]).max()


def simplex_error(rule, degree):
    """The largest relative error over the Bernstein polynomials of the unit simplex, whose integrals are all equal."""
    dim = rule.points.shape[1]
    barycentric = np.column_stack([rule.points, 1 - rule.points.sum(axis=1)])
    errors = []
    for powers in itertools.product(range(degree + 1), repeat=dim):
        if sum(powers) <= degree:
            powers = (*powers, degree - sum(powers))
            exact = prod(map(factorial, powers)) / factorial(degree + dim)
            errors.append(abs(rule.weights @ (barycentric**powers).prod(axis=1) / exact - 1))
    return max(errors)


def shape_error(rule, shape, degree):
    """The error by total degree; infinite unless the weights are positive and the points inside."""
    if shape in ("square", "cube"):
        inside, error = np.abs(rule.points).max() < 1, box_error(rule, degree, "total")
    else:
        inside, error = rule.points.min() > 0 and rule.points.sum(axis=1).max() < 1, simplex_error(rule, degree)
    return error if inside and rule.weights.min() > 0 else np.inf


def exp_sin_error(rule, samples):
    """The relative error on the family of Section 6.3, against integrals in closed form."""

    def wave(r, mu):
        return (1 - r) * np.cos(3 * np.pi * mu * (r + 1))

    def decay(r, mu):
        return np.exp(-(1 + r) * mu)

    def wave_integral(mu, rate):
        z = 3j * np.pi * mu - rate
        return ((np.exp(2 * z) - 1) / z**2 - 2 / z).real

    def decay_integral(mu):
        return (1 - np.exp(-2 * mu)) / mu

    x, y, z = rule.points.T
    found, exact = [], []
    for a, b in itertools.product(samples, repeat=2):
        pairs = [(x, x, a), (y, y, a), (x, y, a), (y, x, a), (x, z, b), (z, y, a)]
        for r, s, rate in pairs:
            found.append(rule.weights @ (wave(r, a) * decay(s, rate) + 1))
            exact.append(8 + (4 * wave_integral(a, rate) if r is s else 2 * wave_integral(a, 0) * decay_integral(rate)))
    return np.linalg.norm(np.subtract(found, exact)) / np.linalg.norm(exact)


def spline_rule(intervals):
    """The Gaussian rule for cubic splines, by Newton's method at 40 digits on truncated powers."""
    import mpmath

    count = (intervals + 3) // 2
    members = [(0, k) for k in range(4)] + [(mpmath.mpf(k) / intervals, 3) for k in range(1, intervals)]

    def residual(*unknowns):
        rule = list(zip(unknowns[:count], unknowns[count:], strict=True))
        return [
            sum(w * max(x - t, 0) ** k for x, w in rule) - mpmath.mpf(1 - t) ** (k + 1) / (k + 1) for t, k in members
        ]

    guess = np.clip((2 * np.arange(count) - 0.5) / intervals, 0.33 / intervals, 1 - 0.33 / intervals)
    with mpmath.workdps(40):
        found = [float(value) for value in mpmath.findroot(residual, [*guess, *[1 / count] * count])]
    return cecm.Rule(np.c_[found[:count]], found[count:])


def assert_valid(rule, mesh):
    assert rule.weights.min() > 0
    assert mesh.contains(rule.points).all()

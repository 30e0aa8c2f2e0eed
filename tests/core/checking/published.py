"""Published rules, ways to print and to mistype them, and a check on monomials that shares no code with ours."""

from fractions import Fraction
from functools import cache
from itertools import permutations, product
from math import factorial, prod

import numpy as np

import cecm_core as cecm

# D. A. Dunavant, Int. J. Numer. Meth. Eng. 21 (1985) 1129: a weight and barycentric coordinates for each orbit.
_DUNAVANT = {
    3: [(-0.5625, 1 / 3, 1 / 3, 1 / 3), (0.520833333333333, 0.6, 0.2, 0.2)],
    6: [
        (0.116786275726379, 0.501426509658179, 0.249286745170910, 0.249286745170910),
        (0.050844906370207, 0.873821971016996, 0.063089014491502, 0.063089014491502),
        (0.082851075618374, 0.053145049844817, 0.310352451033784, 0.636502499121399),
    ],
}


def dunavant(degree):
    """Rows of a weight and three barycentric coordinates. The weights add up to 1."""
    return np.array([(w, *point) for w, *orbit in _DUNAVANT[degree] for point in dict.fromkeys(permutations(orbit))])


def on_triangle(degree):
    """Rows of x, y and the weight on the unit triangle."""
    table = dunavant(degree)
    return np.column_stack([table[:, 2:], table[:, 0] / 2])


def as_rule(table):
    return cecm.Rule(table[:, :-1], table[:, -1])


def gauss(count):
    return np.column_stack(np.polynomial.legendre.leggauss(count))


def text(table, spec=".8f", separator=" "):
    return "".join(separator.join(format(number, spec) for number in row) + "\n" for row in table)


@cache
def polynomials(domain, degree, **options):
    return cecm.Problem.polynomials(cecm.domain(domain, 2), degree, **options)


def monomial_degree(points, weights, simplex):
    """On the unit simplex or on [0, 1]^d, in exact arithmetic on the doubles."""
    rows = [(list(map(Fraction, point)), Fraction(weight)) for point, weight in zip(points, weights, strict=True)]
    dim = points.shape[1]
    for degree in range(100):
        for powers in (powers for powers in product(range(degree + 1), repeat=dim) if sum(powers) == degree):
            on_simplex = Fraction(prod(map(factorial, powers)), factorial(degree + dim))
            truth = on_simplex if simplex else Fraction(1, prod(power + 1 for power in powers))
            total = sum(weight * prod(x**k for x, k in zip(point, powers, strict=True)) for point, weight in rows)
            if abs(total / truth - 1) > 1e-11:
                return degree - 1
    raise AssertionError("no rule has so high a degree")


def mistyped(cell, random):
    """A wrong, swapped, dropped or doubled digit, or a wrong sign. The last digit, and those after 12, are spared."""
    places = [place for place, letter in enumerate(cell.partition("e")[0]) if letter.isdigit()][:-1][:12]
    while True:
        k = random.choice(places)
        wrong = [
            f"{cell[:k]}{random.integers(10)}{cell[k + 1 :]}",
            f"{cell[:k]}{cell[k + 1]}{cell[k]}{cell[k + 2 :]}",
            cell[:k] + cell[k + 1 :],
            cell[: k + 1] + cell[k:],
            cell[1:] if cell.startswith("-") else f"-{cell}",
        ][random.choice(5, p=[0.4, 0.15, 0.15, 0.15, 0.15])]
        if abs(float(wrong) - float(cell)) > 5 * 10.0 ** -len(places) * min(1, abs(float(cell)) or 1) / 10:
            return wrong

"""How many points a rule for polynomials must have, from two theorems. No table is looked up.

Stroud: if a rule is exact for q² for every q in a space Q, it has at least dim Q points. With fewer, some q vanishes at
all of them, and the rule gives 0 for q², whose integral is positive.

Möller (1979): for degree 2k + 1 and a measure that is symmetric about its centre, let Q hold the polynomials of degree
up to k with k's parity. For a linear l, every l q² is odd and has the integral 0, so each side of the plane l = 0 needs
dim Q points. If k is even, a point at the centre serves both sides.

On a curve or a surface, a polynomial that vanishes there counts as zero, so the spaces are smaller.
"""

from dataclasses import dataclass
from math import comb

import numpy as np

from ..domains.mesh import GaussPoints, Mesh
from ..events import BasisBuilt
from ..integrands.arnoldi import OrthonormalPolynomials
from ..integrands.polynomials import polynomial_count
from ..support.arrays import Array
from .polynomial_space import PolynomialSpace

ODD_MOMENT = 1e-12  # relative to the measure: sums over a mesh leave up to 1e-14 of a moment that is zero


@dataclass(frozen=True)
class LowerBound:
    """No exact rule has fewer than `count` points, by the `theorem`."""

    count: int
    theorem: str


def lower_bound(
    space: PolynomialSpace | None, gauss: GaussPoints, basis: BasisBuilt, fixed: Array
) -> LowerBound | None:
    """None unless the basis holds every polynomial of the space. The weights of `gauss` hold any weight function."""
    if space is None:
        return None
    degree, mesh = space.degree, space.mesh
    if mesh.own_dim < mesh.dim:
        if basis.rank < basis.integrands:  # they are only nearly dependent, and rounding has set the rank
            return None
        squares = OrthonormalPolynomials(gauss.points, gauss.weights, degree // 2, space.space, on_surface=True)
        least, by_degree = squares.size, np.diff([0, *squares.ends]).tolist() if space.is_total else []
    elif basis.rank < polynomial_count(mesh.dim, degree, space.space):
        return None
    else:
        least = polynomial_count(mesh.dim, degree // 2, space.space)
        by_degree = [comb(j + mesh.dim - 1, j) for j in range(degree // 2 + 1)]
    bounds = [LowerBound(least, "Stroud's bound")]
    # Times the factors that vanish at the fixed ends, q² is still of one sign.
    if mesh.dim == 1 and degree >= (ends := _fixed_ends(mesh, fixed)) > 0:
        bounds.append(LowerBound(ends + (degree - ends) // 2 + 1, "Stroud's bound, with the fixed ends"))
    k, centre = (degree - 1) // 2, gauss.weights @ gauss.points / gauss.weights.sum()
    if k >= 0:
        is_shared = k % 2 == 0 and mesh.contains(centre[None])[0]
        count = 2 * sum(by_degree[k % 2 : k + 1 : 2]) - int(is_shared)
        if count > bounds[0].count and _odd_moments_vanish(gauss, centre, 2 * k + 1):
            bounds.append(LowerBound(count, "Möller's bound"))
    return max(bounds, key=lambda bound: bound.count)


def _fixed_ends(mesh: Mesh, fixed: Array) -> int:
    """The cells of an infinite range end too, but the domain goes on beyond them."""
    ends = np.ravel(mesh.bounds)
    beyond = ends + np.array([-1, 1]) * (ends[1] - ends[0])
    return int((np.isin(ends, fixed) & ~mesh.contains(beyond[:, None])).sum())


def _odd_moments_vanish(gauss: GaussPoints, centre: Array, degree: int) -> bool:
    """They all do if those of T_j(a · x) do, in directions a of no special kind. T_j is Chebyshev's polynomial."""
    offsets = (gauss.points - centre) / np.abs(gauss.points - centre).max(axis=0).clip(1e-300)
    along = offsets @ np.random.default_rng(0).normal(size=(len(centre), 3))
    along /= np.abs(along).max(axis=0)
    before, odd, twice_t2 = along, along, 4 * along**2 - 2
    for _ in range(1, degree + 1, 2):
        if (np.abs(gauss.weights @ odd) > ODD_MOMENT * gauss.weights.sum()).any():
            return False
        before, odd = odd, twice_t2 * odd - before
    return True

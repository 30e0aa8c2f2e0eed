"""Polynomials that are orthonormal on a reference shape: Legendre's on a box, Dubiner's on a simplex.

Every reference shape is a cube [-1, 1]^d with some faces collapsed (`Shape.collapse`). In the cube's coordinates t,
the polynomial with the exponents (n_1, ..., n_d) is a product of one factor for each axis,

    ((1 - t) / 2)^s P_n^(alpha, 0)(t),    alpha = 2 s + c,

where P is Jacobi's polynomial, c is the number of axes that this axis narrows, and s is the sum of their exponents
(M. Dubiner, J. Sci. Comput. 6 (1991) 345). On a box s = alpha = 0, and the factors are Legendre's polynomials.
Each factor is kept as a Chebyshev series, so that one matrix product evaluates those of all the members.
"""

import numpy as np
from numpy.polynomial import chebyshev

from ...support.arrays import Array
from .shapes import Shape

# Where a collapsed width is below this, derivatives are taken this much nearer to the centre. It is the square root
# of the rounding error: the division by the width then loses as many digits as the move does, and no more.
NEAR_APEX = 1e-8


def exponents_up_to(dim: int, degree: int, space: str = "total") -> Array:
    """(k, dim): the exponents of every monomial up to this degree, lowest degree first.

    The degree of a monomial is the sum of its exponents, or the largest of them if `space` is "tensor".
    """
    exponents = np.indices((degree + 1,) * dim).reshape(dim, -1).T
    degrees = exponents.max(axis=1) if space == "tensor" else exponents.sum(axis=1)
    return exponents[np.argsort(degrees, kind="stable")[: np.count_nonzero(degrees <= degree)]]


def exponents_of_degree(dim: int, degree: int) -> Array:
    """(k, dim): every way to split this total degree among the axes."""
    exponents = exponents_up_to(dim, degree)
    return exponents[exponents.sum(axis=1) == degree]


class Orthonormal:
    """One polynomial of mean square 1 for each row of `exponents` (k, d).

    Points are in the shape's reference coordinates x, or, given `to_unit`, in y = (x - shape.centre) @ to_unit.
    They must lie in the shape, but a box's polynomials hold outside it too.
    """

    def __init__(self, shape: Shape, exponents: Array, to_unit: Array | None = None) -> None:
        from scipy.special import eval_jacobi

        self.exponents, self.size = exponents, len(exponents)
        self.powers = np.array([exponents[:, list(axes)].sum(axis=1) for axes in shape.narrows])  # s, (d, k)
        counts = np.array([[len(axes)] for axes in shape.narrows])
        self.alphas = 2 * self.powers + counts
        norms = np.sqrt((2 * exponents.T + self.alphas + 1) / (counts + 1))
        self.norms = norms.prod(axis=0)  # these make the products orthonormal

        self._orders = np.arange(exponents.sum(axis=1).max(initial=0) + 2)
        nodes = chebyshev.chebpts1(len(self._orders))[:, None]
        vandermonde = chebyshev.chebvander(nodes[:, 0], self._orders[-1])
        series = np.zeros((shape.dim, 2, len(self._orders), self.size))  # the factors, and their derivatives
        for axis, degrees in enumerate(exponents.T):
            jacobi = eval_jacobi(degrees, self.alphas[axis].astype(float), 0.0, nodes)
            series[axis, 0] = np.linalg.solve(
                vandermonde, norms[axis] * ((1 - nodes) / 2) ** self.powers[axis] * jacobi
            )
            series[axis, 1, :-1] = chebyshev.chebder(series[axis, 0])
        self._series: dict[type, Array] = {np.float64: series, np.float32: series.astype(np.float32)}

        slopes, offsets = shape.collapse[:, :-1], shape.collapse[:, -1]
        self._slopes, self._offsets, self._centre = slopes.T, offsets, shape.centre
        if to_unit is not None:
            self._slopes, self._offsets = np.linalg.solve(to_unit, slopes.T), slopes @ shape.centre + offsets
            self._centre = np.zeros(shape.dim)
        self._largest_t = np.where(slopes[shape.dim :].any(axis=1), 1, np.inf)

    def values(self, points: Array) -> Array:
        """(m, d) -> (m, k)."""
        tables = chebyshev_table(self._collapsed(points)[0], self._orders[-1])
        return product_values(tables, self._series[np.float64][:, 0])

    def jet(self, points: Array) -> Array:
        """(m, d) -> (m, 1 + d, k): the values, then the derivative along each axis."""
        t, widths = self._collapsed(points)
        if (is_near := widths.min(axis=1) < NEAR_APEX).any():
            t, widths = self._collapsed(points + NEAR_APEX * is_near[:, None] * (self._centre - points))
        tables = chebyshev_table(t, self._orders[-1])[:, None] @ self._series[np.float64]
        jet = product_jet(tables[:, 0], tables[:, 1]).transpose(1, 0, 2).copy()
        jet[:, 1:] = self._chain(t, widths) @ jet[:, 1:]
        if is_near.any():
            jet[is_near, 0] = self.values(points[is_near])
        return jet

    def collapsed_jet(self, points: Array, precision: type) -> tuple[Array, Array]:
        """`jet` before the chain rule, in single or double `precision`, for a caller that first combines the members.

        Returns the values and the derivatives in t, (1 + d, m, k), and the derivatives of t, (m, d, d of t). The
        points must be inside the shape, since the tables are T_n(t) = cos(n arccos t).
        """
        t, widths = self._collapsed(points)
        angles = np.arccos(np.minimum(np.maximum(t.T, -1), 1))[:, None, :, None] * self._orders
        tables = np.cos(angles, dtype=precision) @ self._series[precision]
        return product_jet(tables[:, 0], tables[:, 1]), self._chain(t, widths)

    def _collapsed(self, points: Array) -> tuple[Array, Array]:
        """The cube's coordinates t (m, d), and the widths that they span. Where a width is 0, any t will do."""
        linear, dim = points @ self._slopes + self._offsets, points.shape[1]
        widths = np.maximum(linear[:, dim:], 1e-30)
        return np.minimum(np.maximum(linear[:, :dim] / widths, -self._largest_t), self._largest_t), widths

    def _chain(self, t: Array, widths: Array) -> Array:
        dim = t.shape[1]
        return (self._slopes[:, :dim] - t[:, None] * self._slopes[:, dim:]) / widths[:, None]


def chebyshev_table(t: Array, degree: int) -> Array:
    """(m, d) -> (d, m, degree + 1). Each pass doubles the degree, by T_(k + j) = 2 T_k T_j - T_(k - j)."""
    table = np.empty((degree + 2, *t.T.shape))
    table[0], table[1] = 1, t.T
    known = 1
    while known < degree:
        count = min(known, degree - known)
        new = np.multiply(table[1 : count + 1], 2 * table[known], out=table[known + 1 : known + count + 1])
        new -= table[known - count : known][::-1]
        known += count
    return table[:-1].transpose(1, 2, 0)


def product_values(tables: Array, series: Array) -> Array:
    """(m, k): the product over the axes of Chebyshev `tables` (d, m, n) times their `series` (d, n, k)."""
    values = tables[0] @ series[0]
    for axis in range(1, len(tables)):
        values *= tables[axis] @ series[axis]
    return values


def product_jet(factors: Array, slopes: Array) -> Array:
    """(1 + d, m, k): the product of `factors` (d, m, k) whose derivatives are `slopes`, then its derivatives."""
    jet = np.empty((1 + len(factors), *factors.shape[1:]), factors.dtype)
    jet[0], jet[1] = factors[0], slopes[0]
    for axis in range(1, len(factors)):
        np.multiply(jet[0], slopes[axis], out=jet[1 + axis])
        jet[: 1 + axis] *= factors[axis]
    return jet

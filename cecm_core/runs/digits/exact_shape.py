"""A shape and its affine image to any precision: vertices, faces, symmetries and the integrals of monomials."""

from decimal import Decimal, getcontext
from math import factorial, prod

import numpy as np

from ...domains.symmetry.shapes import AffineImage, SymmetricShape, spanning_rows
from ...support.arrays import Array
from .decimals import decimals, determinant, inverse, powers

POLYGON_DIGITS = 13  # of a polygon's centre and axes: `recognise_shape` holds its vertices to so many


class ExactShape:
    """The domain is the image `origin` + x @ `matrix` of the shape in its usual place, which has the `vertices`."""

    def __init__(self, image: AffineImage) -> None:
        self.shape = shape = image.shape
        self.vertices = _polygon_vertices(shape) if shape.cell is None else decimals(shape.vertices)
        self.centre = self.vertices.mean(axis=0)
        self._arms = self.vertices - self.centre
        self._fit = inverse(self._arms.T @ self._arms) @ self._arms.T  # least squares for a linear map of the arms
        corners = decimals(image.vertices)
        self.matrix = self._fit @ corners
        self.origin = corners.mean(axis=0) - self.centre @ self.matrix
        if shape.cell is None:
            last_digits = [Decimal(1).scaleb(size.adjusted() - POLYGON_DIGITS) for size in np.abs(corners).max(axis=0)]
            quantize, units = np.vectorize(Decimal.quantize, otypes=[object]), np.array(last_digits)
            self.matrix, self.origin = quantize(self.matrix, units), quantize(self.origin, units)
        self.simplices = [np.array([self.vertices[face].mean(axis=0) for face in flag]) for flag in shape.flags]
        volumes = np.array([abs(determinant(simplex[1:] - simplex[0])) for simplex in self.simplices])
        self.shares = volumes / volumes.sum()
        self.measure = volumes.sum() / factorial(shape.dim) * abs(determinant(self.matrix))

    def physical(self, points: Array) -> Array:
        return self.origin + points @ self.matrix

    def usual(self, physical_points: Array) -> Array:
        return (physical_points - self.origin) @ inverse(self.matrix)

    def turn(self, points: Array, permutation: Array) -> Array:
        """The images of points under the symmetry that permutes the vertices so."""
        return self.centre + (points - self.centre) @ (self._fit @ self._arms[permutation])

    def clearance(self, points: Array) -> Decimal:
        """The least distance of a point to a face, as a share of the centre's; negative outside."""
        arms = [self._arms[face] for face in self.shape.facets]
        slopes = [inverse(face[spanning_rows(face.astype(float))]).sum(axis=1) for face in arms]
        return (1 - (points - self.centre) @ np.array(slopes).T).min()

    def monomial_means(self, exponents: Array) -> Array:
        """The mean of each monomial over the shape. Lower powers must come before higher ones.

        Over a simplex, the mean of x^a is d! a! / (|a| + d)! times the coefficient of t^a in the product over the
        corners v of 1 / (1 - v . t).
        """
        rows = {tuple(row): index for index, row in enumerate(exponents.tolist())}
        lowered = [
            (index, axis, rows[(*row[:axis], row[axis] - 1, *row[axis + 1 :])])
            for row, index in rows.items()
            for axis in range(len(row))
            if row[axis]
        ]
        coefficients = np.full((len(rows), len(self.simplices)), Decimal(0))
        coefficients[0] = Decimal(1)
        for corners in np.array(self.simplices).transpose(1, 2, 0):
            for index, axis, lower in lowered:
                coefficients[index] += corners[axis] * coefficients[lower]
        dim = self.shape.dim
        factors = [Decimal(factorial(dim) * prod(map(factorial, row))) / factorial(sum(row) + dim) for row in rows]
        return coefficients @ self.shares * np.array(factors)


def monomials(points: Array, exponents: Array) -> Array:
    """(m, d) -> (m, p)."""
    axes = zip(points.T, exponents.T, strict=True)
    return np.prod([powers(column, degrees.max())[:, degrees] for column, degrees in axes], axis=0)


def _polygon_vertices(shape: SymmetricShape) -> Array:
    """The powers of a root of unity, which Newton's method finds as a rotation matrix."""
    sides, (cos, sin) = len(shape.vertices), shape.vertices[1]
    rotation, identity = decimals([[cos, sin], [-sin, cos]]), decimals(np.eye(2))
    for _ in range(getcontext().prec.bit_length()):
        rotation = rotation - rotation @ (np.linalg.matrix_power(rotation, sides) - identity) / sides
    vertices = [identity[0]]
    while len(vertices) < sides:
        vertices.append(vertices[-1] @ rotation)
    return np.array(vertices)

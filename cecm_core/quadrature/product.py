"""On a box, a weight function that is a product of one factor for each axis, such as exp(-x^2 - y^2).

Its reference rule is a product of rules on lines, where singular ends and far tails are integrated to rounding.
Halving cells in 2D and 3D runs out of points long before that.
"""

import numpy as np

from ..domains.integrable import WeightFunction
from ..integrands.formulas.members import Members
from ..support.arrays import Array
from .integrand import TypedWeight


@np.errstate(all="ignore")
def factors(weight: WeightFunction, points: Array, through: Array) -> list[WeightFunction] | None:
    """The weight function on the lines `through` a point, if at all `points` it is their product, suitably scaled."""
    lines = [_along(weight, axis, through) for axis in range(len(through))]
    values, middle = weight(points), weight(through[None])[0]
    product = middle * np.prod([line(points[:, [axis]]) / middle for axis, line in enumerate(lines)], axis=0)
    # exp(-700) has a rounding error of 1e-13, and what is smaller has underflowed.
    differs = np.abs(product - values) > 1e-12 * np.abs(values) + 1e-290 * max(middle, 1)
    return None if (differs | (np.isnan(values) != np.isnan(product))).any() else lines


def _along(weight: WeightFunction, axis: int, through: Array) -> WeightFunction:
    if isinstance(weight, TypedWeight) and isinstance(weight.family, Members):
        return TypedWeight(weight.family.along(axis, through))
    return lambda x: weight(np.where(np.arange(len(through)) == axis, x, through))


def condensed(x: Array, weights: Array, count: int) -> tuple[Array, Array]:
    """A rule of `count` points that agrees with a longer one up to degree 2 count - 1, by Lanczos's iteration.

    The product of three adapted rules would have 1e9 points.
    """
    centre, vectors = weights @ x / weights.sum(), np.empty((count, len(x)))
    vectors[0] = np.sqrt(weights / weights.sum())
    for k in range(1, count):
        new = (x - centre) * vectors[k - 1]
        for _ in range(2):  # Gram-Schmidt twice is enough
            new -= (vectors[:k] @ new) @ vectors[:k]
        vectors[k] = new / np.linalg.norm(new)
    nodes, modes = np.linalg.eigh(vectors * (x - centre) @ vectors.T)
    return np.clip(centre + nodes, x.min(), x.max()), weights.sum() * modes[0] ** 2

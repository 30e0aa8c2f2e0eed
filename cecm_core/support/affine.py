"""Unit coordinates, in which a domain has a size of about 1 wherever it lies and whatever its units are."""

import numpy as np

from .arrays import Array


class AffineMap:
    """The change between physical points x and unit points y: x = `centre` + y @ `from_unit`. Points are rows."""

    def __init__(self, centre: Array, from_unit: Array) -> None:
        self.centre, self.from_unit, self.to_unit = centre, from_unit, np.linalg.inv(from_unit)

    def unit(self, points: Array) -> Array:
        return (points - self.centre) @ self.to_unit

    def physical(self, unit_points: Array) -> Array:
        return self.centre + unit_points @ self.from_unit

    def rounding(self, largest: Array) -> float:
        """The gap between doubles, in unit coordinates, where the physical ones reach the sizes `largest` (d,)."""
        return float((np.spacing(largest) @ np.abs(self.to_unit)).max())

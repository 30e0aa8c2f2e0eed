"""Where a weight function is zero, the integrands may mean nothing, so points keep out."""

from typing import Any

import numpy as np

from ..support.arrays import Array
from .integrable import WeightFunction
from .mesh import GaussPoints, Mesh
from .region import Region

UNDERFLOW = 1e-100  # a weight function that falls this far below its peak has no edge: its zeros are only rounding


def void_of(gauss: GaussPoints, weight: WeightFunction | None) -> Array | None:
    """(M,) bool: the Gauss points in a part where the weight function is zero. None if there is no such part."""
    if weight is None or gauss.weights.all():
        return None
    values = weight(gauss.points)
    return values == 0 if values[values > 0].min() > UNDERFLOW * values.max() and not values.all() else None


class Support(Region):
    """The part of a domain where the `weight` is positive. The nearest of the `void` points stands for its edge."""

    def __init__(self, mesh: Mesh, weight: WeightFunction, void: Array) -> None:
        from scipy.spatial import KDTree

        self.mesh, self.region, self.weight = mesh, mesh.region(), weight
        super().__init__(mesh, self.region.from_unit)
        self.tree = KDTree(self.unit(void))

    @np.errstate(all="ignore")
    def contains(self, points: Array) -> Array:
        return self.region.contains(points) & (self.weight(points) > 0)

    @np.errstate(all="ignore")
    def allows(self, points: Any) -> Array:
        """As `contains`, with the domain's allowance for rounding."""
        return self.mesh.contains(points) & (self.weight(points) > 0)

    def face_distances(self, points: Array) -> tuple[Array, Array]:
        (distances, normals), unit = self.region.face_distances(points), self.unit(points)
        gaps, nearest = self.tree.query(np.nan_to_num(unit), k=[1])
        away = (unit[:, None] - self.tree.data[nearest]) / (gaps[..., None] + 1e-300)
        normals = np.broadcast_to(normals, (*distances.shape, self.dim))
        return np.hstack([distances, gaps]), np.concatenate([normals, away], axis=1)

    def onto(self, points: Array) -> Array:
        return self.region.onto(points)

    def directions(self, points: Array) -> Array:
        return self.region.directions(points)

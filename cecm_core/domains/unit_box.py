"""The domain in coordinates in which its bounding box is [-1, 1]^d."""

from typing import Any

import numpy as np

from ..errors import InputError
from ..support.affine import AffineMap
from ..support.arrays import Array
from .mesh import Mesh

MAX_FACETS = 20_000  # they travel in the page, and the browser tests points against them during a drag
MAX_OFFSET = 1e3  # from the origin, in half widths of the domain; further out, coordinates lose digits
MARGINS = (1e-9, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2)  # tried in turn; the first is enough for flat facets


class UnitBox(AffineMap):
    """The coordinates in which the browser corrects a rule."""

    def __init__(self, mesh: Mesh) -> None:
        lower, upper = mesh.bounds
        self.mesh, self.half = mesh, (upper - lower) / 2
        super().__init__((lower + upper) / 2, np.diag(self.half))

    def boundary_points(self, count: int, random: np.random.Generator) -> Array:
        """Random points (n, d) on the boundary, of which there are about `count`."""
        vertices, facets, _ = self.mesh.boundary()
        corners = vertices[facets[random.integers(len(facets), size=count)]]
        points = np.einsum("nk,nkd->nd", random.dirichlet([0.5] * self.mesh.dim, count), corners)
        return self.unit(np.unique(points, axis=0))

    def inner_points(self, count: int, random: np.random.Generator) -> Array:
        """Up to `count` random points (n, d) of the domain, denser near the box's sides."""
        points = np.cos(random.uniform(0, np.pi, (8 * count, self.mesh.dim)))
        return points[self.mesh.contains(self.physical(points))][:count]

    def export(self) -> dict[str, Any]:
        """The boundary as flat facets. A point inside them by `margin` is in the mesh."""
        dim = self.mesh.dim
        if self.mesh.own_dim < dim:
            raise InputError("Its points slide on a curve or a surface, which the browser cannot follow.")
        if (np.abs(self.centre) > MAX_OFFSET * self.half).any():
            raise InputError("The domain is so far from the origin that its coordinates have few digits left.")
        outline = Mesh.box(*self.mesh.bounds, 1) if self.mesh.is_box else self.mesh
        vertices, facets, normals = outline.boundary()
        if len(facets) > MAX_FACETS:
            raise InputError(f"Its boundary has {len(facets):,} facets, and the browser takes {MAX_FACETS:,}.")
        vertices, normals = self.unit(vertices), normals * self.half
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        return {
            "dim": dim,
            "centre": self.centre,
            "half": self.half,
            "vertices": vertices,
            "facets": facets.astype(np.uint32),
            "normals": normals,
            "margin": self._margin(vertices[facets].mean(axis=1), normals),
        }

    def _margin(self, centres: Array, normals: Array) -> float:
        """On a concave, curved boundary, the middle of a flat facet lies outside the mesh."""
        for margin in MARGINS:
            if self.mesh.contains(self.physical(centres + margin * normals)).all():
                return 3 * margin
        raise InputError("Its boundary is too strongly curved to be described by flat facets.")

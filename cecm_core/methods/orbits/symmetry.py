"""A group of symmetries on the user's domain: the way between its orbits and ordinary rules."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.spatial import KDTree

from ...domains.mesh import GaussPoints, Mesh
from ...domains.symmetry.group import Group
from ...domains.symmetry.shapes import SHAPES, AffineImage
from ...events import Pick
from ...rule import Rule
from ...support.arrays import Array, frozen
from ...support.blas import one_thread
from ..discrete.decm import Selection, picks
from .consistency import Consistency
from .invariants import Invariants, fundamental_rule
from .orbits import Orbits, OrbitSystem

SAME_POINT = 1e-10  # in unit coordinates: far above the rounding of an orbit, far below the spacing of a rule


@lru_cache(maxsize=16)
def full_group(dim: int, vertices: int) -> Group:
    return Group.of(SHAPES[dim, vertices])


def _gauss_order(dim: int, degree: int) -> int:
    """Exact for the degree. In 1D and 2D, with their few simplices, it takes more points to tell polynomials apart."""
    return degree + 1 if dim < 3 else degree // 2 + 2


class _Tables:
    """All that depends only on the group and the degree. Restarts share it, and one BLAS thread keeps it repeatable."""

    def __init__(self, group: Group, degree: int) -> None:
        with one_thread():
            self.invariants = Invariants(group, degree)
        self.points, self.weights = fundamental_rule(group, _gauss_order(group.shape.dim, degree))

    @cached_property
    def consistency(self) -> Consistency:
        with one_thread():
            return Consistency(self.invariants)

    @cached_property
    def selections(self) -> list[Selection]:
        """The DECM on the invariants. Each pick is a whole orbit of Gauss points."""
        parts = np.array_split(self.points, 1 + len(self.points) // 500)
        with one_thread():
            return list(picks(np.vstack([self.invariants.jet(part)[:, 0] for part in parts]), self.weights))


_tables = lru_cache(maxsize=40)(_Tables)


@dataclass(frozen=True, eq=False)
class Symmetry:
    """Polynomials of a total `degree` on `image`, under its `subgroup` (an index), or under its whole group if None.

    It is small, so that a search can send it to other processes.
    """

    image: AffineImage
    degree: int
    subgroup: int | None = None

    @property
    def group(self) -> Group:
        group = full_group(self.image.shape.dim, len(self.image.vertices))
        return group if self.subgroup is None else group.subgroups[self.subgroup]

    @property
    def consistency(self) -> Consistency:
        return _tables(self.group, self.degree).consistency

    @property
    def gauss_order(self) -> int:
        return _gauss_order(self.image.shape.dim, self.degree)

    def system(self) -> OrbitSystem:
        return OrbitSystem(_tables(self.group, self.degree).invariants, margin=8 * self.image.resolution)

    def gauss(self, mesh: Mesh) -> GaussPoints:
        """A dense rule that has the symmetries, which the mesh's own need not have. Its rows go orbit by orbit."""
        tables = _tables(self.group, self.degree)
        rule = self.expand(tables.points, tables.weights, np.zeros(len(tables.weights), int))
        return GaussPoints(rule.points, rule.weights, *mesh.locate(rule.points))

    def picks(self, gauss: GaussPoints) -> Iterator[Pick]:
        """The discrete rule on the points of `gauss`, as it grows by one orbit at a time."""
        order = len(self.group)
        for chosen in _tables(self.group, self.degree).selections:
            rows = frozen((order * chosen.indices[:, None] + np.arange(order)).ravel(), int)
            weights = np.repeat(chosen.weights * (self.image.measure / order), order)
            yield Pick(Rule(gauss.points[rows], weights), rows, order * chosen.added, chosen.residual)

    def discrete_orbits(self) -> Orbits:
        tables = _tables(self.group, self.degree)
        chosen = tables.selections[-1]
        return self.system().at(tables.points[chosen.indices], chosen.weights, np.zeros(len(chosen.weights), int))

    def expand(self, points: Array, weights: Array, subspaces: Array) -> Rule:
        """The rule with every point of these orbits, orbit by orbit, in the domain's coordinates."""
        table = self.group.subspaces
        # Rounding must not take a point on a face outside. A step towards the centre keeps every symmetry.
        reach = 1 - self.image.shape.clearances(points).min(axis=1, keepdims=True)
        points = points / np.maximum(reach * (1 + 8 * self.image.resolution), 1)
        images = np.vstack([point @ table.cosets[s] for point, s in zip(points, subspaces, strict=True)])
        sizes = table.sizes[subspaces]
        return Rule(self.image.physical(images), np.repeat(weights * self.image.measure / sizes, sizes))

    def images(self, rule: Rule) -> Array:
        """(order, m): the row that each symmetry takes each point to, or -1 if no point of that weight is there."""
        points, tolerance = self.image.unit(rule.points), SAME_POINT + 32 * self.image.resolution
        distances, rows = KDTree(points).query(points @ self.group.matrices)
        is_same = (distances < tolerance) & np.isclose(rule.weights[rows], rule.weights, rtol=1e3 * tolerance, atol=0)
        return np.where(is_same, rows, -1)

    def orbits_of(self, rule: Rule) -> tuple[Orbits, Array] | None:
        """The rule as orbits, and the orbit (m,) of each of its points; None if it lacks the symmetries."""
        images = self.images(rule)
        if images.min() < 0:
            return None
        firsts, labels = np.unique(images.min(axis=0), return_inverse=True)
        # The mean of the symmetries that leave a point in place projects on its subspace.
        projectors = np.array([self.group.matrices[images[:, row] == images[0, row]].mean(axis=0) for row in firsts])
        subspaces = np.abs(projectors[:, None] - self.group.subspaces.projectors).max(axis=(2, 3)).argmin(axis=1)
        system = self.system()
        points = system.project(self.image.unit(rule.points[firsts]), subspaces)
        return system.at(points, np.bincount(labels, rule.weights) / self.image.measure, subspaces), labels

    def mirrors(self) -> tuple[Array, ...]:
        return tuple(frozen(self.image.physical(section)) for section in self.group.mirrors)

    def describe(self, rule: Rule) -> str:
        """For a message; empty if the rule lacks the symmetries."""
        images, whole = self.images(rule), len(full_group(self.image.shape.dim, len(self.image.vertices)))
        if images.min() < 0:
            return ""
        share = "all" if len(self.group) == whole else f"{len(self.group)} of the"
        orbits = len(np.unique(images.min(axis=0)))
        symmetries = "both symmetries" if whole == 2 else f"{share} {whole} symmetries"
        return f"The rule has {symmetries} of the {self.image.shape.name}, and {orbits} orbit{'s' * (orbits > 1)}."

"""Finite groups of orthogonal matrices: subgroups, mirrors, and the subspaces that orbits can lie on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import ConvexHull

from ...support.arrays import Array
from .shapes import BLUR, SymmetricShape, congruences


@dataclass(frozen=True, eq=False)
class Subspaces:
    """Every subspace that some symmetries leave fixed: the whole space first, then mirrors, axes and the centre.

    Subspace s has the orthogonal projector `projectors`[s] and the dimension `dims`[s]. A point y on it has the
    orbit y @ `cosets`[s], of `sizes`[s] points. Subspaces that are images of each other have the same `types`[s],
    which is the index of the first of them. `is_within`[s, t] says that t is a proper subspace of s.
    """

    projectors: Array
    dims: Array
    cosets: tuple[Array, ...]
    sizes: Array
    types: Array
    is_within: Array


@dataclass(frozen=True, eq=False)
class Group:
    """Symmetries of a shape. Element g takes vertex v to vertex `permutations`[g, v]; the identity comes first."""

    shape: SymmetricShape
    permutations: Array

    @classmethod
    def of(cls, shape: SymmetricShape) -> "Group":
        """All the symmetries of the shape."""
        orders = congruences(shape.unit_vertices, shape.unit_vertices)
        return cls(shape, np.array(sorted(order.tolist() for order in orders)))

    def __len__(self) -> int:
        return len(self.permutations)

    @cached_property
    def matrices(self) -> Array:
        """(order, d, d): element g takes the unit coordinates y to y @ matrices[g]."""
        vertices = self.shape.unit_vertices
        return vertices.T @ vertices[self.permutations] * (self.shape.dim / len(vertices))

    @cached_property
    def products(self) -> Array:
        """[g, h] is the index of the element that applies g and then h."""
        index = {tuple(order): k for k, order in enumerate(self.permutations.tolist())}
        return np.array([[index[tuple(h[g].tolist())] for h in self.permutations] for g in self.permutations])

    @cached_property
    def generators(self) -> list[int]:
        chosen: list[int] = []
        for element in range(1, len(self)):
            if element not in self._generated(chosen):
                chosen.append(element)
        return chosen

    def _generated(self, elements: list[int]) -> tuple[int, ...]:
        members = np.unique([0, *elements])
        while len(closed := np.unique(self.products[np.ix_(members, members)])) > len(members):
            members = closed
        return tuple(members.tolist())

    @cached_property
    def subgroups(self) -> tuple["Group", ...]:
        """One subgroup of each conjugacy class, by increasing order: from the trivial one to the group itself."""
        inverses = self.products.argmin(axis=1)
        conjugates = self.products[self.products[inverses], np.arange(len(self))[:, None]]  # [g, h] is g^-1 h g
        found, unexplored = {(0,)}, [(0,)]
        while unexplored:
            members = unexplored.pop()
            for larger in {self._generated([*members, element]) for element in range(len(self))}:
                first_conjugate = min(map(tuple, np.sort(conjugates[:, larger], axis=1).tolist()))
                if first_conjugate not in found:
                    found.add(first_conjugate)
                    unexplored.append(first_conjugate)
        ordered = sorted(found, key=lambda members: (len(members), members))
        return tuple(Group(self.shape, self.permutations[list(members)]) for members in ordered)

    @cached_property
    def subspaces(self) -> Subspaces:
        identity = np.eye(self.shape.dim)
        # y is fixed by g exactly if y @ (2 I - g - g^T) = 0, and in 3D two elements determine any such subspace.
        strains = 2 * identity - self.matrices - self.matrices.transpose(0, 2, 1)
        values, vectors = np.linalg.eigh((strains[:, None] + strains).reshape(-1, *identity.shape))
        projectors = (vectors * (values < BLUR)[:, None]) @ vectors.transpose(0, 2, 1)
        stabilisers = np.unique(_are_close(projectors[:, None] @ self.matrices, projectors[:, None]), axis=0)
        stabilisers = stabilisers[np.argsort(stabilisers.sum(axis=1), kind="stable")]
        projectors = np.array([self.matrices[members].mean(axis=0) for members in stabilisers])
        turned = self.matrices.transpose(0, 2, 1) @ projectors[:, None] @ self.matrices
        dims = np.rint(np.trace(projectors, axis1=1, axis2=2)).astype(int)
        return Subspaces(
            projectors,
            dims,
            cosets=tuple(self.matrices[np.unique(self.products[members].min(axis=0))] for members in stabilisers),
            sizes=len(self) // stabilisers.sum(axis=1),
            types=_are_close(turned[:, :, None], projectors).any(axis=1).argmax(axis=1),
            is_within=_are_close(projectors[:, None] @ projectors, projectors) & (dims[:, None] > dims),
        )

    @cached_property
    def mirrors(self) -> list[Array]:
        """Where each mirror cuts the shape, in unit coordinates: a point, a segment, or a polygon's corners in turn."""
        sections = []
        for values, axes in zip(*np.linalg.eigh(self.matrices + self.matrices.transpose(0, 2, 1)), strict=True):
            if values[0] < BLUR - 2 and (values[1:] > 2 - BLUR).all():
                # The section of a convex shape by one of its mirrors is its projection on that mirror.
                shadow = self.shape.unit_vertices @ axes[:, 1:]
                sections.append(shadow[_outline(shadow)] @ axes[:, 1:].T)
        return sections


def _outline(points: Array) -> Array | list[int]:
    """The corners, in turn, of the convex hull of points in 0, 1 or 2 dimensions."""
    if points.shape[1] == 2:
        return ConvexHull(points.round(10)).vertices
    return [int(points.argmin()), int(points.argmax())] if points.size else [0]


def _are_close(first: Array, second: Array) -> Array:
    return np.abs(first - second).max(axis=(-2, -1)) < BLUR

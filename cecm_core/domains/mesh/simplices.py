"""The mesh and its boundary as straight simplices, for drawing and for distances."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array, frozen
from .block import ROUNDING, Block, determinant
from .elements import ELEMENTS
from .shapes import LINE, QUAD, TRIANGLE, Shape, lattice
from .topology import Facets

_CURVED_FACETS = 20_000  # curved facets are cut until there are about this many pieces


class _Lattice(NamedTuple):
    """The same reference points and simplices in several cells."""

    block: Block
    rows: Array
    reference: Array
    simplices: Array


def tessellate(blocks: Sequence[Block], max_points: int) -> tuple[Array, Array]:
    """Every cell cut equally often: as finely as `max_points` allows, but at least into its corners."""
    dim = blocks[0].element.shape.dim
    share = sum(len(block) * len(lattice(block.element.shape, 1)[1]) for block in blocks) / (1, 2, 6)[dim - 1]
    divisions = max(1, int((max_points / share) ** (1 / dim)))
    while True:
        patches = [_Lattice(block, np.arange(len(block)), *lattice(block.element.shape, divisions)) for block in blocks]
        points, simplices = _weld(patches, divisions)
        if len(points) <= max_points or divisions == 1:
            return points, simplices
        divisions = max(1, int(divisions * (max_points / len(points)) ** (1 / dim)))


def boundary(unshared: Sequence[Facets], contains: Callable[[Array], Array]) -> tuple[Array, Array, Array]:
    """Vertices, facets and unit inward normals.

    Facets where pieces touch, or at hanging nodes, have one cell but are not boundary.
    """
    outer = [facets._replace(rows=facets.rows[~contains(_just_outside(facets))]) for facets in unshared]
    curved = [_curved(facets) for facets in outer]
    dim = outer[0].block.element.shape.dim
    budget = _CURVED_FACETS / max(1, sum(int(mask.sum()) for mask in curved))
    divisions = 2 * int(np.clip(budget ** (1 / max(dim - 1, 1)) / 2, 1, 8 if dim == 2 else 2))
    patches = [
        _Lattice(block, rows[mask == bent], *_facet_lattice(block.element.shape, side, divisions if bent else 1))
        for (block, side, rows), mask in zip(outer, curved, strict=True)
        for bent in (False, True)
        if (mask == bent).any()
    ]
    vertices, facets = _weld(patches, divisions)
    if dim == 1:
        sides = [-patch.reference[0] * patch.block.signs[patch.rows] for patch in patches]
        return frozen(vertices), frozen(facets, np.intp), frozen(np.concatenate(sides)[:, None])
    edges = vertices[facets[:, 1:]] - vertices[facets[:, :1]]
    normals = edges[:, 0, ::-1] * [-1, 1] if dim == 2 else np.cross(edges[:, 1], edges[:, 0])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    kept = lengths[:, 0] > 0
    return frozen(vertices), frozen(facets[kept], np.intp), frozen(normals[kept] / lengths[kept])


def bounds(unshared: Sequence[Facets]) -> tuple[Array, Array]:
    """The lower and upper corner of the box around the cells at the boundary."""
    groups = []
    for block, _, rows in unshared:
        groups.append(block.nodes[block.connectivity[rows]])
        if block.element.between:  # a curved edge passes beyond its nodes
            shape = block.element.shape
            groups.append(block.map(lattice(shape, 16 if shape.dim < 3 else 4)[0], rows)[0])
    lower = np.min([points.min(axis=(0, 1)) for points in groups], axis=0)
    upper = np.max([points.max(axis=(0, 1)) for points in groups], axis=0)
    return frozen(lower), frozen(upper)


def _facet_lattice(shape: Shape, side: int, divisions: int) -> tuple[Array, Array]:
    corners = shape.facet_corners(side)
    if len(corners) == 1:
        return corners, np.zeros((1, 1), dtype=int)
    facet = {2: LINE, 3: TRIANGLE, 4: QUAD}[len(corners)]
    points, simplices = lattice(facet, divisions)
    return ELEMENTS[facet.name].jet(points)[:, 0] @ corners, simplices


def _just_outside(facets: Facets) -> Array:
    """(len(rows), d): a point slightly beyond the middle of each facet."""
    block, side, rows = facets
    shape = block.element.shape
    middle = _facet_lattice(shape, side, 1)[0].mean(axis=0)
    inner, on = block.map(np.array([shape.centre, middle]), rows)[0].transpose(1, 0, 2)
    rounding = ROUNDING * np.abs(on).max(axis=1) / np.abs(on - inner).max(axis=1)
    return on + (1e-5 + 100 * rounding[:, None]) * (on - inner)


def _curved(facets: Facets) -> Array:
    """(len(rows),) bool: the facet has a bent edge, or is a warped quadrilateral."""
    block, side, rows = facets
    corners = block.element.shape.facets[side]
    local = block.local(rows)[1]
    size = np.abs(local).max(axis=(1, 2))
    first = len(block.element.shape.corners)
    further = [first + node for node, group in enumerate(block.element.between) if set(group) <= set(corners)]
    curved = np.abs(block.bulge(rows)[:, further]).max(axis=(1, 2), initial=0) > 1e-6 * size
    if len(corners) == 4:
        curved |= np.abs(determinant(local[:, corners[1:]] - local[:, corners[:1]])) > 1e-6 * size**3
    return curved


def _weld(patches: Sequence[_Lattice], divisions: int) -> tuple[Array, Array]:
    """Map the patches, and merge the points that neighbouring cells share.

    A lattice point is a whole-number blend of its cell's corners. The same blend of a random label for each
    node names it exactly, from whichever cell it is seen and whatever the rounding of its coordinates.
    """
    nodes = patches[0].block.nodes
    dim = nodes.shape[1]
    labels = np.random.default_rng(0).integers(2**64, size=len(nodes), dtype=np.uint64)
    points, names, simplices, count = [], [], [], 0
    for block, rows, reference, pieces in patches:
        straight = ELEMENTS[block.element.shape.name]
        blend = np.rint(straight.jet(reference)[:, 0] * divisions**dim).astype(np.uint64)
        names.append((labels[block.connectivity[rows, : straight.size]] @ blend.T).ravel())
        points.append(block.map(reference, rows)[0].reshape(-1, dim))
        mirrored = np.hstack([pieces[:, 1::-1], pieces[:, 2:]])
        turned = np.where(block.signs[rows, None, None] > 0, pieces, mirrored)
        starts = count + len(reference) * np.arange(len(rows))
        simplices.append((starts[:, None, None] + turned).reshape(-1, pieces.shape[1]))
        count += len(points[-1])
    _, first, inverse = np.unique(np.concatenate(names), return_index=True, return_inverse=True)
    welded = first.argsort().argsort()[inverse][np.concatenate(simplices)]
    collapsed = (np.diff(np.sort(welded, axis=1), axis=1) == 0).any(axis=1)
    return np.concatenate(points)[np.sort(first)], welded[~collapsed]

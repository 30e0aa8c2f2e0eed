"""Given the positions of the samples: the cell of each, and the reference rule that the cells share."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from ...domains.mesh import Location, Mesh
from ...domains.mesh.block import Block
from ...domains.mesh.inverse import NEAR
from ...domains.mesh.validation import place
from ...errors import InputError
from ...support.arrays import Array
from .rules import MAX_POINTS_PER_CELL

_PRINTED = 1e-5  # twice the relative error of coordinates with six digits
_SLACK = 1e-3  # in reference coordinates: far below the distance between the points of any usual rule
_MAX_PATTERNS = 64  # a tetrahedron can be turned in 24 ways
_CHUNK = 2**16  # points that are located at once, which bounds the memory


class Pattern(NamedTuple):
    """Cells of one block that hold the same reference points."""

    block: Block
    rows: Array  # (c,) of the block
    samples: Array  # (c, n): the sample row at each of the points
    points: Array  # (n, d)
    tolerance: float  # how far `points` may be from the truth


def assign_cells(mesh: Mesh, points: Array) -> Location:
    """Rows that come cell by cell are taken so: position alone cannot place a point that lies on a cell's edge."""
    slack = np.minimum(_print_error(mesh), NEAR)
    probe = np.linspace(0, len(points) - 1, 50).astype(int)
    for cells in _cell_by_cell(mesh, points):
        if (mesh.cell_locator.invert(points[probe], cells[probe])[1] <= slack[cells[probe]]).all():
            chunks = (slice(start, start + _CHUNK) for start in range(0, len(points), _CHUNK))
            parts = [mesh.cell_locator.invert(points[chunk], cells[chunk]) for chunk in chunks]
            reference, excess = map(np.concatenate, zip(*parts, strict=True))
            if (excess <= slack[cells]).all():
                return Location(cells, reference)
    location = mesh.locate(points)
    if len(outside := np.flatnonzero(location.cells < 0)):
        raise InputError(
            f"{len(outside):,} of the {len(points):,} points are outside the mesh, first row {outside[0]} at "
            f"{place(points[outside[0]])}. The mesh spans {place(mesh.bounds[0])} to {place(mesh.bounds[1])}; "
            "check that both have the same units and are undeformed.",
            "points",
        )
    _refuse_shared_points(mesh, points, location)
    return location


def _refuse_shared_points(mesh: Mesh, points: Array, location: Location) -> None:
    for block in mesh.blocks:
        own = np.flatnonzero(np.isin(location.cells, block.numbers))
        if len(edge := own[block.element.shape.excess(location.reference[own]) > -1e-6]):
            raise InputError(
                f"Row {edge[0]} of the points, at {place(points[edge[0]])}, lies on the edge of a cell. Such points "
                "must be listed cell by cell, once for each cell. For values at the nodes, the points must be "
                "`mesh.nodes` itself.",
                "points",
            )


def _cell_by_cell(mesh: Mesh, points: Array) -> Iterator[Array]:
    """Guesses at the cell of each row: in the mesh's order with one count for each type, then in any order."""
    sizes = [len(block) for block in mesh.blocks]
    for head in product(range(1, 65), repeat=len(sizes) - 1) if len(sizes) <= 3 else ():
        last, rest = divmod(len(points) - int(np.dot(head, sizes[:-1])), sizes[-1])
        if last > 0 and not rest:
            counts = np.empty(mesh.cell_count, dtype=int)
            counts[mesh.cell_order] = np.repeat([*head, last], sizes)
            yield np.repeat(np.arange(mesh.cell_count), counts)
    if len(points) % mesh.cell_count == 0:
        cells = mesh.locate(points.reshape(mesh.cell_count, -1, mesh.dim).mean(axis=1)).cells
        if np.array_equal(np.sort(cells), np.arange(mesh.cell_count)):
            yield np.repeat(cells, len(points) // mesh.cell_count)


def _print_error(mesh: Mesh) -> Array:
    """(cells,): how far printing may have moved a point, in reference coordinates."""
    return _SLACK + _PRINTED * mesh.cell_locator.magnification()


def find_patterns(mesh: Mesh, location: Location) -> tuple[list[Pattern], Array]:
    """The patterns, and the cells that were left over when too many had been found."""
    counts = np.bincount(location.cells, minlength=mesh.cell_count)
    _check_counts(mesh, counts)
    by_cell, starts = np.argsort(location.cells, kind="stable"), counts.cumsum() - counts
    uncertainty = _print_error(mesh)
    patterns: list[Pattern] = []
    left = [np.empty(0, dtype=int)]
    for block in mesh.blocks:
        for size in np.unique(counts[block.numbers]):
            rows = np.flatnonzero(counts[block.numbers] == size)
            rows = rows[np.argsort(uncertainty[block.numbers[rows]], kind="stable")]  # the most precise comes first
            while len(rows) and len(patterns) < _MAX_PATTERNS * len(mesh.blocks):
                samples = by_cell[starts[block.numbers[rows], None] + np.arange(size)]
                alike, order, points, tolerance = _match(location.reference[samples], uncertainty[block.numbers[rows]])
                samples = np.take_along_axis(samples[alike], order, axis=1)
                patterns.append(Pattern(block, rows[alike], samples, points, tolerance))
                rows = rows[~alike]
            left.append(block.numbers[rows])
    return patterns, np.concatenate(left)


def _check_counts(mesh: Mesh, counts: Array) -> None:
    if len(empty := np.flatnonzero(counts == 0)):
        raise InputError(
            f"{len(empty):,} of the {mesh.cell_count:,} cells hold none of the {counts.sum():,} points, first "
            f"{mesh.name_cell(empty[0])}. The samples must cover the whole mesh.",
            "points",
        )
    if counts.max() > MAX_POINTS_PER_CELL:
        raise InputError(
            f"{counts.max():,} points lie in {mesh.name_cell(int(counts.argmax()))}; the limit is "
            f"{MAX_POINTS_PER_CELL:,} a cell. Use the mesh that the samples were computed on.",
            "points",
        )


def _match(reference: Array, uncertainty: Array) -> tuple[Array, Array, Array, float]:
    """Which of these (c, n, d) cells are like the first; their order of points; their mean points; its tolerance."""
    from scipy.spatial import KDTree

    tree = KDTree(reference[0])
    gap = tree.query(reference[0], k=[2], p=np.inf)[0].min()
    tolerance = np.minimum(uncertainty + uncertainty[0], min(gap / 3, 0.1))
    nearest = np.tile(np.arange(reference.shape[1]), (len(reference), 1))
    alike = np.abs(reference - reference[0]).max(axis=(1, 2)) <= tolerance
    others = np.flatnonzero(~alike)
    others = others[tree.query(reference[others, 0], p=np.inf)[0] <= tolerance[others]]
    distances, nearest[others] = tree.query(reference[others], p=np.inf)
    one_to_one = (np.sort(nearest[others], axis=1) == nearest[0]).all(axis=1)
    alike[others] = one_to_one & (distances.max(axis=1) <= tolerance[others])
    order = np.argsort(nearest[alike], axis=1)
    scatter = np.take_along_axis(reference[alike], order[:, :, None], axis=1) - reference[0]
    points = reference[0] + np.average(scatter, axis=0, weights=uncertainty[alike] ** -2)
    return alike, order, points, float(tolerance[0])

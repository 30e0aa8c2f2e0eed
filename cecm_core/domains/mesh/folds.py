"""Cells whose Jacobian is not positive throughout.

A mesher that moves mid-edge nodes onto a curved boundary can fold a sliver of a cell inside out.
The signed integral over the cells is still that over the region which their boundary encloses, so
such a mesh is kept. Its folds count as outside, and its Gauss rule is mended around them.
"""

from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...reading import MEASURE_NAMES, plural
from ...support.arrays import Array
from .block import ROUNDING, Block
from .locate import CellLocator, Location
from .orthonormal import Orthonormal, exponents_up_to
from .quadrature import GaussPoints, gauss_rule
from .shapes import BOXES, lattice
from .topology import CellNamer

MAX_FOLDED_SHARE = 5e-3  # of the measure; a wrong node order folds far more
_OVERSHOOT = 1e-4  # quarter-point nodes printed to six digits pass zero by this share of the Jacobian
_MAX_MENDED_DEGREE = 6  # the most that a weight which is handed over keeps exact; it bounds the least-squares problem


def check_jacobians(block: Block, name: CellNamer) -> Array:
    """The rows of the quadratic cells that fold. A Jacobian may vanish on a collapsed edge.

    Cells that are flat are refused, and so are linear cells whose Jacobian changes sign.
    """
    shape = block.element.shape
    divisions = 1 if block.affine.all() else 6 if block.element.between else 2
    probes = np.vstack([shape.centre, lattice(shape, divisions)[0]])
    folded = np.empty(len(block), dtype=bool)
    for rows in block.chunks(len(probes)):
        determinants = block.map(probes, rows)[1]
        origin, local = block.local(rows)
        spans = np.ptp(local, axis=1)
        rounding = ROUNDING * (np.abs(origin[:, 0]) + spans)
        noise = ((spans + rounding).prod(axis=1) - spans.prod(axis=1)) / 2**shape.dim
        above, below = determinants.max(axis=1), -determinants.min(axis=1)
        folded[rows] = np.minimum(above, below) > _OVERSHOOT * np.maximum(above, below) + noise
        flat = np.abs(determinants[:, 0]) <= noise
        if len(bad := np.flatnonzero(flat if block.element.between else flat | folded[rows])):
            cell = name(block.numbers[rows][bad[0]])
            if folded[rows][bad[0]]:
                raise _tangled(block, cell)
            fault = f"is degenerate: it has no {MEASURE_NAMES[shape.dim - 1]}"
            raise InputError(f"The {block.element.name} {cell} {fault}.", "cells")
    return np.flatnonzero(folded)


def _tangled(block: Block, cell: str) -> InputError:
    advice = "Check its node order, and that it is convex."
    if block.element.between:
        advice = "Check its node order. Refine the mesh there, or in Gmsh set Mesh.HighOrderOptimize."
    return InputError(f"The {block.element.name} {cell} is tangled: its Jacobian changes sign. {advice}", "cells")


class Folds:
    """The folded cells of a mesh. `rows` lists them for each of the `blocks`.

    A fold lies over a strip of the cell that is as wide as itself. So the zone to keep out of ends
    where the Jacobian is as far above zero as it falls below; but it spares the core of the cell,
    which holds the Gauss points of finite element codes.
    """

    def __init__(self, blocks: Sequence[Block], rows: Sequence[Array], name: CellNamer) -> None:
        self._blocks = blocks
        count = sum(map(len, blocks))
        self._least_jacobian = np.full(count, -np.inf)
        inside_out = np.zeros(count)
        for block, own in zip(blocks, rows, strict=True):
            for chunk in np.array_split(own, 1 + len(own) // 200) if len(own) else ():
                cells = block.numbers[chunk]
                if len(bad := cells[_has_swapped_nodes(block, chunk)]):
                    raise _tangled(block, name(bad[0]))
                self._least_jacobian[cells], inside_out[cells] = _survey(block, chunk)
        self.cells = np.flatnonzero(np.isfinite(self._least_jacobian))
        self.share = float(inside_out.sum() / sum(block.measure() for block in blocks))
        self._worst = int(self.cells[inside_out[self.cells].argmax()])
        if not 0 <= self.share <= MAX_FOLDED_SHARE:
            raise _tangled(next(block for block in blocks if self._worst in block.numbers), name(self._worst))

    def note(self, name: CellNamer) -> str:
        """What the user should know."""
        measure = MEASURE_NAMES[self._blocks[0].element.shape.dim - 1]
        return (
            f"The Jacobian is negative in part of {plural(len(self.cells), 'curved cell')}, most of all in "
            f"{name(self._worst)}. The folds hold {self.share:.0e} of the {measure}, and no point is put in them."
        )

    def patches(self) -> list[Array]:
        """For each folded cell: itself, and the cells that share an edge (a mid-edge node) with it."""
        from scipy.sparse import csr_array

        further = [block.connectivity[:, len(block.element.shape.corners) :] for block in self._blocks]
        owners = [block.numbers.repeat(nodes.shape[1]) for block, nodes in zip(self._blocks, further, strict=True)]
        cells, nodes = np.concatenate(owners), np.concatenate([table.ravel() for table in further])
        size = (len(self._least_jacobian), len(self._blocks[0].nodes))
        incidence = csr_array((np.ones(len(cells)), (cells, nodes)), shape=size)
        touching = incidence[self.cells] @ incidence.T
        return np.split(touching.indices, touching.indptr[1:-1])

    def holds(self, cells: Array, reference: Array) -> Array:
        """(m,) bool: whether each point, given by its cell and reference coordinates, is in a fold's zone."""
        least = np.where(cells >= 0, self._least_jacobian[cells], -np.inf)
        held = np.isfinite(least)
        if held.any():
            held[held] = self._jacobians(cells[held], reference[held]) <= least[held]
        return held

    def exclude(self, points: Array, location: Location, locator: CellLocator) -> Location:
        """Points that were found in a fold go to a sound cell that holds them too, or else are outside."""
        cells, reference = location
        lost = np.flatnonzero(self.holds(cells, reference))
        cells[lost], reference[lost] = -1, 0.0
        for which, tried, coordinates, excess in locator.trials(points[lost]) if len(lost) else ():
            sound = (excess <= 0) & ~self.holds(tried, coordinates)
            cells[lost[which[sound]]], reference[lost[which[sound]]] = tried[sound], coordinates[sound]
        return location

    def mend(self, gauss: GaussPoints, order: int, locator: CellLocator) -> None:
        """Change a rule of `order` points per direction in place, so that no point is in a fold.

        Such a point gives its weight, with its sign, to the points around it in a way that keeps
        the moments. It then becomes the twin of one of them, so that the count stays the same.
        """
        size = order ** gauss.points.shape[1]
        rows = (self.cells[:, None] * size + np.arange(size)).ravel()
        gauss.weights[rows] *= np.sign(self._jacobians(gauss.cells[rows], gauss.reference[rows]))
        found = self.exclude(gauss.points[rows], locator.locate(gauss.points[rows], None), locator)
        unsound = np.zeros(len(gauss.weights), dtype=bool)
        unsound[rows] = self.holds(gauss.cells[rows], gauss.reference[rows]) | (found.cells < 0)
        for cell, patch in zip(self.cells, self.patches(), strict=True):
            leaving = cell * size + np.flatnonzero(unsound[cell * size : (cell + 1) * size])
            if not len(leaving):
                continue
            staying = (patch[:, None] * size + np.arange(size)).ravel()
            staying = staying[~unsound[staying]]
            if not _hand_over(gauss, leaving, staying, min(order - 1, _MAX_MENDED_DEGREE)):
                raise InputError(
                    f"With {order} Gauss points per direction, none can make up for a fold of the mesh. Use more.",
                    "gauss",
                )
            unsound[leaving] = False
            twins = np.resize(staying[np.argsort(-gauss.weights[staying], kind="stable")], len(leaving))
            gauss.weights[staying] /= 1 + (twins == staying[:, None]).sum(axis=1)
            for values in (gauss.points, gauss.weights, gauss.cells, gauss.reference):
                values[leaving] = values[twins]

    def _jacobians(self, cells: Array, reference: Array) -> Array:
        """(m,): the determinants, negative in a fold."""
        result = np.empty(len(cells))
        for block in self._blocks:
            own = np.isin(cells, block.numbers) if len(self._blocks) > 1 else np.ones(len(cells), dtype=bool)
            rows = block.numbers.searchsorted(cells[own])
            result[own] = np.linalg.det(block.jacobians(reference[own], rows)) * block.signs[rows]
        return result


def _has_swapped_nodes(block: Block, rows: Array) -> Array:
    """(len(rows),) bool: a node lies where another belongs. That is a wrong node order, not a curved edge."""
    nodes = block.local(rows)[1]
    distances = np.linalg.norm(nodes[:, :, None] - (nodes - block.bulge(rows))[:, None], axis=3)
    own, size = distances.diagonal(axis1=1, axis2=2), np.abs(nodes).max(axis=(1, 2))
    return ((distances.min(axis=2) < 0.01 * own) & (own > 0.01 * size[:, None])).any(axis=1)


def _survey(block: Block, rows: Array) -> tuple[Array, Array]:
    """Of each folded cell: the Jacobian at the edge of the zone, and the measure that is inside out."""
    shape = block.element.shape

    def jacobians(reference: Array) -> Array:
        return block.map(reference, rows)[1] * block.signs[rows, None]

    probes = lattice(shape, 6)[0]
    depth = -jacobians(probes).min(axis=1)
    core_size = 0.8 if len(shape.factors[0]) == 1 else 0.55  # just beyond the usual rules' points
    core = jacobians(shape.centre + core_size * (probes - shape.centre))
    points, weights = gauss_rule(shape, 10)
    return np.maximum(np.minimum(depth, core.min(axis=1)), 0), np.maximum(-jacobians(points), 0) @ weights


def _hand_over(gauss: GaussPoints, leaving: Array, staying: Array, degree: int) -> bool:
    """Add to the `staying` weights the least change that has the moments of the `leaving` ones.

    The degree is lowered until every weight keeps a tenth of itself. False if none will do.
    """
    if not len(staying):
        return False
    points = gauss.points[np.concatenate([leaving, staying])]
    centred = points - points.mean(axis=0)
    local = centred @ np.linalg.svd(centred, full_matrices=False)[2].T  # along the patch's principal axes
    local /= np.maximum(np.abs(local).max(axis=0), 1e-300)
    dim, roots = points.shape[1], np.sqrt(gauss.weights[staying])
    for highest in range(degree, -1, -1):
        values = Orthonormal(BOXES[dim], exponents_up_to(dim, highest)).values(local)
        moments = gauss.weights[leaving] @ values[: len(leaving)]
        change = np.linalg.lstsq(values[len(leaving) :].T * roots, moments, rcond=None)[0] / roots
        if change.min() > -0.9:
            gauss.weights[staying] *= 1 + change
            return True
    return False

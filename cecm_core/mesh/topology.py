"""How cells meet: their orientation, the facets that only one cell has, and the faults that show there."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .block import ROUNDING, Block
from .locate import CellLocator
from .shapes import lattice

CellNamer = Callable[[int], str]
_PROBED_CELLS, _PROBE_TRIALS = 2_000, 300_000


class Facets(NamedTuple):
    """Facet number `side` of these rows of a block."""

    block: Block
    side: int
    rows: Array


def orientation(block: Block, rows: Array | slice) -> Array:
    """+1 for each counter-clockwise (right-handed) cell and -1 for the others."""
    return np.sign(block.map(block.element.shape.centre[None], rows)[1][:, 0]).astype(np.int8)


def check_jacobians(block: Block, name: CellNamer) -> None:
    """Refuse a cell that is flat, or whose Jacobian changes sign. It may vanish on a collapsed edge."""
    shape = block.element.shape
    divisions = 1 if block.affine.all() else 6 if block.element.between else 2
    probes = np.vstack([shape.centre, lattice(shape, divisions)[0]])
    for rows in block.chunks(len(probes)):
        determinants = block.map(probes, rows)[1]
        origin, local = block.local(rows)
        spans = np.ptp(local, axis=1)
        blur = ROUNDING * (np.abs(origin[:, 0]) + spans)
        noise = ((spans + blur).prod(axis=1) - spans.prod(axis=1)) / 2**shape.dim
        highest, lowest = determinants.max(axis=1), determinants.min(axis=1)
        # Quarter-point nodes printed to six digits overshoot zero a little.
        folded = np.minimum(highest, -lowest) > 1e-4 * np.maximum(highest, -lowest) + noise
        flat = np.abs(determinants[:, 0]) <= noise
        if len(bad := np.flatnonzero(folded | flat)):
            fault = (
                "is tangled: its Jacobian changes sign. Check its node order, and that it is convex"
                if folded[bad[0]]
                else f"is degenerate: it has no {('length', 'area', 'volume')[shape.dim - 1]}"
            )
            raise InputError(f"The {block.element.name} {name(block.numbers[rows][bad[0]])} {fault}.", "cells")


def unshared_facets(blocks: Sequence[Block], name: CellNamer) -> list[Facets]:
    """The facets that belong to one cell. Two cells on the same side of a facet overlap, and are refused."""
    width = max(len(facet) for block in blocks for facet in block.element.shape.facets)
    sides, keys, turns = [], [], []
    for block in blocks:
        signs = np.concatenate([orientation(block, rows) for rows in block.chunks(block.element.size)])
        for side, facet in enumerate(block.element.shape.facets):
            rows, key, turn = _describe(block.connectivity[:, facet].astype(np.int32), side, width)
            sides.append(Facets(block, side, rows))
            keys.append(key)
            turns.append(turn == (signs[rows] > 0))
    key, turn = np.concatenate(keys), np.concatenate(turns)
    order = np.lexsort((turn, *key.T))
    key, turn = key[order], turn[order]
    shared = (key[1:] == key[:-1]).all(axis=1)
    if len(bad := np.flatnonzero(shared & (turn[1:] == turn[:-1]))):
        cells = np.concatenate([side.block.numbers[side.rows] for side in sides])[order[bad[0] : bad[0] + 2]]
        raise InputError(
            f"The mesh is tangled: {name(cells.min())} and {name(cells.max())} overlap. "
            "One is folded over the other, or is listed twice.",
            "cells",
        )
    alone = np.empty(len(order), dtype=bool)
    alone[order] = ~(np.append(shared, False) | np.append(False, shared))
    masks = np.split(alone, np.cumsum([len(side.rows) for side in sides])[:-1])
    return [side._replace(rows=side.rows[mask]) for side, mask in zip(sides, masks, strict=True) if mask.any()]


def check_overlap(unshared: Sequence[Facets], locator: CellLocator, name: CellNamer) -> None:
    """Refuse pieces that share no nodes and lie over each other: a cell at the rim of one is then inside the other."""
    owners, centres = [], []
    stride = 1 + sum(len(facets.rows) for facets in unshared) // _PROBED_CELLS
    for block, _, rows in unshared:
        owners.append(block.numbers[rows[::stride]])
        # A little off centre, to miss the edges of a piece that is shifted by half a cell.
        inner = block.element.shape.centre + np.array([0.031, 0.017, 0.023])[: block.element.shape.dim]
        centres.append(block.map(inner[None], rows[::stride])[0][:, 0])
    owner, trials = np.concatenate(owners), 0
    for which, cells, _, excess in locator.trials(np.vstack(centres)):
        if len(bad := np.flatnonzero((excess < -1e-6) & (cells != owner[which]))):
            raise InputError(
                f"Pieces of the mesh overlap: {name(owner[which[bad[0]]])} lies inside {name(cells[bad[0]])}. "
                "Keep one of the parts or instances, or move them apart.",
                "cells",
            )
        if (trials := trials + len(which)) > _PROBE_TRIALS:
            return


def _describe(corners: Array, side: int, width: int) -> tuple[Array, Array, Array]:
    """Of the facets that are not collapsed: their rows, a key that neighbours share, and which way they turn."""
    count, size = corners.shape
    if size == 1:
        return np.arange(count), corners, np.full(count, side == 1)
    following = np.roll(corners, -1, axis=1)
    distinct = corners != following
    rows = np.flatnonzero(distinct.sum(axis=1) >= min(size, 3))
    corners, following, distinct = corners[rows], following[rows], distinct[rows]
    key = np.full((len(rows), width), -1, dtype=np.int32)
    key[:, :size] = np.where(distinct, corners, -1)
    if size == 2:
        turn = corners[:, 0] < corners[:, 1]
    else:
        lowest = corners.min(axis=1, keepdims=True)
        after = (following * (distinct & (corners == lowest))).sum(axis=1)
        turn = after < (corners * (distinct & (following == lowest))).sum(axis=1)
    return rows, np.sort(key, axis=1), turn

"""How cells meet: the facets that only one cell has, and the faults that show there."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...support.arrays import Array
from .block import Block
from .locate import CellLocator

CellNamer = Callable[[int], str]
_PROBED_CELLS, _PROBE_TRIALS = 2_000, 300_000  # pieces that overlap do so in many cells, so a sample finds them


class Facets(NamedTuple):
    """Facet number `side` of these rows of a block."""

    block: Block
    side: int
    rows: Array


def unshared_facets(blocks: Sequence[Block], name: CellNamer) -> list[Facets]:
    """The facets that belong to one cell. Two cells on the same side of a facet are refused."""
    sides, order, shared, clashes = _pair_facets(blocks)
    if len(clashes) and _turn_inverted_cells(blocks, clashes):
        sides, order, shared, clashes = _pair_facets(blocks)
    if len(clashes):
        raise InputError(
            f"The mesh is tangled: {name(clashes[0].min())} and {name(clashes[0].max())} overlap. "
            "One is folded over the other, or is listed twice.",
            "cells",
        )
    alone = np.empty(len(order), dtype=bool)
    alone[order] = ~(np.append(shared, False) | np.append(False, shared))
    masks = np.split(alone, np.cumsum([len(side.rows) for side in sides])[:-1])
    return [side._replace(rows=side.rows[mask]) for side, mask in zip(sides, masks, strict=True) if mask.any()]


def _pair_facets(blocks: Sequence[Block]) -> tuple[list[Facets], Array, Array, Array]:
    """Sort all facets so that equal ones are adjacent.

    Returns the facets, their sorted order, whether each equals the next, and the (pairs, 2) cells
    that lie on the same side of the facet that they share.
    """
    width = max(len(facet) for block in blocks for facet in block.element.shape.facets)
    sides, keys, turns = [], [], []
    for block in blocks:
        for side, facet in enumerate(block.element.shape.facets):
            rows, key, turn = _describe(block.connectivity[:, facet].astype(np.int32), side, width)
            sides.append(Facets(block, side, rows))
            keys.append(key)
            turns.append(turn == (block.signs[rows] > 0))
    key, turn = np.concatenate(keys), np.concatenate(turns)
    order = np.lexsort((turn, *key.T))
    key, turn = key[order], turn[order]
    shared = (key[1:] == key[:-1]).all(axis=1)
    clashing = np.flatnonzero(shared & (turn[1:] == turn[:-1]))
    cells = np.concatenate([side.block.numbers[side.rows] for side in sides])
    return sides, order, shared, cells[order[np.column_stack([clashing, clashing + 1])]]


def _turn_inverted_cells(blocks: Sequence[Block], clashes: Array) -> bool:
    """Curving can turn a thin cell inside out. If it clashes, its corners give its true orientation."""
    turned = False
    for block in blocks:
        rows = np.flatnonzero(np.isin(block.numbers, clashes))
        rows = rows[block.straight().signs[rows] == -block.signs[rows]]
        block.signs[rows] *= -1
        block.inverted = rows
        turned |= len(rows) > 0
    return turned


def check_overlap(unshared: Sequence[Facets], locator: CellLocator, name: CellNamer, excused: Array) -> None:
    """Refuse pieces that share no nodes and lie over each other.

    A cell at the rim of one is then inside the other. The `excused` cells lie around a fold.
    """
    owners, centres = [], []
    stride = 1 + sum(len(facets.rows) for facets in unshared) // _PROBED_CELLS
    for block, _, rows in unshared:
        owners.append(block.numbers[rows[::stride]])
        # A little off centre, to miss the edges of a piece that is shifted by half a cell.
        inner = block.element.shape.centre + np.array([0.031, 0.017, 0.023])[: block.element.shape.dim]
        centres.append(block.map(inner[None], rows[::stride])[0][:, 0])
    owner, trials = np.concatenate(owners), 0
    for which, cells, _, excess in locator.trials(np.vstack(centres)):
        inside_another = (excess < -1e-6) & (cells != owner[which])
        if len(bad := np.flatnonzero(inside_another & ~np.isin(owner[which], excused) & ~np.isin(cells, excused))):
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

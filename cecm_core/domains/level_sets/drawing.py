"""A set as straight simplices, by marching: those of a grid are cut by each condition in turn."""

from collections.abc import Sequence
from itertools import combinations, permutations
from math import factorial

import numpy as np

from ...support.arrays import Array
from ..mesh.panels import Panels, cube_grid
from .inequalities import LevelFunction

BISECTIONS = 52  # along an edge, to rounding
SNAP = 1e-9  # of an edge: a cut this near a node is that node, and makes no sliver
MISSED = 0.1  # of the measure. If the grid is off by more, the set is too thin for it

Simplices = tuple[Array, Array]  # points (n, d), and their indices (t, k + 1) in simplices of dimension k


def marched(conditions: Sequence[LevelFunction], lower: Array, upper: Array, most_nodes: int) -> Simplices:
    """On a grid of about `most_nodes` over the box, with cells near to cubes."""
    shape = np.maximum(upper - lower, (upper - lower).max() / 3)
    counts = np.maximum((shape * (most_nodes / shape.prod()) ** (1 / len(shape)) + 1e-9).astype(int), 2)
    points = cube_grid([np.linspace(*line) for line in zip(lower, upper, counts, strict=True)])
    simplices = _kuhn(counts)
    for condition in conditions:
        points, simplices = _cut(points, simplices, condition)
    used, renumbered = np.unique(simplices, return_inverse=True)
    return points[used], renumbered.reshape(simplices.shape)


def misses(drawn: Simplices, measure: float) -> bool:
    points, simplices = drawn
    edges = points[simplices[:, 1:]] - points[simplices[:, :1]]
    sizes = np.sqrt(np.abs(np.linalg.det(edges @ edges.transpose(0, 2, 1)))) / factorial(edges.shape[1])
    return bool(abs(sizes.sum() / measure - 1) > MISSED)


def of_panels(panels: Panels, most_nodes: int) -> Simplices:
    """Each panel on a grid of its own. That shows the thinnest part, but neighbours do not share their nodes."""
    curved = np.array(panels.grids.shape[1:-1]) > 2
    count = (most_nodes / len(panels) / 2 ** (~curved).sum()) ** (1 / max(curved.sum(), 1))
    counts = np.where(curved, np.clip(int(count), 2, 17), 2)
    points = panels.rule(*((np.linspace(0, 1, count), np.ones(count)) for count in counts))[0]
    simplices = _kuhn(counts[::-1]) + points.shape[1] * np.arange(len(panels))[:, None, None]
    return points.reshape(-1, panels.space), simplices.reshape(-1, panels.dim + 1)


def outer_facets(simplices: Array) -> Array:
    """Those that only one simplex has."""
    size = simplices.shape[1] - 1
    facets = np.sort(simplices, axis=1)[:, list(combinations(range(size + 1), size))].reshape(-1, size)
    _, first, counts = np.unique(facets @ (facets.max() + 1) ** np.arange(size), return_index=True, return_counts=True)
    return facets[first[counts == 1]]


def _kuhn(counts: Array) -> Array:
    """The simplices of a grid with these counts of nodes, whose first axis runs fastest."""
    strides = np.cumprod([1, *counts[:-1]])
    paths = np.array([np.cumsum([0, *order]) for order in permutations(strides)])
    origins = cube_grid([np.arange(count - 1) for count in counts]) @ strides
    return (origins[:, None, None] + paths).reshape(-1, len(counts) + 1)


def _cut(points: Array, simplices: Array, condition: LevelFunction) -> Simplices:
    """The part where the condition holds.

    The corners of a cut simplex form a table: a row for each node inside, and a column for each node outside, after
    one for the node itself. Each staircase through that table is a simplex. With the nodes in the order of their
    numbers, neighbours cut their common face alike.
    """
    is_out, size = ~(condition.values(points) < 0), simplices.shape[1]
    simplices = np.sort(simplices + len(points) * is_out[simplices], axis=1)
    counts, simplices = (simplices < len(points)).sum(axis=1), simplices % len(points)
    parts = [] if condition.is_equation else [simplices[counts == size] * (len(points) + 1)]
    for inside in range(1, size):  # a corner is named by its two nodes
        inner, outer = np.hsplit(simplices[counts == inside], [inside])
        table = inner[:, :, None] * len(points) + outer[:, None]
        if not condition.is_equation:
            table = np.concatenate([inner[:, :, None] * (len(points) + 1), table], axis=2)
        steps = inside + table.shape[2] - 2
        for down in combinations(range(steps), inside - 1):
            rows = np.cumsum([0, *(step in down for step in range(steps))])
            parts.append(table[:, rows, np.arange(steps + 1) - rows])
    names, corners = np.unique(np.concatenate(parts), return_inverse=True)
    inner, outer = np.divmod(names, len(points))
    cut = np.flatnonzero(inner != outer)
    start, edges, shares = points[inner[cut]], points[outer[cut]] - points[inner[cut]], np.zeros((len(cut), 1))
    for halving in range(1, BISECTIONS + 1):
        shares += 0.5**halving * (condition.values(start + (shares + 0.5**halving) * edges) < 0)[:, None]
    numbers, new = inner.copy(), len(points) + np.arange(len(cut))
    numbers[cut] = np.select([shares[:, 0] < SNAP, shares[:, 0] > 1 - SNAP], [inner[cut], outer[cut]], new)
    simplices = np.sort(numbers[corners].reshape(-1, parts[0].shape[1]), axis=1)
    return np.vstack([points, start + shares * edges]), simplices[(np.diff(simplices, axis=1) > 0).all(axis=1)]

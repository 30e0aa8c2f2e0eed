"""Peaks that lie between all the nodes of a panel, as that of exp(-1e12 (x - 0.3)^2) does.

No sampling finds them. But a typed formula has bounds by interval arithmetic. Where they reach far beyond its samples,
halving towards the furthest bound leads to any peak. Bounds are often loose, so only values that f really takes count.
"""

from dataclasses import dataclass

import numpy as np

from ..domains.integrable import Integrable
from ..domains.mesh.panels import Panels, gauss_line
from ..integrands.family import Family
from ..support.arrays import Array

MOST_HALVINGS = 45  # to 3e-14 of the panel, where floating-point numbers run out


@dataclass(frozen=True)
class Peaks:
    """The `rows` (p,) of the panels that hide a peak.

    `heights` (p, k) say how far each column stands there from its mean, and `drops` (p, k, d) how much of that is
    lost by a step along each of the panel's axes.
    """

    rows: Array
    heights: Array
    drops: Array


@np.errstate(all="ignore")
def hidden_peaks(
    integrand: Integrable, factors: list[Family], panels: Panels, nodes: Array, means: Array
) -> list[Peaks]:
    """For each of the typed `factors` of the integrand, the peaks that `nodes` (n, m, d) miss. `means` are (n, k)."""
    found = []
    for factor in factors:
        rows, points = _search(factor, panels, nodes)
        if len(rows):
            values = integrand.values(points)
            drops = np.abs(integrand.values(_neighbours(panels[rows], points)) - values[:, None]).transpose(0, 2, 1)
            found.append(Peaks(rows, *(np.nan_to_num(x, posinf=0, neginf=0) for x in (values - means[rows], drops))))
    return found


@np.errstate(all="ignore")
def peaks_between(factors: list[Family], breaks: Array) -> Array:
    """In 1D, a point on each peak that the ascending `breaks` miss. However low it is, it may matter far out."""
    ends = np.column_stack([breaks[:-1], breaks[1:]])
    panels = Panels(np.arange(len(ends)), np.stack([ends, ends], axis=2))
    nodes = panels.rule(gauss_line(3))[0]
    return np.concatenate([[], *(_search(factor, panels, nodes, least_height=0)[1][:, 0] for factor in factors)])


def _search(family: Family, panels: Panels, nodes: Array, least_height: float = 1e-9) -> tuple[Array, Array]:
    """The rows of the panels in which some member leaves its usual range, and a point (d,) where it does."""
    bounds = _bounds(family, panels)
    rows = np.arange(len(panels))
    for samples in panels.positions, nodes:  # the corners alone clear most panels
        values = family.values(samples[rows].reshape(-1, panels.space)).reshape(len(rows), -1, family.size)
        middle, reach = _usual_range(values, least_height)
        excess = np.nan_to_num(_distance([bound[rows] for bound in bounds], middle) / reach, posinf=0)
        suspect = np.flatnonzero(excess.max(axis=1) > 1)
        if not len(suspect):
            return suspect, nodes[:0, 0]
        rows, columns = rows[suspect], excess[suspect].argmax(axis=1)
    middle, reach = middle[suspect, columns], reach[suspect, columns]

    pieces, points = panels[rows], np.full((len(panels), panels.space), np.nan)
    for _ in range(MOST_HALVINGS):
        pieces, parents = pieces.halved(np.ones((len(pieces), panels.dim), dtype=bool))
        own = np.arange(len(pieces)), columns[parents]
        distances = _distance([bound[own] for bound in _bounds(family, pieces)], middle[parents])
        distances = np.nan_to_num(distances).reshape(len(rows), -1)
        pieces = pieces[distances.argmax(axis=1) + distances.shape[1] * np.arange(len(rows))]
        centres = pieces.rule(gauss_line(1))[0][:, 0]
        heights = np.abs(family.values(centres)[np.arange(len(rows)), columns] - middle)
        points[rows[heights > reach]] = centres[heights > reach]
        going = (distances.max(axis=1) > reach) & ~(heights > np.maximum(reach, distances.max(axis=1) / 2))
        if not going.any():
            break
        pieces, rows, columns, middle, reach = pieces[going], rows[going], columns[going], middle[going], reach[going]
    rows = np.flatnonzero(~np.isnan(points[:, 0]))
    return rows, points[rows]


def _bounds(family: Family, panels: Panels) -> tuple[Array, Array]:
    return family.bounds(panels.positions.min(axis=1), panels.positions.max(axis=1))


def _usual_range(values: Array, least_height: float) -> tuple[Array, Array]:
    """(n, m, k) -> the middle (n, k) of the values, and how far from it is no surprise: 4 ranges, or 1 % of |f|."""
    low, high = values.min(axis=1), values.max(axis=1)
    largest = np.nan_to_num(np.maximum(np.abs(low), np.abs(high)), posinf=0)
    return (low + high) / 2, 4 * (high - low) + 0.01 * largest + least_height * largest.max(axis=0) + 1e-280


def _distance(bounds: list[Array], middle: Array) -> Array:
    return np.maximum(bounds[1] - middle, middle - bounds[0])


def _neighbours(panels: Panels, points: Array) -> Array:
    """(p, d, d): each point, moved by a quarter of its panel along each axis, to the side of the panel's middle."""
    positions = panels.grids[..., : panels.space]
    edges = [positions.take(-1, axis=1 + axis) - positions.take(0, axis=1 + axis) for axis in range(panels.dim)]
    steps = np.stack([edge.reshape(len(panels), -1, panels.space).mean(axis=1) for edge in edges], axis=1) / 4
    inward = np.einsum("pad,pd->pa", steps, panels.positions.mean(axis=1) - points)
    moved = points[:, None] + steps * np.where(inward < 0, -1, 1)[..., None]
    return np.clip(moved, panels.positions.min(axis=1)[:, None], panels.positions.max(axis=1)[:, None])

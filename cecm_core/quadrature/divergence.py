"""Divergence along a curve or a surface. Halving runs out of points long before it gets near one; a line does not."""

import numpy as np

from ..domains.mesh.panels import Panels
from ..domains.mesh.validation import place
from ..support.arrays import Array
from .integrand import Integrand

DIVERGENT_POWER = -0.995  # distance^power has no integral across a line from -1 down; the rest allows for rounding


@np.errstate(all="ignore")
def refuse_divergence_on_lines(integrand: Integrand, panels: Panels, columns: Array) -> None:
    """Raise the refusal if, in one of the panels, its column diverges on a line from the inside to a corner."""
    for positions, column in zip(panels.corners, columns, strict=True):
        inner = np.random.default_rng(0).dirichlet(np.full(len(positions), 5.0)) @ positions
        # The lines stop short of the corners: a singular point there is weaker than it seems on a line.
        for end in positions + 1e-3 * (inner - positions):
            peak = _highest_point(integrand, column, inner, end)
            direction = (end - inner) / np.abs(end - inner).max()
            near = 1e4 * np.spacing(np.abs(positions).max())  # rounding leaves four digits of this distance
            offsets = near * np.array([[1], [1e3], [-1], [-1e3]])  # the power is the log-log slope on each side
            heights = np.abs(integrand.values(peak + offsets * direction))[:, column]
            powers = np.log(heights[1::2] / heights[::2]) / np.log(1e3)
            if (np.isfinite(powers) & (powers < DIVERGENT_POWER)).any():
                raise integrand.divergence(int(column), f"near {place(peak)}")


def _highest_point(integrand: Integrand, column: int, start: Array, end: Array) -> Array:
    """Where |f| is largest on a segment, by zooming in: 32 times in each round, and so to rounding in 11."""
    for _ in range(11):
        points = np.linspace(start, end, 65)
        best = int(np.argmax(np.nan_to_num(np.abs(integrand.values(points)[:, column]))))
        start, end = points[max(best - 1, 0)], points[min(best + 1, 64)]
    return points[best]

"""An infinite range is cut off where the integrands have died out. What lies beyond counts as an error."""

from typing import NamedTuple

import numpy as np

from ..basis.modes import reciprocals
from ..domains.mesh import Mesh
from ..errors import InputError
from ..support.arrays import Array
from .integrand import Divergence, Integrand

PER_OCTAVE = 64
OCTAVES = (-60, 130)  # the distances that are looked at run from 1e-18 to 1e39
FAR = 8 * PER_OCTAVE  # the last stretch of the scan, whose decay tells what lies beyond


class CutRange(NamedTuple):
    """A finite `mesh`, and the largest share of a column's integral that lies beyond it."""

    mesh: Mesh
    tail: float


def scan(mesh: Mesh) -> tuple[Array, Array]:
    """A rough rule for the whole range, on a logarithmic scale: ascending points (n, 1) and weights (n,)."""
    distances = 2.0 ** (np.arange(OCTAVES[0] * PER_OCTAVE, OCTAVES[1] * PER_OCTAVE) / PER_OCTAVE)
    to_left, to_right = mesh.infinite
    offsets = np.r_[-distances[::-1] if to_left else [], distances if to_right else []]
    points = _anchor(mesh) + offsets
    distinct = np.abs(offsets) > 16 * np.spacing(abs(_anchor(mesh)))
    return points[distinct, None], np.abs(offsets[distinct]) * np.log(2) / PER_OCTAVE


@np.errstate(over="ignore")
def converges(mesh: Mesh, integrand: Integrand) -> Array:
    """(k,): whether the integral of each column's absolute value is finite."""
    masses = _masses(integrand, *scan(mesh))
    return np.isfinite(sum(_beyond(masses[::way]) for way, end in zip((-1, 1), mesh.infinite, strict=True) if end))


@np.errstate(over="ignore")
def cut_range(mesh: Mesh, integrand: Integrand, share: float) -> CutRange:
    """Cut where no more than `share` of any column's size lies beyond, and grade the cells towards the bulk."""
    points, weights = scan(mesh)
    masses = _masses(integrand, points, weights)
    sizes = masses.sum(axis=0)
    if not sizes.any():
        raise InputError(
            "The integrands are zero wherever they were tried on the infinite range. "
            "Give a finite range around the place where they are not.",
            "domain",
        )
    ends, tails = [_anchor(mesh)] * 2, np.zeros(integrand.size)
    for side, way in enumerate((-1, 1)):
        if mesh.infinite[side]:
            beyond = _beyond(masses[::way])
            for column in np.flatnonzero(np.isinf(beyond))[::-1]:
                raise Divergence(integrand, int(column), f"in absolute value as x goes to {way * np.inf}")
            outside = masses[::-way].cumsum(axis=0) + beyond  # from the far end inwards
            cut = max(int(np.argmax((outside > share * sizes).any(axis=1))) - 2, 0)
            ends[side], tails = points[::-way][cut, 0], tails + outside[cut]
    graded = Mesh.grid([_breaks(points[:, 0], masses[:, sizes > 0], ends, mesh)])
    graded.infinite = mesh.infinite
    return CutRange(graded, float((tails * reciprocals(sizes)).max()))


def _anchor(mesh: Mesh) -> float:
    """The finite end, or zero if there is none."""
    return 0.0 if all(mesh.infinite) else float(mesh.bounds[mesh.infinite[0]][0])


def _masses(integrand: Integrand, points: Array, weights: Array) -> Array:
    """(n, k): weight times |f|. Far out a formula may give inf / inf, which is harmless once it has died out."""
    with np.errstate(all="ignore"):
        masses = np.abs(integrand.values(points)) * weights[:, None]
    finite = np.isfinite(masses)
    masses = np.where(finite, masses, 0.0)
    middle = int(np.argmin(weights))
    for rows in np.arange(middle, len(points)), np.arange(middle, -1, -1):
        for column in np.flatnonzero(~finite[rows[-1]] & (len(rows) > 1)):
            good = rows[finite[rows, column]]
            if not len(good):
                raise integrand.not_finite(points[rows[len(rows) // 3]])
            if masses[good[-1], column] > 1e-20 * masses[:, column].max():
                masses[rows[-2 * FAR :], column] = masses[:, column].max()  # it overflowed while still growing
    return masses


def _beyond(masses: Array) -> Array:
    """(k,): the integral past the last row, if the decay goes on as it does there; infinite if there is none."""
    before, last = masses[-2 * FAR : -FAR].sum(axis=0), masses[-FAR:].sum(axis=0)
    with np.errstate(all="ignore"):
        ratio = last / before
        return np.where(last == 0, 0.0, np.where(ratio < 0.85, last * ratio / (1 - ratio), np.inf))


def _breaks(positions: Array, masses: Array, ends: list[float], mesh: Mesh) -> Array:
    """Cells of one size over the bulk of the integrands, which grow in proportion to the distance beyond it."""
    shares = (masses / masses.sum(axis=0)).mean(axis=1).cumsum()
    low, middle, high = positions[np.searchsorted(shares, [0.1, 0.5, 0.9])]
    width = max(min(high - middle, middle - low), 0.02 * abs(middle - _anchor(mesh)), 1e-18) * 4
    first, last = np.arcsinh((np.array(ends) - middle) / width)
    steps = np.linspace(first, last, mesh.cell_count + 1)
    return np.r_[ends[0], middle + width * np.sinh(steps[1:-1]), ends[1]]

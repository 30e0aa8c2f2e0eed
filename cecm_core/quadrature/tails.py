"""In 1D, a second opinion on the integral next to a singularity, which does not take it for one pure power.

Floating-point numbers end 1e-16 before x = 1, and what lies nearer must be extrapolated. Both halving and the power
law extrapolate one power. Here the masses d f(d), at distances d that grow 16 times from rung to rung, are fitted by
two geometric sequences (Prony's method). That is exact for two powers, and for a power times a logarithm.
"""

import numpy as np

from ..domains.mesh.panels import gauss_line
from ..support.arrays import Array
from .integrand import Integrand

_RATIO, _RUNGS = 16.0, 11  # the fit takes four rungs in a row; the last starts 3e-8 from x = 1
_LEAST_EXPONENT = 1e-3  # of d in a mass; it stands in for one that the fit finds to be less, or negative


@np.errstate(all="ignore")
def end_integrals(integrand: Integrand, singularity: float, end: float, smallest: float) -> Array:
    """(k,): the integrals from `singularity` to `end`; NaN for a column that is bounded, or seen to be one power."""
    spacing, way = np.spacing(abs(singularity)), np.sign(end - singularity)
    distances = 8 * max(spacing, smallest) * _RATIO ** np.arange(_RUNGS)
    masses = integrand.values(singularity + way * distances[:, None]) * distances[:, None]
    growth = np.log(masses[1:] / masses[:-1])
    bends = np.abs(np.diff(growth, axis=0))
    # A smooth factor bends the masses too, but 16 times less at each rung inwards. A formula that rounds the position
    # bends them 16 times more, or erratically; so a bend that rounding might explain must change slowly and steadily.
    changes = bends[:-1] / bends[1:]
    steady = (changes[:-1] < 6) & (np.abs(changes[:-1] / changes[1:] - 1) < 0.2)
    telling = (bends[:-2] > 1e-11) & (changes[:-1] > 1 / 12) & (steady | (bends[:-2] > spacing / distances[:-4, None]))
    mixed, rungs = telling.any(axis=0), telling.argmax(axis=0)
    # At 0 the rungs lie so deep that another power may have ruled where the rule was made.
    wanted = (growth[0] < 0.95 * np.log(_RATIO)) & (mixed | (spacing < smallest))
    integrals, length = np.full(integrand.size, np.nan), abs(end - singularity)
    powers = growth[0] / np.log(_RATIO) - 1
    for rung in np.unique(rungs[wanted]):
        columns, reach = wanted & (rungs == rung), min(float(distances[rung]), length)
        near = _extrapolated(masses[rung : rung + 4, columns], mixed[columns], float(reach / distances[rung]))
        integrals[columns] = near + _by_halvings(integrand, singularity, way, reach, length, powers)[columns]
    return integrals


@np.errstate(all="ignore")
def end_noise(integrand: Integrand, end: float, inwards: float, nearest: float) -> Array:
    """(k,): what rounding noise may add to the integrals between `nearest` and `inwards`, both signed distances.

    A Python function does not know its rounding error. But sixth differences, at steps of 2 % of the distance, leave
    1e-8 of a power or a layer, and all of any noise. A jump shows at one distance, and noise at many.
    """
    distances = np.geomspace(inwards, nearest, int(np.log2(inwards / nearest)) + 2)
    values = integrand.values(end + distances[:, None, None] * np.linspace(1, 1.12, 7)[:, None])
    jitter = np.nan_to_num(np.abs(np.diff(values, 6, axis=1))[:, 0], posinf=0) / 30  # 30 for noise of size 1
    distinct = np.abs(distances[:, None]) > 1e6 * np.spacing(abs(end))  # nearer, the positions themselves are noisy
    noisy = distinct & (jitter > 1e-5 * np.abs(values).max(axis=1))
    return np.where(noisy.sum(axis=0) >= 4, np.abs(distances) @ (jitter * noisy), 0.0)


def _extrapolated(masses: Array, mixed: Array, share: float) -> Array:
    """The integrals up to a `share` of the first of four rungs' distance, by two sequences where `mixed`, or one."""
    first, second, third = masses[1:] / masses[0]
    # The two ratios q solve q^2 - s q + p = 0. They are kept apart, since a logarithm makes them equal.
    s, p = np.array([third - first * second, first * third - second**2]) / (second - first**2)
    gap = np.sqrt(s * s - 4 * p + 0j)
    gap[np.abs(gap) < 1e-5] = 1e-5
    one, other = np.where(mixed, (s + gap) / 2, first), np.where(mixed, (s - gap) / 2, 2 * first)

    def integral(ratio: Array) -> Array:
        exponent = np.log(ratio) / np.log(_RATIO)
        exponent = exponent + np.maximum(_LEAST_EXPONENT - exponent.real, 0)
        return share**exponent / exponent

    of_other = (first - one) / (other - one)
    return masses[0] * ((1 - of_other) * integral(one) + of_other * integral(other)).real


def _by_halvings(
    integrand: Integrand, singularity: float, way: float, nearest: float, furthest: float, powers: Array
) -> Array:
    """(k,): the integrals between two distances, by Gauss's rule on pieces that at most double in length."""
    breaks = np.geomspace(nearest, furthest, int(np.log2(furthest / nearest)) + 2)
    (nodes, weights), lengths = gauss_line(10), np.diff(breaks)[:, None]
    distances = (breaks[:-1, None] + lengths * nodes).reshape(-1, 1)
    points = singularity + way * distances
    # The `powers` make up for the rounding of the points.
    return (lengths * weights).ravel() @ (integrand.values(points) * (distances / abs(points - singularity)) ** powers)

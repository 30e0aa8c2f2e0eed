"""The classical rules in 1D, recognised from the weight function and the fixed points, for comparison only."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from ..domains.integrable import WeightFunction
from ..domains.mesh import Mesh
from ..rule import Rule
from ..support.arrays import Array

Nodes = tuple[Array, Array]  # positions and weights, each (n,)

_JACOBI_NAMES = {(0.0, 0.0): "Gauss", (-0.5, -0.5): "Gauss-Chebyshev", (0.5, 0.5): "Gauss-Chebyshev (second kind)"}


@dataclass(frozen=True)
class _Classical:
    """The weight function `factor` times that of the family, in s = (x - origin) / unit.

    The families are "Jacobi", (1 + s)^a (1 - s)^b; "Laguerre", s^a exp(-s); and "Hermite", exp(-s^2).
    `powers` are (a, b), (a,) or (), one for each finite end.
    """

    family: str
    origin: float
    unit: float
    factor: float
    powers: tuple[float, ...]

    @property
    def ends(self) -> Array:
        return np.array({"Jacobi": [-1.0, 1.0], "Laguerre": [0.0], "Hermite": []}[self.family])

    @property
    def name(self) -> str:
        if self.family == "Jacobi":
            return _JACOBI_NAMES.get((self.powers[0], self.powers[1]), "Gauss-Jacobi")
        return f"Gauss-{self.family}"

    def gauss(self, count: int) -> Nodes:
        if not count:
            return np.empty(0), np.empty(0)
        roots = {"Jacobi": special.roots_jacobi, "Laguerre": special.roots_genlaguerre}
        with np.errstate(all="ignore"):
            return roots.get(self.family, special.roots_hermite)(count, *self.powers[::-1])

    def with_ends(self, count: int, fixed: Array) -> Nodes:
        """`count` free nodes, and the ends that the mask `fixed` marks: the rules of Radau and Lobatto."""
        nodes, weights = replace(self, powers=tuple(np.add(self.powers, fixed))).gauss(count)
        ends = self.ends[fixed]
        weights = weights / np.abs(nodes[:, None] - ends).prod(axis=1)
        (mean,), (mass,) = self.gauss(1)
        moments = np.array([mass - weights.sum(), mean * mass - weights @ nodes])[: len(ends)]
        at_ends = np.linalg.solve(np.vander(ends, increasing=True).T, moments)
        return np.r_[ends, nodes], np.r_[at_ends, weights]

    def rule(self, nodes: Array, weights: Array) -> Rule:
        order = np.argsort(nodes * self.unit)
        return Rule((self.origin + self.unit * nodes[order])[:, None], self.factor * abs(self.unit) * weights[order])


def recognise(
    mesh: Mesh, degree: int, weight: WeightFunction | None, support: Array, fixed: Array
) -> tuple[int, str, Rule | None] | None:
    """The count and the name of the classical rule for this problem, and the rule itself where it is unique.

    The weight function is looked at between the least and the greatest of the positions `support`.
    """
    classical = _classical(mesh, degree, weight, support)
    if classical is None:
        return None
    places = np.sort((fixed[:, 0] - classical.origin) / classical.unit)
    at_ends = np.abs(classical.ends[:, None] - places).min(axis=1, initial=1) < 1e-10
    if at_ends.sum() == len(places):
        free, unique = divmod(degree + 2 - len(places), 2)
        name = classical.name + ("", "-Radau", "-Lobatto")[len(places)]
        nodes = classical.with_ends(free, at_ends) if len(places) else classical.gauss(free)
        return free + len(places), name, classical.rule(*nodes) if unique else None
    count = len(places)
    extends_gauss = classical.name == "Gauss" and np.allclose(places, classical.gauss(count)[0], rtol=0, atol=1e-9)
    if extends_gauss and 3 * count + 1 <= degree <= 3 * count + 1 + count % 2:
        return 2 * count + 1, "Gauss-Kronrod", classical.rule(*_kronrod(count))
    return None


@np.errstate(all="ignore")
def _classical(mesh: Mesh, degree: int, weight: WeightFunction | None, support: Array) -> _Classical | None:
    """The family whose weight function has the same logarithm, by least squares."""
    low, high = float(mesh.bounds[0][0]), float(mesh.bounds[1][0])
    middle, half = (low + high) / 2, (high - low) / 2
    if weight is None:
        return _Classical("Jacobi", middle, half, 1.0, (0.0, 0.0))
    x = np.linspace(support.min(), support.max(), 41)[1:-1]
    x = x + 0.013 * (x[1] - x[0])  # off any round number
    logs = np.log(weight(x[:, None]))
    if not np.isfinite(logs).all():
        return None

    def fit(*columns: Array) -> Array | None:
        table = np.column_stack([np.ones(len(x)), *columns])
        sizes = np.abs(table).max(axis=0)
        terms = np.linalg.lstsq(table / sizes, logs, rcond=None)[0] / sizes
        return terms if np.abs(table @ terms - logs).max() < 1e-11 * max(1, np.abs(logs).max()) else None

    def tails_vanish(found: _Classical, *cut_ends: float) -> bool:
        nodes, weights = found.gauss(degree // 2 + 1)
        moment = found.factor * weights @ np.maximum(np.abs(nodes), 1) ** degree
        distances = np.abs((np.array(cut_ends) - found.origin) / found.unit)
        heights = degree * np.log(distances) + np.log(weight(np.array(cut_ends)[:, None]))
        beyond_nodes = (distances > np.abs(nodes).max()).all()
        return bool(beyond_nodes and np.isfinite(moment) and (heights < np.log(1e-13 * moment)).all())

    s = (x - middle) / half
    if np.isfinite(mesh.measure) and (terms := fit(np.log1p(s), np.log1p(-s))) is not None:
        return _Classical("Jacobi", middle, half, np.exp(terms[0]), tuple(terms[1:].round(11) + 0.0))
    for end, far, way in (low, high, 1), (high, low, -1):
        if (terms := fit(np.log(way * (x - end)), -way * (x - end))) is not None and terms[2] > 0:
            power = round(terms[1], 11) + 0.0
            found = _Classical("Laguerre", end, way / terms[2], np.exp(terms[0]) * terms[2] ** -power, (power,))
            if tails_vanish(found, far):
                return found
    centre = x[np.argmax(logs)]
    if (terms := fit(x - centre, -((x - centre) ** 2))) is not None and terms[2] > 0:
        shift = terms[1] / (2 * terms[2])
        found = _Classical("Hermite", centre + shift, terms[2] ** -0.5, np.exp(terms[0] + terms[2] * shift**2), ())
        return found if tails_vanish(found, low, high) else None
    return None


def _kronrod(count: int) -> Nodes:
    """The new nodes are the zeros of Stieltjes's polynomial, which is orthogonal to P_count times lower degrees."""
    nodes, weights = legendre.leggauss(2 * count + 2)
    table = legendre.legvander(nodes, count + 1)
    products = (table[:, : count + 1] * (weights * table[:, count])[:, None]).T @ table
    stieltjes = np.r_[np.linalg.solve(products[:, :-1], -products[:, -1]), 1]
    nodes = np.r_[legendre.leggauss(count)[0], legendre.legroots(stieltjes).real]
    return nodes, np.linalg.solve(legendre.legvander(nodes, 2 * count).T, 2 * np.eye(2 * count + 1)[0])

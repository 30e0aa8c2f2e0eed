"""The polynomial whose square proves a run's lower bound. cecm_core/problems/lower_bound.py has the theorems.

Each proof takes any points that are too few, and finds a polynomial q that vanishes at them all. Here they are
points of the run's final rule, one fewer than the proof needs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.polynomial import legendre

import cecm_core as cecm


@dataclass(frozen=True, eq=False)
class Witness:
    """`q` takes points (n, d) to values (n,), and vanishes at the rows `zeros` of the rule. `argument` is the proof.

    With fixed ends, `factor` vanishes there and multiplies q². Möller's plane goes through `centre`, across `normal`.
    """

    q: Callable[[np.ndarray], np.ndarray]
    zeros: np.ndarray
    argument: str
    factor: Callable[[np.ndarray], np.ndarray] = lambda points: np.ones(len(points))
    centre: np.ndarray | None = None
    normal: np.ndarray | None = None


def witness(run: cecm.Run) -> Witness | None:
    """None without a bound, on a curve or a surface, or if the bound counts other polynomials than these."""
    if run.proof is None or run.mesh.own_dim < run.mesh.dim:
        return None
    find = _on_a_line if run.mesh.dim == 1 else _of_moeller if "Möller" in run.proof.theorem else _of_stroud
    return find(run, run.polynomial_space, run.proof)


def _on_a_line(run: cecm.Run, space: Any, proof: Any) -> Witness | None:
    """As a product, which needs no basis that suits an infinite range."""
    x = run.rule.points[:, 0]
    (lower,), (upper,) = run.mesh.window(run.rule)
    bounds = [end for end, endless in zip(np.ravel(run.mesh.bounds), run.mesh.infinite, strict=True) if not endless]
    is_end = np.isin(run.final.ids, run.fixed) & np.isin(x, bounds) & ("fixed ends" in proof.theorem)
    degree = (space.degree - int(is_end.sum())) // 2
    if is_end.sum() + degree + 1 != proof.count:
        return None
    # With a middle point left over, the curve's one high arch is in the middle too.
    zeros = np.flatnonzero(~is_end)[np.argsort(-np.abs(x - np.median(x))[~is_end])][:degree]

    def through(roots: np.ndarray, points: np.ndarray) -> np.ndarray:
        return np.prod((points - roots) * 4 / (upper - lower), axis=1)

    argument = _stroud_in_words(degree, degree, "")
    if ends := int(is_end.sum()):
        fixed = "the fixed end" if ends == 1 else "both fixed ends"
        argument = (
            f"Through any {_points(degree)} passes a polynomial q of degree {degree}. Times the distance from {fixed}, "
            f"q² has a positive integral, for which a rule on {fixed} and those points alone gives 0. So it needs "
            f"{degree + 1} beside {fixed}. This says nothing of rules whose ends are free."
        )
    return Witness(
        lambda points: through(x[zeros], points), zeros, argument, lambda points: np.abs(through(x[is_end], points))
    )


def _of_stroud(run: cecm.Run, space: Any, proof: Any) -> Witness | None:
    degree = space.degree // 2
    orders = [each for each in _orders(run, degree) if not space.is_total or sum(each) <= degree]
    if len(orders) != proof.count:
        return None
    zeros = np.argsort(-run.rule.weights)[: len(orders) - 1]
    argument = _stroud_in_words(len(orders) - 1, degree, "" if space.is_total else " in each variable")
    return Witness(_vanishing(run, orders, np.mean(run.mesh.bounds, axis=0), zeros), zeros, argument)


def _of_moeller(run: cecm.Run, space: Any, proof: Any) -> Witness | None:
    degree = (space.degree - 1) // 2
    orders = [each for each in _orders(run, degree) if sum(each) in range(degree, -1, -2)]
    if proof.count not in (2 * len(orders), 2 * len(orders) - 1):
        return None
    centre = run.gauss.weights @ run.gauss.points / run.gauss.weights.sum()
    normal = np.array([1, 0.1 * np.pi, 0.1 * np.exp(1)])[: run.mesh.dim]  # of no special kind, so it parts the points
    zeros = np.argsort(-(run.rule.points - centre) @ normal)[: len(orders) - 1]
    cut, parity = "line" if run.mesh.dim == 2 else "plane", "odd" if degree % 2 else "even"
    shared = ", of which one at the centre may serve both" if proof.count % 2 else ""
    argument = (
        f"Take a {cut} l = 0 through the centre. If one side had only {_points(len(orders) - 1)}, an {parity} "
        f"polynomial q of degree {degree} would pass through them. By symmetry l q² has the integral 0, so with "
        "positive weights q would vanish on the other side too, and the rule would give 0 for q², whose integral is "
        f"positive. So each side needs {len(orders)}{shared}."
    )
    return Witness(_vanishing(run, orders, centre, zeros), zeros, argument, centre=centre, normal=normal)


def _orders(run: cecm.Run, degree: int) -> list[tuple[int, ...]]:
    return list(product(range(degree + 1), repeat=run.mesh.dim))


def _vanishing(
    run: cecm.Run, orders: list[tuple[int, ...]], centre: np.ndarray, zeros: np.ndarray
) -> Callable[[np.ndarray], np.ndarray]:
    """A combination of Legendre products around `centre`. They outnumber the `zeros`, so there is a null vector."""
    reach, exponents = np.abs(np.array(run.mesh.bounds) - centre).max(axis=0), np.array(orders).T

    def table(points: np.ndarray) -> np.ndarray:
        along = legendre.legvander(((points - centre) / reach).T, exponents.max())
        return np.prod([values[:, each] for values, each in zip(along, exponents, strict=True)], axis=0)

    rows = np.vstack([table(run.rule.points)[zeros], np.zeros(len(orders))])
    coefficients = np.linalg.svd(rows)[2][-1]
    return lambda points: table(points) @ coefficients


def _stroud_in_words(points: int, degree: int, counted: str) -> str:
    return (
        f"Through any {_points(points)} passes a polynomial q of degree {degree}{counted}. A rule on those alone gives "
        f"0 for q², whose integral is positive. So an exact rule needs {points + 1}."
    )


def _points(count: int) -> str:
    return f"{count} point{'s' * (count != 1)}"

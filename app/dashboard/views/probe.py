"""The error of any function under every rule of a run, beside Gauss's rules and the full mesh."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import cecm_core as cecm

_FINEST = 1_000_000  # points of the reference rule
_CHUNK = 100_000


@dataclass(frozen=True)
class Probe:
    """Errors are relative to the integral of |f|, as pairs (points, error).

    `mesh` is None where the full mesh is itself the reference, for want of a finer rule.
    """

    integral: float
    steps: list[tuple[int, float]]
    gauss: list[tuple[int, float]]
    mesh: tuple[int, float] | None


def probe(run: cecm.Run, formula: str) -> Probe:
    function = cecm.formula(formula, run.mesh.dim)
    finer = _finer_rule(run)
    integral, scale = _integrals(function, finer or run.gauss)

    def error(rule: Any) -> tuple[int, float]:
        return len(rule.weights), abs(_integrals(function, rule)[0] - integral) / (scale or 1)

    steps = [error(step.rule) for step in run.steps]
    return Probe(
        integral,
        steps,
        [error(rule) for rule in _gauss_rules(run)],
        error(run.gauss) if finer else None,
    )


def _integrals(function: Callable, rule: Any) -> tuple[float, float]:
    """Of f and of |f|."""
    with np.errstate(all="ignore"):
        values = np.concatenate([function(rule.points[at : at + _CHUNK]) for at in range(0, len(rule.points), _CHUNK)])
    if not (finite := np.isfinite(values)).all():
        place = ", ".join(f"{x:.3g}" for x in rule.points[np.argmin(finite)])
        raise cecm.InputError(f"The function is not finite at ({place}), inside the domain.")
    return float(rule.weights @ values), float(np.abs(rule.weights) @ np.abs(values))


def _finer_rule(run: cecm.Run) -> Any:
    """A higher order on the same mesh.

    Weights that hold a weight function or came from a file cannot be refined.
    """
    if not isinstance(run.quadrature, int):
        return None
    per_order = len(run.gauss.weights) / run.quadrature**run.mesh.dim
    orders = range(min(run.quadrature + 6, 128), run.quadrature, -1)
    return next(
        (run.mesh.gauss(order) for order in orders if per_order * order**run.mesh.dim <= _FINEST),
        None,
    )


def _gauss_rules(run: cecm.Run) -> list[Any]:
    """On a box, the product rules with no more points than the run began with; elsewhere the known rule, if any."""
    if not (run.mesh.is_box and isinstance(run.quadrature, int)):
        return [run.known.rule] if run.known and run.known.rule else []
    box = cecm.Mesh.box(*run.mesh.bounds, cells=1)
    most = max(len(run.steps[0].rule), 2**box.dim)
    return [box.gauss(order) for order in range(1, 101) if order**box.dim <= most]

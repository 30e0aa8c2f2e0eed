"""The error of any function under every rule of a run, beside Gauss's rules and the full mesh."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import cecm_core as cecm

_CHUNK = 100_000  # points at a time, to bound the memory
_MOST_DIGITS = 10
_ROUNDING = 1e-11  # a reference that is this good needs no word on its own error


@dataclass(frozen=True)
class Probe:
    """Errors are pairs (points, error), relative to `size`, the integral of |f|. NaN means f is not finite at a point.

    `uncertainty` is the absolute error of `integral`. It and `mesh` are None where the full mesh is itself the
    reference, because only its weights tell the measure.
    """

    formula: str
    integral: float
    uncertainty: float | None
    size: float
    steps: list[tuple[int, float]]
    gauss: list[tuple[int, float]]
    mesh: tuple[int, float] | None

    def describe(self, step: int) -> str:
        """The integral, and the errors of one step and of the full mesh."""
        points, error = self.steps[step]
        if self.uncertainty is None or self.mesh is None:
            return (
                f"The run's own Gauss weights give {self.integral:.4g}, and no finer rule can check that. "
                f"Against it, the error of this step's {points} points: {self._error(error)}."
            )
        return (
            f"{_integral_in_words(self.integral, self.uncertainty, self.size)} "
            f"Error of this step's {points} points: {self._error(error)}. "
            f"The full mesh, with {self.mesh[0]:,} points: {self._error(self.mesh[1])}."
        )

    def chart(self) -> dict[str, Any]:
        """For saving: a `Described` of the viewer's js/chart.js."""
        series = {"point": ("this run", self.steps), "known": ("Gauss", self.gauss)}
        finite = {colour: [at for at in pairs if not math.isnan(at[1])] for colour, (_, pairs) in series.items()}
        picture = {
            "lines": [{"points": pairs, "colour": colour} for colour, pairs in finite.items()],
            "dots": [{"at": at, "colour": colour} for colour, pairs in finite.items() for at in pairs],
            "keys": [(colour, name) for colour, (name, pairs) in series.items() if pairs],
        }
        options = {"name": "function", "title": f"Error on {self.formula}", "x": "points", "y": "error / ∫|f|"}
        return {"options": options | {"log": True}, "picture": picture}

    def _error(self, error: float) -> str:
        if math.isnan(error):
            return "none, since f is not finite at one of them"
        unresolved = 2 * (self.uncertainty or 0.0) / self.size
        return f"under about {unresolved:.0e}" if max(error, _ROUNDING) < unresolved else f"{error:.1e}"


def probe(run: cecm.Run, formula: str) -> Probe:
    """Raises `InputError` if the formula cannot be read, or has no integral."""
    function = cecm.formula(formula, run.mesh.dim)
    problem = _same_measure(run)
    # The adaptive reference can pass a singularity that one of the mesh's points hits, but not a gap.
    values = _values(function, run.gauss.points)
    if (bad := np.isnan(values) if problem else ~np.isfinite(values)).any():
        place = ", ".join(f"{x:.3g}" for x in run.gauss.points[np.argmax(bad)])
        raise cecm.InputError(f"The function is not finite at ({place}), inside the domain.")
    if problem:
        integral, uncertainty, size = problem.integral(formula)
    else:
        (integral, size), uncertainty = _sums(function, run.gauss), None
    size = size or 1.0

    def error(rule: Any) -> tuple[int, float]:
        return len(rule.weights), abs(_sums(function, rule)[0] - integral) / size

    steps, gauss = [error(step.rule) for step in run.steps], [error(rule) for rule in _gauss_rules(run)]
    return Probe(formula, integral, uncertainty, size, steps, gauss, error(run.gauss) if problem else None)


def _same_measure(run: cecm.Run) -> cecm.Problem | None:
    """A problem that integrates as the run does, or None. Weights from a file may hold a factor, such as a radius."""
    if not isinstance(run.quadrature, int):
        if not run.reading.samples:
            return run.problem
        if not math.isclose(run.gauss.weights.sum(), run.mesh.measure, rel_tol=1e-6):  # files hold seven digits
            return None
    return cecm.Problem.polynomials(run.mesh, 0)


def _integral_in_words(integral: float, uncertainty: float, size: float) -> str:
    """With only the digits that hold: the unit of the last is at least four times the uncertainty."""
    if abs(integral) <= uncertainty < 1e-3 * size or integral == 0:
        return f"The integral is 0, to within {uncertainty:.0e}."
    unit = math.ceil(math.log10(max(4 * uncertainty, math.ulp(integral))))
    digits = math.floor(math.log10(abs(integral))) + 1 - unit
    if digits < 2:
        return f"The integral is hard to find: {integral:.2g} ± {uncertainty:.1g}."
    if digits < _MOST_DIGITS:
        return f"The integral is {f'{integral:#.{digits}g}'.rstrip('.')}, to {digits} digits."
    return f"The integral is {integral:.{_MOST_DIGITS}g}."


@np.errstate(all="ignore")
def _values(function: Callable, points: np.ndarray) -> np.ndarray:
    return np.concatenate([function(points[at : at + _CHUNK]) for at in range(0, len(points), _CHUNK)])


def _sums(function: Callable, rule: Any) -> tuple[float, float]:
    """What a rule gives for f and for |f|."""
    values = _values(function, rule.points)
    if not np.isfinite(values).all():
        return math.nan, math.nan
    return float(rule.weights @ values), float(np.abs(rule.weights) @ np.abs(values))


def _gauss_rules(run: cecm.Run) -> list[Any]:
    """On a box, the product rules with no more points than the run began with; elsewhere the known rule, if any."""
    if not (run.mesh.is_box and isinstance(run.quadrature, int)):
        return [run.known.rule] if run.known and run.known.rule else []
    box = cecm.Mesh.box(*run.mesh.bounds, cells=1)
    most = max(len(run.steps[0].rule), 2**box.dim)
    return [box.gauss(order) for order in range(1, 101) if order**box.dim <= most]

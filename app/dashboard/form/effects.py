"""What the main sliders do to the problem at hand, and above all when they can do nothing."""

import math
from dataclasses import dataclass

import numpy as np

import cecm_core as cecm

from .fields import NO_POINTS, SAVED
from .settings import Settings

# For each control that often has no effect, a run on which it has. The tests hold that it does.
OFFERS = {
    "svd_tol": "example=formula&domain=box&box=0:2&formulas=exp(a*x)&params=a=-3:3",
    "n_steps": "example=polynomials&domain=triangle&degree=5&method=paper",
}


@dataclass(frozen=True)
class Effect:
    """A line that replaces a control's `help`. `idle` says that the control makes no difference."""

    help: str
    idle: bool = True


def effects(settings: Settings, run: cecm.Run | None) -> dict[str, Effect]:
    """By the control's name. `run` is the last one solved for this problem, if there is one."""
    applying, found = settings.defaults(), {}
    if "svd_tol" not in applying:
        reason = "the run is already solved" if settings.example == SAVED else "this basis is exact"
        found["svd_tol"] = Effect(f"No effect: {reason}")
    elif run:
        found["svd_tol"] = _truncation(run.basis)

    if run and run.fixed and "fixed" in applying and not settings.text("fixed").strip():
        found["fixed"] = Effect(f"The example fixes {len(run.fixed)}. Type {NO_POINTS} to free them", False)

    if run and "shape" in run.mesh.definition:
        found["cells"] = Effect("No effect: a shape needs no mesh")

    if run and run.stop_reason == cecm.StopReason.DISCRETE_ONLY:
        found["newton_tol"] = found["n_steps"] = Effect("No effect: these points cannot move")
    elif run and _ended_in_the_first_stage(run):
        found["n_steps"] = Effect("No effect: each point went in one step")
    if "n_steps" not in applying:
        found["n_steps"] = Effect("No effect: only Paper takes steps")
    return found


def achieved_tolerance(basis: cecm.BasisBuilt) -> float:
    """The share of the Frobenius norm that was cut."""
    values = basis.singular_values
    return float(np.linalg.norm(values[basis.rank :]) / (np.linalg.norm(values) or 1))


def _truncation(basis: cecm.BasisBuilt) -> Effect:
    values = basis.singular_values
    if basis.rank < basis.integrands:
        return Effect(
            f"Keeps {basis.rank:,} mode{'s' * (basis.rank != 1)} of {basis.integrands:,} integrands",
            False,
        )
    # The last mode is cut once the tolerance reaches its share of the Frobenius norm. Rounded down
    # to one digit.
    share = float(values[-1] / np.linalg.norm(values))
    unit = 10.0 ** math.floor(math.log10(share))
    threshold = f"{math.floor(share / unit) * unit:.1g}".replace("e-0", "e-")
    return Effect(f"No effect below {threshold}: all {basis.rank:,} modes stay")


def _ended_in_the_first_stage(run: cecm.Run) -> bool:
    """Only if the run has reached the known count: otherwise more steps might remove another point."""
    optimal = run.known is not None and len(run.rule) <= run.known.count
    return optimal and "n_steps" in run.method.options and all(step.stage != "second" for step in run.steps)

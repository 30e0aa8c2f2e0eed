"""What is said about a run as a whole."""

from dataclasses import asdict
from typing import Any

import numpy as np

import cecm_core as cecm

from .ending import result, verdict

ERROR_PARTS = {
    "measured_error": "on the true integrands",
    "member_error": "on the worst integrand",
    "unseen_error": "on unseen parameters",
    "fit_error": "of the fit to the samples",
    "reference_error": "of the reference integrals",
}
SYMBOLS = {"n_steps": "N_steps", "k_max": "K_max", "n_neg": "N_neg", "newton_tol": "tolerance"}


def method_name(run: cecm.Run) -> str:
    """For example "Paper, N_steps 1": the method, and the settings that are not its defaults."""
    defaults = asdict(type(run.method)())
    changed = [
        f"{SYMBOLS.get(name, name.replace('_', ' '))} {value}"
        for name, value in asdict(run.method).items()
        if value != defaults[name]
    ]
    return ", ".join([type(run.method).__name__, *changed])


def summary(run: cecm.Run, live: bool) -> dict[str, Any]:
    """Everything but the frames. `live` says that the run is still being solved."""
    return {
        "title": run.title,
        "method": method_name(run),
        "live": live,
        "final": run.steps.index(run.final),
        "verdict": None if live else verdict(run),
        "result": None if live else result(run),
        "known": _known_rule(run),
        "basis": asdict(run.basis),
        "errors": _errors(run),
        "fixed": run.fixed,
        "mirrors": [section.tolist() for section in run.mirrors],
    }


def _known_rule(run: cecm.Run) -> dict[str, Any] | None:
    if run.known is None or run.known.rule is None:
        return None
    return {"name": run.known.source, "rows": np.column_stack([run.known.rule.points, run.known.rule.weights])}


def _errors(run: cecm.Run) -> dict[str, Any]:
    """The total error with its cause and cure, and those of its parts that apply."""
    parts = {"on the integrands": run.error}
    parts |= {name: getattr(run.ending, field) for field, name in ERROR_PARTS.items()}
    return {
        "total": run.total_error,
        "cause": run.error_cause,
        "cure": run.error_cure,
        "parts": [(name, error) for name, error in parts.items() if error is not None],
    }

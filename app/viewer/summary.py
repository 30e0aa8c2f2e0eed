"""What is said about a run as a whole."""

from dataclasses import asdict
from typing import Any

import numpy as np

import cecm_core as cecm

SAME_RULE = 1e-6  # the deviation under which a rule is called equal to the known one
ERROR_PARTS = {
    "reference_error": "of the reference integrals",
    "fit_error": "of the fit to the samples",
    "unseen_error": "on unseen parameters",
    "member_error": "on the worst member",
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


def verdict(run: cecm.Run) -> dict[str, Any] | None:
    """How the final rule stands against the best one known."""
    known, count = run.known, len(run.rule)
    if known is None:
        return None
    deviation = None if known.rule is None else run.rule.deviation(known.rule)
    if deviation is not None and deviation < SAME_RULE:
        return {"text": f"= {known.source}", "good": True}
    exact = run.final.stage != "budget"
    lead = "best known" if count > known.count or not exact else "matches" if count == known.count else "beats"
    return {"text": f"{lead} {known.count}: {known.source}", "good": exact and count <= known.count}


def result(run: cecm.Run) -> dict[str, Any]:
    return {"title": f"{len(run.rule)} points", "why": run.ending.message, "good": False}


def errors(run: cecm.Run) -> dict[str, Any]:
    """The total error with its cause and cure, and those of its parts that apply."""
    parts: list[tuple[str, float | None]] = [("on the integrands", run.error)]
    parts += [(name, getattr(run.ending, field, None)) for field, name in ERROR_PARTS.items()]
    return {
        "total": getattr(run, "total_error", run.error),
        "cause": getattr(run, "error_cause", ""),
        "cure": getattr(run, "error_cure", ""),
        "parts": [(name, error) for name, error in parts if error is not None],
    }


def summary(run: cecm.Run, live: bool) -> dict[str, Any]:
    known = run.known
    return {
        "title": run.title,
        "method": method_name(run),
        "live": live,
        "final": run.steps.index(run.final),
        "verdict": None if live else verdict(run),
        "known": None
        if known is None or known.rule is None
        else {"name": known.source, "rows": np.column_stack([known.rule.points, known.rule.weights])},
        "basis": asdict(run.basis),
        "result": result(run),
        "errors": errors(run),
    }

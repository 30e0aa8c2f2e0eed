"""What is said about a run as a whole."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

import cecm_core as cecm

from .ending import result, unknowns_per_point, verdict, warnings
from .names import label, on_page

ERROR_PARTS = {
    "measured_error": "on the true integrands",
    "member_error": "on the worst integrand",
    "unseen_error": "on unseen parameters",
    "fit_error": "of the fit to the samples",
    "reference_error": "of the reference integrals",
}


def method_name(run: cecm.Run) -> str:
    """For example "Paper, Steps 1": the method, and the settings that are not its defaults."""
    options, settings = run.method.options, run.method.settings
    changed = {name: value for name, value in settings.items() if value != options[name].default}
    if run.method.is_own:  # the user's own words
        return ", ".join([run.method.name, *(f"{name}={value}" for name, value in changed.items())])
    return ", ".join(filter(None, [run.method.name.capitalize(), _listed(changed)]))


def summary(run: cecm.Run, live: bool) -> dict[str, Any]:
    """Everything but the frames. `live` says that the run is still being solved."""
    return {
        "title": run.title,
        "method": method_name(run),
        "live": live,
        "final": run.steps.index(run.final),
        "firstFault": run.first_fault,
        "verdict": None if live else verdict(run),
        "result": None if live else result(run),
        "warnings": [] if live else warnings(run),
        "remedies": [] if live else _remedies(run),
        "known": _known_rule(run),
        "basis": asdict(run.basis),
        "unknowns": run.unknowns,
        "unknownsPerPoint": unknowns_per_point(run),
        "errors": _errors(run),
        "fixed": run.fixed,
        "mirrors": [section.tolist() for section in run.mirrors],
    }


def _remedies(run: cecm.Run) -> list[dict[str, Any]]:
    return [
        {"words": on_page(each.words), "detail": _listed(each.changes), "changes": dict(each.changes)}
        | {"lowers": each.lowers}
        for each in run.remedies
    ]


def _listed(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{label(name)} {value}" for name, value in settings.items())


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
        "cause": on_page(run.error_cause),
        "cure": on_page(run.error_cure),
        "parts": [(name, error) for name, error in parts.items() if error is not None],
    }

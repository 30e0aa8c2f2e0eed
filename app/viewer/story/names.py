"""Settings, under the names of the dashboard's controls."""

from ...wording import with_names

# Those whose control is not simply named after them, as "Max points" is after `max_points`.
LABELS = {
    "svd_tol": "SVD tolerance",
    "newton_tol": "Newton tolerance",
    "n_steps": "Steps",
    "k_max": "Iterations",
    "n_neg": "Negative weights",
    "gauss": "Gauss points",
    "params": "Parameter ranges",
    "fixed": "Fixed points",
    "weight": "Weight function",
    "relative": "Relative accuracy",
}
PLAINLY_NAMED = ("target_error", "max_points", "seed", "subgroup", "search", "cells", "degree", "symmetric", "modes")


def label(setting: str) -> str:
    return LABELS.get(setting, setting.replace("_", " ").capitalize())


def on_page(text: str) -> str:
    """A sentence of the core, with its settings named as their controls are."""
    return with_names(text, lambda name: f"“{label(name)}”" if name in LABELS or name in PLAINLY_NAMED else None)

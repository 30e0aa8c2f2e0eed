"""What the header and the sidebar's foot say of a tab's state. frame/static/header.js draws it."""

from dataclasses import asdict
from typing import Any

from .downloads import describe_menu
from .form.fields import worded
from .runs import Entry, Tenure
from .state import LIST_IS_FULL, TabState

_LIVE = "Every change solves at once. Run keeps the result in your list of runs."
_AT_A_STEP = "A change of method is for a branch from this step. Any other change solves at once."


def header(state: TabState) -> dict[str, Any]:
    shown, ahead = state.shown, bool(state.asked and state.current and not state.busy)
    usual = _AT_A_STEP if state.from_step else _LIVE if state.room > 0 else LIST_IS_FULL
    return {
        "status": asdict(state.status) | {"text": worded(state.status.text)},
        "busy": state.busy,
        "hint": state.waiting or state.why_no_run() or ("These settings are not solved." if ahead else usual),
        "waiting": bool(state.waiting),
        "canRun": not state.why_no_run(),
        "canBranch": ahead and state.from_step and not state.refusal,
        "back": state.current.number if ahead else None,
        "runs": [_listing(entry, state) for entry in state.entries],
        "current": shown and shown.number,
        "exports": describe_menu(state),
        "lesson": bool(state.lesson),
    }


def _listing(entry: Entry, state: TabState) -> dict[str, Any]:
    return {
        "number": entry.number,
        "counts": entry.counts,
        "title": entry.run.title,
        "details": entry.details,
        "error": f"{entry.run.total_error:.1e}",
        "draft": entry.tenure == Tenure.DRAFT,
        "kept": entry.tenure == Tenure.KEPT,
        "removable": entry is not state.current,
    }

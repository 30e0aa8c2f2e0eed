"""Whether a page's link and task make sense, and how the browser knows the page's run."""

from functools import cache
from typing import Any
from urllib.parse import parse_qsl

import numpy as np

import cecm_core as cecm

from ...viewer.hands.extras import conditions
from ..form.fields import field_names
from ..form.problems import build_problem
from ..form.settings import Settings
from .lesson_file import LessonPage, suggestion

SWITCHES = ("play", "hands", "polynomial")
CUES = ("step", "view", "frame", "tab", "field", "point", "theme", "lesson", *SWITCHES)
# To catch slips. A title that is like none of these passes, since the dashboard has further views.
TABS = ("Rule", "Exactness", "Error", "Weights", "Convergence", "Jacobian", "Basis")


def check_link(page: LessonPage) -> None:
    """All that can be told without solving."""
    try:
        _check_query(page.query)
    except cecm.InputError as error:
        plus = " In a link, + stands for a space: write a plus as %2B." * ("+" in page.query and bool(error.option))
        raise page.mistake("stage", f"{error}{plus}") from None


@cache
def _check_query(query: str) -> None:
    names = dict(parse_qsl(query, keep_blank_values=True))
    if not names or "#" in query.partition("=")[0]:
        raise cecm.InputError("A stage is a link from the dashboard's address bar, such as dim=1&degree=5&step=0.")
    for name, text in names.items():
        if name in ("run", "stop"):
            raise cecm.InputError("This link is of a branch, an upload or a stopped run. A stage needs a whole run.")
        if name not in (known := [*field_names(), *CUES]):
            raise cecm.InputError(f"A link has no setting called {name}.{suggestion(name, known)}")
        if name in ("step", "frame", "point") and not text.removeprefix("-").isdecimal():
            raise cecm.InputError(f"{name} must be a whole number, not {text!r}.")
        if name in SWITCHES and text not in ("0", "1"):
            raise cecm.InputError(f"{name} must be 0 or 1, not {text!r}.")
        if name == "tab" and text not in TABS and (advice := suggestion(text, TABS)):
            raise cecm.InputError(f"There is no view called {text}.{advice}")
    settings = Settings.from_query(query).with_ranges()
    if any(settings.field(name).upload for name in settings.defaults()):
        raise cecm.InputError("A stage cannot use a file, since a link cannot name one.")
    if idle := [name for name in settings.given if name not in settings.defaults()]:
        raise cecm.InputError(f"{idle[0]} does not apply to the example {settings.example} with this method.")
    if settings.value("search"):
        raise cecm.InputError("A search ends differently each time. Run it, and take the link that it leaves.")
    settings.method()
    build_problem(settings)


def landmarks(page: LessonPage, run: cecm.Run, served: bool = True) -> dict[str, Any]:
    """A `Landmarks` of js/tasks.js: the page's step, and the rules there and at the end.

    Raises
    ------
    InputError
        If `run` has no such step, or the page's task cannot be done from it, with a server or without.
    """
    count, final = len(run.steps), run.steps.index(run.final)
    step = int(page.cues.get("step", 0 if page.cues.get("play") == "1" else final))
    if not -count <= step < count:
        raise page.mistake("stage", f"This run has steps 0 to {count - 1}, so there is no step {step}.")
    step %= count
    if obstacle := _obstacle(page.goal, run, step, served):
        raise page.mistake("task", f"This task cannot be done: {obstacle}.")
    start, end = (np.column_stack([rule.points, rule.weights]).tolist() for rule in (run.steps[step].rule, run.rule))
    return {"step": step, "start": start, "end": end}


def _obstacle(goal: str, run: cecm.Run, index: int, served: bool) -> str:
    kind, _, amount = goal.partition(" ")
    step = run.steps[index]
    points = len(step.rule)
    if kind == "end" and index >= run.steps.index(run.final):
        return "the stage already shows the final rule. Give its link an earlier step, such as step=0"
    if kind == "back" and index == 0:
        return "the stage shows the first step. Give its link a later one, such as step=-1"
    if kind == "back" and amount and all(len(earlier.rule) < int(amount) for earlier in run.steps[:index]):
        return f"no earlier step has {amount} points"
    if kind in ("points", "remove") and int(amount) >= points:
        return f"the rule on the stage has only {points} points to begin with"
    if kind not in ("move", "remove", "points", "rigid", "resist"):
        return ""
    if not step.valid or step.stage == "budget":
        return f"step {index} is not an exact rule with positive weights, so it cannot be taken in hand"
    described = conditions(run)
    movable = described["steerable"] if served else "coefficients" in described
    return "" if movable else f"this run's points cannot be moved by hand here. {described['reason'].rstrip('.')}"

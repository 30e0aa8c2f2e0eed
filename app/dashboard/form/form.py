"""The sidebar's controls for given settings, and what an edit does to them. frame/static/form.js draws them."""

from dataclasses import asdict
from typing import Any

import cecm_core as cecm

from ..server import limits
from .effects import OFFERS, effects
from .fields import FIELDS, METHOD, PROBLEM, SAVED, Field, number, seconds, switch, whole, worded
from .served_methods import SERVED
from .settings import OFFERED_RANGE, Files, Settings

Control = dict[str, Any]
FROM_STEP = "from_step"  # the one control that is not a setting
_FROM_STEP = Field("Applies from", section=METHOD, choices={"0": "Start", "1": "This step"})
_KEPT_ACROSS_EXAMPLES = ("formulas", "params")
_ALWAYS_SHOWN = ("svd_tol", "newton_tol", "n_steps")  # where they do not apply, they say why
_QUICK_DEGREE_IN_3D = 3  # a click on 3D comes down to it, and so shows something at once
_HIGHEST_DEGREE = {"1": 25, "3": 9}  # on the slider, by dimension


def edited(settings: Settings, name: str, text: str, latest: Files) -> Settings:
    """The settings with one control's new text.

    Another example starts from its defaults, another domain without pins. A field for a file that appears with them
    gets the `latest` upload. The visitor's own rule or method is what they are working on, so it stays.
    """
    before = settings = settings.up_to_date()
    if name == "example":
        own = settings.method_controls if (settings.checks_a_rule or settings.edition) and text != SAVED else ()
        kept = (*_KEPT_ACROSS_EXAMPLES, *own)
        settings = Settings({key: text for key, text in settings.given.items() if key in kept})
    elif name in ("dim", "domain"):
        settings = settings.changed("fixed", "").changed("subgroup", "")
    elif (name, text) == ("symmetric", "1") and not settings.checks_a_rule:
        # Only the damped method removes whole orbits.
        settings = settings.changed("method", cecm.Damped.name)
    if (name, text) == ("dim", "3") and settings.text("degree").isdecimal():
        settings = settings.changed("degree", str(min(int(settings.text("degree")), _QUICK_DEGREE_IN_3D)))
    appearing = {field: upload for field, upload in latest.items() if field not in before.defaults()}
    return settings.changed(name, text).with_ranges().with_files({**appearing, **before.files})


def controls(settings: Settings, run: cecm.Run | None, refusal: cecm.InputError | None = None) -> list[Control]:
    """A description of each control. `run`, the last one of this problem, shows which of them have no effect."""
    applying, notes = settings.defaults(), effects(settings, run)
    always = _ALWAYS_SHOWN if settings.text("method") in cecm.METHODS else ("svd_tol",)
    names = [name for name in FIELDS if name in applying or name in always]
    described = []
    for name in dict.fromkeys([*names, *applying]):
        text = settings.files[name].name if name in settings.files else settings.text(name)
        control = _control(name, settings.field(name), text)
        if name == "degree" and (highest := _HIGHEST_DEGREE.get(settings.text("dim"))):
            control["stops"] = [str(degree) for degree in range(1, highest + 1)]
        if name == "params" and OFFERED_RANGE in text:
            control["help"] = "A suggestion: set the range that you need"
        if name not in applying:
            control |= {"disabled": True, "blank": ""}
        if name in notes:
            control |= asdict(notes[name]) | {"offer": notes[name].idle and name in OFFERS}
        if name == "method":
            control |= {"kind": "buttons", "error": file_fault(settings)}
        if refusal and refusal.option == name:
            control |= {"error": worded(refusal), "offer": False}
        described.append(control)
    return described


def file_fault(settings: Settings) -> str:
    """Why the file of the chosen method, as it was last saved, cannot be run."""
    fault = SERVED.faults.get(settings.text("method"))
    return f"{fault.rstrip('.')}. The last version that ran stays in use." if fault else ""


def without_method(described: list[Control], reason: str) -> list[Control]:
    """For a saved run that only plays."""
    frozen = [control | {"disabled": control["section"] != PROBLEM or control["disabled"]} for control in described]
    return [control | {"help": reason} if control["name"] == "method" else control for control in frozen]


def from_step_control(on: bool, possible: bool) -> Control:
    return _control(FROM_STEP, _FROM_STEP, str(int(on))) | {"disabled": not possible}


def _control(name: str, field: Field, text: str) -> Control:
    return {
        "name": name,
        "kind": _kind(field),
        "section": field.section,
        "label": field.label,
        "symbol": field.symbol,
        "text": text,
        "blank": field.blank,
        "choices": [list(choice) for choice in field.choices.items()],
        "stops": list(field.stops),
        "maxLength": limits.MAX_TEXT_LENGTH,
        "help": field.help,
        "idle": False,
        "offer": False,
        "disabled": False,
        "error": "",
    }


def _kind(field: Field) -> str:
    if field.upload:
        return "upload"
    if field.choices:
        return "buttons" if len(field.choices) <= 3 else "select"
    if field.stops:
        return "slider"
    if field.read is switch:
        return "switch"
    return "number" if field.read in (whole, number, seconds) else "text"

"""The state of the sidebar's controls. frame/static/form.js draws what `controls` describes."""

from dataclasses import asdict
from typing import Any

import param

import cecm_core as cecm

from ..server import limits
from .effects import effects
from .fields import FIELDS, MESH, SAMPLES, number, seconds, switch, whole
from .problems import Files, may_hold_results
from .settings import OFFERED_RANGE, Settings
from .uploads import Uploads

_KEPT_ACROSS_EXAMPLES = ("formulas", "params")
_ALWAYS_SHOWN = ("svd_tol", "newton_tol", "n_steps")  # where they do not apply, they say why
_QUICK_DEGREE_IN_3D = 3  # a click on 3D comes down to it, and so shows something at once
_HIGHEST_DEGREE = {"1": 25, "3": 9}  # on the slider, by dimension


class Form(param.Parameterized):
    """The settings as the visitor has left them, and the last refusal that names one of them."""

    settings = param.Parameter(Settings())
    refusal = param.Parameter(None)

    def __init__(self, uploads: Uploads) -> None:
        super().__init__()
        self._uploads = uploads

    @property
    def files(self) -> Files:
        """The uploads as they are now."""
        return dict(self._uploads.files)

    def load(self, settings: Settings) -> None:
        """Show these settings, with a range for every parameter of the formula."""
        self.param.update(settings=settings.with_ranges(), refusal=None)

    def edit(self, name: str, text: str) -> None:
        """Take one control's new text.

        Another example starts from its defaults, another domain without pins.
        """
        settings = self.settings
        if name == "example":
            settings = Settings({key: text for key, text in settings.given.items() if key in _KEPT_ACROSS_EXAMPLES})
        elif name in ("dim", "domain"):
            settings = settings.changed("fixed", "").changed("subgroup", "")
        elif (name, text) == ("symmetric", "1"):
            # Only the damped method removes whole orbits.
            settings = settings.changed("method", cecm.Damped.name)
        if (name, text) == ("dim", "3") and settings.text("degree").isdecimal():
            settings = settings.changed("degree", str(min(int(settings.text("degree")), _QUICK_DEGREE_IN_3D)))
        self.load(settings.changed(name, text))

    def refuse(self, error: cecm.InputError) -> bool:
        """Show the message beside its control. False if no control on this form is at fault."""
        if error.option not in self.settings.defaults():
            return False
        self.refusal = error
        return True

    def missing_files(self) -> str:
        """A request for the uploads without which nothing can be solved.

        Empty if they are all there.
        """
        applying, files = self.settings.defaults(), self._uploads.files
        if MESH in applying and MESH not in files:
            return "Choose a mesh, or a result file." if SAMPLES in applying else "Choose a mesh."
        if SAMPLES in applying and SAMPLES not in files:
            mesh = files[MESH].mesh
            return "" if mesh is not None and may_hold_results(mesh) else "Choose a file of samples."
        return ""

    def controls(self, run: cecm.Run | None) -> list[dict[str, Any]]:
        """A description of each control.

        `run`, the last one of this problem, shows which of them have no effect.
        """
        applying, notes = self.settings.defaults(), effects(self.settings, run)
        names = [name for name in FIELDS if name in applying or name in _ALWAYS_SHOWN]
        names += [name for name in applying if name not in names]
        controls = []
        for name in names:
            control = self._control(name) | ({} if name in applying else {"disabled": True, "blank": ""})
            controls.append(control | (asdict(notes[name]) if name in notes else {}))
        return controls

    def _control(self, name: str) -> dict[str, Any]:
        field, text = self.settings.field(name), self.settings.text(name)
        if upload := self._uploads.files.get(name):
            text = upload.name
        offered = name == "params" and OFFERED_RANGE in text
        stops = field.stops
        if name == "degree" and (highest := _HIGHEST_DEGREE.get(self.settings.text("dim"))):
            stops = tuple(str(degree) for degree in range(1, highest + 1))
        return {
            "name": name,
            "kind": self._kind(name),
            "section": field.section,
            "label": field.label,
            "symbol": field.symbol,
            "text": text,
            "blank": field.blank,
            "choices": [list(choice) for choice in field.choices.items()],
            "stops": list(stops),
            "maxLength": limits.MAX_TEXT_LENGTH,
            "help": "A suggestion: set the range that you need" if offered else field.help,
            "idle": False,
            "disabled": False,
            "error": str(self.refusal) if self.refusal and self.refusal.option == name else "",
        }

    def _kind(self, name: str) -> str:
        field = self.settings.field(name)
        if field.upload:
            return "upload"
        if field.choices:
            return "buttons" if len(field.choices) <= 3 else "select"
        if field.stops:
            return "slider"
        if field.read is switch:
            return "switch"
        return "number" if field.read in (whole, number, seconds) else "text"

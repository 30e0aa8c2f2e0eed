"""The sidebar's controls. Only those that apply are built, and only when they come into view."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

import cecm_core as cecm

from ..picker import FilePicker
from ..server import limits
from ..style import literal
from .fields import FIELDS, SAVED
from .settings import OFFERED_RANGE, Settings
from .uploads import Uploads

_LAYOUT = {"sizing_mode": "stretch_width", "margin": (12, 16, 7, 16)}
_KEPT_ACROSS_EXAMPLES = ("formulas", "params")


class Form(pn.viewable.Viewer):
    """`actions` stand between the basic controls and the rest. Enter in a field calls `submit`."""

    expanded = param.Boolean()

    def __init__(self, uploads: Uploads, actions: Any, submit: Callable[[], None]) -> None:
        super().__init__()
        self.settings = Settings()
        self._uploads, self._submit = uploads, submit
        self._controls: dict[str, Any] = {}
        self._loading = False
        self._basic, self._rest = (pn.Column(sizing_mode="stretch_width") for _ in range(2))
        self._more = pmui.Button(variant="text", size="small", margin=(4, 10), on_click=self._toggle)
        self._view = pn.Column(
            self._basic, actions, self._more, self._rest, sizing_mode="stretch_width", margin=(10, 0)
        )
        self.load(self.settings)

    def __panel__(self) -> pn.Column:
        return self._view

    def load(self, settings: Settings) -> None:
        self.settings, self._loading = settings, True
        try:
            names = list(settings.defaults())
            self._place(self._basic, [name for name in names if FIELDS[name].basic])
            self._place(self._rest, [name for name in names if self.expanded and not FIELDS[name].basic])
        finally:
            self._loading = False
        label, icon = ("Fewer settings", "expand_less") if self.expanded else ("More settings", "expand_more")
        self._more.param.update(label=label, end_icon=icon)

    def read(self) -> Settings:
        """The settings to run: earlier refusals are cleared, and every parameter has a range."""
        for name, control in self._controls.items():
            if control.error_state:
                self._help(name)
        self._offer_ranges()
        return self.settings

    def refuse(self, error: cecm.InputError) -> bool:
        """Show the message beside its control. False if no control on this form is at fault."""
        if error.option is None or error.option not in self.settings.defaults():
            return False
        if not FIELDS[error.option].basic and not self.expanded:
            self._toggle()
        self._controls[error.option].param.update(error_state=True, helper_text=literal(str(error)))
        return True

    def _toggle(self, *_: Any) -> None:
        self.expanded = not self.expanded
        self.load(self.settings)

    def _place(self, column: pn.Column, names: list[str]) -> None:
        for name in names:
            if name not in self._controls:
                self._controls[name] = self._build(name)
            elif not FIELDS[name].upload and self._typed(name) != (text := self.settings.text(name)):
                self._controls[name].value = text
                self._help(name)
        if column.objects != (controls := [self._controls[name] for name in names]):
            column.objects = controls

    def _typed(self, name: str) -> str:
        return self._controls[name].value if FIELDS[name].choices else self._controls[name].value_input

    def _build(self, name: str) -> Any:
        field, text = FIELDS[name], self.settings.text(name)
        common = {"label": field.label, "helper_text": field.help, **_LAYOUT}
        control: Any
        if field.upload:
            control = FilePicker(self._uploads, name, **common)
            if name == SAVED:
                control.param.watch(lambda event: event.new and self._submit(), "filename")
        elif field.choices:
            options = {label: value for value, label in field.choices.items()}
            control = pmui.Select(options=options, value=text, size="small", **common)
            control.param.watch(partial(self._chosen, name), "value")
        else:
            control = pmui.TextInput(
                value=text,
                placeholder=field.blank,
                max_length=limits.MAX_TEXT_LENGTH,
                size="small",
                **common,
            )
            control.param.watch(partial(self._edited, name), "value_input")
            control.param.watch(lambda _: self._submit(), "enter_pressed")
            if name == "formulas":
                control.param.watch(lambda _: None if self._loading else self._offer_ranges(), "value")
        return control

    def _chosen(self, name: str, event: Any) -> None:
        if self._loading:
            return
        settings = self.settings
        if name == "example":
            settings = Settings({key: text for key, text in settings.given.items() if key in _KEPT_ACROSS_EXAMPLES})
        self.load(settings.changed(name, event.new))

    def _edited(self, name: str, event: Any) -> None:
        if not self._loading:
            self.settings = self.settings.changed(name, event.new)

    def _offer_ranges(self) -> None:
        before, offered = self.settings.text("params"), self.settings.with_ranges()
        if offered.text("params") != before:
            self.load(offered)
            if OFFERED_RANGE in offered.text("params"):
                self._controls["params"].helper_text = "A suggestion: change it to the range you need"

    def _help(self, name: str) -> None:
        self._controls[name].param.update(error_state=False, helper_text=FIELDS[name].help)

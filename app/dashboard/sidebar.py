"""What the sidebar does: an edit solves at once unless that would be long, and Run solves whatever it costs."""

from typing import Any

import cecm_core as cecm

from .form.form import Form
from .form.problems import Files
from .form.settings import Settings, as_text
from .frame.frame import Frame
from .workspace import Workspace

PIN_DIGITS = 12


class Sidebar:
    """Ties the `form` to the browser, through `frame`, and to the `workspace`."""

    def __init__(self, frame: Frame, form: Form, workspace: Workspace) -> None:
        self._frame, self._form, self._workspace = frame, form, workspace
        self._acknowledged = 0
        frame.on(edit=self._edited, run=self.run, stop=workspace.stop)
        form.param.watch(self._draw, ["settings", "refusal"])
        workspace.param.watch(self._draw, "current")
        workspace.viewer.on_message("svd_tol", lambda line: self._drag_line(line["value"]))
        workspace.viewer.on_message("pin", lambda pins: self._pin(pins["fixed"]))
        self._draw()

    def run(self) -> None:
        self._form.refusal = None
        self._workspace.solve(self._form.settings, self._form.files)

    def edit(self, name: str, text: str) -> None:
        """Change one setting, and solve unless that is predicted to be long."""
        if name not in self._form.settings.defaults():
            return
        try:
            self._form.edit(name, text)
        except cecm.InputError as error:
            self._workspace.fail(error)
        else:
            self.solve_if_quick()

    def open_run(self, settings: Settings, files: Files) -> None:
        self._form.load(settings)
        self._workspace.solve(settings, files, draft=True)

    def solve_if_quick(self) -> None:
        if missing := self._form.missing_files():
            self._workspace.wait(missing)
        else:
            self._workspace.solve(self._form.settings, self._form.files, draft=True, only_if_quick=True)

    def _edited(self, name: str, text: str, serial: int) -> None:
        self._acknowledged = serial
        self.edit(name, text)
        self._draw()

    def _drag_line(self, tolerance: float) -> None:
        text = as_text(float(f"{tolerance:.2g}"))
        if text != self._form.settings.text("svd_tol"):
            self.edit("svd_tol", text)

    def _pin(self, points: list[list[float]]) -> None:
        rows = (",".join(f"{coordinate:.{PIN_DIGITS}g}" for coordinate in point) for point in points)
        self.edit("fixed", "; ".join(rows))

    def _draw(self, *_: Any) -> None:
        settings, entry = self._form.settings, self._workspace.current
        related = entry and entry.settings and entry.settings.example == settings.example
        controls = self._form.controls(entry.run if related else None)
        self._frame.describe("form", controls=controls, acknowledged=self._acknowledged)
        try:
            self._workspace.viewer.svd_tol = settings.value("svd_tol") if related else None
        except cecm.InputError:  # it is refused beside its slider
            self._workspace.viewer.svd_tol = None

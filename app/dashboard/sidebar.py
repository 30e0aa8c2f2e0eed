"""What the sidebar does: an edit solves at once unless that would be long, and Run solves whatever it costs."""

from typing import Any

from param.parameterized import batch_call_watchers

import cecm_core as cecm

from .form.effects import achieved_tolerance
from .form.fields import SAVED
from .form.form import Form
from .form.problems import Files
from .form.settings import Settings, as_text
from .frame.frame import PageFrame
from .jobs.pool import JobStatus
from .workspace import JUST_STARTED, Workspace

PIN_DIGITS = 12


class Sidebar:
    """Ties the `form` to the browser, through `frame`, and to the `workspace`."""

    def __init__(self, frame: PageFrame, form: Form, workspace: Workspace) -> None:
        self._frame, self._form, self._workspace = frame, form, workspace
        self._acknowledged = 0
        frame.on(edit=self._edited, run=self.run, stop=workspace.stop)
        form.param.watch(self._draw, ["settings", "refusal"])
        workspace.param.watch(self._draw, ["current", "status"])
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
        with batch_call_watchers(self._form):  # the form is drawn once the solve has started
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
        if self._form.settings.example == SAVED:
            self._workspace.wait("A saved run opens when you choose its file. The method is for its branches.")
        elif missing := self._form.missing_files():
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
        if self._last_run() is None:
            self._workspace.status = JobStatus("Only a run of the sidebar's example can be pinned.", failed=True)
            return
        rows = (",".join(f"{coordinate:.{PIN_DIGITS}g}" for coordinate in point) for point in points)
        self.edit("fixed", "; ".join(rows))

    def _last_run(self) -> cecm.Run | None:
        """The last run on the stage, if it is of the example that the form shows."""
        entry = self._workspace.current
        related = entry and entry.settings and entry.settings.example == self._form.settings.example
        return entry.run if related else None

    def _draw(self, *_: Any) -> None:
        run, space = self._last_run(), self._workspace
        # What the last run says of the controls holds for its own problem. It stays until the
        # next solve reports, so that the notes do not blink while a slider is dragged.
        holds = run and (space.status == JUST_STARTED or space.current.settings.same_problem(self._form.settings))
        controls = self._form.controls(run if holds else None)
        self._frame.describe("form", controls=controls, acknowledged=self._acknowledged)
        space.viewer.svd_tol = None if run is None else self._line_position(run)

    def _line_position(self, run: cecm.Run) -> float | None:
        """The SVD tolerance to draw on the singular values: where it is automatic, the one that the run came to."""
        if "svd_tol" not in self._form.settings.defaults():
            return None
        try:
            tolerance = self._form.settings.value("svd_tol")
        except cecm.InputError:  # it is refused beside its slider
            tolerance = None
        return achieved_tolerance(run.basis) if tolerance is None else tolerance

"""What the sidebar does: an edit solves at once unless that would be long, and Run solves whatever it costs."""

from collections.abc import Callable, Mapping
from typing import Any

from param.parameterized import batch_call_watchers

import cecm_core as cecm

from .address import follow_link
from .form import form
from .form.effects import OFFERS, achieved_tolerance
from .form.fields import MESH, NO_POINTS, RULE, as_text
from .form.settings import Settings
from .form.uploads import Uploads
from .frame.frame import PageFrame
from .jobs.work import problem_of
from .runs import Tenure
from .workspace import JUST_STARTED, Workspace

PIN_DIGITS = 12
_BREAKS_SYMMETRY = "That would break the symmetries of this rule. Solve without them first."
_FOR_A_BRANCH = "This method is for a branch from the step on the stage. Run solves from the start."


class Sidebar:
    """Draws the state's settings in `frame`, and turns what the visitor does there and on the stage into others."""

    def __init__(self, frame: PageFrame, workspace: Workspace, uploads: Uploads) -> None:
        self._frame, self._space, self._uploads = frame, workspace, uploads
        self._acknowledged = 0
        self._drawn: tuple[Any, ...] = ()
        frame.on(edit=self._edited, run=self.run, branch=workspace.go_on, stop=workspace.stop, offer=self._take_offer)
        frame.on(upload=self._begin_upload, chunk=self._append, discard=self._discard)
        viewer = workspace.viewer
        viewer.on_message("svd_tol", lambda line: self._change_run({"svd_tol": float(f"{line['value']:.2g}")}))
        viewer.on_message("pin", lambda pins: self._change_run({"fixed": _as_positions(pins["fixed"])}))
        viewer.on_message("remedy", lambda remedy: self._change_run(remedy["changes"], only_if_quick=False))
        workspace.follow(self._draw)

    def run(self) -> None:
        if not self._space.why_no_run():
            self._space.solve(self._space.settings, Tenure.KEPT)

    def edit(self, name: str, text: str) -> None:
        """Change one setting, and solve unless that is predicted to be long or is meant for a branch."""
        space = self._space
        if name == form.FROM_STEP:
            space.branch_wanted = text == "1"
            if space.asked and not space.busy:
                self._ask(space.asked)
        elif name in space.settings.defaults():
            try:
                self._ask(form.edited(space.settings, name, text, self._uploads.latest))
            except cecm.InputError as error:
                space.refuse(error)

    def _ask(self, settings: Settings) -> None:
        space = self._space
        if space.from_step and settings.same_problem(space.current.settings) and not settings.text("search"):
            try:
                cecm.trace(problem_of(space.current.run), settings.method())  # it checks, and solves nothing
            except cecm.InputError as error:
                space.hold(settings, refusal=error)
            else:
                space.hold(settings, "" if settings.same_run(space.current.settings) else _FOR_A_BRANCH)
        else:
            space.solve(settings, Tenure.DRAFT, only_if_quick=True)

    def _edited(self, name: str, text: str, serial: int) -> None:
        self._acknowledged = serial
        with batch_call_watchers(self._space):
            self.edit(name, text)
        self._draw()

    def _change_run(self, changes: Mapping[str, Any], only_if_quick: bool = True) -> None:
        """What is done on the stage applies to the run there, whatever waits in the sidebar."""
        space = self._space
        settings = before = space.settings if space.busy or not space.current else space.current.settings
        try:
            for name, value in changes.items():
                settings = form.edited(settings, name, as_text(value), {})
        except cecm.InputError as error:
            space.refuse(error)
        else:
            if not settings.same_run(before):
                space.solve(settings, Tenure.DRAFT, only_if_quick=only_if_quick)

    def _take_offer(self, name: str) -> None:
        follow_link(self._space, OFFERS[name], play=True)

    def paste_rule(self, text: str) -> None:
        """As if it had been uploaded."""

        def write() -> bool:
            self._uploads.begin(RULE, "pasted.txt", len(data := text.encode(errors="replace")))
            return self._uploads.append(RULE, data)

        self._store(RULE, write)

    def method_saved(self, name: str) -> None:
        """The file of one of the user's own methods has been read again."""
        space = self._space
        if space.settings.text("method") != name:
            return
        if form.file_fault(space.settings):
            self._draw()
        else:
            space.solve(space.settings, Tenure.DRAFT, only_if_quick=True, play=False)

    def _begin_upload(self, name: str, filename: str, size: int) -> None:
        if self._space.settings.field(name).upload:
            self._space.refusal = None
            self._store(name, lambda: self._uploads.begin(name, str(filename), int(size)))

    def _append(self, name: str, data: Any) -> None:
        self._store(name, lambda: self._uploads.append(name, bytes(data)))

    def _store(self, name: str, write: Callable[[], bool | None]) -> None:
        """`write` says whether the file is whole. Until it is, the settings keep the file that they had."""
        try:
            whole = write()
        except (OSError, cecm.InputError) as error:
            reason = "The server could not store the file." if isinstance(error, OSError) else str(error)
            old = self._space.settings.files.get(name)
            self._space.refuse(cecm.InputError(f"{reason} {old.name} stays." if old else reason, name))
            self._frame.order("upload ended", name=name)
            return
        if not whole:
            self._frame.order("chunk", name=name, offset=self._uploads.received(name))
            return
        if name in self._space.settings.defaults():
            settings = self._space.settings.with_files({name: self._uploads.latest[name]})
            if name == MESH:
                self._space.show_mesh(settings)
            else:
                self._space.solve(settings.changed("convention", "") if name == RULE else settings, only_if_quick=True)
        self._frame.order("upload ended", name=name)

    def _discard(self, name: str) -> None:
        self._uploads.latest.pop(name, None)
        self._space.solve(self._space.settings.with_files({name: None}), Tenure.DRAFT, only_if_quick=True)

    def _draw(self) -> None:
        space = self._space
        settings, entry = space.settings, space.current
        related = entry if entry and entry.settings.example == settings.example else None
        # What the last run says of the controls holds for its own problem. It stays until the
        # next solve reports, so that the notes do not blink while a slider is dragged.
        holds = related and (space.status == JUST_STARTED or related.settings.same_problem(settings))
        run = related.run if related and holds else None
        facts = (
            settings,
            holds and related,
            space.refusal,
            form.file_fault(settings),
            space.from_step,
            not space.why_no_branch(),
            self._acknowledged,
        )
        if facts != self._drawn:  # playback reports its step several times a second
            self._drawn = facts
            controls = form.controls(settings, run, space.refusal)
            if holds and related and related.why_unsolvable:
                controls = form.without_method(controls, related.why_unsolvable)
            controls.append(form.from_step_control(space.from_step, not space.why_no_branch()))
            self._frame.describe("form", controls=controls, acknowledged=self._acknowledged)
        on_stage = settings if space.busy or not entry else entry.settings
        space.viewer.param.update(
            svd_tol=_line_position(on_stage, entry.run) if entry else None,
            unavailable={kind: reason for kind, reason in self._reasons(on_stage).items() if reason},
        )

    def _reasons(self, on_stage: Settings) -> dict[str, str]:
        """Why a button on the stage cannot work, by the kind of its message."""
        space, entry = self._space, self._space.current
        saved = "" if "fixed" in on_stage.defaults() else "A saved run's problem cannot be changed."
        space_of_run = entry and entry.run.polynomial_space
        symmetric = _BREAKS_SYMMETRY if space_of_run and space_of_run.symmetric else ""
        subgroup = _BREAKS_SYMMETRY if on_stage.text("subgroup") else ""
        reasons = {"keep": space.why_no_keep() or symmetric, "pin": saved or symmetric or subgroup}
        return reasons | {"remedy": saved, "remedies": entry.why_unsolvable if entry else ""}


def _as_positions(points: list[list[float]]) -> str:
    return "; ".join(",".join(f"{value:.{PIN_DIGITS}g}" for value in point) for point in points) or NO_POINTS


def _line_position(settings: Settings, run: cecm.Run) -> float | None:
    """The SVD tolerance to draw on the singular values: where it is automatic, the one that the run came to."""
    if "svd_tol" not in settings.defaults():
        return None
    try:
        tolerance = settings.value("svd_tol")
    except cecm.InputError:  # it is refused beside its slider
        tolerance = None
    return achieved_tolerance(run.basis) if tolerance is None else tolerance

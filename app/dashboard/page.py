"""One browser tab: puts the sidebar, the viewer and the lessons in the frame, and ties them to the URL."""

from collections.abc import Mapping
from dataclasses import asdict
from functools import partial
from typing import Any
from urllib.parse import parse_qsl

import panel as pn
from bokeh.document import Document

import cecm_core as cecm

from ..viewer import RunViewer
from ..viewer.story.summary import method_name
from . import downloads
from .form.fields import SAVED
from .form.form import Form
from .form.settings import Settings
from .form.uploads import Uploads
from .frame.frame import PageFrame
from .intake import Intake
from .jobs.pool import JobStatus
from .jobs.tasks import Tasks
from .sidebar import Sidebar
from .steering import Steering
from .teaching.gallery import Exhibit, Gallery
from .teaching.lessons import LESSONS, Reader
from .views.table import add_views
from .workspace import Entry, Workspace

WELCOME = "Move a slider, and it solves again."
_THEMES = {"dark": True, "light": False}


class Dashboard:
    """Fills `document`.

    It opens playing `opening`, which `settings` would solve again, unless the URL's `query` asks
    for something else.
    """

    def __init__(self, document: Document, query: str, opening: cecm.Run, settings: Settings | None) -> None:
        cues = dict(parse_qsl(query))
        self.uploads, self.tasks, self.frame = Uploads(), Tasks(document), PageFrame()
        self.viewer = RunViewer(
            height="calc(100dvh - var(--header))",
            framed=False,
            dark=_THEMES.get(cues.get("theme", "")),
        )
        self.form = Form(self.uploads)
        self.workspace = Workspace(self.viewer, self.tasks, self.form.refuse)
        self.sidebar = Sidebar(self.frame, self.form, self.workspace)
        Intake(self.frame, self.form, self.uploads, self.workspace, self.sidebar.solve_if_quick)
        self._lesson = pn.Column(sizing_mode="stretch_both", margin=0)
        self._gallery = pn.Column(sizing_mode="stretch_width", margin=0, min_height=400)
        self._in_lesson = False

        self.viewer.actions.append(Steering(self.workspace, lambda: self.form.settings))
        add_views(self.workspace, self.form, self.sidebar)
        self._open(query, opening, settings)

        self._draw_header()
        self.workspace.param.watch(self._draw_header, ["status", "busy", "waiting", "entries", "current"])
        self.workspace.param.watch(self._write_url, "current")
        self.viewer.param.watch(self._write_url, ["step", "playing"])
        self.frame.param.watch(lambda event: setattr(self.viewer, "dark", event.new), "dark")
        self.frame.on(
            show=self._show_listed,
            gallery=self._fill_gallery,
            lesson=self._open_lesson,
            export=lambda value: downloads.download(value, self.workspace, self.frame),
            dismiss=lambda: setattr(self.workspace, "status", JobStatus()),
        )
        slots = {"viewer": self.viewer, "lesson": self._lesson, "gallery": self._gallery}
        self.frame.serve(document, slots, lessons=list(LESSONS), exports=downloads.MENU)

    def close(self) -> None:
        self.tasks.close()
        self.uploads.close()

    def _open(self, query: str, opening: cecm.Run, settings: Settings | None) -> None:
        cues, status = dict(parse_qsl(query)), JobStatus(WELCOME)
        try:
            asked = Settings.from_query(query)
        except cecm.InputError as error:
            status = JobStatus(f"The link was not followed. {error}", failed=True)
            asked, cues = Settings(), {}
        entry = self.workspace.add(opening, settings)
        # A step alone belongs to the served run, or else to the default settings.
        if asked.given or (settings and "step" in cues):
            self.form.load(asked)
            if not self.workspace.find(self.form.settings):
                # Only a real tab starts work, not a bare request.
                pn.state.onload(partial(self._stage_query, query))
                return
        self.form.load(settings or Settings({"example": SAVED}))
        self.workspace.show(entry, play=not (asked.given or "step" in cues))
        self.workspace.status = status
        self._cue(cues)

    def _stage_query(self, query: str, play: bool = False) -> None:
        """Put on the stage what a link, an exhibit or a lesson describes.

        A run that this tab has is used again.
        """
        self.form.load(Settings.from_query(query))
        cues = dict(parse_qsl(query))
        if entry := self.workspace.find(self.form.settings):
            self.workspace.show(entry, play)
            self.workspace.status = JobStatus()
            self._cue(cues)
        else:
            self.workspace.solve(self.form.settings, self.form.files, play=play, then=partial(self._cue, cues))

    def _cue(self, cues: Mapping[str, str]) -> None:
        """Pass on to the viewer what a query says beside its settings."""
        order: dict[str, Any] = {"view": cues.get("tab"), "field": cues.get("field")}
        count = len(self.workspace.current.run.steps)
        if "step" in cues:
            try:
                order["step"] = range(count)[int(cues["step"])]
            except (ValueError, IndexError):
                self.workspace.status = JobStatus(f"The link's step must be from 0 to {count - 1}.", failed=True)
        if cues.get("view") == "picks":
            order |= {"depth": "picks", "frame": 0}
        for switch in ("play", "hands", "polynomial"):
            order[switch] = switch in cues if self._in_lesson or switch in cues else None
        if any(value is not None for value in order.values()):
            self.viewer.cue(**order)

    def _show_listed(self, value: str) -> None:
        for entry in self.workspace.entries:
            if str(entry.number) == value:
                self.workspace.show(entry)
                self.workspace.status = JobStatus()
                if entry.settings:
                    self.form.load(entry.settings)

    def _fill_gallery(self) -> None:
        def choose(exhibit: Exhibit) -> None:
            self.frame.order("close gallery")
            self._show_lesson_column(False)
            self._stage_query(exhibit.query, play=True)

        if not self._gallery.objects:
            self._gallery.append(Gallery(choose))

    def _open_lesson(self, value: str) -> None:
        if not self._lesson.objects:
            leave = partial(self._show_lesson_column, False)
            self._reader = Reader(lambda page: self._stage_query(page.query), leave)
            self._lesson.append(self._reader)
        self._show_lesson_column(True)
        self._reader.open(value)

    def _show_lesson_column(self, shown: bool) -> None:
        self._in_lesson = shown
        self._draw_header()

    def _draw_header(self, *_: Any) -> None:
        space = self.workspace
        self.frame.describe(
            "header",
            status=asdict(space.status),
            busy=space.busy,
            waiting=space.waiting,
            runs=[_listing(entry) for entry in space.entries],
            current=space.current and space.current.number,
            lesson=self._in_lesson,
        )

    def _write_url(self, *_: Any) -> None:
        entry = self.workspace.current
        if entry and not self.workspace.busy:
            moment = "play=1" if self.viewer.playing else f"step={self.viewer.step}"
            self.frame.query = entry.query and f"{entry.query}&{moment}"


def _listing(entry: Entry) -> dict[str, Any]:
    return {
        "number": entry.number,
        "counts": entry.counts,
        "title": entry.title,
        "method": method_name(entry.run),
        "error": f"{entry.run.total_error:.1e}",
        "draft": entry.draft,
    }

"""One browser tab: puts the sidebar, the viewer and the lessons in the frame, all following one state."""

from collections.abc import Callable
from functools import partial
from typing import Any
from urllib.parse import parse_qsl

import panel as pn
from bokeh.document import Document

import cecm_core as cecm

from ..viewer import RunViewer
from .address import FIRST_VIEW, address, cue, follow_link
from .downloads import MENU, Downloads
from .form.fields import SAVED
from .form.settings import Settings
from .form.uploads import Uploads
from .frame.frame import PageFrame
from .header import header
from .jobs.tasks import Tasks
from .runs import Entry
from .sidebar import Sidebar
from .steering import Steering
from .teaching.course import Course
from .teaching.gallery import Exhibit, Gallery
from .teaching.lessons import Reader
from .views.table import Views
from .workspace import Workspace

WELCOME = "Move a slider, and it solves again."
_THEMES = {"dark": True, "light": False}


class Dashboard:
    """Fills `document`.

    It opens playing `opening`, unless the URL's `query` asks for something else. `settings` would solve that run
    again; they are None for a saved one.
    """

    def __init__(
        self, document: Document, query: str, opening: cecm.Run, settings: Settings | None, course: Course | None = None
    ) -> None:
        self.uploads, self.tasks, self.frame = Uploads(), Tasks(document), PageFrame()
        dark = _THEMES.get(dict(parse_qsl(query)).get("theme", ""))
        self.viewer = RunViewer(height="calc(100dvh - var(--header))", framed=False, dark=dark)
        settings = settings or Settings({"example": SAVED}).with_method(opening.method)
        space = self.workspace = Workspace(self.viewer, self.tasks, (opening, settings))
        self._course = course or Course()
        self._lesson = pn.Column(sizing_mode="stretch_both", margin=0)
        self._gallery = pn.Column(sizing_mode="stretch_width", margin=0, min_height=400)
        self._link = ""  # it takes the place of its lesson's own stage, once

        self._document, self._sidebar = document, Sidebar(self.frame, space, self.uploads)
        self._views = Views(space, self._sidebar)
        self.viewer.actions.append(Steering(space))
        Downloads(space, self.frame)
        self._open(query)
        space.follow(self._draw)
        self.frame.param.watch(lambda event: setattr(self.viewer, "dark", event.new), "dark")
        self.frame.on(
            show=partial(self._with_entry, space.show),
            remove=partial(self._with_entry, space.remove),
            gallery=self._fill_gallery,
            lesson=self._open_lesson,
            dismiss=space.say,
        )
        slots = {"viewer": self.viewer, "lesson": self._lesson, "gallery": self._gallery}
        self.frame.serve(document, slots, lessons=self._course.titles, exports=MENU)

    def close(self) -> None:
        self.tasks.close()
        self.uploads.close()

    def method_saved(self, name: str) -> None:
        self._document.add_next_tick_callback(partial(self._sidebar.method_saved, name))

    def _draw(self) -> None:
        space = self.workspace
        self.frame.describe("header", **header(space))
        if space.current or space.busy:  # until then, the link that is being followed stays
            self.frame.query = address(space, self._views.leading or FIRST_VIEW)

    def _open(self, query: str) -> None:
        space, names = self.workspace, dict(parse_qsl(query))
        settings = space.opening[1]
        served = settings.example == SAVED
        try:
            asked = Settings.from_query(query)
        except cecm.InputError:
            follow_link(space, query)  # it says what is wrong
            return
        # A step alone belongs to the served run, or else to the default settings.
        linked = bool(asked.given) or (not served and "step" in names)
        if served or not (linked or "lesson" in names):
            entry = space.add(*space.opening)
        if "lesson" in names:
            self._link = query if linked else ""
            start = partial(self._open_lesson, names["lesson"])
        elif linked:
            start = partial(follow_link, space, query)
        else:
            space.show(entry, play="step" not in names and names.get("play") != "0")
            space.say(WELCOME)
            cue(space, names)
            return
        space.asked = asked
        pn.state.onload(start)  # only a real tab starts work, not a bare request

    def _with_entry(self, action: Callable[[Entry], None], value: str) -> None:
        for entry in self.workspace.entries:
            if str(entry.number) == value:
                action(entry)

    def _fill_gallery(self) -> None:
        def choose(exhibit: Exhibit) -> None:
            self.frame.order("close gallery")
            self.workspace.lesson = ""
            self._views.uncover_stage()
            follow_link(self.workspace, exhibit.query, play=True)

        if not self._gallery.objects:
            self._gallery.append(Gallery(choose))

    def _open_lesson(self, value: str) -> None:
        if not self._lesson.objects:
            self._reader = Reader(self._course, self._stage_page, partial(setattr, self.workspace, "lesson", ""))
            self._lesson.append(self._reader)
        try:
            self._reader.open(value)
        except cecm.InputError as error:
            link, self._link = self._link, ""
            follow_link(self.workspace, link, then=partial(self.workspace.say, str(error), failed=True))

    def _stage_page(self, page: Any) -> None:
        space, reader = self.workspace, self._reader
        link, self._link = self._link, ""
        query = link if link and Settings.from_query(link).same_run(Settings.from_query(page.query)) else page.query
        space.lesson = reader.place

        def staged() -> None:
            if "tab" not in dict(parse_qsl(query)):
                self.viewer.tab = self._views.leading or FIRST_VIEW
            reader.staged(page, space.current.run)

        follow_link(space, query, then=staged, failed=partial(reader.failed, page))

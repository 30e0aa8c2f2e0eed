"""The dashboard's column that shows a lesson beside the stage."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

import cecm_core as cecm

from ...viewer.hosts.bundler import bundle
from .course import Course
from .lesson_file import LessonPage
from .stages import landmarks

HERE = Path(__file__).parent


class Reader(JSComponent):
    """Pages through the lessons of `course`.

    `stage` is called with each page as it opens. It puts the page's link on the stage, and then
    calls `staged` or `failed`.
    """

    pages = param.List()
    place = param.String(doc='Such as "1.2".')
    staging = param.Dict({}, doc="The count of pages opened; and, once the last is on the stage, its landmarks.")
    mistake = param.String()
    editable = param.Boolean()

    _esm = f"export const render = {bundle([HERE / 'js' / 'panel_reader.js'])}[0].render"
    _stylesheets: ClassVar = [(HERE / "lesson.css").read_text(encoding="utf-8")]

    def __init__(self, course: Course, stage: Callable[[LessonPage], None], leave: Callable[[], None]) -> None:
        super().__init__(editable=course.editable, sizing_mode="stretch_both", margin=0)
        self._course, self._stage, self._leave = course, stage, leave
        self._pages: dict[str, LessonPage] = {}
        self._fault = ""  # of the open page, found when it was solved

    def open(self, where: str) -> None:
        """Turn to a place such as "1.2", or to the first page of the lesson with this title."""
        titles = self._course.titles
        place = f"{titles.index(where) + 1}.1" if where in titles else where
        if place not in self._course.pages:
            raise cecm.InputError(f"There is no lesson {where}.", "lesson")
        self._pages, self._fault = self._course.pages, ""
        self._tell(place=place, staging={"visit": self.staging.get("visit", 0) + 1})
        self._stage(self._pages[place])

    def staged(self, page: LessonPage, run: cecm.Run) -> None:
        """`run` is on the stage for `page`. Its task counts from here on."""
        if self._is_open(page):
            try:
                self.staging = self.staging | {"landmarks": landmarks(self._pages[self.place], run)}
            except cecm.InputError as error:
                self._fault = str(error)
                self._tell()

    def failed(self, page: LessonPage, error: cecm.InputError) -> None:
        if self._is_open(page):
            self._fault = str(page.mistake("stage", str(error)))
            self._tell()

    def _is_open(self, page: LessonPage) -> bool:
        return self.place in self._pages and self._pages[self.place].query == page.query

    def _tell(self, **changes: Any) -> None:
        self.param.update(pages=self._course.words(), mistake=self._course.mistake or self._fault, **changes)

    def _follow_edits(self) -> None:
        """New words leave the stage as the student has it. A new link or task sets it again."""
        self._course.refresh()
        pages, old = self._course.pages, self._pages[self.place]
        namesakes = [place for place, page in pages.items() if page.heading == old.heading]
        kept = self.place in namesakes or (self.place in pages and not namesakes)
        place = self.place if kept else [*namesakes, "1.1"][0]
        if (pages[place].query, pages[place].goal) != (old.query, old.goal):
            self.open(place)
        else:
            self._pages = pages
            self._tell(place=place)

    def _handle_msg(self, data: Any) -> None:
        if data.get("leave"):
            self._leave()
        elif data.get("turn") in self._course.pages:
            self.open(data["turn"])
        elif self.place:
            self._follow_edits()

"""The dashboard's column that shows a lesson beside the stage."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from ...viewer.hosts.bundler import bundle
from .course import LESSONS, PAGES, LessonPage, course

HERE = Path(__file__).parent


class Reader(JSComponent):
    """Pages through all the lessons in turn. `stage` is called with each page as it opens."""

    pages = param.List()
    index = param.Integer(0)

    _esm = f"export const render = {bundle([HERE / 'js' / 'panel_reader.js'])}[0].render"
    _stylesheets: ClassVar = [(HERE / "lesson.css").read_text(encoding="utf-8")]

    def __init__(self, stage: Callable[[LessonPage], None], leave: Callable[[], None]) -> None:
        super().__init__(pages=course(), sizing_mode="stretch_both", margin=0)
        self._stage, self._leave = stage, leave

    def open(self, title: str) -> None:
        self._turn(PAGES.index(LESSONS[title][0]))

    def _turn(self, index: int) -> None:
        self.index = index
        self._stage(PAGES[index])

    def _handle_msg(self, data: Any) -> None:
        if data.get("turn") in range(len(PAGES)):
            self._turn(int(data["turn"]))
        else:
            self._leave()

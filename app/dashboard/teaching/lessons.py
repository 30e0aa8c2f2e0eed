"""The lessons, and the column that shows one beside the stage.

A lesson is a Markdown file in `texts`. Each `##` heading starts a page, and the comment under it sets the stage:
settings and `step` as in the URL, `view=picks`, `play=1`, and `figure`, a key of `figures.FIGURES`.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl

import panel as pn
import panel_material_ui as pmui

from ..style import HERE, SHEET, Text


@dataclass(frozen=True)
class LessonPage:
    heading: str
    query: str
    text: str

    @property
    def cues(self) -> dict[str, str]:
        return dict(parse_qsl(self.query))


def _read(markdown: str) -> tuple[str, list[LessonPage]]:
    title, *pages = re.split(r"^## ", markdown, flags=re.MULTILINE)
    return title.strip("# \n"), [LessonPage(*re.split(r"\n<!-- (.*) -->\n", page)) for page in pages]


LESSONS = dict(_read(path.read_text(encoding="utf-8")) for path in sorted((HERE / "teaching" / "texts").glob("*.md")))
_PAGES = [(title, page) for title, pages in LESSONS.items() for page in pages]


class Reader(pn.viewable.Viewer):
    """Pages through all the lessons in turn. `stage` is called with each page as it opens."""

    def __init__(self, stage: Callable[[LessonPage], None], leave: Callable[[], None]) -> None:
        super().__init__()
        self._stage, self._at = stage, 0
        self._place = Text(margin=(0, 0, 6, 0))
        self._text = pn.pane.Markdown(
            css_classes=["lesson-text"],
            stylesheets=[SHEET],
            disable_anchors=True,
            sizing_mode="stretch_width",
            margin=0,
        )
        self._back = pmui.Button(
            label="Back", variant="outlined", margin=0, on_click=lambda _: self._turn(self._at - 1)
        )
        self._next = pmui.Button(label="Next", margin=(0, 8), on_click=lambda _: self._turn(self._at + 1))
        close = pmui.Button(label="Leave lesson", variant="text", margin=0, on_click=lambda _: leave())
        self._view = pn.Column(
            self._place,
            pn.Row(self._back, self._next, close, margin=(2, 0, 16, 0)),
            self._text,
            margin=(16, 4, 8, 20),
            sizing_mode="stretch_width",
        )

    def __panel__(self) -> Any:
        return self._view

    def open(self, title: str) -> None:
        self._turn(_PAGES.index((title, LESSONS[title][0])))

    def _turn(self, at: int) -> None:
        self._at = at = min(max(at, 0), len(_PAGES) - 1)
        title, page = _PAGES[at]
        pages = LESSONS[title]
        self._place.say(f"Lesson {list(LESSONS).index(title) + 1}: {title} ({pages.index(page) + 1}/{len(pages)})")
        self._text.object = f"## {page.heading}\n\n{page.text}"
        self._back.disabled = at == 0
        self._next.param.update(label="Next lesson" if page is pages[-1] else "Next", disabled=at == len(_PAGES) - 1)
        self._stage(page)

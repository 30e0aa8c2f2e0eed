"""The lessons: Markdown files in `texts`, read into pages that the dashboard and the static site both show.

Each `##` heading starts a page. Comments divide it into its parts:

    <!-- stage: dim=1&degree=5&step=0&hands=1 -->   settings and cues, as in the dashboard's address
    <!-- figure: picks -->                          optional; a key of `lesson_figures.FIGURES`
    <!-- task: points 3 -->                         what the student is to do; js/tasks.js lists the kinds
    <!-- done -->                                   what is shown once it is done

Mathematics is TeX between dollar signs, and becomes MathML.
"""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

_COMMENT = re.compile(r"^<!-- (\w+):? ?(.*) -->$", re.MULTILINE)
_MATH = re.compile(r"(\$\$?)(.+?)\1", re.DOTALL)


@dataclass(frozen=True)
class LessonPage:
    heading: str
    query: str
    text: str
    figure: str
    goal: str
    task: str
    answer: str

    @property
    def cues(self) -> dict[str, str]:
        return dict(parse_qsl(self.query))


def _read_page(markdown: str) -> LessonPage:
    heading, *rest = _COMMENT.split(markdown)
    arguments = dict(zip(rest[0::3], rest[1::3], strict=True))
    texts = dict(zip(rest[0::3], rest[2::3], strict=True))
    return LessonPage(
        heading=heading.strip(),
        query=arguments["stage"],
        text=texts["stage"] + texts.get("figure", ""),
        figure=arguments.get("figure", ""),
        goal=arguments["task"],
        task=texts["task"],
        answer=texts["done"],
    )


def _read_lesson(path: Path) -> tuple[str, list[LessonPage]]:
    title, *pages = re.split(r"^## ", path.read_text(encoding="utf-8"), flags=re.MULTILINE)
    return title.strip("# \n"), [_read_page(page) for page in pages]


LESSONS = dict(map(_read_lesson, sorted(Path(__file__).with_name("texts").glob("*.md"))))
PAGES = [page for pages in LESSONS.values() for page in pages]


@cache
def course() -> list[dict[str, Any]]:
    """`PAGES` as js/reader.js takes them, with their texts as HTML."""
    from .lesson_figures import FIGURES

    return [
        {
            "lesson": lesson,
            "title": title,
            "number": number,
            "heading": page.heading,
            "text": _as_html(page.text) + (FIGURES[page.figure]() if page.figure else ""),
            "goal": page.goal,
            "task": _as_html(page.task),
            "answer": _as_html(page.answer),
        }
        for lesson, (title, pages) in enumerate(LESSONS.items(), 1)
        for number, page in enumerate(pages, 1)
    ]


def _as_html(markdown: str) -> str:
    from latex2mathml.converter import convert
    from markdown_it import MarkdownIt

    # The formulas stand aside while Markdown is read, which would take their * and _ for emphasis.
    formulas = iter(_MATH.findall(markdown))

    def next_formula(place: re.Match[str]) -> str:
        delimiter, tex = next(formulas)
        mathml = convert(tex, display="block" if delimiter == "$$" else "inline")
        return f'<span class="formula">{mathml}{place[1]}</span>'  # no line starts with the punctuation

    return re.sub("FORMULA([.,:;?]?)", next_formula, MarkdownIt().render(_MATH.sub("FORMULA", markdown)))

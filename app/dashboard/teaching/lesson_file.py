"""Reads one lesson from its Markdown file. docs/lessons.md describes the format."""

import codecs
import difflib
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

import cecm_core as cecm

from .lesson_figures import FIGURES
from .markup import SourceLine, as_html

PARTS = ("stage", "figure", "task", "done")
_COUNT = r"[1-9]\d*"
# Each kind of task of js/tasks.js, with the pattern of the number that it takes, and an example of it.
TASKS = {
    "move": (r"0?\.\d*[1-9]\d*", " 0.05"),
    "remove": (_COUNT, " 2"),
    "points": (_COUNT, " 3"),
    "back": (f"({_COUNT})?", " 30"),
    **dict.fromkeys(["rigid", "resist", "failure", "end"], ("", "")),
}
_COMMENT = re.compile(r"<!--\s*(\w*)\s*(:?)\s*(.*?)\s*-->", re.DOTALL)
_FENCE = re.compile(r" {0,3}(```|~~~)")


@dataclass
class Part:
    """A comment such as <!-- task: points 3 -->, or a heading, and the Markdown that follows it."""

    name: str
    argument: str
    line: SourceLine
    lines: list[str] = field(default_factory=list)

    def html(self) -> str:
        figure = FIGURES[self.argument]() if self.name == "figure" else ""
        return figure + as_html("\n".join(self.lines), self.line + 1)


@dataclass(frozen=True, eq=False)
class LessonPage:
    """`parts` holds the page's heading under "page", and then its comments by name, in their order."""

    parts: dict[str, Part]

    @property
    def heading(self) -> str:
        return self.parts["page"].argument

    @property
    def cues(self) -> dict[str, str]:
        return dict(parse_qsl(self.query))

    @cached_property
    def query(self) -> str:
        """The stage's link, from after its "?"."""
        return re.sub(r"^(?:https?://[^?]*)?\?", "", self.parts["stage"].argument)

    @property
    def goal(self) -> str:
        """Such as "points 3", or empty if the page has no task."""
        return " ".join(self.parts["task"].argument.split()) if "task" in self.parts else ""

    @cached_property
    def words(self) -> dict[str, Any]:
        """The page's share of a `Page` of js/reader.js."""
        words = {"heading": self.heading, "goal": self.goal, "cues": self.cues, "text": "", "task": "", "answer": ""}
        section = "text"
        for name, part in self.parts.items():
            section = {"task": "task", "done": "answer"}.get(name, section)
            words[section] = f"{words[section]}{part.html()}"
        return words

    def mistake(self, part: str, text: str) -> cecm.InputError:
        return self.parts[part].line.mistake(text)


@dataclass(frozen=True)
class Lesson:
    title: str
    line: SourceLine
    pages: list[LessonPage]


def read_lesson(path: Path) -> Lesson:
    """An `InputError` gives the file and the line of the first mistake in its layout."""
    parts = list(_parts(path))
    if not parts or parts[0].name != "title":
        raise (parts[0].line if parts else SourceLine(path, 1)).mistake(
            "A lesson begins with its title, as in: # My title"
        )
    title, *rest = parts
    if not rest or rest[0].name != "page" or any(title.lines):
        stray = next((title.line + at for at, text in enumerate(title.lines, 1) if text), None)
        raise (stray or (rest or parts)[0].line).mistake("After the title comes a page, as in: ## My heading")
    pages: list[dict[str, Part]] = []
    for part in rest:
        if part.name == "page":
            pages.append({})
        elif part.name == "title":
            raise part.line.mistake("A file holds one lesson, so it has one # title. A page begins with ##.")
        elif part.name in pages[-1]:
            raise part.line.mistake(f"This page already has a {part.name} comment. A new page begins with ##.")
        pages[-1][part.name] = part
    return Lesson(title.argument, title.line, [_checked(LessonPage(page)) for page in pages])


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence for the end of a message, if `word` looks like a slip for one that is known."""
    spellings = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), spellings, 1, cutoff=0.75)
    return f" Did you mean {spellings[close[0]]}?" if close else ""


def _text(path: Path) -> str:
    try:
        data = path.read_bytes()
        is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return re.sub(r"\r\n?", "\n", data.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except OSError as error:
        raise cecm.InputError(f"Cannot read {path}: {error.strerror}.", "lessons") from None
    except UnicodeDecodeError as error:
        raise SourceLine(path, error.object[: error.start].count(b"\n") + 1).mistake(
            "Save this file as UTF-8."
        ) from None


def _parts(path: Path) -> Iterator[Part]:
    """The file, cut at its headings and at our comments. Any other comment is the author's note, and is left out."""
    part, fence = Part("", "", SourceLine(path, 0)), ""
    lines = enumerate(_text(path).split("\n"), 1)
    for number, text in lines:
        line, following = SourceLine(path, number), None
        if marks := _FENCE.match(text):
            fence = "" if fence == marks[1] else fence or marks[1]
        elif not fence and (heading := re.fullmatch(r"(##?)\s+(\S.*?)\s*", text)):
            following = Part("title" if heading[1] == "#" else "page", heading[2], line)
        elif not fence and "<!--" in re.sub("`[^`]*`", "", text):
            while "-->" not in text:
                if (more := next(lines, None)) is None:
                    raise line.mistake("This comment has no closing -->.")
                text += f"\n{more[1]}"
            following = _directive(text, line)
            text = _COMMENT.sub(lambda note: "\n" * note[0].count("\n"), text)
        if following:
            yield from [part] * bool(part.name)
            part = following
        elif part.name:
            part.lines += [each if each.strip() else "" for each in text.split("\n")]
        elif text.strip():
            part = Part("text", "", line)
    yield from [part] * bool(part.name)


def _directive(text: str, line: SourceLine) -> Part | None:
    comment = _COMMENT.search(text)
    name, colon, argument = comment.groups() if comment else ("", "", "")
    if name.lower() in PARTS and (colon or not argument or "=" in argument or argument.split()[0] in TASKS):
        if comment and comment[0] != text.strip():
            raise line.mistake(f"Put the {name} comment on a line of its own.")
        return Part(name.lower(), argument, line)
    if (colon or not argument) and (advice := suggestion(name, PARTS)):
        raise line.mistake(f"A page has no part called {name}.{advice}")
    return None


def _checked(page: LessonPage) -> LessonPage:
    parts = page.parts
    if "stage" not in parts:
        raise page.mistake("page", "This page needs a stage, as in: <!-- stage: dim=1&degree=5&step=0 -->")
    if "figure" in parts and parts["figure"].argument not in FIGURES:
        raise page.mistake("figure", f"Our figures are {', '.join(FIGURES)}. For your own, write ![words](file.png).")
    if [name for name in parts if name in ("task", "done")] not in ([], ["task", "done"]):
        at_fault = "done" if "done" in parts else "task"
        raise page.mistake(at_fault, "A task has two parts: <!-- task: ... --> and, after it, <!-- done -->.")
    if "task" in parts:
        _check_goal(page)
    return page


def _check_goal(page: LessonPage) -> None:
    kind, _, amount = page.goal.partition(" ")
    if kind not in TASKS:
        raise page.mistake("task", f"A task is one of {', '.join(TASKS)}.{suggestion(kind, TASKS)}")
    pattern, example = TASKS[kind]
    if not re.fullmatch(pattern, amount):
        raise page.mistake("task", f"Write this task as in: <!-- task: {kind}{example} -->")
    if not any(page.parts["task"].lines):
        raise page.mistake("task", "Say what the student is to do, on the lines after this one.")
    if page.cues.get("play") == "1" and kind in ("end", "back"):
        raise page.mistake("stage", "With play=1 the page would do its own task. Put step=0 in its place.")

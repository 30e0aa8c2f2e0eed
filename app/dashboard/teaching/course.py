"""The lessons of a folder, as the dashboard and the static site both show them."""

import re
from pathlib import Path
from typing import Any

import cecm_core as cecm

from .lesson_file import Lesson, LessonPage, read_lesson
from .markup import IMAGE_TYPES
from .stages import check_link

OUR_LESSONS = Path(__file__).with_name("texts")


class Course:
    """The lessons in `source`, a folder or one file; by default ours.

    Raises
    ------
    InputError
        With the file and the line of the first mistake.
    """

    def __init__(self, source: str | Path | None = None) -> None:
        self.source = OUR_LESSONS if source is None else Path(source)
        self.editable = source is not None
        self.mistake = ""
        self._stamp = self._stamp_now()
        self.lessons = self._read()

    def refresh(self) -> None:
        """Follow the teacher's edits. After a mistake the last sound lessons stay, and `mistake` says what it is."""
        if self.editable and (stamp := self._stamp_now()) != self._stamp:
            self._stamp = stamp
            try:
                self.lessons, self.mistake = self._read(), ""
            except cecm.InputError as error:
                self.mistake = str(error)

    @property
    def titles(self) -> list[str]:
        self.refresh()
        return [lesson.title for lesson in self.lessons]

    @property
    def pages(self) -> dict[str, LessonPage]:
        """By place: "1.2" is the second page of the first lesson."""
        return {
            f"{first}.{second}": page
            for first, lesson in enumerate(self.lessons, 1)
            for second, page in enumerate(lesson.pages, 1)
        }

    def words(self) -> list[dict[str, Any]]:
        """Each page as a `Page` of js/reader.js."""
        return [
            {"lesson": first, "title": lesson.title, "number": second, **page.words}
            for first, lesson in enumerate(self.lessons, 1)
            for second, page in enumerate(lesson.pages, 1)
        ]

    def _read(self) -> list[Lesson]:
        if not self.source.exists():
            raise cecm.InputError(f"There is no folder or file {self.source}.", "lessons")
        lessons = [read_lesson(path) for path in self._files()]
        if not lessons:
            raise cecm.InputError(f"{self.source} holds no lesson: no file there ends in .md.", "lessons")
        for index, lesson in enumerate(lessons if self.editable else []):  # tests check ours
            if twin := next((other for other in lessons[:index] if other.title == lesson.title), None):
                raise lesson.line.mistake(f"{twin.line.path.name} has the same title.")
            for page in lesson.pages:
                check_link(page)
                page.words  # noqa: B018 (reading the Markdown finds its mistakes)
        return lessons

    def _files(self) -> list[Path]:
        """In the order of their names, with 2 before 10. Editors' backups begin with a dot or a sign."""
        if not self.source.is_dir():
            return [self.source]
        files = [path for path in self.source.glob("*.[mM][dD]") if path.name[0].isalnum()]
        lessons = [path for path in files if path.stem.lower() != "readme"]
        return sorted(lessons, key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(9), path.name.lower()))

    def _stamp_now(self) -> list[tuple[Path, int, int]]:
        """It changes when a lesson does, or a picture in its folder or one level down."""
        pictures = [*self.source.glob("*"), *self.source.glob("*/*")] if self.source.is_dir() else []
        try:
            files = [*self._files(), *(path for path in pictures if path.suffix.lower() in IMAGE_TYPES)]
            return [(path, path.stat().st_mtime_ns, path.stat().st_size) for path in files]
        except OSError:  # an editor is replacing the file
            return []

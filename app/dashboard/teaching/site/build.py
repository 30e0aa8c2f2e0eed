"""Solves every run that the site shows, and writes its files.

Data comes as scripts, because a page opened from file:// may load those and nothing else.
"""

import hashlib
import html
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from string import Template
from typing import Any

import cecm_core as cecm

from ....viewer.export.page import BOKEH
from ....viewer.hosts import static
from ....viewer.hosts.bundler import bundle
from ....viewer.stage.palette import PALETTES
from ...form.settings import Settings
from .. import exhibits
from ..course import Course
from ..stages import landmarks

HERE = Path(__file__).parent
OPENING = "square-5"
INLINE_LETTERS = 4_000  # a smaller extra travels with its run

# For each shape of the degree slider: its settings, its highest degree, and what the degree bounds.
SHAPES = {
    "interval": ("dim=1&degree={}", 15, "degree"),
    "square": ("dim=2&degree={}", 7, "degree in each variable"),
    "cube": ("dim=3&degree={}", 3, "degree in each variable"),
    "triangle": ("example=polynomials&domain=triangle&degree={}", 10, "total degree"),
    "disk": ("example=polynomials&domain=disk&degree={}", 9, "total degree"),
    "tetrahedron": ("example=polynomials&domain=tetrahedron&degree={}", 5, "total degree"),
}


def build_site(folder: str | Path, lessons: str | Path | None = None) -> Path:
    """Write the site into `folder`, and return the path of its first page. `lessons` is as for `Course`."""
    folder, course = Path(folder), Course(lessons)
    try:
        for part in ("lib", "data"):
            (folder / part).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cecm.InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    shelf = _Shelf()
    catalogue = _lesson_catalogue(shelf, course)
    catalogue["runs"] |= {name: shelf.add_run(query) for name, query in _queries()}
    catalogue |= {
        "shapes": {shape: {"highest": highest, "kind": kind} for shape, (_, highest, kind) in SHAPES.items()},
        "exhibits": {name: [each.title, each.summary] for name, each in exhibits.EXHIBITS.items()},
        "gallery": shelf.add(exhibits.cards("#run={}&play=1".format)),
    }
    scripts = _scripts(catalogue)
    files = {f"data/{name}.js": f"document.currentScript.data = {text}\n" for name, text in shelf.texts.items()}
    files |= {f"lib/{name}": text for name, text in (scripts | {"site.css": _style()}).items()}
    style = '<link rel="stylesheet" href="lib/site.css">'
    links = "".join(f'<script defer src="lib/{name}"></script>' for name in scripts)
    # The pages differ only in the run that they open on.
    for page, run in {"index": OPENING, **{name: name for name in exhibits.EXHIBITS}}.items():
        files[f"{page}.html"] = _page("CECM Explorer", run, style, links)
    for name, text in files.items():
        cecm.write_file(folder / name, text)
    return folder / "index.html"


def write_handout(lesson: str | Path, path: str | Path) -> None:
    """One HTML file that holds a lesson and its runs, and makes no request."""
    course, shelf = Course(lesson), _Shelf()
    catalogue = _lesson_catalogue(shelf, course) | {"shapes": {}, "exhibits": {}, "gallery": ""}
    parts = [f'<script type="application/json" id="data-{name}">{text}</script>' for name, text in shelf.texts.items()]
    parts += [f"<script>{script}\n</script>" for script in _scripts(catalogue).values()]
    cecm.write_file(path, _page(course.titles[0], "", f"<style>{_style()}</style>", "\n".join(parts)))


class _Shelf:
    """The site's data, as JSON. Each is named after its content, so equal data is shared and no cache is stale."""

    def __init__(self) -> None:
        self.texts: dict[str, str] = {}
        self._runs: dict[str, str] = {}

    def add(self, value: Any) -> str:
        text = static.literal(value)
        name = hashlib.sha256(text.encode()).hexdigest()[:16]
        self.texts[name] = text
        return name

    def add_run(self, query: str, solve: Callable[[str], cecm.Run] = exhibits.solve) -> str:
        """Large extras are kept apart, so that they load on demand, and the 3D code is stored once."""
        settings = Settings.from_query(query).query()
        if settings not in self._runs:
            payload = static.payload(solve(settings))
            groups: defaultdict[str, dict[str, str]] = defaultdict(dict)
            for key, text in payload["extras"].items():
                if key.startswith("iterates:") or len(text) > INLINE_LETTERS:
                    groups["iterates" if key.startswith("iterates:") else key][key] = text
            files: dict[str, str] = {}
            for group in groups.values():
                files |= dict.fromkeys(group, self.add(group))
            extras = payload["extras"] | dict.fromkeys(files)
            self._runs[settings] = self.add(payload | {"extras": extras, "files": files})
        return self._runs[settings]


def _queries() -> Iterator[tuple[str, str]]:
    """The name and the settings of each run outside the lessons."""
    for shape, (query, highest, _) in SHAPES.items():
        yield from ((f"{shape}-{degree}", query.format(degree)) for degree in range(1, highest + 1))
    yield from ((name, exhibit.query) for name, exhibit in exhibits.EXHIBITS.items())


def _lesson_catalogue(shelf: _Shelf, course: Course) -> dict[str, Any]:
    """The lessons' share of the `Catalogue` of data.js."""
    solve, runs, pages = cache(exhibits.solve), {}, course.words()
    for index, page in enumerate(course.pages.values()):
        settings = Settings.from_query(page.query).query()
        try:
            run = solve(settings)
        except cecm.InputError as error:
            raise page.mistake("stage", str(error)) from None
        pages[index]["landmarks"] = landmarks(page, run, served=False)
        runs[f"lesson-{index}"] = shelf.add_run(settings, solve)
    return {"runs": runs, "lessons": shelf.add(pages)}


def _scripts(catalogue: dict[str, Any]) -> dict[str, str]:
    return {
        "bokeh.min.js": BOKEH.read_text(encoding="utf-8"),
        "viewer.js": static.script(),
        "site.js": f"{bundle([HERE / 'site.js'])}[0].start({static.literal(catalogue)})",
    }


def _style() -> str:
    frame = HERE.parents[1] / "frame" / "static" / "frame.css"
    sheets = [frame, HERE.parent / "lesson.css", HERE.parent / "gallery.css", HERE / "site.css"]
    themes = [
        f'html[data-theme="{theme}"] {{ color-scheme: {theme}; {_variables(colours)} }}'
        for theme, colours in PALETTES.items()
    ]
    return "\n".join(themes + [path.read_text(encoding="utf-8") for path in sheets])


def _variables(colours: dict[str, str]) -> str:
    return " ".join(f"--{name}: {colour};" for name, colour in colours.items())


def _page(title: str, run: str, style: str, scripts: str) -> str:
    template = Template((HERE / "page.html").read_text(encoding="utf-8"))
    check = static.browser_check()
    return template.substitute(title=html.escape(title), run=run, style=style, scripts=scripts, browser_check=check)

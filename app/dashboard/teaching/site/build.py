"""Solves every run that the site shows, and writes its files.

Data comes as scripts, because a page opened from file:// may load those and nothing else.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator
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
from ..course import PAGES, course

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


def build_site(folder: str | Path) -> Path:
    """Write the site into `folder`, and return the path of its first page."""
    folder = Path(folder)
    try:
        for part in ("lib", "data"):
            (folder / part).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cecm.InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    try:
        _write_libraries(folder, _write_catalogue(folder))
        _write_pages(folder)
    except OSError as error:
        raise cecm.InputError(f"Cannot write {error.filename or folder}: {error.strerror}.") from None
    return folder / "index.html"


def _queries() -> Iterator[tuple[str, str]]:
    """The name and the settings of each run."""
    for shape, (query, highest, _) in SHAPES.items():
        yield from ((f"{shape}-{degree}", query.format(degree)) for degree in range(1, highest + 1))
    yield from ((name, exhibit.query) for name, exhibit in exhibits.EXHIBITS.items())
    yield from ((f"lesson-{index}", page.query) for index, page in enumerate(PAGES))


def _write_catalogue(folder: Path) -> dict[str, Any]:
    """Write the data, and return what site.js needs to find it."""
    runs, solved = {}, {}
    for name, query in _queries():
        settings = Settings.from_query(query).query()
        if settings not in solved:
            solved[settings] = _write_run(folder, exhibits.solve(settings))
        runs[name] = solved[settings]
    lessons = [words | {"cues": page.cues} for words, page in zip(course(), PAGES, strict=True)]
    return {
        "runs": runs,
        "shapes": {shape: {"highest": highest, "kind": kind} for shape, (_, highest, kind) in SHAPES.items()},
        "exhibits": {name: [each.title, each.summary] for name, each in exhibits.EXHIBITS.items()},
        "lessons": _write_data(folder, lessons),
        "gallery": _write_data(folder, exhibits.cards("#run={}&play=1".format)),
    }


def _write_run(folder: Path, run: cecm.Run) -> str:
    """Large extras get files of their own, so that they load on demand, and the 3D code is stored once."""
    payload = static.payload(run)
    groups: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for key, text in payload["extras"].items():
        if key.startswith("iterates:") or len(text) > INLINE_LETTERS:
            groups["iterates" if key.startswith("iterates:") else key][key] = text
    files: dict[str, str] = {}
    for group in groups.values():
        files |= dict.fromkeys(group, _write_data(folder, group))
    return _write_data(folder, payload | {"extras": payload["extras"] | dict.fromkeys(files), "files": files})


def _write_data(folder: Path, value: Any) -> str:
    """The file is named after its content, so equal data is shared and a browser's cache is never stale."""
    text = json.dumps(value, separators=(",", ":"))
    name = hashlib.sha256(text.encode()).hexdigest()[:16]
    (folder / "data" / f"{name}.js").write_text(f"document.currentScript.data = {text}\n", encoding="utf-8")
    return name


def _write_libraries(folder: Path, catalogue: dict[str, Any]) -> None:
    frame = HERE.parents[1] / "frame" / "static" / "frame.css"
    sheets = [frame, HERE.parent / "lesson.css", HERE.parent / "gallery.css", HERE / "site.css"]
    themes = [
        f'html[data-theme="{theme}"] {{ color-scheme: {theme}; {_variables(colours)} }}'
        for theme, colours in PALETTES.items()
    ]
    files = {
        "bokeh.min.js": BOKEH.read_text(encoding="utf-8"),
        "viewer.js": static.script(),
        "site.js": f"{bundle([HERE / 'site.js'])}[0].start({json.dumps(catalogue)})",
        "site.css": "\n".join(themes + [path.read_text(encoding="utf-8") for path in sheets]),
    }
    for name, text in files.items():
        (folder / "lib" / name).write_text(text, encoding="utf-8")


def _variables(colours: dict[str, str]) -> str:
    return " ".join(f"--{name}: {colour};" for name, colour in colours.items())


def _write_pages(folder: Path) -> None:
    """The pages differ only in the run that they open on."""
    template = Template((HERE / "page.html").read_text(encoding="utf-8"))
    for page, run in {"index": OPENING, **{name: name for name in exhibits.EXHIBITS}}.items():
        (folder / f"{page}.html").write_text(template.substitute(run=run), encoding="utf-8")

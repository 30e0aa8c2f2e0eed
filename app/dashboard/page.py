"""One browser tab: puts the form, the workspace and the viewer on a page, and ties them to the URL."""

from functools import partial
from typing import Any
from urllib.parse import parse_qsl

import panel as pn
import panel_material_ui as pmui
from bokeh.document import Document
from panel.util import edit_readonly

import cecm_core as cecm

from ..viewer import RunViewer
from . import downloads, figures
from .compare_tab import CompareTab
from .form.form import Form
from .form.settings import Settings
from .form.uploads import Uploads
from .jobs.pool import Status
from .jobs.tasks import Tasks
from .probe_tab import ProbeTab
from .runbar import RunBar
from .steering import Steering
from .style import THEME, wrapping
from .teaching.gallery import Exhibit, Gallery
from .teaching.lessons import LESSONS, LessonPage, Reader
from .window import Window
from .workspace import Workspace

TITLE = "CECM Explorer"
WELCOME = "Press play to watch the points go, or change the settings and press Run."
_FRAME = {
    "& .header": {"backgroundColor": "#12344d", "color": "#fff", "backgroundImage": "none"},
    "& .header .MuiLinearProgress-root": {"display": "none"},  # the run bar shows progress
    "& .MuiToolbar-root": {"margin": 0},
    "& .title": {"fontSize": "1.1rem", "fontWeight": 700, "whiteSpace": "nowrap"},
}
_HEADER_BUTTON = {
    "variant": "text",
    "theme_config": THEME,  # or its menu would take the header's colours
    "margin": 0,
    "align": "center",
    "sx": {
        "color": "#fff",
        "px": 1.5,
        "@media (max-width: 599px)": {  # icons only
            "fontSize": 0,
            "minWidth": 0,
            "px": 1,
            "& .MuiButton-startIcon": {"m": 0, "& > *": {"fontSize": "22px !important"}},
            "& .MuiButton-endIcon": {"display": "none"},
        },
    },
}


class Dashboard:
    """Opens on `opening`, which `settings` would solve again, unless the URL's `query` asks for something else."""

    def __init__(self, document: Document, query: str, opening: cecm.Run, settings: Settings | None) -> None:
        self.uploads, self.tasks, self.window = Uploads(), Tasks(document), Window(width=0, height=0, margin=0)
        self.viewer = RunViewer()
        self.workspace = Workspace(self.viewer, self.tasks, self._refuse)
        self.form = Form(self.uploads, self._actions(), self.run)
        self._figure_name: str | None = None
        self._reader: Reader | None = None
        self._figure = wrapping(margin=(16, 0, 0, 0), visible=False)
        parts = self._figure, RunBar(self.workspace), self.viewer
        self._stage = pn.Column(*parts, margin=(0, 12, 12, 12), styles={"flex": "1000 1 560px", "min-width": "0"})
        self._lesson = pn.Column(styles={"flex": "1 1 320px", "min-width": "0"}, visible=False)
        self._main = wrapping(self._lesson, self._stage)
        self._overlays: Any = pn.Column(self.window, height=0)
        self.page = pmui.Page(
            title=TITLE,
            site_url="",
            header=self._header(),
            sidebar=[self.form],
            main=[self._main, self._overlays],
            sidebar_width=300,
            sidebar_resizable=False,
            theme_config=THEME,
            sx=_FRAME,
        )
        with edit_readonly(self.page):
            self.page.busy = False  # it follows a flag of the whole server, which would keep every tab alive for good
        self.viewer.dark = self.page.dark_theme
        self.viewer.actions.append(Steering(self.workspace, self.form.read))
        self.viewer.add_tab("Test a function", partial(ProbeTab, self.workspace))
        self.viewer.add_tab("Compare", partial(CompareTab, self.workspace))
        self._open(query, opening, settings)
        self.page.param.watch(self._follow_theme, "dark_theme")
        self.viewer.param.watch(self._write_url, "step")
        self.workspace.param.watch(self._run_shown, "current")

    def run(self) -> None:
        self.workspace.solve(self.form.read(), self.uploads.files)

    def close(self) -> None:
        self.tasks.close()
        self.uploads.close()

    def _open(self, query: str, opening: cecm.Run, settings: Settings | None) -> None:
        self.workspace.status = Status(WELCOME)
        try:
            asked = Settings.from_query(query)
        except cecm.InputError as error:
            self.workspace.status = Status(f"The link was not followed. {error}", failed=True)
            asked, query = Settings(), ""
        entry = self.workspace.add(opening, settings)
        if asked.given and (settings is None or asked.query() != settings.query()):
            self.form.load(asked)
            pn.state.onload(partial(self._stage_query, query))  # only a real tab starts work, not a bare request
        else:
            self.workspace.show(entry)
            self._cue(dict(parse_qsl(query)))

    def _stage_query(self, query: str) -> None:
        """Put on the stage what a link, an exhibit or a lesson describes; a run that this tab has is used again."""
        self.form.load(Settings.from_query(query))
        settings, cue = self.form.read(), partial(self._cue, dict(parse_qsl(query)))
        for entry in reversed(self.workspace.entries):
            whole = entry.run.stop_reason != cecm.StopReason.CANCELLED
            if whole and entry.settings and entry.settings.query() == settings.query() and not self.workspace.busy:
                self.workspace.show(entry)
                self.workspace.status = Status(WELCOME)
                cue()
                return
        self.workspace.solve(settings, self.uploads.files, then=cue)

    def _cue(self, cues: dict[str, str]) -> None:
        count = len(self.workspace.current.run.steps)
        if "step" in cues:
            try:
                self.viewer.step = range(count)[int(cues["step"])]
            except (ValueError, IndexError):
                self.workspace.status = Status(f"The link's step must be from 0 to {count - 1}.", failed=True)
        if cues.get("view") == "picks":
            self.viewer.cue(depth="picks", frame=0, play="play" in cues)
        elif "play" in cues:
            self.viewer.cue(depth="steps", play=True)

    def _actions(self) -> pn.Row:
        space, wide = self.workspace, {"sizing_mode": "stretch_width"}
        run = pmui.Button(label="Run", icon="play_arrow", margin=(0, 8, 0, 0), on_click=lambda _: self.run(), **wide)
        stop = pmui.Button(label="Stop", variant="outlined", disabled=True, margin=0, on_click=lambda _: space.stop())
        space.param.watch(lambda event: stop.param.update(disabled=not event.new), "busy")
        return pn.Row(run, stop, margin=(8, 16), **wide)

    def _header(self) -> list[Any]:
        gallery = pmui.Button(label="Gallery", icon="grid_view", on_click=self._open_gallery, **_HEADER_BUTTON)
        items = [{"label": f"{number}. {title}", "title": title} for number, title in enumerate(LESSONS, 1)]
        lessons: Any = pmui.MenuButton(label="Lessons", icon="school", items=items, **_HEADER_BUTTON)
        lessons.on_click(lambda item: self._open_lesson(item["title"]))
        export: Any = pmui.MenuButton(label="Export", icon="download", items=downloads.MENU, **_HEADER_BUTTON)
        export.on_click(lambda item: downloads.download(item["file"], self.workspace, self.window))
        return [pn.Row(pn.HSpacer(), gallery, lessons, export, sizing_mode="stretch_width")]

    def _open_gallery(self, *_: Any) -> None:
        def choose(exhibit: Exhibit) -> None:
            self._overlays[-1].open = False
            self._leave_lesson()
            self._stage_query(exhibit.query)

        if len(self._overlays) == 1:
            look = {"width_option": "lg", "show_close_button": True, "close_on_click": True, "title_variant": "h6"}
            self._overlays.append(
                pmui.Dialog(
                    Gallery(choose), title="Gallery", open=True, sx={"& button": {"color": "text.primary"}}, **look
                )
            )
        self._overlays[-1].open = True

    def _open_lesson(self, title: str) -> None:
        self._reader = self._reader or Reader(self._stage_lesson, self._leave_lesson)
        self._reader.open(title)
        self._lesson.param.update(objects=[self._reader], visible=True)
        self.window.sidebar("close")

    def _stage_lesson(self, page: LessonPage) -> None:
        self._show_figure(page.cues.get("figure"))
        self._stage_query(page.query)

    def _leave_lesson(self) -> None:
        if self._lesson.visible:
            self._show_figure(None)
            self._lesson.visible = False
            self.window.sidebar("fit")

    def _show_figure(self, name: str | None) -> None:
        self._figure_name = name
        panes = figures.panes(figures.FIGURES[name], self.page.dark_theme) if name else []
        halves = [pn.Column(pane, styles={"flex": "1 1 max(340px, 40%)", "min-width": "0"}) for pane in panes]
        self._figure.param.update(objects=halves, visible=bool(halves))

    def _refuse(self, error: cecm.InputError) -> bool:
        if beside := self.form.refuse(error):
            self.window.sidebar("open")
        return beside

    def _follow_theme(self, event: Any) -> None:
        self.viewer.dark = event.new
        self._show_figure(self._figure_name)
        self._write_url()

    def _run_shown(self, *_: Any) -> None:
        self.window.sidebar("uncover")
        self._write_url()

    def _write_url(self, *_: Any) -> None:
        if self.workspace.current and not self.workspace.busy:
            settings = self.workspace.current.settings
            parts = [settings.query(), f"step={self.viewer.step}"] if settings else []
            self.window.query = "&".join(parts + ["theme=dark"] * self.page.dark_theme)

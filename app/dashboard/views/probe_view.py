"""The view "Test a function"."""

from typing import Any

import panel as pn

import cecm_core as cecm

from ..jobs.tasks import Listener
from ..style import Text, button, column, row, text_input
from ..workspace import Workspace
from . import figures
from .probe import Probe, probe


class ProbeView(pn.viewable.Viewer):
    TITLE = "Test a function"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._probe: Probe | None = None
        self._tested: Any = None
        self._input = text_input("Function f of x, y, z. Try a polynomial one degree too high", value="exp(x)")
        self._verdict = Text(min_height=36)
        self._plot = column(min_height=figures.HEIGHT)
        self._view = column(row(self._input, button("Test", self._test)), self._verdict, self._plot)
        self._input.param.watch(self._test, "enter_pressed")
        workspace.param.watch(self._follow, "current")
        workspace.viewer.param.watch(self._follow, "tab")
        workspace.viewer.param.watch(self._describe, "step")
        workspace.viewer.param.watch(self._draw, "dark")
        self._test()

    def __panel__(self) -> pn.Column:
        return self._view

    def _follow(self, *_: Any) -> None:
        """Only while the view is open, so that it costs a moving slider nothing."""
        if self._workspace.viewer.tab == self.TITLE and self._tested is not self._workspace.current:
            self._test()

    def _test(self, *_: Any) -> None:
        if entry := self._workspace.current:
            self._tested, self._probe = entry, None
            formula = self._input.value_input or self._input.value or ""
            listener = Listener(self._show, self._refuse, lambda _: self._verdict.say("Integrating"))
            self._workspace.tasks.start("probe", lambda _: probe(entry.run, formula), listener)

    def _refuse(self, error: cecm.InputError) -> None:
        self._plot.clear()
        self._workspace.viewer.on_request(f"chart:{self.TITLE}", None)
        self._verdict.say(str(error), failed=True)

    def _show(self, result: Probe) -> None:
        self._probe = result
        self._workspace.viewer.on_request(f"chart:{self.TITLE}", lambda *_: result.chart())
        self._describe()
        self._draw()

    def _draw(self, *_: Any) -> None:
        if self._probe:
            colours = figures.palette(self._workspace.viewer.dark)
            self._plot[:] = [figures.pane(figures.errors(self._probe, colours), colours)]

    def _describe(self, *_: Any) -> None:
        viewer, result = self._workspace.viewer, self._probe
        if result and viewer.run is self._tested.run and viewer.step < len(result.steps):
            self._verdict.say(result.describe(viewer.step))

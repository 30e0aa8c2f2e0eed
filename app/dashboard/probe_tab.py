"""The tab "Test a function"."""

from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

import cecm_core as cecm

from . import figures
from .jobs.tasks import Listener
from .probe import Probe, probe
from .server import limits
from .style import Text, literal
from .workspace import Workspace

HELP = "Any formula in x, y, z, such as exp(x). Try a polynomial one degree too high."


class ProbeTab(pn.viewable.Viewer):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._probe: Probe | None = None
        self._input = pmui.TextInput(
            label="Function f",
            helper_text=HELP,
            value="exp(x)",
            max_length=limits.MAX_TEXT_LENGTH,
            size="small",
            sizing_mode="stretch_width",
            max_width=480,
        )
        button = pmui.Button(label="Test", on_click=self._test, margin=(10, 10, 0, 0))
        self._verdict = Text(margin=(0, 10))
        self._plot = pn.Column(sizing_mode="stretch_width", min_height=figures.HEIGHT)
        self._view = pn.Column(pn.Row(self._input, button), self._verdict, self._plot, sizing_mode="stretch_width")
        self._input.param.watch(self._test, "enter_pressed")
        workspace.param.watch(self._test, "current")
        workspace.viewer.param.watch(self._describe, "step")
        workspace.viewer.param.watch(self._draw, "dark")
        self._test()

    def __panel__(self) -> pn.Column:
        return self._view

    def _test(self, *_: Any) -> None:
        if entry := self._workspace.current:
            formula = self._input.value_input or ""
            listener = Listener(self._show, self._refuse, lambda status: self._verdict.say(status.text))
            self._workspace.tasks.start("probe", lambda _: probe(entry.run, formula), listener)

    def _refuse(self, error: cecm.InputError) -> None:
        self._probe = None
        self._plot.clear()
        self._verdict.say("")
        self._input.param.update(error_state=True, helper_text=literal(str(error)))

    def _show(self, result: Probe) -> None:
        self._probe = result
        self._input.param.update(error_state=False, helper_text=HELP)
        self._describe()
        self._draw()

    def _draw(self, *_: Any) -> None:
        if self._probe:
            self._plot[:] = figures.panes(partial(figures.errors, self._probe), self._workspace.viewer.dark)

    def _describe(self, *_: Any) -> None:
        if result := self._probe:
            points, error = result.steps[min(self._workspace.viewer.step, len(result.steps) - 1)]
            mesh = "The full mesh is the reference."
            if result.mesh:
                mesh = f"The full mesh, with {result.mesh[0]:,} points: {result.mesh[1]:.1e}."
            self._verdict.say(
                f"The integral is {result.integral:.10g}. Error of this step's {points} points: {error:.1e}. {mesh}"
            )

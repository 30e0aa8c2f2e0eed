"""The view "Sweep": choose one or two settings, watch the map fill in, and click a cell to open its run."""

from collections.abc import Callable
from functools import partial
from typing import Any

import holoviews as hv
import panel as pn
from bokeh.events import Tap

import cecm_core as cecm

from ..form.form import Form
from ..form.problems import Files
from ..form.settings import Settings
from ..jobs.tasks import Listener
from ..style import Text, button, column, row, select, text_input
from ..workspace import Workspace
from . import figures, sweep_map
from .sweep import Sweep, offered_values, read_axis, sweepable

NOTHING = ""
_PREFERRED = (("n_steps", "seed", "newton_tol"), ("degree", "points", "svd_tol"))  # across, and up
_INVITATION = "Press Sweep to solve every cell. The other settings are the sidebar's."


class SweepView(pn.viewable.Viewer):
    """`open_run(settings, files)` puts a cell's run on the stage."""

    def __init__(self, workspace: Workspace, form: Form, open_run: Callable[[Settings, Files], None]) -> None:
        super().__init__()
        self._workspace, self._form, self._open_run = workspace, form, open_run
        self._sweep: Sweep | None = None
        self._opened: tuple[int, ...] | None = None
        self._pipe = hv.streams.Pipe()
        self._offering = False

        self._names = [select("Across"), select("Up")]
        self._values = [text_input("Values across"), text_input("Values up")]
        self._measure = select("Show", options=list(sweep_map.MEASURES), max_width=90)
        self._start = button("Sweep", self._start_or_stop, width=90)
        self._note, self._map = Text(), column()
        self._view = column(
            row(self._names[0], self._values[0], self._measure),
            row(self._names[1], self._values[1], self._start),
            self._map,
            self._note,
        )
        for axis in range(2):
            self._names[axis].param.watch(partial(self._choose, axis), "value")
            self._values[axis].param.watch(self._plan, "value")
        self._measure.param.watch(self._refresh, "value")
        workspace.viewer.param.watch(self._draw, "dark")
        workspace.param.watch(self._mark_opened, "current")
        form.param.watch(self._offer_settings, "settings")
        self._offer_settings()

    def __panel__(self) -> pn.Column:
        return self._view

    @property
    def _running(self) -> bool:
        return "sweep" in self._workspace.tasks.jobs

    def _offer_settings(self, *_: Any) -> None:
        """List the settings that apply. A map that has results stays until another is asked for."""
        settings = self._form.settings
        options = {sweep_map.caption(settings, name): name for name in sweepable(settings)}
        if options == self._names[0].options:
            return
        self._offering = True
        for axis, choices in enumerate([options, {"Nothing": NOTHING} | options]):
            chosen = self._names[axis].value
            if chosen not in choices.values():
                chosen = next(name for name in (*_PREFERRED[axis], *choices.values()) if name in choices.values())
            self._names[axis].param.update(options=choices, value=chosen)
        self._offering = False
        if not (self._running or (self._sweep and self._sweep.outcomes)):
            self._plan()

    def _choose(self, axis: int, event: Any) -> None:
        offering, self._offering = self._offering, True
        values = offered_values(self._form.settings, event.new) if event.new else ""
        self._values[axis].param.update(value=values, disabled=not event.new)
        self._offering = offering
        self._plan()

    def _plan(self, *_: Any) -> bool:
        """Draw the empty map of what is chosen. False if that is refused."""
        if self._offering:
            return False
        self._workspace.tasks.cancel("sweep")
        self._start.label = "Sweep"
        settings = self._form.settings
        chosen = [(name.value, values.value or "") for name, values in zip(self._names, self._values, strict=True)]
        try:
            axes = tuple(read_axis(settings, name, values) for name, values in chosen if name)
            self._sweep, self._opened = Sweep(settings, self._form.files, axes), None
        except cecm.InputError as error:
            self._note.say(str(error), failed=True)
            return False
        self._note.say(_INVITATION)
        self._draw()
        return True

    def _start_or_stop(self) -> None:
        if self._running:
            self._workspace.tasks.stop("sweep")
        elif self._plan() and self._sweep:
            listener = Listener(self._ended, self._failed, lambda _: self._report())
            self._workspace.tasks.start("sweep", self._sweep.solve, listener)
            self._start.label = "Stop"
            self._report()

    def _report(self) -> None:
        assert self._sweep
        done = len(self._sweep.outcomes)
        self._note.say(f"Solved {done} of {len(self._sweep.cells)}.")
        if self._pipe.data != done:
            self._refresh()

    def _ended(self, _: None) -> None:
        assert self._sweep
        done, count = len(self._sweep.outcomes), len(self._sweep.cells)
        share = f"Solved {count} runs" if done == count else f"Stopped after {done} of {count} runs"
        self._note.say(f"{share}. Click a cell to open its run.")
        self._start.label = "Sweep"
        self._refresh()

    def _failed(self, error: cecm.InputError) -> None:
        self._note.say(str(error), failed=True)
        self._start.label = "Sweep"

    def _draw(self, *_: Any) -> None:
        if (sweep := self._sweep) is None:
            return
        colours = figures.palette(self._workspace.viewer.dark)
        self._pipe = hv.streams.Pipe(data=len(sweep.outcomes))
        plot = hv.DynamicMap(
            lambda data: sweep_map.draw(sweep, self._measure.value, self._opened, colours),
            streams=[self._pipe],
        )
        pane = figures.pane(plot, colours)
        pane.object.on_event(Tap, self._tapped)
        self._map[:] = [pane]

    def _refresh(self, *_: Any) -> None:
        if self._sweep:
            self._pipe.send(len(self._sweep.outcomes))

    def _tapped(self, event: Any) -> None:
        if self._sweep and (cell := sweep_map.cell_at(self._sweep, event.x, event.y)) is not None:
            try:
                self._open_run(self._sweep.settings_at(cell), self._sweep.files)
            except cecm.InputError as error:
                self._note.say(str(error), failed=True)

    def _mark_opened(self, *_: Any) -> None:
        sweep, settings = self._sweep, self._workspace.current.settings
        opened = sweep.cell_of(settings) if sweep and settings and sweep.outcomes else None
        if opened != self._opened:
            self._opened = opened
            self._refresh()

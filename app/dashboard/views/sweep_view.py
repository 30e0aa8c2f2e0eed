"""The view "Sweep": choose one or two settings, watch the map fill in, and click a cell to open its run."""

from functools import partial
from typing import Any

import holoviews as hv
import panel as pn
from bokeh.events import Tap

import cecm_core as cecm

from ..form.fields import SAVED
from ..form.settings import Settings
from ..jobs.tasks import Listener
from ..runs import Tenure
from ..style import Text, button, column, row, select, text_input
from ..workspace import Workspace
from . import figures, sweep_map
from .sweep import Sweep, offered_values, read_axis, sweepable

TITLE, NOTHING = "Sweep", ""
_PREFERRED = (("n_steps", "seed", "newton_tol"), ("degree", "points", "svd_tol"))  # across, and up
_INVITATION = "Press Sweep to solve every cell. The other settings are the sidebar's."


class SweepView(pn.viewable.Viewer):
    """An empty map follows the sidebar. One that has results stays, and names its problem."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._followed: Settings | None = None
        self._sweep: Sweep | None = None
        self._opened: tuple[int, ...] | None = None
        self._pipe = hv.streams.Pipe()
        self._offering = False

        self._names = [select("Across"), select("Up")]
        self._values = [text_input("Values across"), text_input("Values up")]
        self._measure = select("Show", options=list(sweep_map.MEASURES), max_width=90)
        self._start = button("Sweep", self._start_or_stop, width=90)
        self._cells = select("Open a cell", visible=False)  # the way in by keyboard
        self._subject, self._note, self._map = Text(), Text(), column()
        self._view = column(
            row(self._names[0], self._values[0], self._measure),
            row(self._names[1], self._values[1], self._start),
            self._subject,
            self._map,
            self._note,
            self._cells,
        )
        for axis in range(2):
            self._names[axis].param.watch(partial(self._choose, axis), "value")
            self._values[axis].param.watch(self._plan, "value")
        self._measure.param.watch(self._refresh, "value")
        workspace.viewer.param.watch(self._draw, "dark")
        self._cells.param.watch(lambda event: None if self._offering else self._open(event.new), "value")
        workspace.follow(self._follow)

    def __panel__(self) -> pn.Column:
        return self._view

    @property
    def _running(self) -> bool:
        return "sweep" in self._workspace.tasks.jobs

    def _follow(self) -> None:
        settings = self._workspace.settings
        if self._followed and self._workspace.place.get("view") != TITLE:
            return  # so that a closed view costs a moving slider nothing
        if settings != self._followed:
            self._followed = settings
            self._offer_settings(settings)
            if self._running or (self._sweep and self._sweep.outcomes):
                self._name_subject()
            else:
                self._plan()
        self._mark_opened()

    def _name_subject(self) -> None:
        assert self._sweep
        stale = not self._sweep.is_of(self._workspace.settings)
        text = f"This map is of {self._sweep.subject}."
        self._subject.say(f"{text} The sidebar has changed since: press Sweep." if stale else text, failed=stale)

    def _offer_settings(self, settings: Settings) -> None:
        options = {sweep_map.caption(settings, name): name for name in sweepable(settings)}
        if options == self._names[0].options:
            return
        self._offering = True
        own = list(settings.edition.options) if settings.edition else []
        for axis, choices in enumerate([options, {"Nothing": NOTHING} | options]):
            chosen = self._names[axis].value
            if chosen not in choices.values():
                chosen = next(
                    name
                    for name in (*([] if axis else own), *_PREFERRED[axis], *choices.values())
                    if name in choices.values()
                )
            self._names[axis].param.update(options=choices, value=chosen)
        self._offering = False

    def _choose(self, axis: int, event: Any) -> None:
        offering, self._offering = self._offering, True
        values = offered_values(self._workspace.settings, event.new) if event.new else ""
        self._values[axis].param.update(value=values, disabled=not event.new)
        self._offering = offering
        self._plan()

    def _plan(self, *_: Any) -> bool:
        """Draw the empty map of what is chosen. False if that is refused."""
        if self._offering:
            return False
        self._workspace.tasks.cancel("sweep")
        self._start.label = "Sweep"
        settings = self._workspace.settings.up_to_date()
        reason = "A saved run cannot be swept." if settings.example == SAVED else settings.missing_files()
        reason = "A given rule cannot be swept. Choose a method." if settings.checks_a_rule else reason
        self._start.disabled = bool(reason)
        chosen = [(name.value, values.value or "") for name, values in zip(self._names, self._values, strict=True)]
        try:
            axes = tuple(read_axis(settings, name, values) for name, values in chosen if name)
            self._sweep, self._opened = Sweep(settings, axes), None
        except cecm.InputError as error:
            self._note.say(str(error), failed=True)
            return False
        self._note.say(reason or _INVITATION)
        self._name_subject()
        self._cells.visible = False
        self._workspace.viewer.on_request(f"chart:{TITLE}", None)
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
        self._mark_opened()
        self._list_cells()
        self._refresh()
        sweep = self._sweep
        self._workspace.viewer.on_request(f"chart:{TITLE}", lambda *_: sweep_map.chart(sweep, self._measure.value))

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

    def _list_cells(self) -> None:
        assert self._sweep
        cells = {sweep_map.cell_text(self._sweep, cell): cell for cell in self._sweep.outcomes}
        self._offering = True
        value = self._opened if self._opened in cells.values() else ()
        self._cells.param.update(options={"Choose": ()} | cells, value=value, visible=bool(cells))
        self._offering = False

    def _tapped(self, event: Any) -> None:
        if self._sweep and not self._start.disabled:
            self._open(sweep_map.cell_at(self._sweep, event.x, event.y))

    def _open(self, cell: tuple[int, ...] | None) -> None:
        if self._sweep and cell:
            try:
                self._workspace.solve(self._sweep.settings_at(cell), Tenure.DRAFT)
            except cecm.InputError as error:
                self._note.say(str(error), failed=True)

    def _mark_opened(self) -> None:
        sweep, entry = self._sweep, self._workspace.current
        opened = sweep.cell_of(entry.settings) if sweep and sweep.outcomes and entry and not entry.fork else None
        if opened != self._opened:
            self._opened = opened
            self._refresh()
            if self._cells.visible and not self._workspace.busy:
                self._list_cells()

"""One run on a stage, with its player and its linked tabs."""

import asyncio
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

import numpy as np
import panel as pn
import param

import cecm_core as cecm

from .drawings import all_extras, extra
from .feed import Feed
from .figures import CHARTS, chart_panes, stage_panes
from .packing import pack
from .screen import Screen

DEPTHS = ("picks", "steps", "iterates")
SHARED = ("step", "selected", "dark", "tab")
DragCallback = Callable[[int, int, tuple[float, ...]], Any]


class RunViewer(pn.viewable.Viewer):
    """Shows a run. With `standalone`, all that the browser might ask for goes along, and it needs no Python."""

    step = param.Integer(0, doc="An index into `run.steps`. The browser reports it when playback rests.")
    selected = param.Integer(None, allow_None=True, doc="The id of the selected point.")
    dark = param.Boolean(False, allow_None=True, allow_refs=True, doc="None follows the reader's system.")
    tab = param.String("Rule", doc="The title of the open tab.")

    def __init__(
        self, run: cecm.Run | None = None, *, standalone: bool = False, group: str = "", **params: Any
    ) -> None:
        super().__init__(**params)
        self.actions = pn.Column(sizing_mode="stretch_width", margin=0)
        self._standalone = standalone
        self._feed = Feed()
        self._dim = 0
        self._cues = count(1)
        self._unsent: dict[str, Any] = {}
        self._drag_callbacks: list[DragCallback] = []
        self._unbuilt: dict[str, Callable[[], list[Any]]] = {}
        self._screen = Screen(
            stage=pn.Column(sizing_mode="stretch_both", margin=0),
            actions=self.actions,
            group=group,
            sizing_mode="stretch_width",
            margin=0,
            **{name: getattr(self, name) for name in SHARED},
        )
        self._screen.on_msg(self._receive)
        self._screen.param.watch(lambda *events: self.param.update(_values(events)), list(SHARED))
        self.param.watch(lambda *events: self._send(_values(events)), list(SHARED))
        for title in () if group else CHARTS:
            row = pn.Row(sizing_mode="stretch_width", styles={"flex-wrap": "wrap"})
            self._add_slot(title, partial(chart_panes, title), row)
        if run is not None:
            self.show(run)

    def __panel__(self) -> Screen:
        return self._screen

    @property
    def run(self) -> cecm.Run | None:
        return self._feed.run

    def show(self, run: cecm.Run, live: bool = False) -> None:  # type: ignore[override]
        """Swap to `run`, on its final step, or extend the one on show. `live` says that it is still being solved."""
        lineage = self._feed.lineage
        grows = self._feed.change(run, live)
        changes: dict[str, Any] = {"chunk": self._feed.chunk()}
        if not grows or not self._feed.held:
            changes["step"] = len(run.steps) - 1 if live else run.steps.index(run.final)
        if lineage != self._feed.lineage:
            changes["selected"] = None
        if self._standalone:
            changes["embedded"] = pack({key: np.frombuffer(data, "u1") for key, data in all_extras(run).items()})
        self._send(changes)
        self.param.update({name: changes[name] for name in SHARED if name in changes})

    def cue(
        self, *, depth: str | None = None, frame: int | None = None, field: str | None = None, play: bool | None = None
    ) -> None:
        """Drive the player. What is None stays as it is.

        `depth` is "picks", "steps" or "iterates" (of the elimination that starts at `step`). `frame` counts along that
        timeline, from its end if negative. `field` is "basis:0", "integrands:2", "displacements:0", or "" for none.
        """
        if depth is not None and depth not in DEPTHS:
            raise cecm.InputError(f"depth must be one of {', '.join(DEPTHS)}, not {depth!r}.", "depth")
        order = {"depth": depth, "frame": frame, "field": field, "play": play, "edition": self._feed.edition}
        self._send({"cue": order | {"serial": next(self._cues)}})

    def on_drag(self, callback: DragCallback) -> None:
        """Let points be dragged in 1D and 2D. `callback` gets the step's index, the point's id and its new position."""
        self._drag_callbacks.append(callback)
        self._screen.draggable = True

    def add_tab(self, title: str, panel: Any) -> None:
        """`panel`, or a function that builds it, is mounted when the tab is first opened."""
        build = panel if callable(panel) and not hasattr(panel, "__panel__") else lambda: panel
        self._add_slot(title, lambda: [build()], pn.Column(sizing_mode="stretch_width", margin=0))

    def _add_slot(self, title: str, build: Callable[[], list[Any]], slot: pn.layout.ListLike) -> None:
        self._unbuilt[title] = build
        self._screen.param.update(titles=[*self._screen.titles, title], slots=[*self._screen.slots, slot])
        if self._standalone or title == self.tab:
            self._fill(title)

    def _send(self, changes: dict[str, Any]) -> None:
        """Panel drops changes made after a page is built and before it is ready, so those wait."""
        self._unsent |= changes
        if self._screen.on_page and not pn.state.loaded:
            pn.state.onload(self._flush)
        else:
            self._flush()

    def _flush(self) -> None:
        changes, self._unsent = self._unsent, {}
        if self.run is not None and self.run.mesh.dim != self._dim:
            self._dim = self.run.mesh.dim
            self._screen.stage.objects = stage_panes(self._dim)
        self._fill(self.tab)
        self._screen.param.update(changes)

    def _fill(self, title: str) -> None:
        if build := self._unbuilt.pop(title, None):
            self._screen.slots[self._screen.titles.index(title)].objects = build()

    def _receive(self, event: Any) -> None:
        message, run = event.data, self.run
        if run is None:
            return
        if message["kind"] == "have":
            self._feed.confirm(message["serial"], message["steps"])
        elif message["kind"] == "lost":
            self._feed.held = 0
            self._send({"chunk": self._feed.chunk()})
        elif message["kind"] == "want":
            pn.state.execute(partial(self._answer, run, message))
        elif message["kind"] == "drag" and message["edition"] == self._feed.edition:
            for callback in self._drag_callbacks:
                callback(message["step"], message["id"], tuple(message["position"]))

    async def _answer(self, run: cecm.Run, request: dict[str, Any]) -> None:
        """In a thread, because tabulating fields must not hold up the server's other visitors."""
        try:
            data = await asyncio.to_thread(extra, run, request["key"])
        except cecm.InputError:
            data = pack(None)
        self._screen.reply({"ticket": request["ticket"], "data": data})


def _values(events: tuple[Any, ...]) -> dict[str, Any]:
    return {event.name: event.new for event in events}


def view(run: cecm.Run) -> RunViewer:
    """The run as a notebook's cell output. It goes on playing in a saved notebook with no kernel."""
    if not pn.extension._loaded:  # a second copy of Bokeh would orphan the views that the first is drawing
        pn.extension(inline=True)
    return RunViewer(run, standalone=True)

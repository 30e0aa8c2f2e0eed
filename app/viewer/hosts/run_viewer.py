"""One run on a stage, with its player and its linked views."""

import asyncio
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import panel as pn
import param

import cecm_core as cecm

from ..stage.preview import preview, preview_extra
from ..transport.extras import extra
from ..transport.feed import Feed
from ..transport.packing import pack
from .screen import Screen
from .static import payload

DEPTHS = ("picks", "steps", "iterates")
QUESTIONS = ("problem", "rule", "accuracy", "solver", "alternatives", "more")  # js/drawer.js has their words
OPTIONS = ("dark", "height", "framed", "embed", "svd_tol", "unavailable", "tints")
LASTING_KEYS = ("view", "field")
# From a parameter to its name in the browser's state.
SETTABLE = {"step": "step", "selected": "selected", "tab": "view"}
MIRRORED = SETTABLE | {"depth": "depth", "field": "field", "playing": "playing"}
# What a move of the player leaves, unless its cue says otherwise.
AT_REST = {"depth": "steps", "frame": None, "playing": False, "hands": False}
FIRST_STATE = AT_REST | {"step": 0, "view": "Rule", "field": "", "selected": None, "polynomial": None}


class RunViewer(pn.viewable.Viewer):
    """Shows a run.

    The browser's player owns the step. `state` mirrors what it reports, and `step`, `selected`, `tab`,
    `depth`, `field` and `playing` are parts of that. Setting one of the first three is short for a `cue`.

    Parameters
    ----------
    run
        The run to open on, at its final rule.
    standalone
        Send along all that the browser might ask for, so that it needs no Python afterwards.
    group
        Viewers of one group keep to the same number of points, and have no views.
    **params
        Values of the parameters below.
    """

    state = param.Dict(FIRST_STATE, doc="What is on the screen. `cue(**state)` brings it back.")
    step = param.Integer(0, doc="An index into `run.steps`.")
    selected = param.Integer(None, allow_None=True, doc="The id of the selected point.")
    tab = param.String("Rule", doc="The title of the open view.")
    depth = param.String("steps", doc="The timeline on show, one of `DEPTHS`.")
    field = param.String("", doc='The key of the field under the points, or "".')
    playing = param.Boolean(False)

    dark = param.Boolean(False, allow_None=True, allow_refs=True, doc="None follows the reader's system.")
    height = param.String("640px", doc="A CSS length. A narrow viewer stacks its parts, and grows.")
    framed = param.Boolean(True, doc="Whether it has a border.")
    embed = param.Boolean(False, doc="Show the stage and the player alone.")
    unavailable = param.Dict({}, doc="By the kind of a message, why its control is disabled.")
    tints = param.Dict(None, doc="Colours and words for the points of one step: the `Tints` of js/types.d.ts.")
    svd_tol = param.Number(None, allow_None=True, doc="Where to draw the line on the singular values.")

    def __init__(
        self, run: cecm.Run | None = None, *, standalone: bool = False, group: str = "", **params: Any
    ) -> None:
        super().__init__(**params)
        self.actions = pn.Column(sizing_mode="stretch_width", margin=0)
        self._standalone, self._group = standalone, group
        self._feed = Feed()
        self._mesh: cecm.Mesh | None = None  # of `show_mesh`
        self._orders: list[dict[str, Any]] = []
        self._last_order = 0
        self._reported: dict[str, Any] = {}  # the values that last came from `_mirror`
        self._unsent: dict[str, Any] = {}
        self._listeners: dict[str, list[Callable[[Any], Any]]] = {}
        self._answerers: dict[str, Callable[[cecm.Run, Any], Any]] = {"extra": extra}
        self._hidden_tabs: set[str] = set()
        self._unbuilt: dict[str, Callable[[], None]] = {}
        self._screen = Screen(actions=self.actions, options=self._options(), sizing_mode="stretch_width", margin=0)
        self._screen.on_msg(self._receive)
        self._screen.param.watch(lambda event: self._hear(event.new), "state")
        self.param.watch(lambda *_: self._send({"options": self._options()}), list(OPTIONS))
        self.param.watch(self._order_changes, list(SETTABLE), onlychanged=False)
        self.param.watch(lambda event: self._build_tab(event.new), "tab")
        if run is not None:
            self.show(run)
        if given := {SETTABLE[name]: params[name] for name in SETTABLE if name in params}:
            self.cue(**given)

    def __panel__(self) -> Screen:
        return self._screen

    @property
    def run(self) -> cecm.Run | None:
        """The run on show."""
        return self._feed.run

    def show(self, run: cecm.Run, live: bool = False, play: bool = False) -> None:  # type: ignore[override]
        """Swap to a run, or extend the live one on show.

        Parameters
        ----------
        run
            It opens on its first faulty rule, or else its final one; or, if live, follows its newest.
        live
            It is still being solved, and will be shown again.
        play
            Play it from its start instead. This is ignored when the run only grows.
        """
        lineage = self._feed.lineage
        grows = self._feed.change(run, live)
        changes = self._contents(run)
        mirrored: dict[str, Any] = {"selected": None} if lineage != self._feed.lineage else {}
        if not grows:
            self._drop_orders_for_last_run()
            if play:
                self._add_order({"step": 0, "play": True})
            mirrored |= AT_REST | {"step": 0, "playing": play}
        heard = self._screen.state.get("edition") == self._feed.edition
        if not heard and not any("step" in order["cue"] for order in self._orders):
            opening = run.steps.index(run.final) if run.first_fault is None else run.first_fault
            mirrored["step"] = len(run.steps) - 1 if live else opening
        self._send(changes | {"orders": self._numbered_orders()})
        self._mirror(mirrored)

    def show_mesh(self, mesh: cecm.Mesh, title: str, notes: Sequence[str] = ()) -> None:
        """Show a domain alone, under a headline `title` and beside its `notes`. `run` becomes None."""
        self._mesh = mesh
        self._drop_orders_for_last_run()
        self._feed.clear(preview(mesh, title, notes))
        self._send({"chunk": self._feed.chunk(), "orders": self._numbered_orders()})
        self._mirror(AT_REST | {"step": 0, "selected": None})

    def cue(self, **order: Any) -> None:
        """Drive the browser. Cues are obeyed in turn, and what is left out stays as it is.

        Parameters
        ----------
        **order
            `step` is an index into `run.steps`. `depth` is "picks", "steps" or "iterates" (of the
            elimination that starts at the step). `frame` counts along that timeline, from its end
            if negative. `field` is a key such as "basis:0", a name, or "" for none. `view` is a
            title, `selected` a point's id, and `play` (or `playing`) a truth value.
            Others, such as `hands` and `polynomial`, go to the plug-ins.

        Raises
        ------
        InputError
            For an unknown depth.
        """
        order = {name: value for name, value in order.items() if value is not None or name == "selected"}
        if order.get("depth", "steps") not in DEPTHS:
            raise cecm.InputError(f"depth must be one of {', '.join(DEPTHS)}, not {order['depth']!r}.", "depth")
        if "step" in order and self.run is not None:
            count = len(self.run.steps)
            order["step"] = max(-count, min(int(order["step"]), count - 1)) % count
        self._add_order(order)
        self._send({"orders": self._numbered_orders()})
        expected = {key: value for key, value in order.items() if key in FIRST_STATE}
        expected |= {"playing": order["play"]} if "play" in order else {}
        self._mirror((AT_REST if "step" in order or "depth" in order else {}) | expected)

    def on_message(self, kind: str, callback: Callable[[Any], Any]) -> None:
        """Call `callback(data)` on the event loop when the browser tells `kind` of the run on show.

        Listening turns a control on. "svd_tol" brings {"value"}, as its line is dragged. "pin"
        brings {"fixed"}, the new list of fixed points. "remedy" brings {"changes"}, those of one of `run.remedies`.
        "remedies" asks to try them all.
        """
        self._listeners.setdefault(kind, []).append(callback)
        self._send({"offers": [*self._listeners, *self._answerers]})

    def on_request(self, kind: str, answer: Callable[[cecm.Run, Any], Any] | None) -> None:
        """Reply to the browser's requests of `kind` with `answer(run, data)`, called in a thread. None ends that.

        The reply may hold arrays. An `InputError` reaches the browser as its message. An answer to
        "chart:TITLE", a `Described` of js/chart.js, lets that added view's chart be saved as SVG and CSV.
        """
        self._answerers.pop(kind, None)
        self._answerers |= {kind: answer} if answer else {}
        self._send({"offers": [*self._listeners, *self._answerers]})

    def add_tab(self, title: str, panel: Any, wide: bool = False, hidden: bool = False, question: str = "") -> None:
        """Add a view that Panel draws.

        Parameters
        ----------
        title
            Its name.
        panel
            The contents, or a function that builds them when the tab is first opened.
        wide
            It takes the stage's place as well.
        hidden
            It belongs to some runs only, so it waits until `hide_tab` lets it in.
        question
            The tab that it goes under, one of `QUESTIONS`. By default that is "problem", the first, if
            it is `hidden`, and otherwise "more".
        """
        question = question or ("problem" if hidden else "more")
        if question not in QUESTIONS:
            raise cecm.InputError(f"`question` must be one of {', '.join(QUESTIONS)}, not {question!r}.", "question")
        build = panel if callable(panel) and not hasattr(panel, "__panel__") else lambda: panel
        slot = pn.Column(sizing_mode="stretch_width", margin=0, styles={"height": "100%"})
        self._unbuilt[title] = lambda: slot.append(build())
        self.hide_tab(title, hidden)
        screen, tab = self._screen, {"title": title, "wide": wide, "question": question}
        screen.param.update(tabs=[*screen.tabs, tab], slots=[*screen.slots, slot])
        if self._standalone or title == self.tab:
            self._build_tab(title)

    def hide_tab(self, title: str, hidden: bool) -> None:
        """Take an added view out of the row, or bring it back. "Rule" stands in while it is away."""
        self._hidden_tabs = self._hidden_tabs | {title} if hidden else self._hidden_tabs - {title}
        self._send({"options": self._options()})

    def _build_tab(self, title: str) -> None:
        if build := self._unbuilt.pop(title, None):
            self._when_ready(build)

    def _contents(self, run: cecm.Run) -> dict[str, Any]:
        if self._standalone:
            return {"embedded": payload(run) | {"edition": self._feed.edition}}
        return {"chunk": self._feed.chunk()}

    def _options(self) -> dict[str, Any]:
        options = {name: getattr(self, name) for name in OPTIONS}
        return options | {"group": self._group, "hidden_views": sorted(self._hidden_tabs)}

    def _add_order(self, cue: dict[str, Any]) -> None:
        self._last_order += 1
        self._orders.append({"serial": self._last_order, "cue": cue})

    def _drop_orders_for_last_run(self) -> None:
        """Only the choice of a view or a field carries over, as one new order."""
        cues = [order["cue"] for order in self._orders]
        self._orders = []
        self._add_order({key: cue[key] for cue in cues for key in LASTING_KEYS if key in cue})

    def _numbered_orders(self) -> list[dict[str, Any]]:
        return [order | {"edition": self._feed.edition} for order in self._orders]

    def _order_changes(self, *events: Any) -> None:
        """A value that `_mirror` did not set is an order."""
        changed = [event for event in events if self._reported.pop(event.name, ...) != event.new]
        if changed:
            self.cue(**{SETTABLE[event.name]: event.new for event in changed})

    def _mirror(self, changes: dict[str, Any]) -> None:
        """Take in `changes` to the `state`, without making orders of them."""
        values = {name: changes[key] for name, key in MIRRORED.items() if key in changes}
        values = {name: value for name, value in values.items() if getattr(self, name) != value}
        self._reported |= {name: value for name, value in values.items() if name in SETTABLE}
        self.param.update(values | {"state": self.state | changes})

    def _hear(self, state: dict[str, Any]) -> None:
        """A report is out of date if it is of another run, or was made before the last order."""
        if state.get("edition") == self._feed.edition and state["obeyed"] >= self._last_order:
            self._orders = []
            self._mirror({key: state[key] for key in FIRST_STATE if key in state})

    def _when_ready(self, action: Callable[[], None]) -> None:
        """Panel drops changes made after a page is built and before it is ready, so those wait."""
        if self._screen.on_page and not pn.state.loaded:
            pn.state.onload(action)
        else:
            action()

    def _send(self, changes: dict[str, Any]) -> None:
        self._unsent |= changes
        self._when_ready(self._flush)

    def _flush(self) -> None:
        changes, self._unsent = self._unsent, {}
        self._screen.param.update(changes)

    def _receive(self, event: Any) -> None:
        message = event.data
        if message["type"] == "have":
            self._feed.confirm(message["serial"], message["steps"])
        elif message["type"] == "lost":
            self._feed.held = 0
            self._send({"chunk": self._feed.chunk()})
        elif message["type"] == "ask":
            pn.state.execute(partial(self._answer, self.run, message))
        elif message["type"] == "tell" and message["edition"] == self._feed.edition:
            for callback in self._listeners.get(message["kind"], ()):
                callback(message["data"])

    async def _answer(self, run: cecm.Run | None, request: dict[str, Any]) -> None:
        """In a thread, so that the server's other visitors are not held up."""
        reply: dict[str, Any] = {"error": "The server could not answer."}
        try:
            reply = {"data": await asyncio.to_thread(self._packed_answer, run, request["kind"], request["data"])}
        except cecm.InputError as error:
            reply = {"error": str(error)}
        finally:
            self._screen.reply(reply | {"ticket": request["ticket"]})

    def _packed_answer(self, run: cecm.Run | None, kind: str, data: Any) -> bytes:
        if run is not None:
            return pack(self._answerers[kind](run, data))
        return pack(preview_extra(self._mesh, data) if self._mesh and kind == "extra" else None)


def view(run: cecm.Run) -> RunViewer:
    """Show a run in a notebook.

    Parameters
    ----------
    run
        What `cecm_core.solve`, `search` or `load` returned.

    Returns
    -------
    RunViewer
        A Panel object. As a cell's output it plays the run, and goes on doing so in a saved
        notebook with no kernel. Its `step` is the index of the step on show, and can be set.

    Examples
    --------
    >>> run = cecm.solve(cecm.example("lagrange", dim=2, degree=3))
    >>> cecm_app.view(run)  # doctest: +SKIP
    """
    if not pn.extension._loaded:  # a second copy of Bokeh would orphan the first one's views
        pn.extension(inline=True)
    viewer = RunViewer(standalone=True)
    with warnings.catch_warnings():
        # In a notebook, importing pyvista complains of a progress bar that we never use.
        warnings.filterwarnings("ignore", "IProgress not found")
        viewer.show(run, play=True)
    return viewer

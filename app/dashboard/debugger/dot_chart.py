"""A HoloViews chart of dots that can be clicked. It can be saved as SVG and CSV, like the viewer's own charts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import numpy as np
import panel as pn
from bokeh.events import Tap
from bokeh.models import HoverTool

from ..style import column
from ..views import figures

Place = tuple[float, float]
Line = tuple[str, list[Place]]  # the name of its colour in palette.py, and its vertices


@dataclass(frozen=True)
class Dot:
    """`role` names its colour. `words` show on hover, and `label` stands beside it."""

    at: Place
    role: str
    words: str
    choose: Callable[[], Any]
    label: str = ""


class DotChart(pn.viewable.Viewer):
    """In the view `title` of `viewer`, with axes named `x` and `y`. `log` is for the vertical one."""

    def __init__(self, viewer: Any, title: str, x: str, y: str, log: bool = False) -> None:
        super().__init__()
        self._viewer, self._options = viewer, {"title": title, "x": x, "y": y, "log": log}
        self._holder, self._ring = column(), hv.streams.Pipe(data=[])

    def __panel__(self) -> pn.Column:
        return self._holder

    def draw(self, dots: Sequence[Dot], lines: Sequence[Line] = (), **look: Any) -> None:
        """A click chooses the nearest dot, or of several there the last. `look` must give `xlim` and `ylim`."""
        colour, options = figures.palette(self._viewer.dark), self._options
        self._ring = hv.streams.Pipe(data=[])
        ring = {"fill_alpha": 0, "line_color": colour["selected"], "line_width": 3, "size": 18}
        marks = hv.Scatter([(*dot.at, colour[dot.role], dot.words) for dot in dots], "x", ["y", "fill", "words"])
        labels = hv.Labels([(*dot.at, f"    {dot.label}") for dot in dots if dot.label], vdims="label")
        layers = [
            *(hv.Curve(vertices).opts(color=colour[role]) for role, vertices in lines),
            marks.opts(color="fill", size=9 if len(dots) < 40 else 6, tools=[HoverTool(tooltips="@words")]),
            labels.opts(text_align="left", text_font_size="12px", text_color=colour["ink"]),
        ]
        plot = hv.Overlay(layers) * hv.DynamicMap(lambda data: hv.Scatter(data).opts(**ring), streams=[self._ring])
        axes = {"xlabel": options["x"], "ylabel": options["y"], "logy": options["log"], "show_frame": False}
        pane = figures.pane(plot.opts(**(figures.FRAME | axes | look)), colour)
        places = self._linear([dot.at for dot in dots])[::-1]
        spans = np.ptp(self._linear(np.transpose([look["xlim"], look["ylim"]])), axis=0)

        def tapped(event: Any) -> None:
            if event.x is not None and event.y is not None:
                gaps = np.linalg.norm((places - self._linear([(event.x, event.y)])) / spans, axis=1)
                dots[-1 - gaps.argmin()].choose()

        pane.object.on_event(Tap, tapped)
        self._holder[:] = [pane]
        picture = {
            "lines": [{"points": vertices, "colour": role} for role, vertices in lines],
            "dots": [{"at": dot.at, "colour": dot.role, "name": dot.words} for dot in dots],
            "labels": [{"at": dot.at, "text": f"  {dot.label}", "align": "left"} for dot in dots if dot.label],
            "ranges": {"x": look["xlim"], "y": look["ylim"]},
        }
        self._viewer.on_request(f"chart:{options['title']}", lambda *_: {"options": options, "picture": picture})

    def ring(self, place: Place | None) -> None:
        if (data := [place] if place else []) != self._ring.data:
            self._ring.send(data)

    def clear(self) -> None:
        if self._holder.objects:
            self._holder.clear()
            self._viewer.on_request(f"chart:{self._options['title']}", None)

    def _linear(self, places: Any) -> np.ndarray:
        x, y = np.array(places, float).T
        return np.column_stack([x, np.log10(y) if self._options["log"] else y])

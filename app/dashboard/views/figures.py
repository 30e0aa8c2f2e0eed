"""The dashboard's own plots, and their look."""

from collections.abc import Mapping
from typing import Any

import holoviews as hv

# Registers the backend without the notebook machinery of hv.extension.
import holoviews.plotting.bokeh
import numpy as np
import panel as pn

from ...viewer.stage.palette import PALETTES
from .probe import Probe

Colours = Mapping[str, str]
HEIGHT = 280
ROUNDING = 1e-17  # a logarithmic axis cannot show zero
FRAME: dict[str, Any] = {"responsive": True, "toolbar": None, "active_tools": []}


def palette(dark: bool | None) -> Colours:
    return PALETTES["dark" if dark else "light"]


def blend(start: str, end: str, share: float) -> str:
    """Between two colours of the form #rrggbb."""
    first, last = (np.frombuffer(bytes.fromhex(text[1:]), np.uint8).astype(float) for text in (start, end))
    return "#" + np.round(first + share * (last - first)).astype(np.uint8).tobytes().hex()


def pane(plot: hv.Overlay | hv.DynamicMap, colour: Colours) -> pn.pane.Bokeh:
    """The plot in the page's colours. A `DynamicMap` goes on updating it."""
    figure = hv.renderer("bokeh").get_plot(plot).state
    ink, faint = colour["ink"], colour["rule"]
    figure.update(
        background_fill_alpha=0,
        border_fill_alpha=0,
        outline_line_color=None,
        output_backend="canvas",
    )
    for axis in figure.axis:
        axis.update(
            axis_label_text_color=ink,
            axis_label_text_font_style="normal",
            axis_label_text_font_size="12px",
        )
        axis.update(major_label_text_color=colour["muted"], major_label_text_font_size="12px")
        axis.update(axis_line_color=None, major_tick_line_color=None, minor_tick_line_color=None)
    for grid in figure.grid:
        grid.update(grid_line_color=grid.grid_line_color and faint, grid_line_alpha=1)
    for legend in figure.legend:
        legend.update(
            label_text_color=ink,
            background_fill_alpha=0,
            border_line_alpha=0,
            orientation="horizontal",
        )
        legend.update(location="center", margin=0, padding=2, spacing=12, label_text_font_size="12px")
    return pn.pane.Bokeh(figure, margin=0)


def errors(probe: Probe, colour: Colours) -> hv.Overlay:
    """A test function's error against the number of points."""

    def series(pairs: list[tuple[int, float]], label: str, **look: Any) -> hv.Overlay:
        data = [(points, max(error, ROUNDING)) for points, error in pairs]
        line = hv.Curve(data, "points", "error", label=label).opts(color=look["line_color"], line_width=1.5)
        return line * hv.Scatter(data, "points", "error", label=label).opts(tools=["hover"], **look)

    plot = series(probe.steps, "This run", line_color=colour["point"], fill_color=colour["point"], size=7)
    if probe.gauss:
        plot *= series(probe.gauss, "Gauss", line_color=colour["known"], fill_alpha=0, size=13, line_width=2)
    counts = [points for points, _ in probe.steps + probe.gauss]
    if probe.mesh:
        level = [(count, max(probe.mesh[1], ROUNDING)) for count in (min(counts), max(counts))]
        plot *= hv.Curve(level, "points", "error", label="Full mesh").opts(color=colour["muted"], line_dash="dashed")
    margin = 0.5 + 0.03 * max(counts)
    span = (min(counts) - margin, max(counts) + margin)
    labels = {"xlabel": "Points m", "ylabel": "Error / ∫|f|"}
    look = {"show_grid": True, "legend_position": "bottom", "height": HEIGHT, **labels, **FRAME}
    return plot.opts(logy=True, xlim=span, ylim=(ROUNDING / 10, 30), invert_xaxis=True, **look)

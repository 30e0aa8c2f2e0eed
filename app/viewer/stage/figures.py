"""The figures of the 1D and 2D stages, and the chart that every view draws on.

HoloViews renders each once. They live in the browser alone, where js/plots.js fills them, so
nothing that playback does reaches a server or a notebook's kernel.
"""

from typing import Any

import holoviews as hv
import numpy as np
from bokeh.core.property.vectorization import Field, Value
from bokeh.models import BasicTicker, LogTicker, Plot

from .layers import FONT, areas, as_document, curves, dots, figure, layer, paths


def figure_documents() -> dict[str, dict[str, Any]]:
    """Each figure as a Bokeh document in JSON, by name."""
    plots = [_stems(), _paths(), _plane(), _chart("chart"), _chart("log chart", logy=True, ylim=(0.1, 1))]
    return {str(plot.name): as_document(plot) for plot in plots}


def _columns(**names: str) -> dict[str, Any]:
    """Glyph properties that are read from columns."""
    return {name: Field(column) for name, column in names.items()}


def _rule_layers() -> list[hv.Element]:
    """What lies on top of both stages. js/marks.js gives each point its colour, size and shape."""
    marks = _columns(size="size", marker="marker", fill_color="fill", line_color="line", fill_alpha="alpha")
    return [
        dots("origin", fill="faint", size=Field("size"), fill_alpha=0.35),
        dots("points", line_width=1.5, **marks),
        dots("leaving", line="leaving", size=Field("size"), line_width=1.5, line_dash=[3, 2]),
        dots("known", line="known", size=Field("size"), line_width=2),
        dots("selected", line="selected", size=Field("size"), line_width=3),
    ]


def _stems() -> Plot:
    """In 1D: the weights as stems, over the integrands."""
    layers = [
        areas("density", "high", "high", fill_alpha=0.25, line_width=1.5),
        curves("integrands", "faint", line_width=1, line_alpha=0.38),
        curves("field", "curve", line_width=2.5),
        curves("domain", "muted", line_width=2),
        dots("candidates", line="muted", size=7, marker="dash", angle=np.pi / 2),
        curves("ghosts", "leaving", line_width=1.5, line_dash=[4, 3]),
        layer("stems", hv.Segments([]), line_color=Field("colour"), line_width=3),
        *_rule_layers(),
    ]
    return figure("stems", layers, "width")


def _paths() -> Plot:
    """In 1D: each point's path against time, as wide as its weight."""
    layers = [
        curves("optimum", "known", line_width=1, line_dash=[3, 4]),
        areas("future", "faint", fill_alpha=0.25),
        areas("past", "point", fill_color=Field("colour"), fill_alpha=0.85),
        curves("cursor", "ink", line_width=1),
    ]
    plot = figure("paths", layers, "width")
    plot.xaxis.visible = False
    plot.yaxis.ticker = BasicTicker(min_interval=1, desired_num_ticks=3)
    return plot


def _plane() -> Plot:
    layers = [
        areas("domain", "domain"),
        layer("field", hv.RGB(np.zeros((2, 2, 4)))),
        curves("cells", "faint", line_width=0.6),
        curves("outline", "muted", line_width=1.5),
        curves("deformed", "ink", line_width=1.5, line_dash=[5, 3]),
        dots("candidates", fill="faint", size=2.5),
        dots("gone", line="faint", size=7, marker="x", line_width=1.2),
        curves("trails", "point", line_width=2, line_alpha=0.35),
        curves("ghosts", "leaving", line_width=1.5, line_dash=[4, 3]),
        *_rule_layers(),
    ]
    return figure("plane", layers, "both")


def _chart(name: str, **options: Any) -> Plot:
    """Every look comes from a column, so that js/chart.js can draw any view on the same layers."""
    text = _columns(text_color="colour", text_align="align", text_baseline="baseline", text_font_size="font_size")
    layers = [
        layer("bars", hv.Rectangles([]), fill_color=Field("colour")),
        paths("dashed", line_dash=[4, 3]),
        paths("lines"),
        dots("dots", **_columns(size="size", fill_color="fill", line_color="line", line_width="width")),
        layer("labels", hv.Labels([(1, 1, "")], vdims="text"), text_font=Value(FONT), text=Field("text"), **text),
    ]
    plot = figure(name, layers, show_grid=True, **options)
    plot.xgrid.visible = False
    plot.xaxis.ticker = BasicTicker(min_interval=1)
    plot.yaxis.ticker = plot.ygrid.ticker = (LogTicker if "logy" in options else BasicTicker)(desired_num_ticks=4)
    return plot

"""The figures of the 1D and 2D stages, and of the tabs. js/plots.js and the modules beside it fill them."""

from collections.abc import Callable
from functools import cache
from typing import Any

import holoviews as hv
import numpy as np
import panel as pn
from bokeh.core.property.vectorization import Field
from bokeh.models import BasicTicker, Plot

from .layers import areas, bars, curves, dots, duplicate, figure, layer

Builder = Callable[[], list[Plot]]


def _rule_layers() -> list[hv.Element]:
    """What lies on top of both stages. js/marks.js gives each point its colour, size and shape."""
    columns = {"size": "size", "marker": "marker", "fill_color": "fill", "line_color": "line", "fill_alpha": "alpha"}
    marks: dict[str, Any] = {name: Field(column) for name, column in columns.items()}
    return [
        dots("origin", fill="faint", size=Field("size"), fill_alpha=0.35),
        dots("points", line_width=1.5, **marks),
        dots("leaving", line="leaving", size=Field("size"), line_width=1.5, line_dash=[3, 2]),
        dots("known", line="known", size=Field("size"), line_width=2),
        dots("selected", line="selected", size=Field("size"), line_width=3),
    ]


def _line_stage() -> list[Plot]:
    """Weights as stems over the integrands, above each point's path."""
    stems = [
        curves("integrands", "faint", line_width=1, line_alpha=0.55),
        curves("field", "low", line_width=2.5),
        curves("domain", "muted", line_width=2),
        dots("candidates", line="muted", size=7, marker="dash", angle=np.pi / 2),
        curves("ghosts", "leaving", line_width=1.5, line_dash=[4, 3]),
        layer("stems", hv.Segments([]), line_color=Field("colour"), line_width=2),
        *_rule_layers(),
    ]
    paths = [
        curves("optimum", "known", line_width=1, line_dash=[3, 4]),
        areas("future", "faint", fill_alpha=0.25),
        areas("past", "point", fill_color=Field("colour"), fill_alpha=0.85),
        curves("cursor", "ink", line_width=1),
    ]
    above, below = figure("stems", stems, "x", "weight", "width"), figure("paths", paths, "x", "step", "width")
    below.x_range = above.x_range
    above.xaxis.visible = False
    below.yaxis.ticker = BasicTicker(min_interval=1)
    return [above, below]


def _plane_stage() -> list[Plot]:
    layers = [
        areas("domain", "domain"),
        layer("field", hv.RGB(np.zeros((2, 2, 4)))),
        curves("outline", "muted", line_width=1.5),
        curves("deformed", "ink", line_width=1.5, line_dash=[5, 3]),
        dots("candidates", fill="faint", size=2.5),
        dots("gone", line="faint", size=6, marker="x"),
        curves("trails", "point", line_width=1.5, line_alpha=0.45),
        curves("ghosts", "leaving", line_width=1.5, line_dash=[4, 3]),
        *_rule_layers(),
    ]
    return [figure("plane", layers, "x", "y", "both")]


def _chart(name: str, layers: list[hv.Element], x: str, y: str, log: bool = False) -> Plot:
    cursor = dots("cursor", line="selected", size=14, line_width=3)
    limits: dict[str, Any] = {"logy": True, "ylim": (0.1, 1)} if log else {}
    plot = figure(name, [*layers, cursor], x, y, show_grid=True, **limits)
    plot.xgrid.ticker = plot.xaxis.ticker = BasicTicker(min_interval=1)
    return plot


def _series(name: str, x: str, y: str, *others: hv.Element, log: bool = False) -> Plot:
    return _chart(name, [curves("line", "point", line_width=1.5), dots("dots", "point", size=6), *others], x, y, log)


def _convergence() -> list[Plot]:
    rejected = curves("rejected", "leaving", line_width=1.5, line_alpha=0.6, line_dash=[4, 3])
    return [
        _series("residuals", "Newton iteration", "residual", rejected, log=True),
        _chart("trials", [bars("bars", "point", fill_color=Field("colour"))], "step", "trials t"),
        _chart("iterations", [bars("bars", "point")], "step", "iterations k"),
    ]


def _weights() -> list[Plot]:
    lines = [curves("line", "point", line_width=1.5, line_alpha=0.6), curves("chosen", "selected", line_width=3)]
    return [
        _chart("weights", [*lines, curves("now", "ink", line_width=1)], "step", "weight"),
        _series("errors", "points m", "error on the integrands", dots("inexact", "negative", size=7), log=True),
    ]


def _jacobian() -> list[Plot]:
    unknowns = curves("unknowns", "muted", line_width=1.5, line_dash=[4, 3])
    return [
        _series("ranks", "step", "rank", unknowns, curves("equations", "known", line_width=1.5)),
        _series("spectrum", "index", "singular value / largest", dots("cut", "faint", size=6), log=True),
    ]


def _basis() -> list[Plot]:
    return [_series("singular", "mode", "singular value / largest", dots("cut", "faint", size=6), log=True)]


STAGES: dict[int, Builder] = {1: _line_stage, 2: _plane_stage, 3: list}
CHARTS: dict[str, Builder] = {"Convergence": _convergence, "Weights": _weights, "Jacobian": _jacobian, "Basis": _basis}


@cache
def _originals(build: Builder) -> list[Plot]:
    return build()


def _panes(build: Builder) -> list[pn.pane.Bokeh]:
    return [pn.pane.Bokeh(plot, sizing_mode="stretch_both", margin=0) for plot in duplicate(_originals(build), {})]


def stage_panes(dim: int) -> list[pn.pane.Bokeh]:
    """None in 3D, where vtk.js draws."""
    return _panes(STAGES[dim])


def chart_panes(title: str) -> list[pn.Column]:
    styles = {"flex": "1 1 280px", "min-width": "0"}
    return [pn.Column(pane, height=260, margin=0, styles=styles) for pane in _panes(CHARTS[title])]

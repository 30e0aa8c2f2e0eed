"""HoloViews figures whose layers start empty. The browser fills each layer, by name, on every frame."""

import json
from collections.abc import Sequence
from typing import Any, Literal

import holoviews as hv
import holoviews.plotting.bokeh
from bokeh.core.json_encoder import serialize_json
from bokeh.core.property.vectorization import Field
from bokeh.document import Document
from bokeh.models import PanTool, Plot, WheelZoomTool

Zoom = Literal["both", "width"]
FONT = "Roboto, -apple-system, 'Segoe UI', Helvetica, Arial, sans-serif"
UNUSED_GLYPHS = ("selection_glyph", "nonselection_glyph", "hover_glyph", "muted_glyph")


def layer(name: str, element: hv.Element, fill: str | None = None, line: str | None = None, **glyph: Any) -> hv.Element:
    """`fill` and `line` name a colour of the palette. Each `Field` among the `glyph` properties adds a column."""

    def finish(plot: Any, _element: hv.Element) -> None:
        renderer = plot.handles["glyph_renderer"]
        renderer.update(name=name, tags=[{"fill": fill, "line": line}], **dict.fromkeys(UNUSED_GLYPHS))
        renderer.glyph.update(**glyph)
        columns = [value.field for value in glyph.values() if isinstance(value, Field)]
        renderer.data_source.data = {column: [] for column in [*renderer.data_source.data, *columns]}

    return element.opts(hooks=[finish], show_legend=False, apply_ranges=False, backend="bokeh")


def dots(name: str, fill: str | None = None, line: str | None = None, **glyph: Any) -> hv.Element:
    return layer(name, hv.Points([]), fill, line, **glyph)


def curves(name: str, line: str, **glyph: Any) -> hv.Element:
    """One line with gaps where its coordinates are NaN, which draws faster than many."""
    return layer(name, hv.Curve([]), None, line, line_join="round", **glyph)


def areas(name: str, fill: str, line: str | None = None, **glyph: Any) -> hv.Element:
    """Polygons, each a list of rings."""
    square, hole = [(0, 0), (3, 0), (3, 3), (0, 3)], [(1, 1), (2, 1), (2, 2)]
    return layer(name, hv.Polygons([{("x", "y"): square, "holes": [[hole]]}]), fill, line, **glyph)


def paths(name: str, **glyph: Any) -> hv.Element:
    """Separate lines, each with its own colour, width and opacity."""
    glyph |= {"line_color": Field("colour"), "line_width": Field("width"), "line_alpha": Field("alpha")}
    return layer(name, hv.Path([[(1, 1), (2, 2)]]), line_join="round", **glyph)


def figure(name: str, layers: Sequence[hv.Element], zoom: Zoom | None = None, **options: Any) -> Plot:
    """A figure that fills its parent. Zooming takes Ctrl, so that the wheel still scrolls the page."""
    overlay = hv.Overlay(layers).opts(
        xlabel="", ylabel="", responsive=True, default_tools=[], show_legend=False, backend="bokeh", **options
    )
    plot: Plot = hv.render(overlay, backend="bokeh")
    plot.update(name=name, output_backend="canvas", toolbar_location=None, sizing_mode="stretch_both")
    plot.update(background_fill_color=None, border_fill_color=None, outline_line_color=None)
    plot.update(min_border=0, min_border_top=6, min_border_right=16, lod_threshold=None, title=None, margin=0)
    for axis in plot.axis:
        axis.update(axis_label_text_font=FONT, axis_label_text_font_style="normal", axis_label_standoff=2)
        axis.update(major_label_text_font=FONT, major_label_standoff=3)
        axis.update(minor_tick_line_color=None, major_tick_in=0, major_tick_out=4)
    plot.tools = []
    if zoom:
        wheel = WheelZoomTool(dimensions=zoom, modifiers="ctrl", zoom_on_axis=False)
        plot.add_tools(PanTool(dimensions=zoom), wheel)
        plot.toolbar.active_scroll = wheel
    return plot


def as_document(plot: Plot) -> dict[str, Any]:
    """The figure as a Bokeh document of its own, in JSON. The browser makes as many copies as it needs."""
    document = Document()
    document.config.notifications = None
    document.add_root(plot)
    serialised = json.loads(serialize_json(document.to_json(deferred=False)))
    serialised.pop("defs", None)  # Panel's models, which a static page does not have
    return serialised

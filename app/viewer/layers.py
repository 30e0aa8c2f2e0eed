"""HoloViews figures whose layers start empty. The browser finds each layer by its name and fills it, frame by frame."""

from collections.abc import Sequence
from typing import Any, Literal

import holoviews as hv
import holoviews.plotting.bokeh
from bokeh.core.property.vectorization import Field
from bokeh.model import Model
from bokeh.models import PanTool, Plot, WheelZoomTool

Zoom = Literal["both", "width"]
FONT = "system-ui, Helvetica, Arial, sans-serif"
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


def bars(name: str, fill: str, **glyph: Any) -> hv.Element:
    return layer(name, hv.Rectangles([]), fill, None, **glyph)


def areas(name: str, fill: str, line: str | None = None, **glyph: Any) -> hv.Element:
    """Polygons, each a list of rings."""
    square, hole = [(0, 0), (3, 0), (3, 3), (0, 3)], [(1, 1), (2, 1), (2, 2)]
    return layer(name, hv.Polygons([{("x", "y"): square, "holes": [[hole]]}]), fill, line, **glyph)


def figure(name: str, layers: Sequence[hv.Element], x: str, y: str, zoom: Zoom | None = None, **options: Any) -> Plot:
    """A figure that fills its parent. Zooming takes Ctrl, so that the wheel still scrolls the page."""
    overlay = hv.Overlay(layers).opts(
        xlabel=x, ylabel=y, responsive=True, default_tools=[], show_legend=False, backend="bokeh", **options
    )
    plot: Plot = hv.render(overlay, backend="bokeh")
    plot.update(name=name, output_backend="canvas", toolbar_location=None, sizing_mode="stretch_both")
    plot.update(background_fill_color=None, border_fill_color=None, outline_line_color=None, min_border_left=58)
    plot.update(min_border_top=8, min_border_right=12, lod_threshold=None)
    for axis in plot.axis:
        axis.update(axis_label_text_font=FONT, axis_label_text_font_style="normal", axis_label_text_font_size="12px")
        axis.update(
            major_label_text_font=FONT,
            minor_tick_line_color=None,
            major_tick_in=0,
            major_tick_out=4,
            axis_label_standoff=0,
        )
    plot.tools = []
    if zoom:
        wheel = WheelZoomTool(dimensions=zoom, modifiers="ctrl", zoom_on_axis=False)
        plot.add_tools(PanTool(dimensions=zoom), wheel)
        plot.toolbar.active_scroll = wheel
    return plot


def duplicate(value: Any, copies: dict[str, Model]) -> Any:
    """Copy Bokeh models with all they refer to. A model belongs to one page, and this is far quicker than rendering."""
    if isinstance(value, Model):
        if value.id not in copies:
            kind = Plot if isinstance(value, Plot) else type(value)  # a `figure` would add axes of its own
            copies[value.id] = kind(**duplicate(value.properties_with_values(include_defaults=False), copies))
        return copies[value.id]
    if isinstance(value, dict):
        return {key: duplicate(entry, copies) for key, entry in value.items()}
    return [duplicate(entry, copies) for entry in value] if isinstance(value, list) else value

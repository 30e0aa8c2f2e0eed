"""The layers of a figure, each styled for both Bokeh and Matplotlib. Sizes and widths are in printer's points."""

from collections.abc import Iterable
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # the first to be loaded is the default
import holoviews.plotting.mpl
import numpy as np
import shapely

import cecm_core as cecm

from ..stage.palette import PALETTES
from .shots import Shot

COLOURS = PALETTES["light"]
PIXELS = 1.8  # on a screen, for each point on paper; a screen's figure is also larger
SMALLEST_POINT = 2


def styled(element: Any, bokeh: dict[str, Any], matplotlib: dict[str, Any]) -> Any:
    """Only what has a label is in the legend."""
    both = {"show_legend": bool(element.label)}
    return element.opts(backend="bokeh", **both, **bokeh).opts(backend="matplotlib", **both, **matplotlib)


def lines(
    group: str, paths: Iterable[Any], role: str, width: float, *, label: str = "", dashed: bool = False, y: str = "y"
) -> hv.Path:
    """One path with gaps where its coordinates are NaN, which draws far faster than many."""
    pieces = [piece for path in paths for piece in (np.full((1, 2), np.nan), path)][1:]
    return styled(
        hv.Path([np.concatenate(pieces)] if pieces else [], ["x", y], group=group, label=label),
        {"color": COLOURS[role], "line_width": PIXELS * width, "line_dash": "dashed" if dashed else "solid"},
        {"color": COLOURS[role], "linewidth": width, "linestyle": "--" if dashed else "-"},
    )


def areas(group: str, shape: shapely.Geometry, colour: str) -> hv.Polygons:
    """Matplotlib leaves a hole open only if it runs against its outline, so the rings are turned that way."""
    parts = [part for part in shapely.get_parts(shapely.orient_polygons(shape)) if part.area]
    rings = [
        {("x", "y"): np.array(part.exterior.coords), "holes": [[np.array(hole.coords) for hole in part.interiors]]}
        for part in parts
    ]
    return styled(
        hv.Polygons(rings, group=group),
        {"fill_color": colour, "line_color": None},
        {"color": colour, "facecolor": colour, "linewidth": 0},
    )


def dots(group: str, label: str, table: dict[str, Any], colour: Any, ring: str = "") -> hv.Points:
    """The first two columns of `table` are the place, and "size" is the diameter. `ring` is "o" or "D"."""
    columns = list(table)
    bokeh: dict[str, Any] = {"color": colour, "size": hv.dim("size") * PIXELS}
    matplotlib: dict[str, Any] = {"color": colour, "s": hv.dim("size") ** 2, "edgecolors": "white", "linewidth": 0.3}
    if ring:
        bokeh |= {"fill_alpha": 0, "line_width": PIXELS, "marker": {"o": "circle", "D": "diamond"}[ring]}
        matplotlib = {"s": matplotlib["s"], "facecolors": "none", "edgecolors": colour, "linewidth": 1, "marker": ring}
    return styled(hv.Points(table, columns[:2], columns[2:], group=group, label=label), bokeh, matplotlib)


def rule_layers(run: cecm.Run, shot: Shot, table: dict[str, Any], known: dict[str, Any] | None) -> list[hv.Points]:
    """The points of `table`, in the order of `shot`, and what marks some of them. It may give each a "colour"."""
    table = table | {
        "size": np.maximum(table["size"], SMALLEST_POINT * ~(shot.leaving & (shot.share > 0))),
        "id": shot.ids,
    }

    def among(chosen: np.ndarray, margin: float = 0) -> dict[str, Any]:
        return {name: column[chosen] for name, column in table.items()} | {"size": table["size"][chosen] + margin}

    label = {1: "point", 2: "point (area: weight)", 3: "point (volume: weight)"}[run.mesh.dim]
    layers = [dots("Rule", label, table, hv.dim("colour") if "colour" in table else COLOURS["point"])]
    if (negative := shot.weights < 0).any():
        layers.append(dots("Negative", "negative weight", among(negative), COLOURS["negative"]))
    if shot.leaving.any():
        layers.append(dots("Leaving", "next to go", among(shot.leaving), COLOURS["leaving"]))
    if known and run.known:
        layers.append(dots("Known", run.known.source, known | {"size": known["size"] + 4}, COLOURS["known"], "o"))
    if (pinned := np.isin(shot.ids, run.fixed)).any():
        layers.append(dots("Pinned", "pinned", among(pinned, 6 if known else 3), COLOURS["ink"], "D"))
    return layers

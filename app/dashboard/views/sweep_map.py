"""A sweep as a HoloViews map: a cell for each run, shaded and labelled by one measure."""

import math
from collections.abc import Callable
from typing import Any

import holoviews as hv
from bokeh.models import HoverTool

from ..form.settings import Settings
from .figures import FRAME, ROUNDING, Colours, blend
from .sweep import Outcome, Sweep

MOST_LABELLED_COLUMNS = 12
# For each measure: the cell's label, and the value that its shade is proportional to.
MEASURES: dict[str, Callable[[Outcome], tuple[str, float]]] = {
    "Points": lambda outcome: (str(outcome.points), outcome.points),
    "Error": lambda outcome: (
        _short(outcome.error),
        math.log10(min(max(outcome.error, ROUNDING), 1 / ROUNDING)),
    ),
    "Time": lambda outcome: (f"{outcome.seconds:.2f} s", math.log10(max(outcome.seconds, 0.01))),
}


def caption(settings: Settings, name: str) -> str:
    """A setting's name where there is no typesetting, so without a symbol that has a subscript."""
    field = settings.field(name)
    return field.label if "_" in field.symbol else f"{field.label} {field.symbol}".strip()


def cell_at(sweep: Sweep, x: float, y: float) -> tuple[int, ...] | None:
    """The cell at a position of the map."""
    cell = (round(x), round(y))[: len(sweep.axes)]
    return cell if cell in sweep.cells else None


def draw(sweep: Sweep, measure: str, opened: tuple[int, ...] | None, colour: Colours) -> hv.Overlay:
    """`opened` is the cell whose run is on the stage."""
    outcomes = sweep.outcomes
    measured = {cell: MEASURES[measure](outcome) for cell, outcome in outcomes.items() if not outcome.failure}
    values = [value for _, value in measured.values()]
    lowest, highest = min(values, default=0), max(values, default=0)

    boxes, labels = [], []
    for cell in sweep.cells:
        x, y = (*cell, 0)[:2]
        label, fill, ink = "×" if cell in outcomes else "", colour["domain"], colour["muted"]
        if cell in measured:
            label, value = measured[cell]
            shade = (value - lowest) / ((highest - lowest) or 1)
            fill = blend(colour["domain"], colour["point"], 0.15 + 0.85 * shade)
            ink = colour["paper"] if shade > 0.62 else colour["ink"]
        boxes.append((*_corners(cell), fill, _settings_text(sweep, cell), _outcome_text(outcomes.get(cell))))
        labels.append((x, y, label if len(sweep.axes[0].texts) <= MOST_LABELLED_COLUMNS else "", ink))

    hover = HoverTool(tooltips="<b>@setting</b><br>@outcome")
    cells = hv.Rectangles(boxes, vdims=["fill", "setting", "outcome"])
    cells = cells.opts(fill_color="fill", line_color=colour["paper"], line_width=3, tools=[hover])
    outline = hv.Rectangles([_corners(opened)] if opened else [])
    outline = outline.opts(fill_alpha=0, line_color=colour["selected"], line_width=3)
    texts = hv.Labels(labels, vdims=["label", "ink"]).opts(text_color="ink", text_font_size="13px")
    return (cells * outline * texts).opts(**_axes(sweep), **FRAME)


def chart(sweep: Sweep, measure: str) -> dict[str, Any]:
    """For saving: a `Described` of the viewer's js/chart.js, with a line for each row of the map."""
    (across, *up), rows = sweep.axes, dict[str, list[tuple[float, float]]]()
    for cell, outcome in sweep.outcomes.items():
        if not outcome.failure:
            name = f"{caption(sweep.settings, up[0].name)} = {up[0].texts[cell[1]]}" if up else measure
            value = {"Points": outcome.points, "Error": max(outcome.error, ROUNDING), "Time": outcome.seconds}[measure]
            rows.setdefault(name, []).append((float(across.texts[cell[0]]), value))
    picture = {
        "lines": [{"points": sorted(row)} for row in rows.values()],
        "dots": [{"at": at, "name": name} for name, row in rows.items() for at in row],
        "labels": [
            {"at": max(row), "text": name, "align": "right", "baseline": "bottom"} for name, row in rows.items()
        ],
    }
    axes = {"x": caption(sweep.settings, across.name), "y": measure, "log": measure == "Error"}
    return {"options": {"name": "sweep", "title": sweep.subject, **axes}, "picture": picture}


def _corners(cell: tuple[int, ...]) -> tuple[float, float, float, float]:
    x, y = (*cell, 0)[:2]
    return x - 0.5, y - 0.5, x + 0.5, y + 0.5


def _axes(sweep: Sweep) -> dict[str, Any]:
    options: dict[str, Any] = {"height": 220, "show_frame": False}
    if len(sweep.axes) == 1:
        options |= {"height": 130, "yaxis": None, "ylim": (-0.53, 0.53)}
    for direction, axis in zip("xy", sweep.axes, strict=False):
        stride = math.ceil(len(axis.texts) / MOST_LABELLED_COLUMNS)
        options[f"{direction}ticks"] = list(enumerate(axis.texts))[::stride]
        options[f"{direction}lim"] = (-0.55, len(axis.texts) - 0.45)  # with room for the outline
        options[f"{direction}label"] = caption(sweep.settings, axis.name)
    return options


def cell_text(sweep: Sweep, cell: tuple[int, ...]) -> str:
    return f"{_settings_text(sweep, cell)}: {_outcome_text(sweep.outcomes.get(cell))}"


def _settings_text(sweep: Sweep, cell: tuple[int, ...]) -> str:
    pairs = zip(sweep.axes, cell, strict=True)
    return ", ".join(f"{caption(sweep.settings, axis.name)} = {axis.texts[index]}" for axis, index in pairs)


def _outcome_text(outcome: Outcome | None) -> str:
    if outcome is None:
        return "Not solved yet"
    return outcome.failure or f"{outcome.points} points, error {outcome.error:.1e}, {outcome.seconds:.2f} s"


def _short(error: float) -> str:
    return f"{error:.0e}".replace("e-0", "e-").replace("e+00", "")

"""Panel's widgets in the frame's look, and the way in which a visitor's text is shown beside them."""

import html
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import panel as pn

from .form.fields import worded
from .server import limits

HERE = Path(__file__).parent
SHEET = (HERE / "dashboard.css").read_text(encoding="utf-8")
_WIDGET: dict[str, Any] = {"stylesheets": [SHEET], "margin": 0}
_SHARING: dict[str, Any] = {"sizing_mode": "stretch_width", "min_width": 60}


class Text(pn.pane.HTML):
    """A line that is never read as HTML, Markdown or TeX."""

    def __init__(self, text: str = "", **params: Any) -> None:
        super().__init__(disable_math=True, **{"sizing_mode": "stretch_width", **_WIDGET, **params})
        self.say(text)

    def say(self, text: str, *, failed: bool = False) -> None:
        self.object = f'<div class="note{" failed" * failed}" role="status">{html.escape(worded(text))}</div>'


class Facts(pn.pane.HTML):
    """Labelled sentences, and notes under them."""

    def __init__(self) -> None:
        super().__init__(disable_math=True, sizing_mode="stretch_width", **_WIDGET)

    def list(self, facts: Iterable[tuple[str, str]], notes: Iterable[str] = ()) -> None:
        rows = (f"<dt>{html.escape(label)}</dt><dd>{html.escape(text)}</dd>" for label, text in facts)
        items = (f"<li>{html.escape(worded(note))}</li>" for note in notes)
        self.object = f'<div class="reading"><dl>{"".join(rows)}</dl><ul>{"".join(items)}</ul></div>'


def button(label: str, action: Callable[[], Any], **params: Any) -> pn.widgets.Button:
    return pn.widgets.Button(label=label, on_click=lambda _: action(), align="end", **_WIDGET, **params)


def select(label: str, **params: Any) -> pn.widgets.Select:
    return pn.widgets.Select(label=label, **_WIDGET, **_SHARING, **params)


def text_input(label: str, **params: Any) -> pn.widgets.TextInput:
    return pn.widgets.TextInput(label=label, max_length=limits.MAX_TEXT_LENGTH, **_WIDGET, **_SHARING, **params)


def text_area(label: str, **params: Any) -> pn.widgets.TextAreaInput:
    return pn.widgets.TextAreaInput(label=label, max_length=limits.MAX_PASTED_LENGTH, **_WIDGET, **_SHARING, **params)


def row(*items: Any, wrap: bool = False) -> pn.Row:
    styles = {"gap": "8px", "flex-wrap": "wrap" if wrap else "nowrap"}
    return pn.Row(*items, sizing_mode="stretch_width", styles=styles, margin=0)


def column(*items: Any, **params: Any) -> pn.Column:
    return pn.Column(*items, sizing_mode="stretch_width", styles={"gap": "8px"}, margin=0, **params)

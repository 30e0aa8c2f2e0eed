"""The view "Your data": what was read from the visitor's files for the run on the stage."""

import html
from typing import Any

import panel as pn

from ..form.fields import worded
from ..style import SHEET
from ..workspace import Workspace


def reading_view(workspace: Workspace) -> pn.pane.HTML:
    pane = pn.pane.HTML(disable_math=True, stylesheets=[SHEET], sizing_mode="stretch_width", margin=0)

    def draw(*_: Any) -> None:
        if workspace.current is None:
            return
        reading = workspace.current.run.reading
        rows = (f"<dt>{html.escape(label)}</dt><dd>{html.escape(text)}</dd>" for label, text in reading.facts())
        notes = (f"<li>{html.escape(worded(note))}</li>" for note in reading.notes)
        pane.object = f'<div class="reading"><dl>{"".join(rows)}</dl><ul>{"".join(notes)}</ul></div>'

    workspace.param.watch(draw, "current")
    draw()
    return pane

"""The view "Your data": what was read from the visitor's files for the run on the stage."""

from typing import Any

from ..style import Facts
from ..workspace import Workspace


def reading_view(workspace: Workspace) -> Facts:
    pane = Facts()

    def draw(*_: Any) -> None:
        if workspace.current:
            pane.list(workspace.current.run.reading.facts(), workspace.current.run.reading.notes)

    workspace.param.watch(draw, "current")
    draw()
    return pane

"""The buttons beside the stage that start a branch."""

from collections.abc import Callable
from typing import Any

import panel as pn

from .form.settings import Settings
from .style import button, row
from .workspace import Workspace


class Steering(pn.viewable.Viewer):
    """`settings` gives what the form holds now."""

    def __init__(self, workspace: Workspace, settings: Callable[[], Settings]) -> None:
        super().__init__()
        self._workspace = workspace
        self._zero = button("", workspace.zero_selected)
        self._go_on = button("Branch from this step", lambda: workspace.go_on(settings()))
        self._view = row(self._zero, self._go_on, wrap=True)
        workspace.param.watch(self._update, ["busy", "current"])
        workspace.viewer.param.watch(self._update, ["selected", "step"])
        self._update()

    def __panel__(self) -> pn.Row:
        return self._view

    def _update(self, *_: Any) -> None:
        space, point = self._workspace, self._workspace.viewer.selected
        removable = False
        if point is not None and space.settled:
            run = space.current.run
            ids = run.steps[space.step].ids
            removable = point in ids and point not in run.fixed and len(ids) > 1
        label = f"Zero point {point} next" if removable else "Click a point to zero it"
        self._zero.param.update(label=label, disabled=not removable)

"""The buttons beside the stage that start a branch."""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as pmui

from .form.settings import Settings
from .workspace import Workspace


class Steering(pn.viewable.Viewer):
    """`settings` gives what the form holds now."""

    def __init__(self, workspace: Workspace, settings: Callable[[], Settings]) -> None:
        super().__init__()
        self._workspace = workspace
        look = {"variant": "outlined", "size": "small", "sizing_mode": "stretch_width", "margin": (6, 0, 0, 0)}
        self._zero = pmui.Button(on_click=lambda _: workspace.zero_selected(), **look)
        self._go_on = pmui.Button(
            label="Branch from this step",
            description="Branch from this step with the sidebar's method settings. The original run stays.",
            on_click=lambda _: workspace.go_on(settings()),
            **look,
        )
        workspace.param.watch(self._update, ["busy", "current"])
        workspace.viewer.param.watch(self._update, ["selected", "step"])
        self._update()

    def __panel__(self) -> pn.Column:
        return pn.Column(self._zero, self._go_on, sizing_mode="stretch_width")

    def _update(self, *_: Any) -> None:
        space, point = self._workspace, self._workspace.viewer.selected
        idle = not space.busy and space.current is not None
        ids = space.current.run.steps[space.step].ids if idle else []
        removable = point is not None and point in ids and len(ids) > 1
        label = f"Zero point {point} next" if removable else "Click a point to zero it"
        self._zero.param.update(label=label, disabled=not removable)
        self._go_on.disabled = not idle

"""The line above the stage: progress, and the choice of run."""

from typing import Any

import panel as pn
import panel_material_ui as pmui

from .style import Text, literal, wrapping
from .workspace import Workspace


class RunBar(pn.viewable.Viewer):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._text = Text(
            css_classes=["run-status"], margin=(4, 0), styles={"flex": "1 1 300px", "align-self": "center"}
        )
        self._progress = pn.indicators.Progress(width=120, height=8, align="center", margin=0, value=0, visible=False)
        self._runs = pmui.Select(
            label="Run shown",
            size="small",
            margin=(4, 0, 0, 0),
            sizing_mode="stretch_width",
            styles={"flex": "1 1 300px"},
        )
        self._runs.param.watch(self._chosen, "value")
        self._view = wrapping(gap="4px 12px", margin=(6, 4), min_height=42)
        workspace.param.watch(self._update, ["status", "busy", "entries", "current"])
        self._update()

    def __panel__(self) -> pn.Row:
        return self._view

    def _update(self, *_: Any) -> None:
        space = self._workspace
        self._text.say(space.status.text, failed=space.status.failed)
        fraction = space.status.fraction  # where it is unknown the text shows life: an endless animation costs a core
        self._progress.param.update(visible=fraction is not None, value=min(100, max(0, round(100 * (fraction or 0)))))
        parts = [self._progress, self._text]
        if len(space.entries) > 1 and space.current in space.entries:
            options = {literal(entry.label): entry.number for entry in space.entries}
            self._runs.param.update(options=options, value=space.current.number, disabled=space.busy)
            parts.append(self._runs)
        if self._view.objects != parts:
            self._view.objects = parts

    def _chosen(self, event: Any) -> None:
        space = self._workspace
        for entry in space.entries:
            if entry.number == event.new and entry is not space.current:
                space.show(entry)

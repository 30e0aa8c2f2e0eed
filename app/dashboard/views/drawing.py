"""The view "Draw": the polygon editor, tied to the setting `polygon`."""

from collections.abc import Callable
from typing import Any

from ...viewer.hosts.polygon_editor import PolygonEditor
from ..form.fields import POLYGON
from ..state import TabState

# The sheet is square, so in a low window it has to be narrow, or its buttons would be out of sight.
_FIT = {"max-width": "max(260px, 100dvh - 470px)", "margin": "0 auto"}


def drawing_view(state: TabState, edit: Callable[[str, str], None]) -> PolygonEditor:
    """`edit(name, text)` changes a setting and solves again."""
    editor = PolygonEditor(dark=state.viewer.param.dark, sizing_mode="stretch_width", styles=_FIT, margin=0)

    def show_setting() -> None:
        if POLYGON in state.settings.defaults():
            refused = state.refusal is not None and state.refusal.option == POLYGON
            editor.param.update(text=state.settings.text(POLYGON), error=str(state.refusal) if refused else "")

    def take_drawing(event: Any) -> None:
        if event.new != state.settings.text(POLYGON):
            edit(POLYGON, event.new)

    state.follow(show_setting)
    editor.param.watch(take_drawing, "text")
    return editor

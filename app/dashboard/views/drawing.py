"""The view "Draw": the polygon editor, tied to the setting `polygon`."""

from collections.abc import Callable
from typing import Any

from ...viewer.hosts.polygon_editor import PolygonEditor
from ..form.fields import POLYGON
from ..form.form import Form

# The sheet is square, so in a low window it has to be narrow, or its buttons would be out of sight.
_FIT = {"max-width": "max(260px, 100dvh - 470px)", "margin": "0 auto"}


def drawing_view(form: Form, edit: Callable[[str, str], None], dark: Any) -> PolygonEditor:
    """`edit(name, text)` changes a setting and solves again."""
    editor = PolygonEditor(dark=dark, sizing_mode="stretch_width", styles=_FIT, margin=0)

    def show_setting(*_: Any) -> None:
        if POLYGON in form.settings.defaults():
            refused = form.refusal is not None and form.refusal.option == POLYGON
            editor.param.update(text=form.settings.text(POLYGON), error=str(form.refusal) if refused else "")

    def take_drawing(event: Any) -> None:
        if event.new != form.settings.text(POLYGON):
            edit(POLYGON, event.new)

    show_setting()
    form.param.watch(show_setting, ["settings", "refusal"])
    editor.param.watch(take_drawing, "text")
    return editor

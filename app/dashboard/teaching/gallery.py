"""The gallery as a component of the dashboard."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from ..form.settings import Settings
from .exhibits import EXHIBITS, Exhibit, cards

HERE = Path(__file__).parent


class Gallery(JSComponent):
    """A click calls `choose` with the exhibit; the cards are also links, for opening in another tab."""

    markup = param.String()

    _esm = HERE.parent / "gallery.js"
    _stylesheets: ClassVar = [(HERE / "gallery.css").read_text(encoding="utf-8")]

    def __init__(self, choose: Callable[[Exhibit], None]) -> None:
        markup = cards(lambda name: f"?{Settings.from_query(EXHIBITS[name].query).query()}&play=1")
        super().__init__(markup=markup, sizing_mode="stretch_width", margin=0)
        self._choose = choose

    def _handle_msg(self, data: Any) -> None:
        self._choose(EXHIBITS[data])

"""The browser's window, as the server sees it."""

from typing import Literal

import param
from panel.custom import JSComponent

from .style import HERE


class Window(JSComponent):
    """Unlike Panel's `Location`, a new `query` adds nothing to the history, so playing does not fill it."""

    query = param.String()

    _esm = HERE / "window.js"

    def download(self, name: str, data: bytes) -> None:
        self._send_msg({"order": "download", "name": name, "data": data})

    def sidebar(self, order: Literal["open", "close", "fit", "uncover"]) -> None:
        """In a narrow window it lies over the stage: "uncover" closes it there, and "fit" also opens it elsewhere."""
        self._send_msg({"order": order})

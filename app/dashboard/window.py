"""The browser's window, as the server sees it."""

import param
from panel.custom import JSComponent

from .style import HERE


class Window(JSComponent):
    """Unlike Panel's `Location`, a new `query` adds nothing to the history, so playing does not fill it."""

    query = param.String()
    narrow = param.Boolean()

    _esm = HERE / "window.js"

    def download(self, name: str, data: bytes) -> None:
        self._send_msg({"name": name, "data": data})

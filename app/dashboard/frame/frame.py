"""The server's side of the frame: it writes the page's HTML, and carries state and messages to and from static/."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import param
from bokeh.core.templates import get_env
from bokeh.document import Document
from panel.custom import JSComponent
from panel.viewable import Viewable

from ...viewer.hosts.static import browser_check
from ...viewer.stage.palette import PALETTES

STATIC = Path(__file__).parent / "static"
TITLE = "CECM Explorer"
_TEMPLATE = get_env().from_string(Path(__file__).with_name("frame.html").read_text(encoding="utf-8"))
_SCRIPTS = sorted(path.name for path in STATIC.glob("*.js"))


class PageFrame(JSComponent):
    """Draws nothing. The frame is plain HTML, which is on the screen before Bokeh has loaded.

    Each of `form` and `header` is one JSON text, so that it arrives whole, and a page that comes
    back finds it here.
    """

    form = param.String("{}")
    header = param.String("{}")
    query = param.String(None, allow_None=True, doc="For the address bar, without the theme. None leaves it as it is.")
    dark = param.Boolean(None, allow_None=True, doc="Set by the browser.")

    _esm = 'export const render = (props) => void dispatchEvent(new CustomEvent("cecm-connected", {detail: props}))'

    def __init__(self) -> None:
        super().__init__(width=0, height=0, margin=0)
        self._actions: dict[str, Callable[..., Any]] = {"ping": lambda: self.order("pong")}

    def serve(self, document: Document, slots: dict[str, Any], **variables: Any) -> None:
        """Make `document` this page, with a Panel object in each of frame.html's `slots`."""
        for content in (self, *slots.values()):
            viewable: Viewable = content.__panel__() if hasattr(content, "__panel__") else content
            viewable.server_doc(document, title=TITLE, location=False)
        # static/connection.js does both.
        document.config.update(reconnect_session=False, notify_connection_status=False)
        document.template = _TEMPLATE
        session = document.session_context.id if document.session_context else ""
        positions = {name: index for index, name in enumerate(slots, 1)}
        document.template_variables.update(
            variables,
            slots=positions,
            session=session,
            palettes=PALETTES,
            scripts=_SCRIPTS,
            browser_check=browser_check(),
        )

    def on(self, **actions: Callable[..., Any]) -> None:
        """Call each action with the other entries of the browser's messages that name it."""
        self._actions |= actions

    def describe(self, part: str, **state: Any) -> None:
        """Set `form` or `header`."""
        setattr(self, part, json.dumps(state))

    def order(self, order: str, **details: Any) -> None:
        self._send_msg({"order": order, **details})

    def _handle_msg(self, data: Any) -> None:
        details = dict(data)
        self._actions[details.pop("action")](**details)

"""The viewer as a Panel component. Its other half is js/hosts/panel.js."""

import hashlib
from typing import Any

import param
from panel.custom import Child, Children, JSComponent

from .library import library


class Screen(JSComponent):
    """The browser writes `state` and Python writes the rest, so no value has two writers."""

    chunk = param.Bytes(b"", doc="The run, or what is new of it, packed.")
    embedded = param.Dict({}, doc="A static payload, where there may be no server to ask.")
    orders = param.List([], doc="The numbered cues that the browser may not have obeyed yet.")
    state = param.Dict({}, doc="What the browser shows, and the last order that it has obeyed.")
    options = param.Dict({}, doc="The `Options` of js/types.d.ts.")
    offers = param.List([], doc="The kinds of message and request that Python listens for.")
    tabs = param.List([], doc="Each slot's `title` and `question`, and whether it is `wide`.")

    actions = Child()
    slots = Children()

    def __init__(self, **params: Any) -> None:
        # Not at import, because rendering the figures takes a second.
        Screen._esm = Screen._esm or f"export const render = {library()}.render;"
        super().__init__(**params)

    @classmethod
    def _render_esm(cls, *_: Any, **__: Any) -> str:
        """As it is. Panel would dedent the whole of it for every page."""
        return str(cls._esm)

    def _get_properties(self, doc: Any) -> dict[str, Any]:
        """Named as a bundle, our JavaScript skips Panel's transpiler, which would delay every page."""
        return super()._get_properties(doc) | {"bundle": hashlib.sha256(str(self._esm).encode()).hexdigest()}

    @property
    def on_page(self) -> bool:
        return bool(self._models)

    def reply(self, message: dict[str, Any]) -> None:
        self._send_msg(message)

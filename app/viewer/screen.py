"""The component that lives in the browser. Its code is in js/, starting from js/main.js."""

import hashlib
import re
from pathlib import Path
from typing import Any, ClassVar

import param
from panel.custom import Child, Children, JSComponent

from .palette import PALETTES

HERE = Path(__file__).parent
IMPORT = re.compile(r'^import \{[^}]*\} from "\./(\w+\.js)"\n', re.MULTILINE)


def _bundle(entry: str) -> str:
    """Panel takes one module, so ours are joined, each after those it imports. They share one scope."""
    sources: dict[str, str] = {}

    def include(name: str) -> None:
        if name not in sources:
            text = (HERE / "js" / name).read_text(encoding="utf-8")
            for imported in IMPORT.findall(text):
                include(imported)
            sources[name] = IMPORT.sub("", text)

    include(entry)
    return "\n".join(sources.values())


class Screen(JSComponent):
    chunk = param.Bytes(b"", doc="The run, or what is new of it, packed.")
    embedded = param.Bytes(b"", doc="Every extra, packed, where there may be no server to ask.")
    cue = param.Dict({}, doc="The latest order to the player.")
    step = param.Integer(0)
    selected = param.Integer(None, allow_None=True)
    dark = param.Boolean(None, allow_None=True)
    tab = param.String("Rule")
    titles = param.List([], doc="The title of each of the `slots`.")
    draggable = param.Boolean(False)
    group = param.String("", doc="Screens of one group keep to the same number of points, and have no tabs.")

    stage = Child()
    actions = Child()
    slots = Children()

    _esm = _bundle("main.js")
    _stylesheets: ClassVar[list[Any]] = [
        (HERE / name).read_text(encoding="utf-8") for name in ("screen.css", "tabs.css")
    ]
    _constants: ClassVar[dict[str, Any]] = {"palettes": PALETTES, "markup": (HERE / "screen.html").read_text("utf-8")}

    def _get_properties(self, doc: Any) -> dict[str, Any]:
        """Named as a bundle, our plain JavaScript skips Panel's transpiler, which would hold up every page."""
        return super()._get_properties(doc) | {"bundle": hashlib.sha256(self._esm.encode()).hexdigest()}

    @property
    def on_page(self) -> bool:
        return bool(self._models)

    def reply(self, message: dict[str, Any]) -> None:
        self._send_msg(message)

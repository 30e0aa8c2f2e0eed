"""The sheet on which a domain is drawn. Its other half is js/hands/polygon-editor.js."""

from pathlib import Path
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from ..stage.palette import PALETTES
from .bundler import bundle

CODE = Path(__file__).parents[1] / "js" / "hands"


class PolygonEditor(JSComponent):
    """Click out a polygon with holes, and drag its corners. The sheet is a square."""

    text = param.String("", doc='The corners, as they follow "polygon:" in `cecm.domain`. Both sides may set it.')
    error = param.String("", doc="Why the polygon was refused.")
    dark = param.Boolean(None, allow_None=True, allow_refs=True, doc="None follows the reader's system.")

    _esm = f"export const render = {bundle([CODE / 'polygon-editor.js'])}[0].render;"
    _stylesheets: ClassVar[list[Any]] = [(CODE / "polygon-editor.css").read_text(encoding="utf-8")]
    _constants: ClassVar[dict[str, Any]] = {"palettes": PALETTES}

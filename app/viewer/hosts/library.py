"""All that the browser needs of the viewer, apart from Bokeh and a run: code, styles and figures."""

import json
from functools import cache
from pathlib import Path

from ..stage.figures import figure_documents
from ..stage.labels import SYMBOL_WORDS
from ..stage.palette import PALETTES
from .bundler import bundle

VIEWER = Path(__file__).parents[1]


@cache
def library() -> str:
    """A JavaScript expression for what js/library.js makes: an object with `mount` and `render`.

    Each file in js/views is a plug-in, and so is the index.js of any folder in js. A plug-in
    exports `install(viewer)`.
    """
    code = VIEWER / "js"
    plugins = sorted([*code.glob("views/*.js"), *code.glob("*/index.js")])
    assets = {
        "markup": (VIEWER / "hosts" / "screen.html").read_text(encoding="utf-8"),
        "css": "\n".join(path.read_text(encoding="utf-8") for path in sorted(VIEWER.glob("css/*.css"))),
        "palettes": PALETTES,
        "symbols": {symbol: words for kind in SYMBOL_WORDS.values() for symbol, words in kind.items()},
        "figures": figure_documents(),
    }
    # An escaped "<" lets the result stand inside a <script> element.
    literal = json.dumps(assets, separators=(",", ":")).replace("<", "\\u003c")
    modules = bundle([code / "hosts" / "browsers.js", code / "library.js", *plugins])
    return f"(([, entry, ...plugins]) => entry.library({literal}, plugins))({modules})"

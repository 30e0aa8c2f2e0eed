"""All that the browser needs of the viewer, apart from Bokeh and a run: code, styles and figures."""

import json
from functools import cache
from pathlib import Path

from .bundler import bundle
from .figures import figure_documents
from .labels import SYMBOL_WORDS
from .palette import PALETTES

HERE = Path(__file__).parent


@cache
def library() -> str:
    """A JavaScript expression for what js/library.js makes: an object with `mount` and `render`.

    Each file in js/views is a plug-in, and so is the index.js of any folder in js. A plug-in
    exports `install(viewer)`.
    """
    code = HERE / "js"
    plugins = sorted([*code.glob("views/*.js"), *code.glob("*/index.js")])
    sheets = [*sorted(HERE.glob("css/*.css")), *sorted(HERE.glob("hands/*.css"))]
    assets = {
        "markup": (HERE / "screen.html").read_text(encoding="utf-8"),
        "css": "\n".join(path.read_text(encoding="utf-8") for path in sheets),
        "palettes": PALETTES,
        "symbols": {symbol: words for kind in SYMBOL_WORDS.values() for symbol, words in kind.items()},
        "figures": figure_documents(),
    }
    # An escaped "<" lets the result stand inside a <script> element.
    literal = json.dumps(assets, separators=(",", ":")).replace("<", "\\u003c")
    modules = bundle([code / "library.js", *plugins])
    return f"(([entry, ...plugins]) => entry.library({literal}, plugins))({modules})"

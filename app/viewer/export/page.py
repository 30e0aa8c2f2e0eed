"""One HTML file that holds a view and all that it needs.

Panel's own `save` links stylesheets on a CDN even when told to inline them (holoviz/panel#6759), and wraps the view in
whichever design the process has imported. So the page is put together here, from Bokeh's embedding.
"""

import html
import re
from functools import cache
from pathlib import Path
from string import Template
from typing import Any

from bokeh.core.json_encoder import serialize_json
from bokeh.document import Document
from bokeh.models import ImportedStyleSheet, InlineStyleSheet
from bokeh.models.ui import UIElement
from bokeh.resources import Resources
from panel.io.resources import DIST_DIR

PANEL_STYLESHEET = re.compile(r"(?:/panel/[^/]+/dist|extensions/panel)/(css/[\w-]+\.css)")


def offline_page(view: Any, title: str) -> str:
    document = Document()
    root = view.__panel__().get_root(document)
    _inline_stylesheets(root)
    document.add_root(root)
    embedding = {"target_id": "view", "root_id": root.id, "doc": document.to_json(deferred=False)}
    item = serialize_json(embedding).replace("<", "\\u003c")
    template = Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    return template.substitute(title=html.escape(title), scripts=_scripts(), item=item)


def _scripts() -> str:
    paths = [next(DIST_DIR.glob("bundled/reactiveesm/**/es-module-shims.min.js")), DIST_DIR / "panel.min.js"]
    bokeh = Resources("inline", components=["bokeh", "bokeh-widgets", "bokeh-tables"], log_level="warn").js_raw
    sources = [*bokeh, *(path.read_text(encoding="utf-8") for path in paths)]
    return "\n".join(f"<script>{source}\n</script>" for source in sources)


def _inline_stylesheets(root: UIElement) -> None:
    """Panel's layout styles are copied in. Those of a design are dropped, because the viewer brings its own."""

    @cache
    def copy_of(url: str) -> list[InlineStyleSheet]:
        found = PANEL_STYLESHEET.search(url)
        return [InlineStyleSheet(css=(DIST_DIR / found[1]).read_text(encoding="utf-8"))] if found else []

    for model in root.references():
        if isinstance(model, UIElement):
            groups = [
                copy_of(each.url) if isinstance(each, ImportedStyleSheet) else [each] for each in model.stylesheets
            ]
            model.stylesheets = [sheet for group in groups for sheet in group]

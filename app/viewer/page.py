"""One HTML file that holds a view and all that it needs."""

import base64
import io
import re
from typing import Any

from bokeh.core.validation import silence
from bokeh.core.validation.warnings import EMPTY_LAYOUT
from bokeh.resources import INLINE
from panel.io.resources import CDN_DIST, DIST_DIR, get_env
from panel.io.save import save

# Panel links its own stylesheets on its CDN even when told to inline them (holoviz/panel#6759).
LINKED_STYLESHEET = re.compile(re.escape(CDN_DIST) + r"([\w/.@-]+\.css)(\?v=[\w.]+)?")
NO_ICONS = {"apple_icon": None, "app_favicon": "data:,"}
TEMPLATE = """{% extends "base.html" %}
{% block postamble %}
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
  html, body { height: auto; }
  body { box-sizing: border-box; max-width: 1400px; margin: 0 auto; padding: 12px; }
  @media (prefers-color-scheme: dark) { html { background: #0e1116; } }
</style>
{% endblock %}
"""


def offline_page(view: Any, title: str) -> str:
    text = io.StringIO()
    silence(EMPTY_LAYOUT)  # a slot that this run does not use
    save(
        view.__panel__(),
        text,
        title=title,
        resources=INLINE,
        template=get_env().from_string(TEMPLATE),
        template_variables=NO_ICONS,
    )
    return LINKED_STYLESHEET.sub(_data_uri, text.getvalue())


def _data_uri(link: re.Match[str]) -> str:
    path = (DIST_DIR / link[1]).resolve()
    if not (path.is_relative_to(DIST_DIR.resolve()) and path.is_file()):
        return link[0]
    return "data:text/css;base64," + base64.b64encode(path.read_bytes()).decode()

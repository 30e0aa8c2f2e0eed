"""One HTML file that holds a run, the viewer and Bokeh, and so makes no request."""

import html
import json
from pathlib import Path
from string import Template

from bokeh.util.paths import static_path

import cecm_core as cecm

from ..hosts import static
from ..stage.palette import PALETTES

BOKEH = static_path() / "js" / "bokeh.min.js"


def offline_page(run: cecm.Run) -> str:
    template = Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    return template.substitute(
        title=html.escape(run.title),
        dark=PALETTES["dark"]["paper"],
        bokeh=BOKEH.read_text(encoding="utf-8"),
        viewer=static.script(),
        payload=json.dumps(static.payload(run)).replace("<", "\\u003c"),
    )

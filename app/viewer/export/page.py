"""One HTML file that holds a run, the viewer and Bokeh, and so makes no request."""

import html
from collections.abc import Mapping
from pathlib import Path
from string import Template
from typing import Any
from urllib.parse import quote

from bokeh.util.paths import static_path

import cecm_core as cecm

from ..hosts import static
from ..hosts.bundler import bundle
from ..hosts.library import VIEWER
from ..stage.palette import PALETTES

BOKEH = static_path() / "js" / "bokeh.min.js"
State = Mapping[str, Any]  # as in js/types.d.ts; any of step, depth, frame, view and field


def offline_page(run: cecm.Run, state: State | None = None) -> str:
    """It opens at rest on `state`, or else playing."""
    template = Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    return template.substitute(
        title=html.escape(run.title),
        dark=PALETTES["dark"]["paper"],
        browser_check=static.browser_check(),
        bokeh=BOKEH.read_text(encoding="utf-8"),
        viewer=static.script(),
        page=bundle([VIEWER / "js" / "hosts" / "page.js"]),
        payload=static.literal(static.payload(run)),
        state=static.literal(dict(state) if state else None),
    )


def snippet(file_name: str, title: str, state: State | None = None) -> str:
    """The HTML that puts an exported page into a teacher's notes, as a figure."""
    on_step = state and "step" in state and state.get("depth", "steps") == "steps"
    address = f"{quote(file_name)}#embed=1" + (f"&step={state['step']}" if state and on_step else "")
    return (
        f'<iframe src="{html.escape(address)}" title="{html.escape(title)}" sandbox="allow-scripts" loading="lazy"'
        ' style="width: 100%; height: 480px; border: 0"></iframe>'
    )

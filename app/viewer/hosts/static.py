"""The viewer for a page with no server. Such a page loads bokeh.min.js, `script()` and a `payload`."""

import base64
import gzip
import json
from typing import Any

import cecm_core as cecm

from ..story.timeline import overall_stride
from ..transport.extras import all_extras
from ..transport.feed import Feed
from .library import VIEWER, library


def script() -> str:
    """A classic script that defines `CECM.mount`, which js/hosts/static.js describes."""
    return f"globalThis.CECM = {{mount: {library()}.mount}};"


def browser_check() -> str:
    """A classic script for the head of a page: it tells a browser that is too old so, and fills a gap in Firefox."""
    return (VIEWER / "js" / "hosts" / "browsers.js").read_text(encoding="utf-8")


def literal(value: Any) -> str:
    """JSON that may stand inside a <script> element."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")


def payload(run: cecm.Run) -> dict[str, Any]:
    """All that the viewer may need of a run, ready for JSON.

    Parameters
    ----------
    run
        A run that has ended.

    Returns
    -------
    dict
        "run" holds the steps, and is enough to start playing. "extras" holds the rest by key,
        and each is read only when it is needed. All are gzip data in base64.
    """
    stride = overall_stride(run)
    feed = Feed()
    feed.change(run, live=False)
    extras = {key: _encoded(data) for key, data in all_extras(run, stride).items()}
    return {"run": _encoded(feed.chunk(stride)), "extras": extras}


def _encoded(data: bytes) -> str:
    return base64.b64encode(gzip.compress(data, 6, mtime=0)).decode("ascii")

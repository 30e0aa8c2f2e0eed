"""The viewer for a page with no server. Such a page loads bokeh.min.js, `script()` and a `payload`."""

import base64
import gzip
from typing import Any

import cecm_core as cecm

from ..story.timeline import overall_stride
from ..transport.extras import all_extras
from ..transport.feed import Feed
from .library import library


def script() -> str:
    """A classic script that defines `CECM.mount`, which js/hosts/static.js describes."""
    return f"globalThis.CECM = {{mount: {library()}.mount}};"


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

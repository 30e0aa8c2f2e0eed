"""Two runs side by side."""

from typing import Any
from uuid import uuid4

import panel as pn
import param

import cecm_core as cecm

from .run_viewer import RunViewer


class Comparison(pn.viewable.Viewer):
    """Moving either player brings the other to its rule with the nearest number of points."""

    dark = param.Boolean(False, allow_refs=True)

    def __init__(self, first: cecm.Run, second: cecm.Run, **params: Any) -> None:
        super().__init__(**params)
        group = uuid4().hex
        self.viewers = [RunViewer(run, group=group, dark=self.param.dark) for run in (first, second)]
        halves = [pn.Column(viewer, styles={"flex": "1 1 380px", "min-width": "0"}) for viewer in self.viewers]
        self._layout = pn.Row(*halves, sizing_mode="stretch_width", styles={"flex-wrap": "wrap", "gap": "12px"})

    def __panel__(self) -> pn.Row:
        return self._layout


def compare(first: cecm.Run, second: cecm.Run, *, dark: Any = False) -> Comparison:
    """`dark` is a truth value, or a parameter to follow."""
    return Comparison(first, second, dark=dark)

"""The look that the dashboard's parts share, and the two ways in which a visitor's text is shown."""

import html
from pathlib import Path
from typing import Any

import panel as pn

from ..viewer.palette import PALETTES

HERE = Path(__file__).parent
SHEET = (HERE / "dashboard.css").read_text(encoding="utf-8")

_COMMON = {
    "typography": {"fontSize": 13, "button": {"textTransform": "none", "fontSize": "0.875rem"}},
    "shape": {"borderRadius": 6},
    "mixins": {"toolbar": {"minHeight": 48}},
    "components": {
        "MuiToolbar": {"defaultProps": {"variant": "dense"}},
        "MuiPaper": {"styleOverrides": {"root": {"backgroundImage": "none"}}},
        "MuiMenu": {"styleOverrides": {"paper": {"border": "1px solid #8885"}}},
        "MuiAppBar": {"defaultProps": {"elevation": 0}},
        "MuiButton": {"defaultProps": {"disableElevation": True}},
        "MuiInputLabel": {"defaultProps": {"shrink": True}},  # so that an empty field shows what empty means
        "MuiOutlinedInput": {"styleOverrides": {"root": {"minHeight": 37, "& legend": {"maxWidth": "100%"}}}},
        "MuiFormHelperText": {"styleOverrides": {"root": {"margin": "3px 2px 0", "lineHeight": 1.3}}},
    },
}
THEME = {
    mode: {
        **_COMMON,
        "palette": {
            "primary": {"main": colours["point"]},
            "background": {"default": colours["paper"], "paper": colours["paper"]},
            "text": {"primary": colours["ink"], "secondary": colours["muted"]},
            "error": {"main": {"light": "#c62828", "dark": "#ff8a80"}[mode]},
            "divider": colours["rule"],
        },
    }
    for mode, colours in PALETTES.items()
}


class Text(pn.pane.HTML):
    """A line that is never read as HTML, Markdown or TeX."""

    def __init__(self, text: str = "", **params: Any) -> None:
        super().__init__(disable_math=True, stylesheets=[SHEET], **{"sizing_mode": "stretch_width", **params})
        self.say(text)

    def say(self, text: str, *, failed: bool = False) -> None:
        self.object = f'<div class="note{" failed" * failed}" role="status">{html.escape(text)}</div>'


def wrapping(*items: Any, gap: str = "0", **params: Any) -> pn.Row:
    """A row that breaks into lines. `pn.FlexBox` would mount all its items afresh whenever one is added."""
    return pn.Row(*items, sizing_mode="stretch_width", styles={"flex-wrap": "wrap", "gap": gap}, **params)


def literal(text: str) -> str:
    """For Material's labels, which escape HTML but would turn `:material/name:` into an icon."""
    return text.replace(":material", ":\u200bmaterial")

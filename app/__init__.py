"""The command line and the dashboard of CECM Explorer."""

from typing import Any

__all__ = ["compare", "view"]


def __getattr__(name: str) -> Any:
    """The views for notebooks are imported on first use, so that the command line starts at once."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import viewer

    return getattr(viewer, name)

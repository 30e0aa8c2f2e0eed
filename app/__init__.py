"""The command line and the dashboard of CECM Explorer."""

from typing import Any

__all__ = ["view"]


def __getattr__(name: str) -> Any:
    """The view for notebooks is imported on first use, so that the command line starts at once."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import viewer

    return getattr(viewer, name)

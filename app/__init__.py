"""The command line and the dashboard of CECM Explorer."""

from importlib import import_module
from typing import Any

__all__ = ["plot", "view"]
_HOMES = {"plot": ".viewer.plot.flat", "view": ".viewer"}


def __getattr__(name: str) -> Any:
    """What notebooks use is imported on first use, so that the command line starts at once."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)

"""Moved to hosts/polygon_editor.py."""

from ..hosts.polygon_editor import PolygonEditor

__all__ = ["PolygonEditor"]

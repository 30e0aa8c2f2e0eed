"""Moved."""

from .evaluate import Evaluate

__all__ = ["Evaluate"]

"""Solves and other slow work, run in threads."""
